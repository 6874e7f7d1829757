"""Faults of real feeds that would give the wrong fleet without a word."""

import datetime

import pytest

from planner_core.study.problems import StudyError
from tests.importers.made_up_feeds import (
    SMALL,
    WEEK,
    clock,
    feed_files,
    imported,
    position,
    said,
    shuttle,
    trip,
    whole_import,
)

EXCEPTIONS = "service_id,date,exception_type"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs"
LINKS = "from_trip_id,to_trip_id,transfer_type"
ALL_YEAR = "week,1,1,1,1,1,0,0,20250101,20251231"
GRID_ORIGIN = 49.766798, -7.557145


def facts(result, *names):
    return tuple(result.facts[name] for name in names)


def warned(result):
    return "\n".join(map(str, result.warnings))


def in_service(service, trips):
    return [one | {"service": service} for one in trips]


def hourly(stops="A NA B", first_min=420, **more):
    """Four trips of half an hour, there and back in turn."""
    ways = stops, " ".join(stops.split()[::-1])
    starts = range(first_min, first_min + 240, 60)
    return [trip(clock(s), clock(s + 30), ways[n % 2], **more) for n, s in enumerate(starts)]


def two_services(other, *dates, first_min=430):
    trips = hourly() + hourly(first_min=first_min, service="other")
    return feed_files(
        trips, calendar=[WEEK, ALL_YEAR, f"other,{other}"], calendar_dates=[EXCEPTIONS, *dates]
    )


@pytest.mark.parametrize(
    ("other", "dates", "named"),
    [
        ("0,0,0,0,0,0,1,20250101,20251231", ["0508"], "1 day has more than the 4 trips taken: Thu"),
        ("0,0,0,0,0,0,1,20250101,20251231", ["0421", "0505", "0526", "0825"], "Mon 2025-08-25 (8)"),
        ("1,1,1,1,1,0,0,20250101,20250114", [], "10 days have more"),
    ],
    ids=["one day", "holidays", "a fortnight's overlap"],
)
def test_a_freak_day_is_named_and_not_taken(other, dates, named):
    result = imported(two_services(other, *(f"other,2025{date},1" for date in dates)))
    assert facts(result, "trips", "buses") == (4, 1)
    assert named in warned(result)


def test_a_freak_day_is_known_in_a_feed_of_one_week():
    dates = [f"week,2025030{day},1" for day in range(3, 8)] + ["other,20250306,1"]
    files = two_services("0,0,0,0,0,0,0,20250101,20250101", *dates) | {"calendar": []}
    assert facts(imported(files), "date", "trips") == ("2025-03-03", 4)
    assert facts(imported(files, date=datetime.date(2025, 3, 6)), "trips", "buses") == (8, 2)


def test_a_busy_season_is_taken_and_the_usual_day_is_named():
    result = imported(two_services("1,1,1,1,1,0,0,20250701,20250815"))
    assert facts(result, "date", "trips") == ("2025-07-01", 8)
    assert "has 8 trips, but most weekdays have 4 or fewer" in warned(result)
    assert "such as 2025-01-01" in warned(result)


def test_trips_that_a_second_service_repeats_are_taken_once():
    files = two_services("1,1,1,1,1,0,0,20250101,20251231", first_min=420)
    result = imported(files)
    assert facts(result, "trips", "buses") == (4, 1)
    assert "lists 8 trips, of which 4 differ" in warned(result)
    assert facts(imported(files, keep_copies=True), "trips", "buses") == (8, 2)


def test_copies_make_no_day_the_busiest():
    trips = hourly() + hourly(service="other") + [trip("15:00:00", "15:30:00", service="fri")]
    calendar = [WEEK, ALL_YEAR, "other,1,0,0,0,0,0,0,20250101,20251231"]
    calendar.append("fri,0,0,0,0,1,0,0,20250101,20251231")
    result = imported(feed_files(trips, calendar=calendar))
    assert facts(result, "date", "trips") == ("2025-01-03", 5)
    assert not result.warnings


@pytest.mark.parametrize("service", ["week", "school"])
def test_a_second_bus_on_one_trip_stays_and_is_named(service):
    trips = shuttle(6, 12) + in_service(service, shuttle(6, 1))
    calendar = [WEEK, ALL_YEAR, ALL_YEAR.replace("week", "school")]
    result = imported(feed_files(trips, calendar=calendar))
    assert facts(result, "trips", "buses") == (13, 2)
    assert "If they are copies, only 12 run" in warned(result)


