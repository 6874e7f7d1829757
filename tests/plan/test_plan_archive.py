import io
import json
import zipfile
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner_core import load_study, solve
from planner_core.plan.archive import ArchiveError, NewerArchive, plan_from_bytes, plan_to_bytes
from tests.runs.running import SMALL


@pytest.fixture(scope="module")
def plan():
    return solve(load_study(SMALL / "hosting-overload"))


def plain(value):
    """Every field, so that one which the archive does not know of fails the comparison."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return [(key, plain(item)) for key, item in value.items()]
    return (value.dtype, value.tolist()) if isinstance(value, np.ndarray) else value


def with_member(data, name, change):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(changed, "w") as target:
        for member in source.namelist():
            content = source.read(member)
            target.writestr(member, change(content) if member == name else content)
    return changed.getvalue()


@pytest.mark.parametrize("name", ["hosting-overload", "v2g-relief", "route-too-long"])
def test_a_plan_comes_back_exactly(name):
    plan = solve(load_study(SMALL / name))
    assert plain(plan_from_bytes(plan_to_bytes(plan))) == plain(plan)


@given(st.data())
def test_damaged_bytes_give_the_same_plan_or_a_message(plan, data):
    damaged = bytearray(plan_to_bytes(plan))
    at = int(data.draw(st.floats(0, 0.9999)) * len(damaged))
    damaged[at : at + data.draw(st.integers(1, 4))] = data.draw(st.binary(max_size=4))
    try:
        assert plain(plan_from_bytes(bytes(damaged))) == plain(plan)
    except ArchiveError as error:
        assert "damaged" in str(error)


def test_an_array_of_python_objects_is_refused(plan):
    objects = io.BytesIO()
    np.save(objects, np.array([{}], dtype=object))
    with pytest.raises(ArchiveError):
        plan_from_bytes(with_member(plan_to_bytes(plan), "0/soc.npy", lambda _: objects.getvalue()))


def test_a_newer_format_is_refused(plan):
    def newer(text):
        return json.dumps({"format": json.loads(text)["format"] + 1})

    with pytest.raises(NewerArchive, match="newer Chargeplan"):
        plan_from_bytes(with_member(plan_to_bytes(plan), "plan.json", newer))
