"""The same sheet in each format, read as a person sees it."""

import datetime
import io
import random
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import Font

from solver.formats.lists.fields import CUSTOMERS, VEHICLES
from solver.formats.lists.reading import Reading
from solver.formats.lists.sheets import choose_sheet
from solver.formats.tables import Sheet, read_grids, read_table, write_xlsx
from solver.model import InputError

HEADER = ["id", "lat", "lon", "From", "Until"]
# The window of the first row is merged down to the third, and the second is hidden.
SEEN = [{"id": key, "lat": 45.7, "lon": 4.8, "opens": 1320, "closes": 1560} for key in ("007", "C")]


def saved(workbook):
    workbook.save(output := io.BytesIO())
    return output.getvalue()


def xlsx(date_1904=False):
    with xlsxwriter.Workbook(output := io.BytesIO(), {"date_1904": date_1904}) as workbook:
        sheet, clock = workbook.add_worksheet(), workbook.add_format({"num_format": "hh:mm"})
        sheet.merge_range(0, 0, 0, 4, "Tonight's orders")
        for number, row in enumerate([HEADER, *([key, 45.7, 4.8] for key in ("007", "B", "C"))], start=1):
            sheet.write_row(number, 0, row)
        for column, hours in ((3, 22), (4, 26)):
            sheet.merge_range(2, column, 4, column, hours / 24, clock)
        sheet.set_row(3, options={"hidden": True})
    return output.getvalue()


def xls():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Orders")
    for number, row in enumerate([HEADER, *([key, 45.7, 4.8] for key in (7, "B", "C"))]):
        for column, value in enumerate(row):
            sheet.write(number, column, value, xlwt.easyxf(num_format_str="General" if column else "000"))
    for column, hours in ((3, 22), (4, 26)):
        sheet.write_merge(1, 3, column, column, hours / 24, xlwt.easyxf(num_format_str="hh:mm"))
    sheet.row(2).hidden = True
    return saved(workbook)


def ods(extra=""):
    def cell(value, shown=None):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{shown or value}</text:p></table:table-cell>'

    def row(cells, attributes=""):
        rest = '<table:table-cell table:number-columns-repeated="16000"/>'
        return f"<table:table-row{attributes}>{cells}{rest}</table:table-row>"

    times = "".join(
        f'<table:table-cell office:value-type="time" office:time-value="PT{hours}H00M00S"'
        ' table:number-rows-spanned="3"/>'
        for hours in (22, 26)
    )
    place, covered = cell(45.7) + cell(4.8), '<table:covered-table-cell table:number-columns-repeated="2"/>'
    rows = row("".join(map(cell, HEADER))) + row(cell(7, "007") + place + times)
    rows += row(cell("B") + place + covered, ' table:visibility="filter"') + row(cell("C") + place + covered)
    rows += extra + row("", ' table:number-rows-repeated="1048000"')
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Orders">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")
    return output.getvalue()


def html():
    header = "".join(f"<th>{name}</th>" for name in HEADER)
    first = "<td><b>007</b></td><td>45.7</td><td>4.8</td><td rowspan=2>22:00</td><td rowspan='2'>26:00</td>"
    return f"<html><table><tr>{header}<tr>{first}<tr><td>C<td>45.7<td>4.8</table></html>".encode()


@pytest.mark.parametrize("make", [xlsx, lambda: xlsx(date_1904=True), xls, ods, html])
def test_merged_values_hold_for_all_their_rows_and_hidden_rows_are_left_out(read, make):
    reading = read("customers", make())
    assert reading.checked()["customers"] == SEEN
    if make is not html:
        assert "1 row that is hidden" in reading.notes[0]
        assert [row["id"] for row in read("customers", make(), chosen={"hidden": "keep"}).rows] == ["007", "B", "C"]


def test_a_struck_row_is_left_out_and_a_visible_column_comes_before_a_hidden_one(read, given):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for row in (["id", "lat", "lon", "Demand", "Weight"], ["A", 45.7, 4.8, 99, 5], ["B", 45.7, 4.8, 99, 6]):
        sheet.append(row)
    sheet.column_dimensions["D"].hidden = True
    for cell in sheet[3]:
        cell.font = Font(strike=True)
    assert given(read("customers", saved(workbook))) == [{"demand": 5}]


def test_a_formula_without_a_result_is_a_fault_and_one_with_a_result_is_read(read):
    def written(*results):
        with xlsxwriter.Workbook(output := io.BytesIO()) as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_row(0, 0, ["id", "lat", "lon", "demand"])
            for number, result in enumerate(results, start=1):
                sheet.write_row(number, 0, [f"c{number}", 45.7, 4.8])
                sheet.write_formula(number, 3, "=2*5", None, result)
        return output.getvalue()

    workbook = openpyxl.Workbook()
    workbook.active.append(["id", "lat", "lon"])
    workbook.active.append(['="c"&1', 45.7, 4.8])
    in_ods = ods('<table:table-row><table:table-cell table:formula="of:=2*5"/></table:table-row>')
    for data in (written(0, 0), saved(workbook), in_ods):
        assert "was never calculated" in str(read("customers", data).problems[0])
    assert [row["demand"] for row in read("customers", written(10, 0)).rows] == [10, 0]


