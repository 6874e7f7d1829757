"""Which trips a feed runs on a day, when, and how far."""

import datetime

import pytest

from planner_core.importers.gtfs import import_gtfs, read_feed
from planner_core.study.problems import StudyError
from tests.importers.made_up_feeds import (
    WEEK,
    cells,
    feed_files,
    host_draft,
    imported,
    position,
    said,
    shuttle,
    trip,
    zipped,
)

MORNING = trip("08:00:00", "08:30:00")
EXCEPTIONS = "service_id,date,exception_type"


def facts(result, *names):
    return tuple(result.facts[name] for name in names)


def test_the_first_weekday_with_most_bus_trips_is_taken():
    trips = [MORNING, *[trip("09:00:00", "09:30:00", service="wed")] * 2]
    trips += [trip("09:00:00", "09:30:00", service="sat")] * 5
    trips += [trip("09:00:00", "09:30:00", service="thu", route="T")] * 5
    calendar = feed_files([])["calendar"] + [
        "wed,0,0,1,0,0,0,0,20250106,99991231",
        "thu,0,0,0,1,0,0,0,20250106,20250131",
    ]
    files = feed_files(trips, calendar=calendar, calendar_dates=[EXCEPTIONS, "wed,20250108,2"])
    assert facts(imported(files), "date", "trips") == ("2025-01-15", 3)
    assert facts(imported(files, date=datetime.date(2025, 1, 8)), "trips") == (1,)
    assert facts(imported(files, date=datetime.date(2025, 1, 11)), "trips") == (5,)


def test_a_feed_that_runs_only_at_weekends_gives_a_weekend_day():
    result = imported([trip("09:00:00", "09:30:00", service="sat")])
    assert result.facts["date"] == "2025-01-11"
    assert "no bus runs on weekdays" in said(result)


@pytest.mark.parametrize("calendar", [None, [], [WEEK]])
def test_calendar_dates_alone_give_the_trips(calendar):
    dates = [EXCEPTIONS, "week,20250303,1", "week,20250304,1", "sat,20250304,1", "sat,20250305,2"]
    trips = [MORNING, trip("09:00:00", "09:30:00", service="sat")]
    result = imported(feed_files(trips, calendar=calendar, calendar_dates=dates))
    assert facts(result, "date", "trips") == ("2025-03-04", 2)


@pytest.mark.parametrize("dates", [[], [EXCEPTIONS], [EXCEPTIONS, "week,20250107,1"]])
def test_calendar_dates_that_change_nothing_leave_the_weekly_trips(dates):
    result = imported(feed_files([MORNING], calendar_dates=dates))
    assert facts(result, "date", "trips") == ("2025-01-06", 1)


def test_a_date_without_service_is_refused_with_one_that_has_some():
    with pytest.raises(StudyError, match="No bus trip runs on 2025-01-12.*such as 2025-01-06"):
        imported([MORNING], date=datetime.date(2025, 1, 12))


def test_routes_are_chosen_by_id_or_name():
    trips = [MORNING, *[trip("09:00:00", "09:30:00", route="2")] * 2]
    assert [imported(trips, routes=(r,)).facts["trips"] for r in ("1", "Two")] == [1, 2]
    with pytest.raises(StudyError, match="no bus route “Tram”"):
        imported(trips, routes=("Tram",))


@pytest.mark.parametrize("exact_times", ["", "0", "1"])
def test_two_hours_every_half_hour_are_four_trips(exact_times):
    rows = ["trip_id,start_time,end_time,headway_secs,exact_times"]
    rows += [f"t0,6:00:00,08:00:00,1800,{exact_times}"] * 2
    pattern = trip("13:00:00", "13:30:00", "A B A", block="x")
    result = imported(feed_files([pattern], frequencies=rows))
    assert facts(result, "trips", "revenue_km", "buses") == (4, pytest.approx(80), 1)
    assert cells(result, "trips", "start", "end") == [("06:00", "08:00")]


