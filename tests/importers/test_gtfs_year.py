"""A year from a feed: one fleet for weekdays, Saturdays and Sundays, built for the hardest day."""

import datetime
import json

import pytest
from typer.testing import CliRunner

from planner_core.cli import app
from planner_core.importers.gtfs import Depot
from planner_core.importers.gtfs.season import Climate
from planner_core.study.checks import require
from planner_core.study.files import read_draft
from planner_core.study.problems import StudyError
from tests.importers.made_up_feeds import (
    SMALL,
    WEEK,
    assert_served,
    cells,
    feed_files,
    host_draft,
    imported,
    said,
    shuttle,
    trip,
    with_node,
    zipped,
)

FROST = {"coldest_month_c": -2, "warmest_month_c": 12.5}  # from ×1.333 down to ×1


def on(service, trips):
    return [one | {"service": service} for one in trips]


# Two buses of 40 km on weekdays, three of 20 km on Saturdays, and none on Sundays.
WEEKLY = shuttle(6, 4, "x") + shuttle(6.25, 4, "y")
WEEKLY += [one for n in range(3) for one in on("sat", shuttle(9 + n / 4, 2, f"s{n}"))]


def year(files=WEEKLY, draft=None, **options):
    return imported(files, draft, **{"year": True, "seasons": False} | options)


def days(result):
    return {day.day: (day.count, day.bus_energy) for day in require(result.draft).days}


def test_one_fleet_is_sized_for_the_busiest_day_and_idle_buses_are_parked():
    result = year()
    names = "buses", "weekday_buses", "saturday_buses", "sunday_buses", "saturday_date"
    assert [result.facts[name] for name in names] == [3, 2, 3, 0, "2025-01-11"]
    assert days(result) == {"weekday": (261, 1), "Saturday": (52, 1), "Sunday": (52, 1)}
    assert cells(result, "stays", "day", "profile", "arrive", "depart") == [
        ("weekday", "bus-1", "08:00", "06:00"),
        ("weekday", "bus-2", "08:15", "06:15"),
        ("weekday", "bus-3", "00:00", "24:00"),
        ("Saturday", "bus-1", "10:00", "09:00"),
        ("Saturday", "bus-2", "10:15", "09:15"),
        ("Saturday", "bus-3", "10:30", "09:30"),
        *(("Sunday", f"bus-{n}", "00:00", "24:00") for n in (1, 2, 3)),
    ]
    assert "Sundays are without service" in said(result)
    assert not result.warnings
    plan = assert_served(result)
    kwh = (261 * 80 + 52 * 60) * 1.62 / 0.9
    assert plan.scenarios["nominal"].costs.energy == pytest.approx(0.15 * kwh, rel=1e-4)


def test_the_days_km_are_compared_with_the_whole_feed_s():
    """Of four weeks, one has no weekday service."""
    calendar = [WEEK, "week,1,1,1,1,1,0,0,20250106,20250202", "sat,0,0,0,0,0,1,0,20250106,20250202"]
    holidays = ["service_id,date,exception_type", *(f"week,202501{d},2" for d in range(13, 18))]
    result = year(feed_files(WEEKLY, calendar=calendar, calendar_dates=holidays))
    assert result.facts["year_km"] == pytest.approx(261 * 80 + 52 * 60)
    assert result.facts["feed_year_km"] == pytest.approx((15 * 80 + 4 * 60) / 28 * 365, abs=0.1)
    assert "24,000 km in service a year, 27.9% over the 18,771 km" in str(result.warnings[0])


def test_a_saturday_that_runs_once_is_named_and_can_be_chosen():
    files = feed_files(WEEKLY, calendar=[WEEK, "week,1,1,1,1,1,0,0,20250106,20250331"])
    files["calendar_dates"] = ["service_id,date,exception_type", "sat,20250208,1"]
    assert year(files).facts["saturday_trips"] == 0
    assert year(files, dates=(datetime.date(2025, 2, 8),)).facts["saturday_trips"] == 6


def test_a_weekend_whose_trips_lack_their_times_is_named():
    result = year([*shuttle(6, 2), trip("", "", "", service="sat")])
    assert "Saturdays get no service, for want of stop times: 1 trip" in str(result.warnings[0])


def test_each_depot_keeps_its_own_buses_and_a_long_duty_its_battery():
    far = [trip("06:00:00", "07:00:00", "C D C", "far", "sat")]
    draft = with_node(host_draft(), "mall", role="depot", lat=50.18)
    long = on("sat", shuttle(5, 30, "long"))
    result = year(
        shuttle(6, 4, "x") + far + long,
        draft,
        bus=SMALL,
        remedy="battery",
        depots=(Depot("yard"), Depot("mall")),
    )
    assert cells(result, "fleet", "node") == [("yard",), ("mall",)]
    assert cells(result, "profiles", "battery_kwh") == [(450,), (300,)]
    assert_served(result)


