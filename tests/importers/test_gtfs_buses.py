"""From a day's trips to buses that a plan can serve."""

import itertools

import networkx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner_core.importers.gtfs import BusType, Depot
from planner_core.report.gtfs_tables import long_duty_table, termini_table
from planner_core.study.checks import require
from planner_core.study.problems import StudyError
from planner_core.study.timeline import AWAY, HOME, Timeline
from tests.importers.made_up_feeds import (
    SMALL,
    STOP_KM,
    assert_served,
    bus_charger,
    cells,
    clock,
    feed_files,
    host_draft,
    imported,
    position,
    said,
    shuttle,
    trip,
    whole_import,
    with_node,
)

# 280 km, with a quarter of an hour at each end of every trip.
LONG_BLOCK = shuttle(3, 28, "long", every_min=45)


def total_km(result):
    return sum(km for (km,) in cells(result, "trips", "km"))


@pytest.mark.parametrize(
    "blocks", [None, [""] * 6, ["x", "x", "", "", "y", ""], ["x", "x", "y", "y", "z", "z"]]
)
def test_blocks_absent_blank_or_partly_filled_keep_every_km(blocks):
    trips = [t | {"block": b} for t, b in zip(shuttle(6, 6), blocks or [""] * 6, strict=True)]
    trips.append(trip("06:15:00", "06:45:00", block="x", service="sat"))
    files = feed_files(trips)
    if blocks is None:
        files["trips"] = [",".join(line.split(",")[:3]) for line in files["trips"]]
    result = imported(files)
    assert result.facts["buses"] == 1
    ((label, *hours),) = cells(result, "trips", "segment", "start", "end")
    assert (label.partition(" of block ")[0], hours) == ("One: 6 trips", ["06:00", "09:00"])
    assert total_km(result) == pytest.approx(60)


def test_a_block_whose_trips_overlap_is_chained_anew():
    result = imported(shuttle(6, 2, "x") + shuttle(6.25, 2, "x"))
    assert (result.facts["buses"], total_km(result)) == (2, pytest.approx(40))
    assert "No one bus could drive block “x”" in said(result)


@pytest.mark.parametrize(("second", "buses"), [("08:55:00", 2), ("08:57:00", 1)])
def test_a_bus_needs_time_to_reach_its_next_trip(second, buses):
    """From B back to A is 13 km by road, or 26 minutes."""
    result = imported([trip("08:00:00", "08:30:00"), trip(second, "09:30:00")])
    assert result.facts["buses"] == buses
    assert result.facts["deadhead_km"] == pytest.approx(26)
    assert total_km(result) == pytest.approx(46)


def test_a_long_break_is_spent_at_the_depot():
    result = imported(shuttle(6, 18) + shuttle(17, 10), bus=SMALL)
    assert result.facts["buses"] == 1
    assert cells(result, "stays", "arrive", "depart") == [("15:00", "17:00"), ("22:00", "06:00")]
    assert_served(result)


def test_range_is_that_of_the_most_demanding_scenario():
    cold = [{"scenario": "cold", "demand": 1.1, "bus_energy": 1.2}]
    colder = host_draft(method="deterministic").with_tables(scenarios=cold)
    drafts = host_draft(), colder, host_draft(trip_energy_scale=1.1)
    assert [imported(shuttle(6, 20), d, bus=SMALL).facts["buses"] for d in drafts] == [1, 2, 2]


def test_a_bus_must_regain_its_energy_at_the_power_of_the_catalog():
    """245 kWh in 14 hours take 19.5 kW."""

    def result(power_kw):
        charger = {"charger": "c", "kind": "bus", "power_kw": power_kw, "ports": 1, "cost": 1}
        return imported(shuttle(6, 20), host_draft().with_tables(chargers=[charger]), bus=SMALL)

    assert [result(power_kw).facts["buses"] for power_kw in (20, 19)] == [1, 2]
    assert_served(result(20))


def test_a_block_too_long_for_the_battery_is_shown_and_split():
    result = whole_import(LONG_BLOCK, bus=SMALL)
    assert long_duty_table(result.service, SMALL).rows == [
        ["Block long", "03:00–23:45", "Stop B", "Cut into 2 pieces, at 13:30", "280", "87.7"]
    ]
    assert termini_table(result.service).rows[0] == ["Stop B", "–", "14", "3.5"]
    assert total_km(result.imported) == pytest.approx(280)
    assert_served(result.imported)


def test_terminus_charging_keeps_a_long_block_whole():
    for options in ({"remedy": "terminus"}, {"termini": (("B", "mall"),)}):
        result = imported(LONG_BLOCK, bus=SMALL, **options)
        assert result.facts["buses"] == 1
        assert ("03:30", "03:45", "mall") in cells(result, "stays", "arrive", "depart", "node")
    assert_served(result)


