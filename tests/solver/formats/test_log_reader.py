"""Reading session logs as networks export them."""

import json
import random
from datetime import datetime, timedelta

import pytest

from solver.formats.logs.reader import DateOrderError, read_log_table, read_sessions
from solver.model import InputError, QueueProfile
from solver.queues.calibration import calibrate

SESSIONS = [("Café", datetime(2024, 3, 4, 23, 50), 30), ("Café", datetime(2024, 3, 13, 8, 5), 90)]
FORMS = {
    "iso": "station,start,end\nCafé,2024-03-04T23:50:00,2024-03-05T00:20:00\nCafé,2024-03-13 08:05,2024-03-13 09:35",
    "dates apart from times": "Site,Start Date,Start Time,End Date,End Time\n"
    "Café,04/03/2024,23:50,05/03/2024,00:20\nCafé,13/03/2024,08:05,13/03/2024,09:35",
    "month first": "Station Name,Start Date,End Date,Charging Time (hh:mm:ss)\n"
    "Café,3/4/2024 11:50 PM,3/5/2024 12:20 AM,0:10:00\nCafé,3/13/2024 8:05 AM,3/13/2024 9:35 AM,0:20:00",
    "one date, two times": "Location,Date,Start,End\nCafé,2024-03-04,23:50,00:20\nCAFÉ ,2024-03-13,8:05,9:35",
    "hours with a decimal comma": "Sessions in March\n\nSTATION;START;DURATION (h)\n"
    "Café;04.03.2024 23:50;0,5\n;;\nCafé;13.03.2024 08:05;1,5",
    "seconds": "site,started_at,duration_seconds\nCafé,2024-03-04 23:50,1800\nCafé,2024-03-13 08:05,5400",
    "camel case": "site,startTime,durationSeconds\nCafé,2024-03-04 23:50,1800\nCafé,2024-03-13 08:05,5400",
    "an end with no time": "Site,Start,End Date,Duration\n"
    "Café,2024-03-04 23:50,2024-03-05,30\nCafé,2024-03-13 08:05,2024-03-13,90",
    "an empty column": "Station,Site,Start,End,Duration\n,Café,2024-03-04 23:50,,30\n,Café,2024-03-13 08:05,,90",
    "clock durations": "Site,Arrival,Duration\nCafé,4 Mar 2024 23:50,0:30:00\nCafé,13 Mar 2024 08:05,1:30:00",
    "JavaScript": "Site,Start,End\nCafé,Mon Mar 04 2024 23:50:00 GMT+0100 (Central European Standard Time),"
    "Tue Mar 05 2024 00:20:00 GMT+0100 (CET)\nCafé,Wed Mar 13 2024 08:05:00 GMT+0100,Wed Mar 13 2024 09:35:00 GMT+0100",
    "Java and C": "Site,Start,End\nCafé,Mon Mar 04 23:50:00 CET 2024,Tue Mar  5 00:20:00 2024\n"
    "Café,2024-03-13T08:05+01:00[Europe/Paris],2024-03-13 09:35:00 +0100 CET",
    "compact": "Site,Start,Duration\nCafé,20240304T235000,30\nCafé,20240313T080500,90",
    "an end by another name": "Site,Created,Out,Charge Duration\n"
    "Café,2024-03-04 23:50,2024-03-05 00:20,5\nCafé,2024-03-13 08:05,2024-03-13 09:35,5",
    "a bill's date": "Site,Start,Billed,Duration\n"
    "Café,2024-03-04 23:50,2024-03-05 06:00,30\nCafé,2024-03-13 08:05,2024-03-14 06:00,90",
    "an accent in two parts": "Site,Start,Duration\nCafe\u0301,2024-03-04 23:50,30\nCafé\u200b,2024-03-13 08:05,90",
    "an accent left out": "Site,Start,Duration\nCafé,2024-03-04 23:50,30\nCAFE,2024-03-13 08:05,90",
    "spreadsheet days": "Site,Start,End\nCafé,45355.99305556,45356.01388889\nCafé,45364.33680556,45364.39930556",
}


def read(text, **options):
    return read_sessions(read_log_table(text if isinstance(text, bytes) else text.encode(), "log.csv"), **options)


