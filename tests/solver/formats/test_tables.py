import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from solver.formats.tables import Clock, Share, Sheet, parse_clock, read_table, write_csv, write_xlsx
from solver.model import InputError

CLEAN = "id,name,km\n007,Zoë,12.5\n8,Café Süd,3\n"


def column(*cells, header="value"):
    return read_table("\n".join(f"r\t{cell}" for cell in (header, *cells)), "t.csv", known=[header])


def saved(workbook):
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def with_sheet_xml(old, new):
    result = io.BytesIO()
    original = zipfile.ZipFile(io.BytesIO(write_xlsx([Sheet("a", ["id"], [[1]])])))
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in original.namelist():
            copy.writestr(name, original.read(name).replace(old, new))
    return result.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252", "mac_roman")),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace(",", ", "),
        CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
        "Stops for Monday\n\nExported,2024-01-31\n" + CLEAN,
        "Who,,How far\n" + CLEAN,
        CLEAN.replace("km\n", "km\n-,,(km)\n"),
        CLEAN.replace("id,name,km", "ID ,NAME,Km"),
        CLEAN.replace("\n8", "\n\nid,name,km\n8"),
        CLEAN.replace("007", '="007"').replace("12.5", '"12,5"'),
        CLEAN + "Total,,15.5\n",
        "| id | name | km |\n|---|:--|--:|\n| 007 | Zoë | 12.5 |\n| 8 | Café Süd | 3 |",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(data):
    table = read_table(data, "t.csv", known=["id", "name", "km"])
    assert table.texts(table.find("id")) == ["007", "8"]
    assert table.texts(table.find("name")) == ["Zoë", "Café Süd"]
    assert table.numbers(table.find("km")).values == [12.5, 3]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź Śródmieście", "cp1250"),
        ("Москва", "cp1251"),
        ("東京タワー", "cp932"),
        ("서울역", "cp949"),
        ("中山路", "gbk"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(name, encoding):
    table = read_table(f"id,name\n1,{name}\n".encode(encoding), "t.csv")
    assert table.texts(1) == [name]
    assert "is not UTF-8" in table.notes[0]


def test_a_customer_called_total_stays():
    assert len(read_table(CLEAN + "Total,Filling station,4\n", "t.csv").rows) == 3


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    table = read_table('Title\n\nid,km\n"a\nb",1\n\nc,far\n', "t.csv", known=["id", "km"])
    assert str(table.numbers(1).problems[0]) == 't.csv, row 6, "km": "far" is not a number.'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name,km\n1,Smith, John,4\n2,Lee,5\n", "row 2: The row has more cells than the header"),
        ('id,name,km\n1,"Smith,4\n2,Lee,5\n', "row 2: A cell opens a quote"),
        (",,\n,,\n", "no filled cells"),
        ("id,km\n" + "1,2\n" * 200, "more than 100 rows"),
    ],
    ids=["comma", "quote", "empty", "long"],
)
def test_a_broken_table_is_refused_rather_than_shifted(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text, "t.csv", known=["id", "km"], most_rows=100)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "5.5"], [1234, 5.5]),
        (["1,234", "5,5"], [1.234, 5.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["47.044", "0.125"], [47.044, 0.125]),
        (["1\u00a0234,5", "1'000"], [1234.5, 1000]),
        (["−3", "(4)", "5-", "1.5E+2", "１２"], [-3, -4, -5, 150, 12]),
        (["€5", "12 kg", "-"], [5, 12, None]),
    ],
)
def test_numbers_follow_their_column(cells, values):
    numbers = column(*cells).numbers(1)
    assert (numbers.values, numbers.problems) == (values, [])


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "#N/A", "about 5", "1,2,3", "5 t", "1,234"])
def test_what_is_not_surely_a_number_is_a_fault(cell):
    assert list(column("2 kg", cell).numbers(1).faults) == [1]


def test_lengths_of_time():
    assert column("15", "0:15", "1 h 30 min", "1,5 h", "90 s", "PT20M").minutes(1).values == [15, 15, 90, 90, 1.5, 20]
    assert column("600", header="Stay (s)").minutes(1).values == [10]


@pytest.mark.parametrize(
    "cells",
    [
        ("08:30", "17:00"),
        ("8:30 AM", "5 p.m."),
        ("8.30", "17.00"),
        ("8h30", "17 Uhr"),
        ("830", "1700"),
        ("0830", "1700"),
        ("8.5", "17"),
        ("0.3541666667", "0.7083333333"),
        ("2022-03-17T8:30:00", "2022-03-17 17:00:00+01:00"),
        ("17/03/2022 08:30", "Mar 17, 2022 5:00 PM"),
        ("44637.3541666667", "44637.7083333333"),
    ],
)
def test_clock_times_read_alike(cells):
    assert column(*cells).clock_times(1).values == [510, 1020]


