"""The report for a board, on studies that can be worked out by hand."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest
from by_hand import YEARLY, battery, reinforced, roof, seasons
from tiny import bus, bus_charger, car, charger, depot, near, site, tiny

from planner_core.plan import facts
from planner_core.plan.by_kind import by_kind
from planner_core.plan.connections import connections
from planner_core.plan.split import split
from planner_core.questions.trials import Budget
from planner_core.questions.why import check_why
from planner_core.report.board import building, money
from planner_core.report.board.words import Brief
from planner_core.report.document import depots_html, report_bytes, report_html
from planner_core.report.questions.answers import Answers, not_ready
from planner_core.report.section import Section
from planner_core.solver.engine import solve
from planner_core.study import guided
from planner_core.study.checks import require
from planner_core.study.schema import Assumption, Description


def pages(markup):
    """The text of each."""
    sheets = markup.split('<section class="sheet">')[1:]
    return [" ".join(html.unescape(re.sub("<[^>]*>", " ", sheet)).split()) for sheet in sheets]


def cells(table):
    return {row[0]: list(row[1:]) for row in (*table.rows, table.total) if row}


@pytest.fixture(scope="module")
def shared():
    """A bus takes 200 kWh a night and two cars 50, behind one meter with 10 kW of other load."""
    return solve(
        tiny(
            bus(at="D"),
            car(at="D", count=2, energy_kwh=25),
            nodes=[depot(site_cost=1000, base_kw=10, hosting_kw=60)],
            demand_charge_per_kw_month=10,
            plugging="by_stay",
            **YEARLY,
        )
    )


@pytest.fixture(scope="module")
def failing():
    forty = replace(guided.DEPOT, vehicles=40, km_per_day=120, hours_parked=8)
    return solve(require(guided.site_draft("Forty", forty)))


def test_a_shared_site_is_split_by_energy(shared):
    assert cells(money.split_table(Brief(shared))) == {
        "Chargers, spread over their life": ["$1,000", "$300", "$1,300"],
        "Site and connection works, likewise": ["$40", "$10", "$50"],
        "Electricity": ["$7,300", "$1,825", "$9,125"],
        "Demand charges": ["$3,000", "$750", "$3,750"],
        "In all, a year": ["$11,340", "$2,885", "$14,225"],
    }
    caption = money.split_table(Brief(shared)).caption
    assert "$10,800 for the buses and $3,200 for the cars" in caption
    assert money.SHARING in caption


def test_cost_per_km_and_diesel_follow_the_study_s_inputs(shared):
    inputs = ("diesel_price_per_l", 2), ("grid_co2_kg_per_kwh", 0.5), ("car_kwh_per_km", 0.25)
    table = money.diesel_table(Brief(shared.described_as(Description(inputs, ()))))
    rows = cells(table)
    assert rows["Distance, a year"] == ["73,000 km", "73,000 km", "146,000 km"]
    assert rows["Cost per km, with chargers and works"] == ["$0.16", "$0.04", ""]
    assert rows["Diesel for the same distance, a year"] == ["$80,300", "$9,490", "$89,790"]
    assert rows["Saved on energy, a year"] == ["$70,000", "$6,915", "$76,915"]
    assert rows["CO₂ with electricity, a year"] == ["36.5 t", "9.1 t", "45.6 t"]
    assert rows["CO₂ with diesel, a year"] == ["108 t", "12.7 t", "120 t"]
    assert "Diesel at $2.00 a litre" in table.caption
    assert "defaults" not in table.caption


def test_the_interest_is_given_in_percent(shared):
    plan = replace(shared, study=shared.study.with_settings(discount_rate=0.07))
    assert "at 7% interest" in money.split_table(Brief(plan)).caption


@pytest.mark.parametrize("make", [roof, reinforced, seasons])
def test_the_kinds_add_up_to_the_fleet_s_cost(make):
    plan = solve(make())
    (share,) = by_kind(plan).values()
    assert share.total == near(split(plan, facts.expected_day(plan)).fleet)


def test_they_also_add_up_with_scenarios_and_v2g(reference, small):
    for plan in (reference, small("v2g-relief", v2g=True)):
        shares = by_kind(plan).values()
        assert sum(share.total for share in shares) == near(facts.expected_day(plan).costs.money)
        assert sum(share.investment for share in shares) == near(plan.investment)


def test_a_building_s_pv_flatters_neither_the_cost_nor_the_co2():
    plan = solve(roof())
    assert by_kind(plan)["ev"].grid_kwh == near(24 * 365)
    rows = cells(money.split_table(Brief(plan)))
    assert [cost for (cost,) in rows.values()][-4:] == ["$1,902", "$2,000", "−$4,380", "−$478"]


def test_rounded_parts_add_up():
    assert money.adding_up(np.array([100.4, 100.4, 100.4])).tolist() == [101, 100, 100]
    assert money.adding_up(np.array([1.004, -0.004, 0.004])).sum() == pytest.approx(1)


def test_driving_that_falls_short_is_not_counted(failing):
    assert by_kind(failing)["bus"].km == near(7200 / 1.62 * 365)


def test_page_one_stands_alone_and_names_no_file(shared):
    notes = (
        Assumption(source="timetable", text="Deadhead is 1.3 times.", risk="estimated deadhead"),
        Assumption(source="timetable", text="A routine note."),
    )
    plan = shared.described_as(Description((("description", "From “feed.zip”."),), notes))
    first, *rest = pages(report_html(plan, [Section("Other", ["Detail."], "Found.", "Risky.")]))
    for told in (
        "All 3 vehicles are served",
        "Build 1 bus charger at depot D, and 2 car chargers at depot D.",
        "The buses cost $11,340 a year and the cars $2,885",
        "Not priced: the vehicles themselves and any new or larger connection.",
        "The plan rests on: estimated deadhead.",
        "Load through the day at depot D",
        *("Found.", "Risky."),
    ):
        assert told in first
    assert "feed.zip" not in first and "Detail." not in first
    assert "Deadhead is 1.3 times." in " ".join(rest)
    assert "routine" not in " ".join(rest)


def test_a_failing_plan_leads_with_its_verdict_and_remedy(failing):
    answers = Answers([], not_ready("robust"), check_why(failing, Budget(60)))
    first, *_, last = every = pages(report_bytes(failing, answers).decode())
    assert re.match(r"Forty Charging plan for 40 buses · \d+ \w+ \d+ \d+ of 40 buses fall", first)
    assert "raise the connection at Depot by 80 kW" in first
    assert "no spare buses" in first
    assert "The decision" not in first and "Connection needed" not in first
    assert "mend the plan before sending this page" in last
    assert not re.search("time allowed|best possible|managed charging save", " ".join(every))
    assert "have not been worked out" in pages(report_html(failing))[0]


def test_a_depot_s_figures(shared):
    (found,) = connections(shared)
    sizes_kw = found.connected_kw, found.managed_kw, found.peak_kw, found.limit_kw
    assert sizes_kw == near((64, 31.25, 41.25, 60))
    assert (found.ports, found.buses, found.charged_kwh) == (3, 1, near(250 * 365))


def test_a_cabinet_connects_only_its_shared_power():
    cabinet = bus_charger(power_kw=100, ports=3, total_kw=150)
    plan = solve(tiny(bus(at="D", count=3), nodes=[depot()], chargers=[cabinet], **YEARLY))
    assert connections(plan)[0].connected_kw == 150
    assert "None is known, and none is priced." in pages(depots_html(plan))[0]


def test_a_depot_s_page_lists_its_works():
    plan = solve(reinforced())
    (page,) = pages(depots_html(plan))
    assert "Raise the connection by 40 kW, to 50 kW (transformer): $4,000" in page
    assert "Reinforce line D – S, which feeds it (cable): $3,000." in page
    assert "Install 1 charger: $10,000. No civil works are priced." in page
    assert "Not priced: the vehicles themselves and civil works." in pages(report_html(plan))[0]


def test_a_year_s_depot_shows_the_day_of_its_own_peak():
    (page,) = pages(depots_html(solve(seasons())))
    assert "at 12:00 on “heat wave” 20 kW" in page


def test_like_sites_share_a_row():
    names = [f"P{n}" for n in range(30)]
    cars = [car(name, at=name) for name in names]
    plan = solve(tiny(*cars, nodes=list(map(site, names)), chargers=[charger()], **YEARLY))
    (row,) = building.places_table(Brief(plan)).rows
    assert row[:3] + row[4:] == ["30 sites", "1 × wall", "210", "$45,000"]
    assert "Buses" not in " ".join(pages(report_html(plan)))


def test_a_study_of_buildings_alone_speaks_of_no_fleet():
    text = " ".join(pages(report_bytes(solve(battery()), questions=False).decode()))
    assert "Annual saving $5,340" in text
    assert not re.search("[Dd]iesel|charger", text)


def test_a_peak_that_nothing_holds_down_is_not_called_the_least():
    for charge, told in ((0, True), (15, False)):
        settings = YEARLY | {"demand_charge_per_kw_month": charge}
        plan = solve(tiny(bus(at="D"), nodes=[depot()], chargers=[bus_charger()], **settings))
        assert ("a smaller connection may do" in pages(report_html(plan))[0]) == told