def test_layovers_that_cover_no_whole_step_do_not_count():
    result = imported(LONG_BLOCK, bus=SMALL, termini=(("B", "mall"),), step_minutes=60)
    assert result.facts["buses"] == 2
    assert set(cells(result, "stays", "node")) == {(None,)}
    assert "60-minute steps" in said(result)


@pytest.mark.parametrize(
    ("trips", "remedy", "battery_kwh"),
    [(LONG_BLOCK, "battery", 450), ([trip("06:00:00", "10:00:00", "A E A")], "split", 350)],
)
def test_what_is_not_split_gets_a_larger_battery(trips, remedy, battery_kwh):
    result = imported(trips, bus=SMALL, remedy=remedy)
    assert cells(result, "profiles", "battery_kwh") == [(battery_kwh,)]
    assert f"larger battery, of up to {battery_kwh} kWh" in said(result)
    assert_served(result)


def test_a_trip_that_leaves_no_time_to_charge_is_named():
    endless = trip("06:00:00", "31:00:00", "A B A")
    result = imported([*shuttle(6, 2), endless])
    assert (result.facts["trips"], result.facts["trips_left_out"]) == (3, 1)
    assert "1 trip of 20 km in all (“t2”)" in said(result)
    with pytest.raises(StudyError, match="No bus can be scheduled"):
        imported([endless])


def test_a_depot_is_placed_apart_from_its_node():
    result = imported(shuttle(6, 2), depots=(Depot("mall", position(-5)),))
    assert cells(result, "fleet", "node") == [("mall",)]
    assert total_km(result) == pytest.approx(20 + 2 * 6.5)
    assert "“mall” becomes a depot" in said(result)


def test_buses_go_to_the_nearest_depot_unless_the_plan_chooses():
    trips = [trip("08:00:00", "09:00:00", "A NA A"), trip("08:10:00", "09:00:00", "B C B")]
    depots = Depot("yard"), Depot("mall", position(10))
    tied = imported(trips, depots=depots)
    assert (cells(tied, "fleet", "node"), tied.facts["deadhead_km"]) == ([("yard",), ("mall",)], 0)
    free = imported(trips, depots=depots, plan_chooses_depot=True)
    assert cells(free, "fleet", "node") == [(None,), (None,)]
    assert free.facts["deadhead_km"] == pytest.approx(4 * 13)


@pytest.mark.parametrize(("node", "fault"), [("grid", "is a source"), ("yart", "mean “yard”")])
def test_a_depot_must_be_a_node_that_takes_chargers(node, fault):
    with pytest.raises(StudyError, match=fault):
        imported(shuttle(6, 2), depots=(Depot(node),))


def test_a_study_without_a_depot_gets_the_nearest_site_or_else_the_roomiest():
    near = with_node(host_draft(), "yard", role="site", hosting_kw=200)
    assert cells(imported(shuttle(6, 2), near), "fleet", "node") == [("yard",)]
    far = near.with_tables(nodes=[row | {"lon": 100} for row in near.rows("nodes")])
    result = imported(shuttle(6, 2), far)
    assert cells(result, "fleet", "node") == [("mall",)]
    assert "no depot, and “mall” has the most room" in said(result)
    assert result.facts["deadhead_km"] == pytest.approx(4)


def test_a_bare_study_is_given_what_buses_need_and_told_so():
    draft = host_draft(repeating_day=False, step_minutes=60, cost_basis="single_day")
    draft = draft.with_tables(
        nodes=draft.rows("nodes")[:1], lines=[], chargers=draft.rows("chargers")[:1]
    )
    result = imported(shuttle(20, 12), draft)
    for change in ("now repeats", "no bus charger", "“depot-1” is added", "penalty rises"):
        assert change in said(result)
    assert_served(result)


@pytest.mark.parametrize(("basis", "penalty"), [("annual", 270), ("single_day", 1_200_000)])
def test_the_penalty_is_the_least_at_which_a_slight_shortfall_saves_no_charger(basis, penalty):
    """Two buses need 0.11 kWh more than one port gives in their common night of 14 hours.

    A charger costs 120,000, or 26.38 a day over 20 years at 5%.
    """
    charger = bus_charger((480 - 0.11) / 0.9 / 14, charger="c", cost=120_000)
    draft = host_draft(gap=0, cost_basis=basis).with_tables(chargers=[charger])
    result = imported(shuttle(6, 20) * 2, draft, bus=SMALL)
    assert result.draft.settings["penalty"] == penalty
    assert assert_served(result).design.chargers == {("yard", "c"): 2}


