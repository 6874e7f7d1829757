import math
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from planner_core.examples import examples
from planner_core.runs import presence
from planner_core.runs.errors import Conflict, NotFound, StorageError
from planner_core.runs.store import database, history
from planner_core.runs.workspace import Workspace
from planner_core.study.draft import Draft
from planner_core.study.files import read_draft
from planner_core.study.problems import StudyError
from tests.runs.running import small


def save_penalty(workspace, stored, penalty, author=""):
    draft = stored.draft.with_settings(penalty=penalty)
    return workspace.studies.save(stored.id, draft, stored.version, f"To {penalty}", author)


def sql(settings, statement):
    with closing(sqlite3.connect(settings.home / "workspace.db")) as db, db:
        return db.execute(statement).fetchall()


def test_examples_are_seeded_once_however_many_visit_first(settings):
    with ThreadPoolExecutor(8) as pool:
        workspace, *_ = pool.map(Workspace, [settings] * 8)
    assert [study.id for study in workspace.studies.all()] == ["town", "reference-50"]
    assert workspace.studies.first().id == "town"

    workspace.studies.delete("town")
    assert Workspace(settings).studies.first().id == "reference-50"


def test_a_fresh_example_has_none_of_the_edits(workspace):
    edited = save_penalty(workspace, workspace.studies.load("reference-50"), 7)
    fresh = workspace.studies.copy_example("reference-50")
    assert fresh.name == f"{edited.name} (2)"
    assert fresh.draft == read_draft(examples()["reference-50"]).with_settings(name=fresh.name)
    with pytest.raises(NotFound):
        workspace.studies.copy_example("../reference-50")


def test_an_invalid_draft_is_kept_as_typed(workspace, settings):
    row = {"node": "007", "role": "'); DROP TABLE studies;--", "x": "1,5", "y": None, "z": True}
    draft = Draft({"name": "<b>x</b> \ud800", "gap": math.inf}, {"nodes": [row], "lines": []})
    stored = Workspace(settings).studies.load(workspace.studies.create(draft).id)
    assert stored.draft == draft
    assert (stored.study, stored.content_hash) == (None, None)
    with pytest.raises(StudyError):
        workspace.runs.submit(stored.id)


def test_numbers_from_an_editor_are_stored_as_plain_ones(workspace):
    stored = workspace.studies.create(Draft({"penalty": np.int64(3), "v2g": np.True_}))
    assert [(v, type(v)) for v in stored.draft.settings.values()] == [(3, int), (True, bool)]


def test_undo_and_redo_survive_a_restart(workspace, settings):
    first = workspace.studies.create(small(penalty=1))
    assert (first.undo_change, first.redo_change) == (None, None)
    third = save_penalty(workspace, save_penalty(workspace, first, 2), 3)

    undone = Workspace(settings).studies.undo(first.id, third.version)
    assert undone.study.settings.penalty == 2
    assert (undone.undo_change, undone.redo_change) == ("To 2", "To 3")
    assert [(c.change, c.undone) for c in workspace.studies.history(first.id)] == [
        ("Undid “To 3”", False),
        ("To 3", True),
        ("To 2", False),
        ("Created", False),
    ]

    redone = Workspace(settings).studies.redo(first.id, undone.version)
    assert redone.draft == third.draft
    assert workspace.studies.redo(first.id, redone.version).version == redone.version


def test_an_edit_after_undo_ends_the_redo(workspace):
    second = save_penalty(workspace, workspace.studies.create(small()), 2)
    edited = save_penalty(workspace, workspace.studies.undo(second.id, second.version), 9)
    assert (edited.undo_change, edited.redo_change) == ("To 9", None)


def test_saving_what_is_there_makes_no_version(workspace):
    stored = workspace.studies.create(small(penalty=2))
    assert save_penalty(workspace, stored, 2).version == stored.version == 1


def test_a_stale_save_or_undo_is_refused_and_names_the_other_author(workspace):
    opened = workspace.studies.create(small())
    theirs = save_penalty(workspace, opened, 2, author="Planner A")
    with pytest.raises(Conflict, match="Planner A has changed"):
        save_penalty(workspace, opened, 3)
    with pytest.raises(Conflict):
        workspace.studies.undo(opened.id, opened.version)
    assert workspace.studies.load(opened.id).draft == theirs.draft


def test_of_many_saves_from_one_version_exactly_one_wins(workspace):
    opened = workspace.studies.create(small())
    with ThreadPoolExecutor(10) as pool:
        tries = [pool.submit(save_penalty, workspace, opened, n) for n in range(10)]
    (winner,) = [attempt.result() for attempt in tries if not attempt.exception()]
    assert sum(isinstance(attempt.exception(), Conflict) for attempt in tries) == 9
    assert workspace.studies.load(opened.id).draft == winner.draft


