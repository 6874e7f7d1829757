"""Compose passes on only the variables that its file names."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_every_documented_setting_reaches_its_container():
    manual = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")
    settings = set(re.findall(r"`([A-Z]+(?:_[A-Z]+)+)`", manual)) - {"CHARGEPLAN_HOME"}
    dashboard, worker = (
        set(re.findall(r"^ +- ([A-Z_]+)", service, re.MULTILINE))
        for service in (ROOT / "compose.yaml").read_text().split("\n  worker:")
    )
    assert dashboard == settings
    assert worker == {name for name in settings if re.search("REDIS|SLOTS|_MB", name)}
