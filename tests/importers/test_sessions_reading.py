"""Charging logs: their columns, units, dates and clocks."""

import datetime
from functools import partial

import made_up_logs as logs
import pytest
from made_up_logs import JULY, USER, plain, session, utc

from planner_core.importers.sessions import (
    Reading,
    SessionOptions,
    headers_in,
    import_sessions,
    read_log,
)
from planner_core.study.edits import blank_draft
from planner_core.study.problems import StudyError

JULY_KWH = 20 * (10.5 + 6.25 + 20) + 210
HOURS = [("08:10", "16:10"), ("19:30", "06:30"), ("13:00", "15:30")]


def imported(data, reading=None, **options):
    log = read_log("log", data, reading)
    return import_sessions(blank_draft(""), log, SessionOptions(**options)).imported


def hours(result):
    return [(row["arrive"], row["depart"]) for row in result.draft.rows("stays")[2:]]


def warned(result):
    return " ".join(w.message for w in result.warnings if "are replaced" not in w.message)


def unmarked_utc(moment):
    return f"{utc(moment):%Y-%m-%d %H:%M}"


def serial_day(moment):
    return (moment.replace(tzinfo=None) - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1)


@pytest.mark.parametrize(
    "export",
    [
        plain,
        logs.station_report,
        logs.utc_under_a_local_label,
        logs.research_json,
        logs.dates_apart,
        partial(logs.dates_apart, date="%Y-%m-%dT00:00:00"),
        logs.one_date,
        logs.decimal_commas,
        logs.meter_readings,
        logs.with_duration,
        partial(logs.with_duration, header="Duration", lasting=lambda row: row.end - row.start),
        partial(logs.with_duration, header="Duration", lasting=logs.hours),
        partial(logs.with_duration, header="Charging Time (minutes)"),
        lambda rows: logs.with_duration(
            [row._replace(start=row.end, end=row.end + (row.end - row.start)) for row in rows]
        ).replace(b"Date/time", b"Ended"),
        partial(plain, stamp=lambda at: f"{at:%a %b %d %Y %H:%M:%S} GMT-0600 (MDT)"),
        lambda rows: plain(rows, duration=1).replace(b"start,end", b"Date A,Date fin"),
        lambda rows: b"From,2025-07-01,to,2025-07-31\n" + plain(rows).replace(b"kWh", b"SUMENERGY"),
        logs.epoch_seconds,
        logs.workbook,
        partial(plain, stamp=serial_day),
        partial(plain, stamp=unmarked_utc, tz="MDT"),
        lambda rows: plain(rows).replace(b"start,end", b"von,bis"),
        lambda rows: plain(rows).replace(b"start,end", b"end,start"),
        lambda rows: plain(rows[::-1]),
    ],
)
def test_every_export_gives_the_same_cars_and_no_user(export):
    data = export(JULY)
    result = imported(data)
    assert result.facts == {
        "sessions": 60,
        "energy_kwh": JULY_KWH,
        "sites": 2,
        "left_out": 0,
        "date": "2025-07-19",
        "evs": 3,
        "day_energy_kwh": 55.75,
    }
    assert hours(result) == HOURS
    assert USER not in repr((result, headers_in("log", data)))


def test_rows_are_left_out_and_counted_by_their_fault():
    edge = [session("2025-07-01 09:00", *row) for row in ((168, 200), (1 / 120, 0.01))]
    bad = [session("2025-07-01 09:00", *row) for row in ((1, 0), (1, -2), (1, 200.1), (0, 5))]
    bad += [session("2025-07-01 09:00", *row) for row in ((-1, 5), (168.1, 5), (1, "NA"))]
    tail = b"X,2025-07-01 09:00,,5\nX,0000-00-00 00:00,2025-07-01 10:00,5\nTotal,,,999\n"
    result = imported(plain([*JULY, *edge, *bad]) + tail)
    facts = [result.facts[name] for name in ("sessions", "energy_kwh", "sites", "left_out")]
    assert facts == [62, JULY_KWH + 200.01, 2, 10]
    assert (
        "Left out are 10 of 72 rows: 4 without a time or the energy (first in row 70), 2 with no "
        "energy (first in row 64), 1 with more than 200 kWh (first in row 66), 2 that end no later "
        "than they start (first in row 67) and 1 longer than 7 days (first in row 69)."
    ) in result.assumptions


def test_a_stay_over_a_change_of_the_clocks_counts_by_its_offsets():
    data = b"site,start,end,kWh\nA,2025-03-30T00:00+01:00,2025-03-30T06:00+02:00,9\n"
    assert read_log("log", data).stay_s.tolist() == [5 * 3600]


def test_utc_under_a_local_label_warns_with_both_readings_and_can_be_overruled():
    data = logs.utc_under_a_local_label(JULY)
    assert "moved to MDT: 0% of cars then arrive" in warned(imported(data))
    assert "As written, 33.3% would." in warned(imported(data))
    as_written = imported(data, time_zone="as-written")
    assert (("14:10", "22:10") in hours(as_written), warned(as_written)) == (True, "")


@pytest.mark.parametrize("zone", ["America/Denver", "america/denver", "UTC-6", "-06:00", "MDT"])
def test_odd_hours_alone_only_warn_and_a_given_zone_mends_them(zone):
    data = plain(JULY, unmarked_utc)
    assert "read as written: 33.3% of cars" in warned(imported(data))
    assert hours(imported(data, time_zone=zone)) == HOURS