def test_consumption_follows_the_months_of_either_hemisphere():
    north, south = (Climate(2.5, 22.5, southern).energy for southern in (False, True))
    assert (north[0], north[3], north[6]) == (round(2.03 / 1.62, 3), 1, round(1.45 / 1.62, 3))
    assert south == north[6:] + north[:6]
    result = year(seasons=True)
    assert days(result)["winter weekday"][1] > 1.15 > days(result)["summer weekday"][1]
    assert "a rough guess from the latitude" in said(result)
    with pytest.raises(StudyError, match="is above the warmest"):
        year(seasons=True, coldest_month_c=20, warmest_month_c=5)


@pytest.mark.parametrize("plugging", ["by_stay", "by_period"])
def test_duties_and_the_depot_s_limit_hold_on_the_coldest_day(plugging):
    """The block's 200 km fit a mild day's 208, and not a frosty one's 156."""
    draft = with_node(host_draft(plugging=plugging, step_minutes=60), "yard", hosting_kw=20)
    assert year(shuttle(6, 20, "x"), draft, bus=SMALL).facts["pieces"] == 1
    result = year(shuttle(6, 20, "x"), draft, bus=SMALL, seasons=True, **FROST)
    assert result.facts["pieces"] == 2
    assert days(result)["hardest for buses"] == (0, 1.333)
    assert_served(result)


def test_importing_again_replaces_the_buses_and_the_seasons():
    first = year(seasons=True, **FROST)
    assert year(draft=first.draft, seasons=True, **FROST).draft == first.draft
    assert require(year(draft=first.draft).draft) == require(year().draft)


def test_one_day_in_a_year_runs_on_every_day_and_holds_on_the_hardest():
    result = imported(shuttle(6, 20, "x"), year(seasons=True, **FROST).draft, bus=SMALL)
    assert result.facts["pieces"] == 2
    assert {trip.day for trip in require(result.draft).trips} == {None}
    assert "this one day's trips now run on all" in said(result)
    assert_served(result)


def test_kept_buses_keep_the_energy_that_they_are_built_for():
    first = imported(shuttle(6, 20, "x"), bus=SMALL)
    result = year(draft=first.draft, seasons=True, keep_buses=True)
    assert {energy for _, energy in days(result).values()} == {1}
    assert len(cells(result, "fleet", "count")) == 4
    assert_served(result)


def test_a_study_s_own_days_and_their_bus_energy_are_kept():
    own = [
        {"day": "cold weekday", "count": 261, "bus_energy": 1.5},
        {"day": "weekend", "count": 104},
    ]
    result = year(shuttle(6, 20, "x"), host_draft().with_tables(days=own), bus=SMALL, seasons=True)
    assert days(result) == {"cold weekday": (261, 1.5), "weekend": (104, 1)}
    assert result.facts["pieces"] == 2
    assert_served(result)


def flexible(*shares):
    draft = with_node(host_draft(step_minutes=60), "yard", hosting_kw=20, hosting_curve="flex")
    rows = zip(("00:00", "06:00"), shares, strict=True)
    return draft.with_tables(curves=[{"curve": "flex", "time": t, "value": v} for t, v in rows])


@pytest.mark.parametrize("whole_year", [True, False])
def test_a_flexible_connection_counts_as_it_will_in_the_plan(whole_year):
    result = year(shuttle(6, 20, "x"), flexible(0.1, 0), year=whole_year)
    assert_served(result)
    assert "too few hours" in said(year(shuttle(6, 20, "x"), flexible(0, 0), year=whole_year))


@pytest.mark.parametrize("place", [{"node": "yard"}, {"from": "grid", "to": "yard"}])
def test_a_reinforcement_that_is_enough_needs_no_upgrade_and_no_warning(place):
    draft = host_draft().with_tables(
        reinforcements=[{"reinforcement": "Larger", "add_kw": 500, "cost": 9000, **place}]
    )
    if "node" in place:
        draft = with_node(draft, "yard", hosting_kw=5)
    else:
        draft = draft.with_tables(lines=[place | {"limit_kw": 5}, *draft.rows("lines")[1:]])
    result = imported(shuttle(6, 20, "x"), draft)
    assert "too little" not in said(result)
    assert [work.reinforcement for work in assert_served(result).design.reinforcements] == [
        "Larger"
    ]


def test_the_command_fills_a_year_only_when_asked(tmp_path):
    (tmp_path / "feed.zip").write_bytes(zipped(feed_files(WEEKLY)))

    def run(study, *flags):
        words = ["import", "gtfs", str(tmp_path / "feed.zip"), "--into", str(tmp_path / study)]
        return CliRunner().invoke(app, [*words, "--json", *flags])

    assert json.loads(run("day").stdout)["buses"] == 2
    assert not require(read_draft(tmp_path / "day")).days
    assert json.loads(run("year", "--year", "--coldest-month-c", "-5").stdout)["buses"] == 3
    assert max(day.bus_energy for day in require(read_draft(tmp_path / "year")).days) == 1.333
    assert run("other", "--coldest-month-c", "-5").exit_code == 2