def test_an_ods_cell_that_repeats_a_million_times_is_refused_unread():
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="5000"/>'
    with pytest.raises(InputError, match="which is the limit"):
        read_table(ods(f'<table:table-row table:number-rows-repeated="200000">{cell}</table:table-row>'), "t.ods")


@pytest.mark.parametrize("make", [xls, ods, html])
def test_damage_is_refused_or_harmless(make):
    generator, whole, refused = random.Random(0), make(), 0
    for _ in range(40):
        data = bytearray(whole[: generator.choice([len(whole), generator.randrange(9, len(whole))])])
        for _ in range(5):
            data[generator.randrange(8, len(data))] = generator.randrange(256)
        try:
            read_grids(bytes(data), "t")
        except InputError:
            refused += 1
    assert refused


def sheet_taken(part, document, **sheets):
    data = write_xlsx([Sheet(name, rows[0], rows[1:]) for name, rows in sheets.items()])
    reading = Reading({})
    choose_sheet(read_grids(data, "w.xlsx"), part, document).report(reading)
    return reading.questions["sheet"].value


def test_the_sheet_that_fits_is_taken_and_of_equals_the_planner_is_asked():
    stops = [["id", "lat", "lon"], ["A", 45.7, 4.8]]
    notes = [["column", "kind", "meaning"], ["code", "INT", "key"], ["payload", "REAL", "capacity"]]
    assert sheet_taken(VEHICLES, {}, Notes=notes, Data=[["code", "payload"], [1, 900]]) == "Data"
    assert sheet_taken(CUSTOMERS, {}, Depots=stops, Sheet2=stops) == "Sheet2"
    assert sheet_taken(CUSTOMERS, {}, Mon=stops, Tue=stops) == ""
    assert sheet_taken(CUSTOMERS, {"date": str(datetime.date(2026, 3, 10))}, Mon=stops, Tue=stops) == "Tue"


def styled_xlsx():
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for row in (["id", "lat", "lon", "Service time"], ["North round"], ["A", 45.7, 4.8, 1], ["B", 45.7, 4.8, 1]):
        sheet.append(row)
    sheet.merge_cells("A2:D2")
    sheet["D3"].number_format = '0.0" h"'
    for cell in sheet[4]:
        cell.font = Font(strike=True)
    return saved(workbook)


def styled_xls():
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Orders")
    sheet.write_merge(1, 1, 0, 3, "North round")
    for number, row in ((0, ["id", "lat", "lon", "Service time"]), (2, ["A", 45.7, 4.8, 1]), (3, ["B", 45.7, 4.8, 1])):
        for column, value in enumerate(row):
            style = xlwt.easyxf("font: struck_out on" * (number == 3), '0.0" h"' if column == 3 else None)
            sheet.write(number, column, value, style)
    return saved(workbook)


def styled_ods():
    def row(texts, attributes=""):
        kinds = [
            f'float" office:value="{text.split()[0]}' if text[0].isdigit() else "string" for text in texts.split(",")
        ]
        cells = (
            f'<table:table-cell office:value-type="{kind}"{attributes}><text:p>{text}</text:p></table:table-cell>'
            for kind, text in zip(kinds, texts.split(","), strict=True)
        )
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    rows = row("id,lat,lon,Service time") + row("North round", ' table:number-columns-spanned="4"')
    rows += row("A,45.7,4.8,1 h") + row("B,45.7,4.8,1 h", ' table:style-name="ce1"')
    style = '<style:style style:name="ce1"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = f'<office:body><table:table table:name="Orders">{rows}</table:table></office:body>'
        archive.writestr("content.xml", f"<office:document-content>{style}{body}</office:document-content>")
    return output.getvalue()


@pytest.mark.parametrize("make", [styled_xlsx, styled_xls, styled_ods])
def test_a_band_is_no_row_a_struck_row_is_gone_and_a_formats_unit_counts(read, make):
    assert read("customers", make()).checked()["customers"] == [{"id": "A", "lat": 45.7, "lon": 4.8, "service_min": 60}]


def test_an_xls_formula_without_a_result_is_a_fault(read):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Orders")
    for column, cells in enumerate((("id", "A"), ("lat", 45.7), ("lon", 4.8), ("kg", xlwt.Formula("2*5")))):
        for number, value in enumerate(cells):
            sheet.write(number, column, value)
    assert "never calculated" in str(read("customers", saved(workbook)).problems[0])


def test_times_typed_without_pm_become_time_cells_of_the_night(read, given):
    workbook = openpyxl.Workbook()
    for row in (HEADER, ["A", 45.7, 4.8, datetime.time(1), datetime.time(3)]):
        workbook.active.append(row)
    assert given(read("customers", saved(workbook))) == [{"opens": 780, "closes": 900}]