def plain(log):
    return [(session.station, session.start, session.minutes) for session in log.sessions]


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_same_sessions(form):
    assert plain(read(FORMS[form])) == SESSIONS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_read_alike(encoding):
    assert plain(read(FORMS["iso"].encode(encoding))) == SESSIONS


def test_dates_that_read_both_ways_are_asked_about():
    text = "Station,Start,Duration\nA,03/04/2024 10:00,30"
    with pytest.raises(DateOrderError, match=r'row 2, "Start"'):
        read(text)

    assert read(text, day_first=True).sessions[0].start.month == 4
    assert read(text, day_first=False).sessions[0].start.month == 3


def test_the_order_of_dates_is_settled_by_any_column():
    log = read("Station,Start,End\nA,12/04/2024 23:00,13/04/2024 01:00")

    assert plain(log) == [("A", datetime(2024, 4, 12, 23), 120)]


def test_rows_left_out_are_counted_with_their_reason():
    faulty = [
        "A,2024-03-04 10:00,2024-03-04 10:30",
        "A,2024-03-04 11:00,",
        "A,2024-03-04 11:00,NULL",
        "A,soon,2024-03-04 10:30",
        "A,2024-03-04 12:00,2024-03-04 11:00",
        "A,2024-03-04 12:00,2024-03-04 12:00",
        "A,2024-03-04 12:00,2024-04-04 12:00",
        ",2024-03-04 12:00,2024-03-04 13:00",
        "A,1970-01-01 00:05,1970-01-01 00:25",
    ]
    good = [f"A,2024-03-{day:02} 10:00,2024-03-{day:02} 10:30" for day in range(4, 14)]
    log = read("\n".join(["Station,Start,End", *good, *faulty]))

    assert len(log.sessions) == 10
    assert {reason.split(",")[0]: rows for reason, rows in log.left_out.items()} == {
        "Repeats an earlier row": [12],
        "No end or duration": [13, 14],
        "The start is not a date with a time": [15],
        "Ends before it starts": [16],
        "Lasts no time": [17],
        "Lasts over a week": [18],
        "No station": [19],
        "The date is before 2000": [20],
    }


def test_kinds_of_charger_at_one_site_get_a_queue_each():
    text = "Site,Model,Start,Duration\nHub,7 kW,2024-03-04 10:00,400\nHub,50 kW,2024-03-04 10:05,20"

    assert {fit.name: fit.service.mean_min for fit in calibrate(read(text)).chargers} == {
        "Hub · 7 kW": 400,
        "Hub · 50 kW": 20,
    }
    assert [fit.plugs for fit in calibrate(read(text, columns={"charger": "none"})).chargers] == [2]


def test_a_log_with_no_station_is_one_station():
    log = read("Session,Arrival,Departure\n1,2024-03-04 10:00,2024-03-04 10:30")

    assert log.sessions[0].station == "log"
    assert "one station" in log.notes[0]


def test_columns_with_unusual_names_can_be_chosen():
    columns = {"station": "Ort", "start": "Beginn", "duration": "Dauer"}

    assert plain(read("Ort;Beginn;Dauer\nCafé;04.03.2024 23:50;30", columns=columns)) == SESSIONS[:1]


