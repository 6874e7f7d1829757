"""What imports assumed stays with the study, and never costs a new plan."""

from functools import partial

import pytest

from planner_core.importers.feeder import spread_evs
from planner_core.importers.result import Imported, caveat
from planner_core.importers.steps import credit, run
from planner_core.plan.archive import plan_from_bytes, plan_to_bytes
from planner_core.plan.result import Plan
from planner_core.study.checks import require
from planner_core.study.edits import blank_draft
from planner_core.study.files import load_study, save_study
from planner_core.study.problems import Problem
from planner_core.study.schema import COMPARISON_SETTINGS


def telling(*texts, warnings=()):
    return lambda draft: Imported(draft, {}, texts, warnings)


def kept(draft):
    return [(a.source, a.text, a.risk, a.warning) for a in require(draft).assumptions]


@pytest.fixture
def draft():
    warning = Problem("trips.txt", "=1+1 is cut, at “7”.", "Mend it.", severity="warning")
    step = telling("Routine.", caveat("no spares", "No spare buses."), warnings=(warning,))
    return run(blank_draft("Kept"), step, credit("timetable", "a.zip")).draft


def test_a_new_import_replaces_only_those_of_its_kind(draft):
    assert kept(draft) == [
        ("timetable", "Routine.", "", False),
        ("timetable", "No spare buses.", "no spares", False),
        ("timetable", "=1+1 is cut, at “7”.", "", True),
    ]
    draft = run(draft, telling("Flat."), credit("tariff", "b.json")).draft
    draft = run(draft, telling("Newer."), credit("timetable", "c.zip")).draft
    assert [row[:2] for row in kept(draft)] == [("tariff", "Flat."), ("timetable", "Newer.")]
    assert [row[0] for row in kept(run(draft, credit("tariff", "d.json")).draft)] == ["timetable"]


def test_cars_spread_with_a_network_give_way_to_a_later_log():
    steps = telling("Scaled."), partial(spread_evs, count=3), credit("network", "a.json")
    draft = run(blank_draft("Kept"), *steps).draft
    assert "a guess at where and when cars park" in [row[2] for row in kept(draft)]
    draft = run(draft, telling("Logged."), credit("EV fleet", "log.csv")).draft
    assert [row[:2] for row in kept(draft)] == [("EV fleet", "Logged."), ("network", "Scaled.")]


def test_an_import_that_keeps_the_earlier_vehicles_keeps_their_notes(draft):
    more = Imported(draft, {}, ("Routine.", "A second feed."), adds=True)
    draft = run(draft, lambda _: more, credit("timetable", "b.zip")).draft
    texts = [row[1] for row in kept(draft)]
    assert texts == ["Routine.", "No spare buses.", "=1+1 is cut, at “7”.", "A second feed."]


@pytest.mark.parametrize("name", ["folder", "study.zip", "study.xlsx"])
def test_they_survive_every_form_of_file(draft, tmp_path, name):
    study = require(draft)
    save_study(study, tmp_path / name)
    assert load_study(tmp_path / name).assumptions == study.assumptions
    archived = plan_from_bytes(plan_to_bytes(Plan(study, "no_plan")))
    assert archived.study.assumptions == study.assumptions


def test_neither_they_nor_the_diesel_inputs_change_the_key_to_a_plan(draft):
    bare = require(blank_draft("Other"))
    told = require(draft.with_settings(**dict.fromkeys(COMPARISON_SETTINGS, 3)))
    assert told.content_hash() == bare.content_hash()
    assert told.description_hash() != bare.description_hash()
    assert Plan(bare, "no_plan").described_as(told.description()).study == told