@pytest.mark.parametrize("per_km", [1000, 1, 1 / 1.609344, 1 / 0.0003048])
@pytest.mark.parametrize(("last_stop", "along_km"), [("B", 14), ("NA", 5)])
def test_the_unit_of_shape_distances_does_not_matter(per_km, last_stop, along_km):
    """The shape overshoots B by 2 km and comes back; a trip that ends at NA works part of it."""
    points = [(0, 0), (12, 12), (10, 14)]
    shapes = ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence,shape_dist_traveled"]
    shapes += [f"s,{position(km)[0]},8,{mark},{mark * per_km}" for km, mark in points[::-1]]
    calls = [
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled",
        "t0,08:00:00,08:00:00,A,1,0",
        f"t0,08:30:00,08:30:00,{last_stop},2,{along_km * per_km}",
    ]
    files = feed_files([trip("", "", shape="s")], shapes=shapes, stop_times=calls)
    assert imported(files).facts["revenue_km"] == pytest.approx(along_km)


def test_without_a_shape_distance_runs_from_stop_to_stop():
    result = imported([trip("08:00:00", "09:00:00", "A C NA", shape="missing")])
    assert result.facts["revenue_km"] == pytest.approx(35)
    assert "1 trip without a shape" in said(result)


def test_rows_out_of_order_or_twice_give_the_same_study():
    files = feed_files(shuttle(6, 12, "x") + shuttle(6.25, 6))
    jumbled = {name: [lines[0], *lines[:0:-1], *lines[1:]] for name, lines in files.items()}
    assert imported(jumbled) == imported(files)


@pytest.mark.parametrize("block", ["", "x"])
def test_trips_of_no_length_or_no_duration_need_no_further_bus(block):
    odd = [
        trip("06:10:00", "06:10:00", "A A", block),
        trip("08:00:00", "08:10:00", "A A", block),
        trip("08:10:00", "08:10:00", "A B", block),
        trip("08:10:00", "08:40:00", "B A", block),
        trip("10:00:00", "10:00:00", "A NA A", block),
    ]
    result = imported(shuttle(6, 4, block) + odd)
    assert facts(result, "trips", "revenue_km", "buses") == (9, pytest.approx(70), 1)
    assert cells(result, "stays", "arrive", "depart") == [("08:40", "10:00"), ("10:01", "06:00")]


def test_a_trip_without_stop_times_is_named():
    result = imported([MORNING, trip("09:00:00", "", "A"), trip("", "", "")])
    assert result.facts["trips"] == 1
    assert "fewer than two stop times: 2 trips of this day (“t1” and “t2”)" in said(result)


def test_a_missing_last_time_is_estimated():
    result = imported([trip("08:00:00", "", "A B A")])
    assert cells(result, "trips", "start", "end") == [("08:00", "09:00")]
    assert "estimated at 20 km/h" in said(result)


@pytest.mark.parametrize(
    ("start", "end", "segment"),
    [
        ("23:30:00", "26:03:48", ("23:30", "02:03")),
        ("23:30:00", "02:03:48", ("23:30", "02:03")),
        ("25:00:00", "26:00:00", ("01:00", "02:00")),
        ("23:00:00", "24:00:00", ("23:00", "24:00")),
    ],
)
def test_times_past_midnight_go_onto_the_repeating_day(start, end, segment):
    result = imported([trip(start, end, "A B A")])
    assert cells(result, "trips", "start", "end") == [segment]
    leaves, returns = segment
    assert cells(result, "stays", "arrive", "depart") == [(returns.replace("24", "00"), leaves)]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace(",", " , ").encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: text.replace(",\n", "\n").encode(),
    ],
)
def test_files_as_people_save_them_give_the_same_study(save):
    files = feed_files(shuttle(6, 4))
    files["routes"][1] = "1,Café,3"
    saved = {name: save("\n".join(lines) + "\n") for name, lines in files.items()}
    assert imported(saved) == imported(files)


def test_a_feed_in_a_folder_of_its_zip_or_unpacked_is_found(tmp_path):
    files = feed_files([MORNING])
    for name, lines in files.items():
        (tmp_path / f"{name}.txt").write_text("\n".join(lines))
    nested = {f"agency/{name}": lines for name, lines in files.items()}
    nested["__MACOSX/agency/trips"] = b"\x00\x05"
    for source in (tmp_path, zipped(nested)):
        result = import_gtfs(host_draft(), read_feed("feed", source))
        assert result.imported == imported(files, recovery_minutes=5)
