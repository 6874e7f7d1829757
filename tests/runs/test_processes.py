"""What a child process may rely on, on every system."""

import os

from planner_core import processes

CHILD = """
import os, threading
from planner_core import processes

gone = threading.Event()
processes.when_parent_ends(gone.set)
print("input:", os.read(0, 1), flush=True)
print("parent gone:", gone.wait(60), flush=True)
"""


def test_a_child_watches_its_parent_and_leaves_the_standard_input_free(tmp_path, monkeypatch):
    """On Windows, numpy cannot load while a thread waits on the standard input."""
    (tmp_path / "child.py").write_text(CHILD)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with processes.start("child", capture=True) as child:
        assert child.stdout.readline().strip() == b"input: b''"
        processes.end(child, grace_s=60)
        assert child.stdout.readline().strip() == b"parent gone: True"
    assert child.returncode == 0