def test_a_zone_follows_its_summer_time():
    winter = [session("2025-01-10 08:10", 8, 10)]
    result = imported(plain(winter, unmarked_utc), time_zone="America/Denver")
    assert hours(result) == [("08:10", "16:10")]


def test_local_times_that_are_marked_as_utc_by_mistake_stay():
    result = imported(plain(JULY, lambda at: f"{at:%Y-%m-%dT%H:%M:%S}.000Z", timezone="MDT"))
    assert hours(result) == HOURS
    assert "read as written: 0%" in warned(result)


def test_utc_of_an_unknown_place_asks_for_the_zone():
    result = imported(plain(JULY, lambda at: f"{at:%Y-%m-%d %H:%M} UTC"))
    assert hours(result) == HOURS
    assert "nothing says where the chargers stand" in warned(result)


def test_watt_hours_under_a_header_of_kwh_warn_with_both_figures():
    data = plain([row._replace(kwh=row.kwh * 1000) for row in JULY])
    result = imported(data)
    assert result.facts["energy_kwh"] == JULY_KWH
    assert "has 20 kWh, and in kWh it would have 20,000 kWh" in warned(result)
    assert warned(imported(data, Reading(unit="wh"))) == ""


@pytest.mark.parametrize("header", ["kWh", "Energy"])
def test_sessions_as_large_as_a_bus_s_are_not_read_as_watt_hours(header):
    rows = [row._replace(kwh=230 if n % 3 else 170) for n, row in enumerate(JULY[:60])]
    result = imported(plain(rows).replace(b"kWh", header.encode()))
    assert result.facts["energy_kwh"] == 20 * 170
    assert "hold 9,200 kWh and are left out; 3,400 kWh are kept" in warned(result)
    assert ("in Wh it would have" in warned(result)) == (header == "Energy")


def with_address(header, address):
    records = [
        {"Station": f"S{n % 4}", header: address(n), "start": r.start, "end": r.end, "kWh": r.kwh}
        for n, r in enumerate(JULY)
    ]
    return logs.as_csv(records)


@pytest.mark.parametrize(
    ("header", "homes"),
    [("Home Address", 4), ("Billing Street", 4), ("Delivery Address", 4), ("Address", 15)],
)
def test_a_person_s_address_names_no_site(header, homes):
    result = imported(with_address(header, lambda n: f"{n % homes} Elm Street"))
    assert result.facts["sites"] == 4
    assert "Elm" not in repr(result)


def test_the_chargers_own_address_does():
    data = with_address("Address 1", lambda n: f"{n % 2} Elm Street")
    assert read_log("log", data).sites == ["0 Elm Street", "1 Elm Street"]
    assert "Home Latitude" not in headers_in("log", with_address("Home Latitude", float))


def test_a_running_total_is_not_the_sessions_energy():
    records = [
        {"start": r.start, "end": r.end, "Total kWh": 100 + n, "Energy": r.kwh}
        for n, r in enumerate(JULY)
    ]
    result = imported(logs.as_csv(records))
    assert (result.facts["energy_kwh"], result.facts["sites"]) == (JULY_KWH, 1)
    assert "“Total kWh” has 7,770" in warned(result)


def test_the_user_may_choose_the_columns():
    reading = Reading(end="charging time (hh:mm:ss)", site="Station Name", energy="GHG Savings kg")
    log = read_log("log", logs.station_report(JULY), reading)
    assert (len(log.sites), set(log.stay_s), set(log.energy_kwh)) == (7, {3600}, {2.5})


def test_a_site_is_one_however_it_is_spelt():
    rows = [*JULY, session("2025-07-01 09:00", 1, 5, "TOWN  HALL")]
    assert read_log("log", plain(rows)).sites == ["Library", "Town hall"]


UNCLEAR = plain(
    [session("2025-01-02 09:00", 1, 5), session("2025-03-05 09:00", 1, 6)],
    lambda at: f"{at:%m/%d/%Y %H:%M}",
)


def test_a_given_date_order_settles_unclear_dates():
    assert imported(UNCLEAR, Reading(date_order="dmy")).facts["date"] == "2025-05-03"


@pytest.mark.parametrize(
    ("data", "reading", "words"),
    [
        (b"", None, "empty"),
        (b"site,start,end,kWh\n", None, "no sessions"),
        (f"{USER},Library,2025-07-01 08:00,2025-07-01 09:00,5\n".encode(), None, "No row names"),
        (b"site,day,kWh\nA,2025-07-01,5\n", None, "No column holds dates with times"),
        (b"site,time,kWh\nA,2025-07-01 08:00,5\n", None, "but no end"),
        (plain(JULY).replace(b"kWh", b"amount"), None, "Choose one of amount"),
        (plain([session("2025-07-01 09:00", 1, 0)]), None, "1 with no energy"),
        (UNCLEAR, None, "dmy or mdy"),
        (b'{"error": "no access"}', None, "no list of sessions"),
        (logs.station_report(JULY), Reading(site="User ID"), "who charged"),
        (plain(JULY), Reading(site="sight"), "no column “sight”"),
        (plain(JULY), Reading(start="site"), "holds no dates"),
        (plain(JULY), Reading(unit="J"), "kWh, Wh or MWh"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause_and_no_user(data, reading, words):
    with pytest.raises(StudyError, match=words) as raised:
        read_log("log", data, reading)
    assert USER not in str(raised.value)
