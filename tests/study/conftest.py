from pathlib import Path

import pytest

from planner_core.study.files import load_study

SMALL = Path(__file__).parents[1] / "studies" / "small"


@pytest.fixture(scope="session")
def clean():
    return load_study(SMALL / "knotty-2")
