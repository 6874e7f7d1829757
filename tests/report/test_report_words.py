from dataclasses import replace

import pytest

from planner_core import formats
from planner_core.formats import node_name, with_role
from planner_core.plan.result import Plan
from planner_core.report import costs, tables
from planner_core.report.headlines import headlines, sentences, status_sentence
from planner_core.report.section import Table


def figures(plan, before=None):
    return {h.label: (h.value, h.note, h.change) for h in headlines(plan, before)}


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (-1e-9, "0"), (0.004, "0.004"), (9, "9"), (99.96, "100"), (-1234.4, "−1,234")],
)
def test_numbers(value, text):
    assert formats.number(value) == text


@pytest.mark.parametrize(
    ("value", "currency", "text"),
    [(640_500, "$", "$640,500"), (-5.5, "€", "−€5.50"), (-0.001, "$", "$0"), (7, "CHF", "CHF 7")],
)
def test_money(value, currency, text):
    assert formats.money(value, currency) == text


def test_a_gap_is_never_rounded_down():
    texts = [formats.gap_text(gap) for gap in (0, 1e-7, 0.01, 0.01001)]
    assert texts == ["0%", "0.01%", "1%", "1.01%"]


def test_sentences_of_a_plan_solved_by_hand(plan):
    assert sentences(plan) == [
        "Both vehicles are served. Every vehicle gets its energy, within the study's kW limits.",
        "Build 2 chargers at 2 nodes: 1 × <b>x</b> and 1 × =1+1. That includes the terminus at "
        "=1+1. Keep the charger already built. Raise the hosting limit by 1 kW at node <b>x</b>.",
        "It costs $12,100 up front, and $15,006 a year to run. With the investment spread over "
        "its life, that is $16,186 a year.",
        "Grid import peaks at 60 kW at 12:00, against 30 kW with no vehicles.",
        "No cable is moved: every vehicle keeps its port until it leaves.",
        "Before any vehicle, base load alone exceeds the hosting limit at node @@=mill "
        "(by 10 kW). That is not counted against the plan.",
        "This plan is proven to be the best possible.",
    ]


def test_headlines_of_the_robust_reference_case(reference):
    shown = figures(reference)
    assert shown["Investment"][0] == "$640,500"
    assert shown["Running cost a day"][0] == "$537"  # 3,579 kWh at 0.15, and no penalty
    assert shown["Not served"][0] == "9 kWh"
    assert " 9 kWh a day in the " in sentences(reference)[0]


def test_headlines_show_what_moved(plan, no_vehicles, reference):
    assert figures(plan, no_vehicles)["Investment"][2] == "+$12,100"
    assert figures(no_vehicles, plan)["Peak import"][2] == "−30 kW"
    assert figures(plan, plan)["Investment"][2] == ""
    assert figures(plan, reference)["Annual cost"][2] == ""  # a year is not set against a day


def test_physical_shortfall_stands_beside_the_counted_one(small):
    short = small("v2g-relief", v2g=False)
    assert figures(short)["Not served"][:2] == ("11.4 kWh", "2 vehicles")
    assert "can count a missing kWh twice, is 22.8 kWh" in headlines(short)[4].help
    assert [row[3:] for row in tables.violation_table(short).rows] == [["5.7", "11.4"]] * 2


def test_an_overload_is_not_called_a_shortfall(small):
    overloaded = small("hosting-overload")
    assert figures(overloaded)["Overload"][0] == "4 kWh"
    assert sentences(overloaded)[0].startswith("Charging overloads ")


def test_status_claims_no_more_than_is_proven(plan):
    stopped = replace(plan, status="time_limit", bound=plan.objective * 0.875)
    assert status_sentence(stopped) == (
        "The search stopped early. This plan is proven to cost within 12.5% of the best possible."
    )
    assert "not known" in status_sentence(replace(stopped, bound=None))


def test_a_plan_that_was_not_found_has_a_reason_and_no_figures(plan, small):
    impossible = small("route-too-long")
    assert headlines(impossible) == []
    assert sentences(impossible) == [f"No plan can meet this study. {impossible.causes[0]}"]
    assert "One may still exist" in sentences(Plan(plan.study, "no_plan"))[0]


def test_no_vehicles(no_vehicles):
    assert sentences(no_vehicles)[1].startswith("Build no new chargers.")
    assert "The study has no vehicles." in sentences(no_vehicles)


def test_bill_of_materials_adds_up(plan):
    bill = costs.bill_of_materials(plan)
    assert [(row[0], row[3], row[5]) for row in bill.rows] == [
        ("=1+1", "1", "$10,000"),
        ("<b>x</b>", "1", "$1,500"),
        ("Site works", "1", "$500"),
        ("Hosting upgrade (kW)", "1", "$100"),
        ("=1+1 (existing)", "1", "$0"),
    ]
    assert bill.total[-1] == "$12,100"
    assert [(row[1], row[3]) for row in costs.sites_table(plan).rows] == [
        ("terminus", "$10,000"),
        ("site", "$2,100"),
        ("depot", "$0"),
    ]


def test_a_year_of_real_money(plan):
    table = costs.money_table(plan)
    assert [row[1] for row in table.rows] == ["$1,180", "$100", "$6,716", "$8,190"]
    assert table.total == ["Real money", "$16,186"]


def test_penalties_are_kept_out_of_real_money(reference):
    assert costs.money_table(reference).total[-1] == "$641,076"
    penalties = costs.penalty_table(reference)
    assert penalties.rows[-1] == ["Penalty for violations", "$0", "$0", "$90,000"]
    assert penalties.total[-1] == "$731,076"


def test_many_scenarios_become_rows(plan):
    many = replace(plan, scenarios=dict.fromkeys("abcde", plan.scenarios["nominal"]))
    table = costs.money_table(many)
    assert table.columns[-1] == "Real money"
    assert [(row[0], row[-1]) for row in table.rows] == [(name, "$16,186") for name in "abcde"]


def test_nodes_are_listed_fullest_first_in_kw_and_kwh(plan):
    table = tables.node_table(plan, plan.scenarios["nominal"])
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    assert [(r["Node"], r["Loading"], r["Peak load (kW)"], r["Import (kWh)"]) for r in rows] == [
        ("@@=mill", "150%", "30", "720"),
        ("<b>x</b>", "100%", "3", "24"),
        ("*x*", "12.5%", "12.5", "100"),
        ("=1+1", "–", "30", "60"),
    ]
    assert tables.depot_table(plan).rows == [["*x*", "<b>x</b>-1", "1", "1"]]


@pytest.mark.parametrize(
    ("node", "name", "depot"),
    [
        ("Bus 41", "Node 41", "depot 41"),
        ("bus_R12", "Node R12", "depot R12"),
        ("41", "41", "depot 41"),
        ("Bus depot 2", "Bus depot 2", "Bus depot 2"),
        ("Business Park", "Business Park", "depot Business Park"),
    ],
)
def test_no_node_is_called_a_bus(node, name, depot):
    assert (node_name(node), with_role("depot", node)) == (name, depot)
    table = Table("", ["Vehicle", "Where"], [[node, f"{node} – {node}"]])
    assert table.rows == [[node, f"{name} – {name}"]]
