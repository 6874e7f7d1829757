from drafts import column

from planner_core.study.checks import check
from planner_core.study.edits import blank_draft
from planner_core.study.revise import merge, move_column, revise_cell, revise_table, stray_columns

BASE = blank_draft("Base")


def changed(draft, table, index, name, value):
    return revise_cell(draft, table, index, name, value).draft


def test_other_tables_follow_a_renamed_node():
    revision = revise_cell(BASE, "nodes", 1, "node", "007")
    assert column(revision.draft, "lines", "to") == ["007", "Depot"]
    assert column(revision.draft, "fleet", "node") == ["007", None]
    assert revision.change == "Node of Car park: 007"
    assert check(revision.draft)[0] is not None


def test_a_name_that_is_taken_or_blank_captures_nothing():
    for name in ("City bus", None):
        draft = changed(BASE, "profiles", 0, "profile", name)
        assert column(draft, "stays", "profile") == ["Commuter", "City bus"]


def test_a_removed_profile_takes_its_rows_along():
    revision = revise_table(BASE, "profiles", BASE.rows("profiles")[:1])
    assert (revision.rows_dropped, revision.change) == (3, "Removed a row of profiles")
    assert column(revision.draft, "fleet", "profile") == ["Commuter"]
    assert revision.draft.rows("trips") == []


def test_removing_one_of_two_rows_with_one_name_keeps_what_names_it():
    doubled = BASE.with_tables(profiles=[*BASE.rows("profiles"), BASE.rows("profiles")[0]])
    assert revise_table(doubled, "profiles", BASE.rows("profiles")).draft == BASE


def test_changes_to_different_cells_merge():
    mine = changed(BASE, "chargers", 0, "cost", 1).with_settings(v2g=True)
    theirs = changed(BASE, "chargers", 0, "ports", 2).with_settings(gap=0)
    merged = merge(BASE, mine, theirs)
    assert not merged.clashes
    assert merged.draft == changed(mine, "chargers", 0, "ports", 2).with_settings(gap=0)


def test_rows_that_both_added_are_all_kept():
    def adding(name):
        return BASE.with_tables(scenarios=[*BASE.rows("scenarios"), {"scenario": name}])

    merged = merge(BASE, adding("mine"), adding("theirs"))
    assert column(merged.draft, "scenarios", "scenario") == ["nominal", "high", "theirs", "mine"]


def test_the_same_cell_changed_twice_clashes():
    mine, theirs = (changed(BASE, "chargers", 0, "cost", cost) for cost in (1, 2))
    merged = merge(BASE, mine, theirs)
    assert (merged.draft, merged.clashes) == (mine, True)


def test_an_edit_never_lands_on_a_row_that_moved_into_its_place():
    rows = [{"profile": "Commuter", "node": node, "count": 1} for node in "abc"]
    base = BASE.with_tables(fleet=rows)
    mine = changed(base, "fleet", 1, "count", 9)
    theirs = base.with_tables(fleet=[*rows[1:], {**rows[0], "node": "d"}])
    merged = merge(base, mine, theirs)
    assert (merged.draft, merged.clashes) == (mine, True)


def test_a_stray_column_or_key_is_put_to_use_or_dropped():
    draft = changed(BASE, "nodes", 1, "bse_kw", 5).with_settings(v2gg=True)
    assert stray_columns(draft, "nodes") == ["bse_kw"]
    assert stray_columns(draft, "settings") == ["v2gg"]
    mended = move_column(move_column(draft, "nodes", "bse_kw", "base_kw"), "settings", "v2gg", None)
    assert mended == changed(BASE, "nodes", 1, "base_kw", 5)
