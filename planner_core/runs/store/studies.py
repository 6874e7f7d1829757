"""Studies as people typed them, with a history that undo and redo walk along."""

import json
import sqlite3
import time
from dataclasses import dataclass, field

from planner_core.examples import examples
from planner_core.runs.errors import Conflict, NotFound
from planner_core.runs.store import drafts, history, jobs
from planner_core.runs.store.database import Database, new_id, storable
from planner_core.runs.store.history import Change
from planner_core.runs.store.recent import Memo
from planner_core.study.checks import check
from planner_core.study.draft import Draft
from planner_core.study.files import read_draft
from planner_core.study.problems import Problem, StudyError
from planner_core.study.schema import Study

# Seeded in this order, so the last one heads the list.
EXAMPLES = ("reference-50", "town")

Checked = tuple[Study | None, tuple[Problem, ...], str | None]
_checked: Memo[Checked] = Memo(16)


@dataclass(frozen=True)
class StudyInfo:
    """A line in the list of studies. Times are seconds since the epoch."""

    id: str
    name: str
    description: str
    version: int  # rises with every save, undo and redo
    example: str  # the example that it began as, or ""
    author: str  # of the last change; "" if they gave no name
    changed_at: float
    deleted_at: float | None
    deleted_by: str


@dataclass(frozen=True)
class StoredStudy(StudyInfo):
    """One version of a study. Its checks run on first use, and once for all sessions."""

    draft: Draft = field(repr=False)
    step: int  # the line of its history that it shows
    undo_change: str | None  # what undo would take back, or None if there is nothing
    undo_author: str  # who made that change
    redo_change: str | None
    _fingerprint: str = field(repr=False)

    @property
    def study(self) -> Study | None:
        """None while the draft has errors."""
        return self._check()[0]

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Errors and warnings."""
        return self._check()[1]

    @property
    def content_hash(self) -> str | None:
        return self._check()[2]

    def require(self) -> Study:
        """The study, or StudyError with its errors."""
        if self.study is None:
            raise StudyError(p for p in self.problems if p.severity == "error")
        return self.study

    def _check(self) -> Checked:
        return _checked.get(self._fingerprint, lambda: _check(self.draft))


class Studies:
    """Whatever takes a `base_version` raises Conflict if the study has moved on from it."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, *, deleted: bool = False) -> list[StudyInfo]:
        """The last changed first; with `deleted`, those that `restore` can bring back."""
        rows = self._database.query(
            "SELECT * FROM studies WHERE (deleted_at IS NOT NULL) = ? "
            "ORDER BY deleted_at DESC, changed_at DESC, rowid DESC",
            deleted,
        )
        return [StudyInfo(**_info(row)) for row in rows]

    def first(self) -> StudyInfo | None:
        """What a visitor with no link sees: the first example, or else the last changed study."""
        studies = self.all()
        seeded = (s for name in reversed(EXAMPLES) for s in studies if s.id == name)
        return next(seeded, studies[0] if studies else None)

    def load(self, study_id: str) -> StoredStudy:
        """A deleted study loads too, with `deleted_at` set."""
        with self._database.reading() as db:
            return _load(db, study_id)

    def content_hash(self, study_id: str) -> str | None:
        """As `load(...).content_hash`, but it reads no tables if that version has been checked."""
        return self.checked(study_id)[2]

    def checked(self, study_id: str) -> Checked:
        """The study, its problems and its content hash, as cheaply."""
        with self._database.reading() as db:
            key = _fingerprint(_current(db, study_id))
            return _checked.get(key, lambda: _check(_load(db, study_id).draft))

    def create(self, draft: Draft, change: str = "Created", author: str = "") -> StoredStudy:
        """Store a new study. If its name is taken, a number is added."""
        with self._database.writing() as db:
            return _load(db, _insert(db, new_id(), draft, change, author))

    def copy(self, study_id: str, name: str = "", author: str = "") -> StoredStudy:
        source = self.load(study_id)
        draft = source.draft.with_settings(name=name or f"{source.name} (copy)")
        return self.create(draft, f"Copied from {source.name}", author)

    def copy_example(self, example: str, author: str = "") -> StoredStudy:
        """A fresh copy of a folder that `planner_core.examples.examples()` names."""
        draft = _example(example)
        with self._database.writing() as db:
            return _load(db, _insert(db, new_id(), draft, "Created", author, example))

    def seed_examples(self) -> None:
        """Add each example once in the life of the data folder; its id is its folder's name."""
        seeded = {name for (name,) in self._database.query("SELECT example FROM seeded")}
        for name in (name for name in EXAMPLES if name in examples().keys() - seeded):
            draft = _example(name)
            with self._database.writing() as db:
                if db.execute("INSERT OR IGNORE INTO seeded VALUES (?)", (name,)).rowcount:
                    _insert(db, name, draft, "Created", "", name)

    def save(
        self, study_id: str, draft: Draft, base_version: int, change: str, author: str = ""
    ) -> StoredStudy:
        """Store a draft, valid or not, as the next version. Saving what is there does nothing.

        `change` is a few words for the history and the undo button, such as "Edited stays".
        """
        packed = drafts.pack(draft)
        with self._database.writing() as db:
            row = _current(db, study_id)
            if (row["settings"], row["tables"]) != (packed.settings, packed.tables):
                _require_version(row, base_version)
                step = history.append(db, study_id, row["step"], packed, change, author)
                _move(db, study_id, step, author)
            return _load(db, study_id)

    def rename(self, study_id: str, name: str, author: str = "") -> StoredStudy:
        stored = self.load(study_id)
        draft = stored.draft.with_settings(name=name)
        return self.save(study_id, draft, stored.version, "Renamed", author)

    def undo(self, study_id: str, base_version: int, author: str = "") -> StoredStudy:
        """Does nothing if `undo_change` is None."""
        with self._database.writing() as db:
            row = _current(db, study_id)
            _require_version(row, base_version)
            if history.version(db, study_id, row["parent"]):
                history.mark_undone(db, study_id, row["step"], True)
                history.record(db, study_id, f"Undid “{row['change']}”", author)
                _move(db, study_id, row["parent"], author)
            return _load(db, study_id)

    def redo(self, study_id: str, base_version: int, author: str = "") -> StoredStudy:
        """Does nothing if `redo_change` is None."""
        with self._database.writing() as db:
            row = _current(db, study_id)
            _require_version(row, base_version)
            if later := history.last_made_from(db, study_id, row["step"]):
                history.mark_undone(db, study_id, later["step"], False)
                history.record(db, study_id, f"Redid “{later['change']}”", author)
                _move(db, study_id, later["step"], author)
            return _load(db, study_id)

    def history(self, study_id: str) -> list[Change]:
        """Who did what and when, the newest first. `draft_at` reads a line's version."""
        with self._database.reading() as db:
            return history.changes(db, study_id)

    def draft_at(self, study_id: str, step: int) -> Draft:
        """A version from the history, undone or not. To restore it, `save` it."""
        with self._database.reading() as db:
            if (row := history.version(db, study_id, step)) is None:
                raise NotFound("That version is no longer kept.")
            return drafts.unpack(db, study_id, row["settings"], row["tables"])

    def delete(self, study_id: str, author: str = "") -> None:
        """Take a study off the list, and cancel what is pending. Housekeeping purges it later."""
        self._set_deleted(study_id, True, author)

    def restore(self, study_id: str, author: str = "") -> None:
        self._set_deleted(study_id, False, author)

    def _set_deleted(self, study_id: str, deleted: bool, author: str) -> None:
        with self._database.writing() as db:
            if (_current(db, study_id)["deleted_at"] is not None) == deleted:
                return
            marks = (time.time(), storable(author)) if deleted else (None, "")
            sql = "UPDATE studies SET deleted_at = ?, deleted_by = ? WHERE id = ?"
            db.execute(sql, (*marks, study_id))
            jobs.cancel_all(db, study_id)
            verb = "Deleted" if deleted else "Restored"
            history.record(db, study_id, f"{verb} the study", author)


