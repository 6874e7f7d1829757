"""Drafts as database rows. Each table is stored once, however many saves leave it alone."""

import hashlib
import json
import sqlite3
import zlib
from dataclasses import dataclass
from typing import Any

from planner_core.runs.errors import StorageError
from planner_core.runs.store.database import storable
from planner_core.study.draft import Draft, Row
from planner_core.study.schema import Settings


@dataclass(frozen=True)
class Packed:
    settings: str  # JSON
    tables: str  # JSON of digests by table name
    rows: dict[str, bytes]  # JSON by digest


def pack(draft: Draft) -> Packed:
    texts = {name: _json(rows).encode() for name, rows in draft.tables.items()}
    digests = {name: hashlib.sha256(text).hexdigest()[:32] for name, text in texts.items()}
    rows = {digests[name]: text for name, text in texts.items()}
    return Packed(_json(draft.settings), json.dumps(digests, sort_keys=True), rows)


def name_and_description(settings: Row) -> tuple[str, str]:
    name = str(settings.get("name") or "").strip() or Settings().name
    return storable(name), storable(str(settings.get("description") or "").strip())


def store_tables(db: sqlite3.Connection, study_id: str, packed: Packed) -> None:
    for digest in packed.rows.keys() - _stored(db, study_id):
        rows = zlib.compress(packed.rows[digest], 1)
        db.execute("INSERT INTO tables VALUES (?, ?, ?)", (study_id, digest, rows))


def drop_unused_tables(db: sqlite3.Connection, study_id: str) -> None:
    steps = db.execute("SELECT tables FROM history WHERE study_id = ?", (study_id,))
    used = {digest for (tables,) in steps for digest in json.loads(tables).values()}
    db.executemany(
        "DELETE FROM tables WHERE study_id = ? AND digest = ?",
        [(study_id, digest) for digest in _stored(db, study_id) - used],
    )


def unpack(db: sqlite3.Connection, study_id: str, settings: str, tables: str) -> Draft:
    def rows(digest: str) -> Any:
        sql = "SELECT rows FROM tables WHERE study_id = ? AND digest = ?"
        (data,) = db.execute(sql, (study_id, digest)).fetchone() or (b"",)
        return json.loads(zlib.decompress(data))

    try:
        return Draft(json.loads(settings), {n: rows(d) for n, d in json.loads(tables).items()})
    except (ValueError, zlib.error) as error:
        raise StorageError("This study is damaged on disk. Restore it from a backup.") from error


def _stored(db: sqlite3.Connection, study_id: str) -> set[str]:
    return {d for (d,) in db.execute("SELECT digest FROM tables WHERE study_id = ?", (study_id,))}


def _json(value: object) -> str:
    # Editors hand back numpy's numbers, which have `item`.
    return json.dumps(
        value, separators=(",", ":"), default=lambda v: v.item() if hasattr(v, "item") else str(v)
    )
