from dataclasses import replace

import pytest

from planner_core.report.board import assumptions
from planner_core.report.board.words import Brief
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft
from planner_core.study.guided import CAR_PARK, DEPOT, site_draft
from planner_ui.views.overview import what_ifs

THREE_BUSES = replace(DEPOT, vehicles=3)


def edited(draft, table, index, **cells):
    rows = [dict(row) for row in draft.rows(table)]
    rows[index].update(cells)
    return draft.with_tables(**{table: rows})


def brief_of(draft):
    return Brief(solve(require(draft)))


def test_what_is_assumed_follows_every_edit():
    draft = edited(site_draft("Ours", THREE_BUSES), "chargers", 1, cost=95_000, life_years=12)
    draft = edited(edited(draft, "trips", 0, km=150), "stays", 0, arrive="22:30")
    brief = brief_of(edited(draft, "profiles", 0, soc_min=0.2))
    told = " ".join(assumptions.how_planned(brief))
    assert "Bus cabinet at $95,000" in told
    assert "drive 150 km a day and are parked for 7.5 hours, from 22:30 to 06:00" in told
    assert "between 20% and 95%" in told
    assert "a life of 12 years for chargers, at a discount rate of 5%" in told
    assert "sun" not in told
    assert "starting prices" not in assumptions.prices_sentence(brief)
    assert not any(map(str.isdigit, brief.settings.description))


def test_the_km_of_cars_without_trips_come_from_their_energy():
    site = replace(CAR_PARK, vehicles=2, kwh_per_km=0.25, charge_every_days=2)
    assert "drive about 40 km a day" in assumptions.how_planned(brief_of(site_draft("", site)))[0]


def test_converted_prices_are_still_called_starting_prices():
    draft = site_draft("Ours", replace(THREE_BUSES, currency="€", per_dollar=0.923))
    assert "starting prices, not quotes" in assumptions.prices_sentence(brief_of(draft))


def test_the_sun_is_called_made_up_until_it_is_replaced():
    draft = edited(site_draft("Ours", THREE_BUSES), "nodes", 1, pv_kw=50)
    finer = require(draft.with_settings(step_minutes=15))
    assert "a made-up day of sun" in assumptions.rests_on_sentence(finer)
    assert "sun" not in assumptions.rests_on_sentence(require(edited(draft, "day", 2, pv=0.7)))


@pytest.mark.parametrize(
    ("draft", "first", "pv"),
    [
        (blank_draft(""), "the buses drive further?", "a depot gets PV?"),
        (site_draft("", CAR_PARK), "the cars drive further?", "a site gets PV?"),
        (blank_draft("").with_tables(fleet=[]), "a depot gets PV?", "a depot gets PV?"),
    ],
)
def test_what_ifs_name_only_what_the_study_has(draft, first, pv):
    questions = [question for _, question, _ in what_ifs(require(draft))]
    assert (questions[0], questions[-2]) == (first, pv)