def test_the_history_is_bounded_and_shares_unchanged_tables(workspace, settings, monkeypatch):
    monkeypatch.setattr(history, "UNDO_STEPS", 3)
    stored = workspace.studies.create(Draft({}, {"nodes": [{"node": "A"}], "day": []}))
    for price in range(10):
        draft = stored.draft.with_tables(day=[{"price": price}])
        stored = workspace.studies.save(stored.id, draft, stored.version, "Edited")
    while stored.undo_change:
        stored = workspace.studies.undo(stored.id, stored.version)
    assert stored.draft.tables == {"nodes": [{"node": "A"}], "day": [{"price": 6}]}
    assert sql(settings, f"SELECT count(*) FROM tables WHERE study_id = '{stored.id}'") == [(5,)]


def test_a_copy_is_independent_and_a_rename_can_be_undone(workspace):
    source = workspace.studies.create(small(penalty=1))
    copy = save_penalty(workspace, workspace.studies.copy(source.id), 2)
    assert copy.name == "quarter-hour (copy)"
    assert workspace.studies.load(source.id).study.settings.penalty == 1

    renamed = workspace.studies.rename(source.id, "=1+1")
    assert workspace.studies.all()[0].name == renamed.study.settings.name == "=1+1"
    assert workspace.studies.undo(source.id, renamed.version).name == "quarter-hour"


def test_a_deleted_study_takes_no_edits_until_it_is_restored(workspace):
    stored = workspace.studies.create(small())
    workspace.studies.delete(stored.id)
    workspace.tidy()
    assert stored.id not in [study.id for study in workspace.studies.all()]
    assert [study.id for study in workspace.studies.all(deleted=True)] == [stored.id]
    with pytest.raises(Conflict, match="deleted"):
        save_penalty(workspace, stored, 2)

    workspace.studies.restore(stored.id)
    assert save_penalty(workspace, stored, 2).version == 2


def test_long_deleted_studies_are_purged_unless_they_have_a_saved_run(workspace, monkeypatch):
    monkeypatch.setattr(history, "KEEP_DAYS", -1)
    gone, kept = (workspace.studies.create(small()).id for _ in range(2))
    workspace.runs.submit(gone)
    workspace.runs.set_saved(workspace.runs.submit(kept).id)
    workspace.studies.delete(gone)
    workspace.studies.delete(kept)
    workspace.tidy()
    assert [study.id for study in workspace.studies.all(deleted=True)] == [kept]


def test_a_full_disk_gives_a_message_and_spoils_nothing(workspace, monkeypatch):
    stored = workspace.studies.create(small())
    larger = stored.draft.with_tables(nodes=[{"node": str(n**5)} for n in range(5000)])
    connect = database.Database._connect

    def with_no_room(self):
        connection = connect(self)
        connection.execute("PRAGMA max_page_count = 1")  # as many as it now has
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(database.Database, "_connect", with_no_room)
        with pytest.raises(StorageError, match="disk is full"):
            workspace.studies.save(stored.id, larger, stored.version, "Edited")
        assert workspace.studies.load(stored.id) == stored
    assert workspace.studies.save(stored.id, larger, stored.version, "Edited").draft == larger


def test_a_damaged_study_gives_a_message_and_leaves_the_others(workspace, settings):
    sql(settings, "UPDATE tables SET rows = x'00' WHERE study_id = 'town'")
    with pytest.raises(StorageError, match="damaged"):
        workspace.studies.load("town")
    assert workspace.studies.load("reference-50").study


def test_a_newer_data_folder_is_refused(workspace, settings):
    sql(settings, f"PRAGMA user_version = {database.FORMAT + 1}")
    with pytest.raises(StorageError, match="newer Chargeplan"):
        Workspace(settings)


def test_a_file_that_is_no_database_is_refused_and_left_alone(settings):
    settings.home.mkdir()
    (settings.home / "workspace.db").write_text("not a database " * 100)
    with pytest.raises(StorageError, match="not a database"):
        Workspace(settings)
    assert (settings.home / "workspace.db").read_text() == "not a database " * 100


def test_presence_names_only_the_others_on_the_same_study(workspace, monkeypatch):
    assert workspace.presence.others("town", "one", "Planner A") == []
    assert workspace.presence.others("elsewhere", "two") == []
    assert workspace.presence.others("town", "two") == ["Planner A"]
    monkeypatch.setattr(presence, "PRESENT_S", 0)
    assert workspace.presence.others("town", "two") == []
