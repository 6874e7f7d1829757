"""A save that dies at any step leaves the old study or the new one."""

import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import count

import pytest

from planner_core.study.files import atomic, read_draft, write_draft
from planner_core.study.problems import StudyError

# Copies a study over another, and is killed just before its nth rename or removal.
COPY_AND_DIE = """
import itertools, os, signal, sys
from planner_core.study.files import read_draft, write_draft

source, target, fatal_step = sys.argv[1:]
steps = itertools.count()

def die_in_time(event, _):
    if event in ("os.rename", "os.remove") and next(steps) == int(fatal_step):
        os.kill(os.getpid(), signal.SIGKILL)

draft = read_draft(source)
sys.dont_write_bytecode = True
sys.addaudithook(die_in_time)
write_draft(draft, target)
"""


def changed(draft):
    """In its settings and in one table, and without another table."""
    tables = {name: rows for name, rows in draft.tables.items() if name != "trips"}
    return replace(draft, tables={**tables, "day": draft.rows("day")[:1]}).with_settings(name="New")


def test_a_killed_save_leaves_no_mix(folder, tmp_path):
    old = read_draft(folder)
    write_draft(changed(old), tmp_path / "new")
    new = read_draft(tmp_path / "new")
    left = []
    for step in count():
        target = shutil.copytree(folder, tmp_path / f"killed-{step}")
        command = [sys.executable, "-c", COPY_AND_DIE, tmp_path / "new", target, str(step)]
        if (status := subprocess.run(command).returncode) == 0:
            break
        assert status == -signal.SIGKILL
        left.append(read_draft(target))
    assert len(left) >= 4
    assert left == [old, *[new] * (len(left) - 1)]


def test_a_file_that_cannot_be_replaced_stops_the_save_before_any_is(folder):
    old = read_draft(folder)
    (folder / "existing.csv").mkdir()
    with pytest.raises(StudyError, match="cannot be written"):
        write_draft(changed(old).with_tables(existing=[]), folder)
    assert read_draft(folder) == old


def test_a_link_is_not_taken_for_an_unfinished_save(folder, tmp_path):
    notes = tmp_path / "elsewhere" / "notes.txt"
    atomic.write_file(notes, b"")
    (folder / ".written-link").symlink_to(notes.parent)
    read_draft(folder)
    assert notes.exists()