def test_utc_is_pointed_out_and_can_be_made_local():
    text = "Station,Start,Duration\nA,2024-01-10T12:00:00Z,30\nA,2024-07-10T12:00:00Z,30"
    local = read(text, from_utc="America/New_York")

    assert any("UTC" in note for note in read(text).notes)
    assert [session.start.hour for session in local.sessions] == [7, 8]
    assert not any("UTC" in note for note in local.notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Station,Start,End", {}, "no sessions"),
        ("Station,kWh\nA,3", {}, "when sessions start"),
        ("Station,Start\nA,2024-03-04 10:00", {}, "when sessions end"),
        ("Station,Start,Duration\nA,2024-03-04,30", {}, "no time of day"),
        ("Station,Start,Duration\nA,10:00,30", {}, "is not a date"),
        ("Station,Start,Duration\nA,2024-03-04 10:00,long", {}, "Fewer than half"),
        (FORMS["iso"], {"columns": {"station": "staton"}}, 'Did you mean "station"'),
        (FORMS["iso"], {"from_utc": "Europe/Londn"}, 'Did you mean "Europe/London"'),
    ],
)
def test_an_unusable_log_is_refused_with_its_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_damaged_log_gives_valid_profiles_or_a_message():
    """Seeded mutations of valid files: never another exception, never a profile that a scenario would refuse."""
    chance, refusals = random.Random(4), []
    scraps = [b"", b",", b";", b"\n", b'"', b"-", b"0", b"99", b"1e308", b"nan", b"\xff", b"\x00", b"\x07", b"/", b":"]
    for _ in range(400):
        data = bytearray(chance.choice(list(FORMS.values())).encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice([0, 1, 1, 4])] = chance.choice(scraps)
        try:
            document = calibrate(read(bytes(data))).to_dict()
        except InputError as error:
            refusals.append(str(error))
            continue
        json.dumps(document, allow_nan=False)
        assert [QueueProfile.parse(profile) for profile in document["queue_profiles"]]
    assert 40 < len(refusals) < 330
    assert all("log.csv" in message for message in refusals)


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("Start", '"Wed, 10 Jul 2024 12:00:00 GMT"'),
        ("Start", "2024-07-10 12:00:00+00"),
        ("Start", "2024-07-10T12:00:00.000-0000"),
        ("Start", "Wed Jul 10 2024 12:00:00 GMT+0000 (Coordinated Universal Time)"),
        ("Start", "Wed Jul 10 12:00:00 UTC 2024"),
        ("Start", "1720612800"),
        ("Start", "/Date(1720612800000)/"),
        ("Start (GMT)", "2024-07-10 12:00"),
        ("UTC Transaction Start", "2024-07-10 12:00"),
        ("Time zone,Start", "UTC,2024-07-10 12:00"),
    ],
)
def test_every_way_to_say_utc_gets_the_note(header, start):
    text = f"Station,{header},Duration (min)\nA,{start},30"

    assert ["seem to be UTC" in note for note in read(text).notes] == [True]
    assert read(text, from_utc="Europe/Paris").sessions[0].start == datetime(2024, 7, 10, 14)


def test_offsets_are_local_time_and_give_a_session_its_true_length_when_the_clocks_change():
    text = (
        "Station,Start,End\nA,2024-03-31T00:30+00:00,2024-03-31T02:15+01:00\n"
        "A,2024-04-01T09:00+01:00,2024-04-01T09:30+01:00"
    )
    assert read(text).notes == []
    assert [(one.start.hour, one.minutes) for one in read(text).sessions] == [(0, 45), (9, 30)]
    assert [one.start.hour for one in read(text, from_utc="Europe/Paris").sessions] == [1, 10]


def daily(first, days, hour, swapped):
    """A four-hour session a day, in which the dates that can be are `swapped` as by a spreadsheet."""

    def written(moment):
        return f"{moment:%Y-%d-%m %H:%M}" if moment.day <= 12 and swapped(moment) else f"{moment:%Y-%m-%d %H:%M}"

    starts = [first + timedelta(days=day, hours=hour) for day in range(days)]
    lines = [f"A,{written(start)},{written(start + timedelta(hours=4))}" for start in starts]
    return read("\n".join(["Station,Start,End", *lines])), [("A", start, 240) for start in starts]


@pytest.mark.parametrize(("days", "hour"), [(9, 9), (31, 9), (31, 22), (100, 9), (365, 22)])
def test_days_and_months_that_a_spreadsheet_swapped_are_turned_back_and_others_are_not(days, hour):
    first = datetime(2023, 1 if days == 365 else 3, 1)
    mended, true = daily(first, days, hour, lambda _: True)
    untouched, _ = daily(first, days, hour, lambda _: False)

    assert plain(mended) == plain(untouched) == true
    assert "were swapped" in mended.notes[0] and untouched.notes == []


@pytest.mark.parametrize("hour", [9, 22])
def test_a_log_with_only_some_dates_swapped_is_warned_of(hour):
    log, _ = daily(datetime(2023, 3, 1), 90, hour, lambda moment: moment.month == 3)

    assert "swapped in some rows" in log.notes[0]


def test_charge_points_and_connectors_are_read():
    (session,) = read("Site,CP ID,Connector,Start,Duration\nHub,501,2,2024-03-04 10:00,30").sessions

    assert (session.station, session.point, session.connector) == ("Hub", "501", "2")
