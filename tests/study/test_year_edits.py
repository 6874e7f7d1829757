"""Edits of days, curves, room and works, and what each carries with it."""

import pytest
from drafts import FULL, YEAR, added, changed, column, keyed

from planner_core.report.input_charts import curve_chart, day_charts, profile_days_chart
from planner_core.report.input_sentences import need_sentence
from planner_core.study.checks import check, require
from planner_core.study.day_rows import DAY_TABLES, rows_on
from planner_core.study.days import by_day
from planner_core.study.problems import StudyError
from planner_core.study.revise import revise_cell, revise_table
from planner_core.study.year import Year
from planner_core.study.year_edits import (
    add_curve,
    copy_day,
    give_own_shape,
    give_own_timetable,
    remove_curve,
    rename_curve,
)


def removed(draft, table, index):
    rows = draft.rows(table)
    return revise_table(draft, table, rows[:index] + rows[index + 1 :])


def inputs(draft):
    """All that the plan takes from each kind of day."""
    return {
        name: (
            day.visits,
            {profile: kwh.tolist() for profile, kwh in day.trip_kwh.items()},
            [a.tolist() for a in (day.node_price, day.base_kw, day.hosting_share, day.pv_share)],
            [(c.window, c.when.tolist(), c.rate.tolist()) for c in day.demand_charges],
        )
        for name, day in Year(require(draft)).days.items()
    }


def test_the_first_room_brings_starting_prices_and_says_so():
    revision = revise_cell(keyed(), "nodes", 1, "pv_max_kw", 80.0)
    settings = require(revision.draft).settings
    assert (settings.pv_cost_per_kw, settings.pv_upkeep_per_kw_year) == (1920, 20)
    assert settings.storage_cost_per_kwh is None
    assert "rough US prices" in revision.notes[0]


def test_prices_that_are_set_stay():
    draft = keyed(pv_cost_per_kw=900, storage_cost_per_kwh=0)
    for room in ("pv_max_kw", "storage_max_kwh"):
        draft = revise_cell(draft, "nodes", 1, room, 80.0).draft
    settings = require(draft).settings
    assert (settings.pv_cost_per_kw, settings.pv_upkeep_per_kw_year) == (900, 0)
    assert (settings.storage_cost_per_kwh, settings.storage_cost_per_kw) == (0, 968)


@pytest.mark.parametrize("typed", [0.0, None, "lots"])
def test_no_room_brings_no_prices(typed):
    assert revise_cell(keyed(), "nodes", 1, "pv_max_kw", typed).draft.settings == keyed().settings


def test_the_first_kind_of_day_makes_a_year_and_says_so():
    one_day = keyed(repeating_day=False, cost_basis=None)
    revision = revise_table(one_day, "days", YEAR.rows("days"))
    assert revision.draft == YEAR
    assert "costs are annual" in revision.notes[0]
    assert revise_table(keyed(), "days", YEAR.rows("days")).notes == ()


def test_all_rows_follow_a_renamed_day_however_they_spell_it():
    draft = revise_cell(changed("stays", 1, FULL, day="SUMMER"), "days", 1, "day", "hot").draft
    assert inputs(draft)["hot"] == inputs(FULL)["summer"]


def test_a_removed_day_takes_its_own_rows_and_counts_them():
    revision = removed(FULL, "days", 1)
    assert revision.dropped == {"stays": 1, "day": 2, "demand_windows": 1}
    assert inputs(revision.draft) == {"winter": inputs(FULL)["winter"]}


def test_the_last_day_s_rows_become_the_study_s():
    revision = removed(removed(FULL, "days", 0).draft, "days", 0)
    assert inputs(revision.draft) == {"": inputs(FULL)["summer"]}
    assert "the rows of “summer”" in revision.notes[0]


@pytest.mark.parametrize("day", ["winter", "summer"])
def test_a_copied_day_is_the_same_and_adds_no_days(day):
    draft = copy_day(FULL, day, " storm ").draft
    assert inputs(draft) == inputs(FULL) | {"storm": inputs(FULL)[day]}
    assert check(draft)[1] == []


def test_rows_of_its_own_leave_every_day_as_it_was():
    draft = give_own_shape(FULL, "day", "winter").draft
    draft = give_own_shape(draft, "curves", "summer", "flex").draft
    draft = give_own_timetable(draft, "City bus").draft
    assert inputs(draft) == inputs(FULL)
    for table in ("day", "curves", "stays", "trips"):
        assert all(row["day"] for day in ("winter", "summer") for row in rows_on(draft, table, day))
    assert column(give_own_timetable(YEAR, "City bus").draft, "stays", "day")[0] is None


def test_a_draft_gives_a_day_the_rows_that_its_study_does():
    draft = added("curves", FULL, curve="other", time="00:00", value=2)
    for name, study in by_day(require(draft)).items():
        for table in DAY_TABLES:
            assert len(rows_on(draft, table, name)) == len(getattr(study, table))


@pytest.mark.parametrize("use", ["price_curve", "base_curve", "hosting_curve"])
def test_a_new_curve_starts_as_what_it_replaces(use):
    before = changed("day", 2, changed("nodes", 1, FULL, base_kw=10), base=0)
    draft = add_curve(before, "own", use, ["Car park"]).draft
    assert column(draft, "nodes", use)[1] == "own"
    assert inputs(draft) == inputs(before)


def test_nodes_follow_a_renamed_curve_and_do_without_a_removed_one():
    assert inputs(rename_curve(FULL, "flex", "Flex 2").draft) == inputs(FULL)
    revision = remove_curve(FULL, "flex")
    assert column(revision.draft, "nodes", "hosting_curve") == [None] * 3
    assert revision.notes == ("The curve is no longer used at “Depot”.",)
    assert removed(FULL, "curves", 2).draft.rows("nodes") == FULL.rows("nodes")


@pytest.mark.parametrize(("name", "words"), [(" ", "needs a name"), ("FLEX", "already a curve")])
def test_a_curve_needs_a_name_of_its_own(name, words):
    with pytest.raises(StudyError, match=words):
        rename_curve(add_curve(FULL, "own", "price_curve", []).draft, "own", name)


def test_reinforcements_follow_their_node_and_line():
    renamed = revise_cell(FULL, "nodes", 2, "node", "Yard").draft
    assert [w.place for w in require(renamed).reinforcements] == ["Yard", "Yard – Substation"]
    moved = revise_cell(FULL, "lines", 1, "from", "Car park").draft
    assert require(moved).reinforcements[1].place == "Car park – Depot"
    assert removed(FULL, "lines", 0).dropped == {}
    assert column(removed(FULL, "lines", 1).draft, "reinforcements", "node") == ["Depot"]
    assert removed(FULL, "nodes", 2).dropped == {"lines": 1, "reinforcements": 2}


def test_charts_show_one_day_and_by_default_the_commonest():
    def prices(*day):
        return [set(line.y) for line in day_charts(FULL, "$", *day)[0].data]

    assert (prices("winter"), prices()) == ([{0.15}], [{0.1, 0.3}, {0, 0.05}])
    assert profile_days_chart(FULL, ["Commuter"], "winter").data[0].base == (8,)
    assert set(curve_chart(FULL, "flex", "", "winter").data[0].y) == {1, 0.25}


def test_a_day_s_need_counts_its_factors():
    study = require(changed("days", 0, YEAR, bus_energy=1.5))
    said = "On “winter”, EVs use 50 kWh and buses use 292 kWh (1.5 × as entered)."
    assert need_sentence(study, "winter") == said
    assert need_sentence(study, "summer", "City bus") == "On “summer”, buses use 194 kWh."
