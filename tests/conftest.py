import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

# The same examples on every run, and no deadline for a busy machine to miss.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

IN_CI = os.environ.get("CI") == "true"


def pytest_sessionfinish(session):
    """In CI every test must run, so one that is skipped or expected to fail fails the whole."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if IN_CI and reporter and reporter.stats.keys() & {"skipped", "xfailed", "xpassed"}:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
        reporter.write_line("\nFailed: with CI=true, no test may be skipped.", red=True)


@pytest.fixture(scope="session", autouse=True)
def isolated_home(tmp_path_factory):
    """No test sees the user's own data folder or settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("CHARGEPLAN_")]:
            patch.delenv(name)
        patch.setenv("CHARGEPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def folder(tmp_path):
    """A copy of a sound study, to change."""
    return shutil.copytree(
        Path(__file__).with_name("studies") / "small/knotty-2", tmp_path / "study"
    )


@pytest.fixture(scope="session")
def chromium_path():
    return program(
        ["chromium", "chromium-browser", "google-chrome", "chrome"],
        "Install Chromium (`apt-get install chromium`) or Chrome, and put it on the PATH.",
    )


@pytest.fixture(scope="session")
def redis_server_path():
    return program(
        ["redis-server"], "Install it with `apt-get install redis-server` or `brew install redis`."
    )


def program(names, how_to_get_it):
    """A missing program skips its tests on a developer's machine, and fails them in CI."""
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    give_up = pytest.fail if IN_CI else pytest.skip
    return give_up(f"{names[0]} was not found. {how_to_get_it}")
