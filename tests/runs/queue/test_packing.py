"""What crosses the queue comes back equal, and can name nothing but records and listed tasks."""

import datetime
import os
import pkgutil
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd
import pytest

from planner_core.importers.result import caveat
from planner_core.runs.queue.calls import KINDS
from planner_core.runs.queue.packing import TAG, name_of, pack, unpack
from planner_core.runs.queue.status import WorkerStatus
from planner_core.study.problems import Problem
from tests.tiny import car, tiny


def test_values_come_back_equal():
    values = [
        {(1, "a"): {2.5}, TAG: frozenset([b"\xff"]), "=": (float("inf"), "\ud800")},
        {TAG: ["function", "os:system"]},
        datetime.date(2024, 2, 29),
        Problem("nodes.csv", "Wrong."),
        tiny(car()),
        np.float64(2),
    ]
    assert unpack(pack(values)) == values
    assert unpack(pack(caveat("a guess", "Guessed."))).risk == "a guess"
    frame = pd.DataFrame({"id": ["NA", None], "km": [1.5, np.nan], "n": [1, 2]}, [3, 7])
    pd.testing.assert_frame_equal(unpack(pack(frame)), frame)


def test_what_is_shared_or_known_crosses_once():
    shared, known = np.arange(3), np.zeros(100_000)
    data = pack([(b"a", shared), shared, known], [known])
    (_, first), second, third = unpack(data, [known])
    assert first is second
    assert third is known
    assert len(data) < 2000


@pytest.mark.parametrize("value", [partial(os.getcwd), PurePath, WorkerStatus("", 1, 1), tiny])
def test_nothing_else_can_be_named(value):
    with pytest.raises(ValueError, match="it names"):
        unpack(pack(value), functions=KINDS)


def test_every_listed_task_is_a_function_of_that_name():
    assert [name_of(pkgutil.resolve_name(name)) for name in KINDS] == list(KINDS)