def _check(draft: Draft) -> Checked:
    study, problems = check(draft)
    return study, tuple(problems), study.content_hash() if study else None


def _fingerprint(row: sqlite3.Row) -> str:
    return row["settings"] + row["tables"]


def _example(name: str) -> Draft:
    if name not in examples():
        raise NotFound("There is no such example.")
    return read_draft(examples()[name])


def _info(row: sqlite3.Row) -> dict:
    return {name: row[name] for name in StudyInfo.__dataclass_fields__}


def _current(db: sqlite3.Connection, study_id: str) -> sqlite3.Row:
    row = db.execute(
        "SELECT s.*, h.settings, h.tables, h.change, h.parent, h.author AS made_by "
        "FROM studies s JOIN history h ON h.study_id = s.id AND h.step = s.step WHERE s.id = ?",
        (study_id,),
    ).fetchone()
    if row is None:
        raise NotFound("There is no such study. It may have been deleted.")
    return row


def _load(db: sqlite3.Connection, study_id: str) -> StoredStudy:
    row = _current(db, study_id)
    is_oldest = history.version(db, study_id, row["parent"]) is None
    later = history.last_made_from(db, study_id, row["step"])
    return StoredStudy(
        **_info(row),
        draft=drafts.unpack(db, study_id, row["settings"], row["tables"]),
        step=row["step"],
        undo_change=None if is_oldest else row["change"],
        undo_author="" if is_oldest else row["made_by"],
        redo_change=later["change"] if later else None,
        _fingerprint=_fingerprint(row),
    )


def _require_version(row: sqlite3.Row, base_version: int) -> None:
    if row["deleted_at"] is not None:
        raise Conflict("This study has been deleted. Restore it to go on editing.")
    if row["version"] != base_version:
        who = row["author"] or "Somebody else"
        raise Conflict(f"{who} has changed this study meanwhile, so your change was not saved.")


def _insert(
    db: sqlite3.Connection, study_id: str, draft: Draft, change: str, author: str, example: str = ""
) -> str:
    taken = {name for (name,) in db.execute("SELECT name FROM studies WHERE deleted_at IS NULL")}
    wanted = name = drafts.name_and_description(draft.settings)[0]
    number = 1
    while name in taken:
        number += 1
        name = f"{wanted} ({number})"
    if name != wanted:
        draft = draft.with_settings(name=name)
    db.execute(
        "INSERT INTO studies (id, name, description, version, step, example, author, changed_at) "
        "VALUES (?, '', '', 0, 0, ?, '', 0)",
        (study_id, example),
    )
    step = history.append(db, study_id, None, drafts.pack(draft), change, author)
    _move(db, study_id, step, author)
    return study_id


def _move(db: sqlite3.Connection, study_id: str, step: int, author: str) -> None:
    """Make a step of the history the study's next version."""
    sql = "SELECT settings FROM history WHERE study_id = ? AND step = ?"
    settings = json.loads(db.execute(sql, (study_id, step)).fetchone()[0])
    db.execute(
        "UPDATE studies SET name = ?, description = ?, step = ?, version = version + 1, "
        "author = ?, changed_at = ? WHERE id = ?",
        (*drafts.name_and_description(settings), step, storable(author), time.time(), study_id),
    )