@pytest.mark.parametrize(
    ("window", "trips"),
    [
        (lambda n: "07:00:00,08:00:00", 6),
        (lambda n: f"07:{n}0:00,08:00:00", 6),
        (lambda n: f"07:{n}0:00,08:{n}0:00", 11),
    ],
    ids=["the same", "each from its own start", "sliding"],
)
def test_a_frequency_window_on_every_trip_counts_once(window, trips):
    patterns = [trip(clock(420 + 10 * n), clock(450 + 11 * n)) for n in range(6)]
    rows = [FREQUENCIES, *(f"t{n},{window(n)},600" for n in range(6))]
    result = imported(feed_files(patterns, frequencies=rows))
    assert facts(result, "trips", "revenue_km") == (trips, pytest.approx(10 * trips))
    assert "6 trips (“t0”, “t1” and 4 more) carry the same frequency window" in warned(result)


def test_windows_of_other_stops_or_other_minutes_all_count():
    patterns = [trip("07:00:00", "07:30:00", stops) for stops in ("A B", "B A", "A NA B", "A B")]
    rows = [FREQUENCIES, *(f"t{n},07:0{5 * (n == 3)}:00,08:00:00,600" for n in range(4))]
    result = imported(feed_files(patterns, frequencies=rows))
    assert (result.facts["trips"], result.warnings) == (24, ())


def timed_calls(trips):
    """With a time at every stop."""
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for n, one in enumerate(trips):
        stops, start = one["stops"].split(), 60 * int(one["start"][:2])
        for i, stop in enumerate(stops):
            time = clock(start + 30 * i // (len(stops) - 1))
            calls.append(f"t{n},{time},{time},{stop},{i}")
    return calls


@pytest.mark.parametrize("place", [GRID_ORIGIN, (8, 50), (-50, 8), (50, 8.6)])
@pytest.mark.parametrize("stops", ["A X B", "A X Y B", "A NA X", "A NA X B"])
@pytest.mark.parametrize("timed", [True, False])
def test_a_stop_that_no_bus_could_reach_is_moved_and_named(place, stops, timed):
    if stops.endswith("X") and place[1] == 8.6:
        place = 50, 10.5  # at an end, it must be further out to be sure
    files = feed_files(trips := hourly(stops))
    files["stops"] += [f"{stop},Depot gate,{place[0]},{place[1]}" for stop in "XY"]
    if timed or stops.endswith("X"):
        files["stop_times"] = timed_calls(trips)
    result = imported(files)
    assert facts(result, "revenue_km", "buses") == (pytest.approx(40, rel=0.01), 1)
    assert "No bus could reach stop “X” (“Depot gate”" in warned(result)


@pytest.mark.parametrize("place", ["0,0", ","])
@pytest.mark.parametrize("stops", ["A X B", "A NA X"])
def test_a_stop_with_no_position_is_put_by_its_neighbours(place, stops):
    files = feed_files(trips := hourly(stops))
    files["stops"][1:1] = [f"{stop},Gate,{place}" for stop in ("X", "unused")]
    result = imported(files | {"stop_times": timed_calls(trips)})
    assert facts(result, "revenue_km", "buses") == (pytest.approx(40, rel=0.01), 1)
    assert "Stop “X” has no position" in warned(result)


def test_a_feed_with_hardly_any_positions_is_refused_for_that():
    files = feed_files(hourly("X A Y"))
    files["stops"] += ["X,Gate,0,0", "Y,Yard,0,0"]
    with pytest.raises(StudyError, match="“X” and “Y” has no position"):
        imported(files)


def test_a_wrong_time_moves_no_stop():
    trips = [
        trip("06:00:00", "06:05:00", "A D A"),
        *(trip(f"{h}:00:00", f"{h + 2}:00:00", "A D A") for h in (10, 14)),
    ]
    result = imported(trips)
    assert result.facts["revenue_km"] == pytest.approx(270)
    assert "Too fast for a bus: 1 trip, such as “t0”, with 90 km in 5 min" in warned(result)
    assert "could reach" not in warned(result)


def shapes(*points):
    """Of km along the meridian, or positions."""
    places = [point if isinstance(point, tuple) else position(point) for point in points]
    rows = [f"s,{lat},{lon},{n}" for n, (lat, lon) in enumerate(places, start=1)]
    return ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *rows]


FINE = [km / 10 for km in range(101)]