def test_a_penalty_that_is_high_enough_stays():
    assert imported(shuttle(6, 2), host_draft(penalty=300)).draft.settings["penalty"] == 300


def test_importing_again_replaces_the_buses_and_keeps_the_evs():
    cars = [{"profile": "Commuter", "node": "mall", "count": 3}]
    first = imported(shuttle(6, 2), host_draft().with_tables(fleet=cars))
    assert imported(shuttle(6, 2), first.draft).draft == first.draft
    both = imported(shuttle(9, 2), first.draft, keep_buses=True)
    assert [row["profile"] for row in both.draft.rows("fleet")] == ["Commuter", "bus-1", "bus-2"]


def test_an_upgrade_is_allowed_only_where_the_limit_is_too_low():
    """240 kWh in 14 hours take 19.05 kW."""

    def result(hosting_kw, **options):
        draft = with_node(host_draft(), "yard", hosting_kw=hosting_kw)
        return imported(shuttle(6, 20), draft, bus=SMALL, **options)

    assert [require(result(kw).draft).nodes[1].upgrade_max_kw for kw in (20, 18)] == [0, 200]
    assert_served(result(20))
    assert_served(result(18))
    assert "trips may go unserved" in said(result(18, allow_upgrades=False))


def test_a_line_limit_that_is_too_low_is_a_warning():
    def result(limit_kw):
        lines = [{"from": "grid", "to": "yard", "limit_kw": limit_kw}]
        return imported(shuttle(6, 20), host_draft().with_tables(lines=lines), bus=SMALL)

    assert not result(20).warnings
    assert "“grid – yard” leaves 18 kW" in said(result(18))


def timetables(most, stops, blocks=("",)):
    def one(start_s, lasts_s, origin, destination, block):
        times = [f"{clock(s // 60)[:-2]}{s % 60:02d}" for s in (start_s, start_s + lasts_s)]
        return trip(*times, f"{origin} {destination}", block)

    stop = st.sampled_from(stops)
    times = st.integers(0, 28 * 3600), st.integers(1, 2 * 3600)
    return st.lists(
        st.builds(one, *times, stop, stop, st.sampled_from(blocks)), min_size=1, max_size=most
    )


@settings(max_examples=20)
@given(
    timetables(25, ["A", "NA", "B", "C", "D"], ["", "", "x", "y", "z"]),
    st.sampled_from([60, 30, 15]),
    st.sampled_from(["split", "terminus", "battery"]),
    st.sampled_from(["by_period", "by_stay"]),
)
def test_any_timetable_gives_days_that_a_battery_can_repeat(trips, step, remedy, plugging):
    bus = BusType(battery_kwh=150, kwh_per_km=1)
    draft = host_draft(plugging=plugging).with_tables(chargers=[bus_charger(150), bus_charger(450)])
    result = imported(trips, draft, bus=bus, step_minutes=step, remedy=remedy)
    facts = result.facts
    assert total_km(result) == pytest.approx(facts["revenue_km"] + facts["deadhead_km"], abs=0.05)
    timeline = Timeline(require(result.draft))
    for vehicle in timeline.vehicles:
        profile = vehicle.profile
        legs = timeline.legs[profile.profile]
        port_kw = np.select([legs.place == AWAY, legs.place == HOME], [0, 150], 450)
        gains = port_kw * 0.9 * np.diff(legs.edges) / 60 - 1.2 * timeline.trip_kwh[profile.profile]
        below_full = itertools.accumulate([0, *gains, *gains], lambda d, g: max(d - g, 0))
        assert gains.sum() >= 0
        assert max(below_full) <= 0.85 * profile.battery_kwh


@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(st.integers(360, 600), *[st.sampled_from("ABC")] * 2), min_size=1, max_size=14
    )
)
def test_without_a_range_limit_no_fleet_is_smaller(runs):
    """The least fleet is then the trips less a largest matching of trips to their successors."""
    graph = networkx.Graph()
    graph.add_nodes_from(range(len(runs)))
    for (i, (start, _, to)), (j, (later, origin, _)) in itertools.permutations(enumerate(runs), 2):
        if start + 30 + abs(STOP_KM[to] - STOP_KM[origin]) * 2.6 <= later:
            graph.add_edge(i, -1 - j)
    matched = len(networkx.bipartite.maximum_matching(graph, range(len(runs)))) // 2
    trips = [trip(clock(start), clock(start + 30), f"{a} {b}") for start, a, b in runs]
    result = imported(trips, bus=BusType(2000, 0.1), deadhead_kmh=30.01)
    assert result.facts["buses"] == len(runs) - matched