@pytest.mark.parametrize("later", ["02:00+1", "26:00", "1900-01-01 02:00:00"])
def test_times_past_midnight(later):
    assert column("22:00", later).clock_times(1).values == [1320, 1560]


@pytest.mark.parametrize("cells", [("03/04/2024 22:00", "04/04/2024 02:00"), ("4/3/2024 22:00", "4/4/2024 2:00")])
def test_dates_of_one_night_tell_day_from_month(cells):
    assert column(*cells).clock_times(1).values == [1320, 1560]


def test_plain_numbers_that_could_be_minutes_or_clock_digits_are_asked_about():
    table = column("600", "1200")
    assert table.clock_times(1).ambiguous
    assert table.clock_times(1, "hhmm").values == [360, 720]
    assert column("600", header="From (min)").clock_times(1).values == [600]


def test_moments_need_proof_of_the_order_of_day_and_month():
    assert column("03/04/2024 08:00", "31/01/2024").moments(1).values[0] == datetime(2024, 4, 3, 8)
    assert column("03/04/2024 08:00", "01/31/2024").moments(1).values[0] == datetime(2024, 3, 4, 8)
    doubtful = column("03/04/2024 08:00")
    assert doubtful.moments(1).ambiguous
    assert doubtful.moments(1, day_first=False).values == [datetime(2024, 3, 4, 8)]
    assert list(column("08:00", "2024-02-30").moments(1).faults) == [0, 1]


def test_a_written_clock_time_reads_back():
    for minutes in (0, 510, 510.25, 1439, 1440, 3000.5, 2171 / 60):
        assert parse_clock(str(Clock(minutes, exact=True))) == minutes


def test_excel_cells_read_as_they_are_shown():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Some notes"])
    sheet = workbook.create_sheet("Stops")
    sheet.append(["id", "from", "km"])
    sheet.append([7, time(8, 30), 1.234])
    sheet.append([12.0, timedelta(hours=26), "2,5"])
    sheet.append(["A", datetime(2024, 1, 31, 9), "#DIV/0!"])
    sheet.append(["B", None, "=C2*2"])
    sheet["A2"].number_format = "000"
    table = read_table(saved(workbook), "t.xlsx", known=["id", "km"])
    assert table.texts(0) == ["007", "12", "A", "B"]
    assert table.clock_times(1).values == [510, 1560, 540, None]
    assert table.numbers(2).values == [1.234, 2.5, None, None]
    assert table.numbers(2).faults[3].startswith('The formula "=C2*2" was never calculated')
    assert str(table.numbers(2).problems[0]) == 't.xlsx, sheet Stops, row 4, "km": "#DIV/0!" is not a number.'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b'<row r="200000"><c r="FFF200000"><v>1</v></c></row></sheetData>', "5,000,000 cells"),
        (b"</sheetData>", b"<row>" + b"<c><v>1</v></c>" * 7000 + b"</row></sheetData>", "6,000 columns"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "XML entities"),
        (b"</sheetData>", b" " * 2**21 + b"</sheetData>", "Unpacked, the workbook is larger"),
        (b"<v>1</v>", b"<v>1</w>", "damaged"),
    ],
    ids=["far cell", "no references", "entity", "unpacked size", "broken"],
)
def test_a_workbook_past_the_limits_is_refused(old, new, message, monkeypatch):
    monkeypatch.setattr("solver.formats.tables.xlsx.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        read_table(with_sheet_xml(old, new), "t.xlsx")


DANGEROUS = ["=1+1", "+31 20", "-x", "@SUM(A1)", "'=kept", "http://example.org", "<r><t>x</t></r>", "{=A1}"]


def test_text_stays_text_in_a_workbook():
    data = write_xlsx([Sheet("a/b", ["name", "share"], [[name, Share(0.1 + 0.2)] for name in DANGEROUS])])
    cells = [row[0] for row in openpyxl.load_workbook(io.BytesIO(data)).active.iter_rows(min_row=2)]
    assert [(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in cells] == [
        (name, "s", None) for name in DANGEROUS
    ]
    assert read_table(data, "t.xlsx").numbers(1).values[0] == 0.1 + 0.2


def test_text_stays_text_in_csv_and_reads_back():
    data = write_csv(["name", "km"], [[name, -1.5] for name in DANGEROUS])
    assert not any(line[0] in "=+-@" for line in data.decode("utf-8-sig").splitlines())
    table = read_table(data, "t.csv")
    assert (table.texts(0), set(table.texts(1))) == (DANGEROUS, {"-1.5"})
