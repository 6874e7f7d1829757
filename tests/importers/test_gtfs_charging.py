"""What a bus can charge: by the study's plugging rule, its cabinets and the bus's own limits."""

from dataclasses import replace

import pytest

from planner_core.report.gtfs_tables import termini_table
from planner_core.study.checks import require
from planner_core.study.problems import StudyError
from tests.importers.made_up_feeds import (
    SMALL,
    assert_served,
    bus_charger,
    cells,
    host_draft,
    imported,
    said,
    shuttle,
    whole_import,
    with_node,
)

# 280 km, with eight minutes at each end of every trip. It lacks 88 kWh.
TIGHT_BLOCK = shuttle(4, 28, "x", every_min=38)
AT_B = (("B", "mall"),)


def by_stay(*chargers, **settings):
    draft = host_draft(plugging="by_stay", step_minutes=60, **settings)
    return draft.with_tables(chargers=list(chargers or [bus_charger(150), bus_charger(450)]))


def layovers(result):
    return [stay for stay in cells(result, "stays", "arrive", "depart", "node") if stay[2]]


def test_eight_minutes_charge_by_stay_at_any_step_and_not_by_period():
    result = whole_import(TIGHT_BLOCK, by_stay(), bus=SMALL, termini=AT_B)
    assert result.imported.facts["pieces"] == 1
    assert layovers(result.imported)[0] == ("04:31", "04:38", "mall")
    assert termini_table(result.service).rows[0] == ["Stop B", "mall", "14", "1.6"]
    assert_served(result.imported)
    paper = imported(TIGHT_BLOCK, bus=SMALL, termini=AT_B)
    assert (paper.facts["pieces"], layovers(paper)) == (2, [])


@pytest.mark.parametrize(
    ("options", "pieces"),
    [
        ({"shortest_layover_minutes": 8}, 1),
        ({"shortest_layover_minutes": 9}, 2),
        ({"connect_minutes": 7}, 1),
        ({"connect_minutes": 8}, 2),
    ],
)
def test_a_layover_must_be_worth_connecting_for(options, pieces):
    """Fourteen single minutes at 450 kW give 94.5 kWh."""
    result = imported(TIGHT_BLOCK, by_stay(), bus=SMALL, termini=AT_B, **options)
    assert result.facts["pieces"] == pieces


@pytest.mark.parametrize(("limit_kw", "pieces"), [(62, 1), (58, 2)])
def test_a_cabinet_s_total_and_the_bus_s_limit_hold_at_a_terminus(limit_kw, pieces):
    """88 kWh in fourteen times seven minutes take 60 kW."""
    cabinet = by_stay(bus_charger(450, ports=2, total_kw=limit_kw))
    assert imported(TIGHT_BLOCK, cabinet, bus=SMALL, termini=AT_B).facts["pieces"] == pieces
    slow = replace(SMALL, max_dc_kw=limit_kw)
    assert imported(TIGHT_BLOCK, by_stay(), bus=slow, termini=AT_B).facts["pieces"] == pieces


def test_a_night_counts_on_a_cable_and_not_on_the_pantograph():
    """245 kWh in 14 hours take 19.5 kW."""
    result = imported(shuttle(6, 20), by_stay(bus_charger(19), bus_charger(450)), bus=SMALL)
    assert result.facts["buses"] == 2
    assert "19 kW (“19 kW”) at the depot" in said(result)


def test_a_bus_leaves_a_pantograph_to_others_but_keeps_a_cable():
    trips = shuttle(6, 2, every_min=90)
    assert layovers(imported(trips, by_stay(), termini=AT_B)) == [("06:31", "06:51", "mall")]
    cable = by_stay(bus_charger(150))
    assert layovers(imported(trips, cable, termini=AT_B)) == [("06:31", "07:30", "mall")]


def test_buses_take_no_ac_unless_the_study_has_nothing_else():
    ac = bus_charger(80, current="ac")
    limits = "profiles", "max_ac_kw", "max_dc_kw"
    assert cells(imported(shuttle(6, 2), by_stay(ac, bus_charger(50))), *limits) == [(0, 450)]
    assert cells(imported(shuttle(6, 2), by_stay(ac)), *limits) == [(None, 450)]


def test_room_is_weighed_by_the_minute():
    """The night is 20:30 to 06:30. 240 kWh take 24.2 kW as a mean of the 11 hours it touches."""

    def result(hosting_kw):
        draft = with_node(by_stay(), "yard", hosting_kw=hosting_kw)
        return imported(shuttle(6.5, 20, "x", every_min=42, lasts_min=42), draft, bus=SMALL)

    assert [require(result(kw).draft).nodes[1].upgrade_max_kw for kw in (25, 24)] == [0, 200]
    assert_served(result(25))


def test_a_weak_terminus_may_be_upgraded():
    draft = with_node(by_stay(), "mall", hosting_kw=2)
    result = imported(TIGHT_BLOCK, draft, bus=SMALL, termini=AT_B)
    assert "“mall” has room for 2 kW" in said(result)
    assert_served(result)


def test_a_small_depot_does_not_force_the_plan_to_build_at_termini():
    draft = with_node(by_stay(), "yard", hosting_kw=5)
    result = imported(TIGHT_BLOCK[:10], draft, bus=SMALL, termini=AT_B)
    assert require(result.draft).nodes[1].upgrade_max_kw == 200


def test_a_long_block_takes_only_the_termini_that_it_needs():
    result = imported(TIGHT_BLOCK, by_stay(), bus=SMALL, remedy="terminus")
    assert (result.facts["pieces"], result.facts["charging_termini"]) == (1, 1)
    no_layover = imported(shuttle(4, 28, "x"), by_stay(), bus=SMALL, remedy="terminus")
    assert "as they have too little layover" in said(no_layover)


def test_each_terminus_gets_a_node_of_its_own():
    draft = by_stay()
    draft = draft.with_tables(nodes=[n | {"lat": None, "lon": None} for n in draft.rows("nodes")])
    both = ("A", None), ("stop b", None)
    result = imported(TIGHT_BLOCK, draft, termini=both)
    assert {node for *_, node in layovers(result)} == {"Stop A", "Stop B"}
    assert imported(TIGHT_BLOCK, result.draft, termini=both).draft == result.draft
    shared = imported(TIGHT_BLOCK, draft, termini=(("A", "mall"), *AT_B))
    assert "“mall” serves 2 termini" in said(shared)


def test_on_a_feeder_that_lies_elsewhere_termini_take_its_sites_first():
    draft = by_stay()
    draft = draft.with_tables(
        nodes=[node | {"lon": 100} for node in draft.rows("nodes")],
        lines=[line | {"r_ohm": 1, "x_ohm": 1} for line in draft.rows("lines")],
    )
    result = imported(TIGHT_BLOCK, draft, termini=(("A", None), ("B", None)))
    assert {node for *_, node in layovers(result)} == {"mall", "Stop B"}
    assert result.draft.rows("lines")[-1] == {
        "from": "grid",
        "to": "Stop B",
        "r_ohm": 0,
        "x_ohm": 0,
    }


def test_an_unknown_terminus_is_refused_with_the_known_ones():
    with pytest.raises(StudyError, match="The termini are “Stop A” and “Stop B”"):
        imported(TIGHT_BLOCK, termini=(("Z", None),))
