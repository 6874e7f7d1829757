"""docs/python.md is a promise: its example runs, and every name that it lists exists."""

import re
import shutil
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest

import planner_core
from planner_core import StudyError, load_study, result_tables, solve
from planner_core.plan.export import write_result

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
STUDY = ROOT / "tests/studies/small/quarter-hour"


def names_under(heading):
    section = PAGE.partition(f"# {heading}\n")[2].partition("\n#")[0]
    return re.findall(r"`([\w.]+)", " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)))


def test_the_public_names():
    names = ["Plan", "Problem", "Study", "StudyError", "load_study", "result_tables"]
    names += ["save_study", "solve"]
    assert planner_core.__all__ == names
    assert [getattr(planner_core, name).__name__ for name in names] == names


def test_the_example_prints_what_the_page_says(tmp_path, monkeypatch, capsys):
    code, printed = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
    shutil.copytree(ROOT / "assets/examples", tmp_path / "assets/examples")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out == printed
    assert load_study("robust.xlsx").settings.method == "robust"


def test_every_listed_name_exists():
    plan = solve(load_study(STUDY))
    with pytest.raises(StudyError) as raised:
        load_study(STUDY, {"gap": -1})
    owners = {
        "Functions": planner_core,
        "Study": plan.study,
        "Plan": plan,
        "A scenario's day": plan.scenarios["nominal"],
        "StudyError": raised.value,
        "Problem": raised.value.problems[0],
    }
    for heading, owner in owners.items():
        assert names_under(heading)
        attrgetter(*names_under(heading))(owner)


def test_a_study_that_a_change_has_made_wrong_is_not_solved():
    study = load_study(STUDY).model_copy(update={"scenarios": ()})
    assert solve(study.with_settings(method="deterministic")).found
    with pytest.raises(StudyError, match="scenarios.csv"):
        solve(study.with_settings(method="robust"))


@pytest.mark.parametrize("study", [STUDY, ROOT / "tests/studies/additions/two-seasons"])
def test_the_frames_are_the_result_files(study, tmp_path):
    plan = solve(load_study(study))
    write_result(plan, tmp_path)
    frames = result_tables(plan)
    assert set(frames) == {file.stem for file in tmp_path.glob("*.csv")}
    for name, frame in frames.items():
        assert f"`{name}`" in PAGE.partition("## Result tables")[2]
        read = pd.read_csv(tmp_path / f"{name}.csv", dtype=frame.dtypes.to_dict())
        pd.testing.assert_frame_equal(frame, read, check_index_type=False)
    types = frames["sessions"].dtypes
    assert [types[column] for column in ("node", "unit", "kwh")] == ["string", "Int64", float]


def test_without_a_plan_there_are_no_frames():
    assert result_tables(solve(load_study(ROOT / "tests/studies/small/route-too-long"))) == {}