@pytest.mark.parametrize(
    ("points", "number"),
    [
        ([0, (0.00047, 4.5114), 10], 2),
        ([0, GRID_ORIGIN, (8, 50), 10], 2),
        ([GRID_ORIGIN, 0, 10], 1),
        ([*FINE, (-50, 8)], 102),
        ([*FINE[:30], (50.03, 8.15), *FINE[30:]], 31),
    ],
)
def test_a_stray_point_of_a_shape_is_left_out_and_named(points, number):
    result = imported(feed_files(hourly(shape="s"), shapes=shapes(*points)))
    assert facts(result, "revenue_km", "buses") == (pytest.approx(40), 1)
    assert f"point {number} of shape “s”" in warned(result)


@pytest.mark.parametrize("points", [[0, 2], [(0, 1), (9, 1)]], ids=["cut short", "elsewhere"])
def test_a_shape_that_cannot_be_the_trip_s_is_set_aside(points):
    result = imported(feed_files(hourly(shape="s"), shapes=shapes(*points)))
    assert result.facts["revenue_km"] == pytest.approx(40)
    assert "Shape “s” is too short" in warned(result)


@pytest.mark.parametrize(
    ("stops", "points", "km"),
    [
        ("A NA", [0, 5, 10], 5),
        ("NA B", [0, 20], 5),
        ("B NA", [0, 20], 5),
        ("A B", [0, 10, 0], 10),
        ("B A", [*FINE, *FINE[::-1]], 10),
        ("NA B NA", [0, 10, 0], 10),
        ("A B", [0, 12, 10], 14),
        ("A A", [0, 10, 0], 20),
    ],
)
def test_a_trip_works_only_the_part_of_its_shape_between_its_stops(stops, points, km):
    files = feed_files([trip("08:00:00", "08:40:00", stops, shape="s")], shapes=shapes(*points))
    result = imported(files)
    assert (result.facts["revenue_km"], result.warnings) == (pytest.approx(km), ())


def bus_trips(result):
    return sorted(
        " ".join(t.trip_id for t in bus.itinerary.trips) for bus, _ in result.service.buses
    )


@pytest.mark.parametrize("kind", [4, 5])
@pytest.mark.parametrize("blocks", ["xyxy", "    "])
def test_linked_trips_stay_on_one_bus_whatever_their_blocks(kind, blocks):
    times = [("08:00", "08:30", "A B"), ("08:31", "09:05", "B A")]
    times += [("08:40", "09:20", "B A"), ("09:15", "09:45", "A B")]
    trips = [trip(*one, block.strip()) for one, block in zip(times, blocks, strict=True)]
    links = [LINKS, f"t0,t1,{kind}", "t0,t2,1", f"t3,t0,{kind}", f"t0,gone,{kind}"]
    result = whole_import(feed_files(trips, transfers=links), recovery_minutes=5)
    assert bus_trips(result) == ["t0 t1 t3", "t2"]
    assert "1 trip must follow another on the same bus" in said(result.imported)


def test_a_long_block_is_cut_where_no_link_is():
    links = [LINKS, *(f"t{n},t{n + 1},4" for n in range(27) if n != 9)]
    result = whole_import(feed_files(shuttle(6, 28, "x"), transfers=links), bus=SMALL)
    assert [len(piece.trips) for piece in result.service.pieces] == [10, 18]


def test_transfers_between_stops_change_nothing_and_unreadable_ones_are_named():
    stops = ["from_stop_id,to_stop_id,transfer_type", "A,B,2"]
    assert imported(feed_files(hourly(), transfers=stops)) == imported(hourly())
    result = imported(feed_files(hourly(), transfers=["x", "1"]))
    assert "lacks the column transfer_type" in warned(result)


@pytest.mark.parametrize("kind", [11, 800])
def test_trolleybuses_are_left_out_unless_asked_for(kind):
    files = feed_files([trip("08:00:00", "08:30:00", route=route) for route in "1WW"])
    files["routes"].append(f"W,Wire,{kind}")
    result = imported(files)
    assert result.facts["buses"] == 1
    assert "under wires: route “Wire”, with 2 of the day's 3 trips" in warned(result)
    assert imported(files, trolleybuses=True).facts["buses"] == 3
    assert imported(files, routes=("Wire",)).facts["buses"] == 2
    files["routes"][1] = f"1,One,{kind}"
    with pytest.raises(StudyError, match="only buses are trolleybuses"):
        imported(files)
