"""Damaged files give a study that passes its checks or a refusal, and never a traceback."""

import re
from contextlib import suppress
from random import Random

import pytest

from planner_core.importers.load import import_load
from planner_core.importers.pv import import_pv
from planner_core.importers.tariff import import_tariff
from planner_core.study.checks import check
from planner_core.study.problems import StudyError, errors_in
from tests.importers import curve_files as files
from tests.importers.test_load_faults import METERS
from tests.importers.test_load_import import EXPORTS

SCRAPS = [
    b"", b"0", b"-1", b"99", b"1e308", b"9" * 30, b"NaN", b"null", b"true", b"[]", b"{}", b'"x"',
    b'"', b",", b";", b"\n", b"\x00", b"\xff", b"24:00", b"0001-01-01", b"9999-12-31", "²".encode(),
]  # fmt: skip
SAMPLES = {
    "pvwatts": (import_pv, files.pvwatts(), 5),
    "pvgis": (import_pv, files.pvgis_csv(files.pvgis_hours()), 5),
    "pvgis json": (import_pv, files.pvgis_json(files.pvgis_hours()), 3),
    "epw": (import_pv, files.epw(), 3),
    "urdb": (import_tariff, files.urdb(files.rate()), 200),
    **{name: (import_load, data, 10) for name, data in EXPORTS.items()},
    **{f"meter, {name}": (import_load, data, 6) for name, data in METERS.items()},
}


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        # Most of a file's structure is at its start.
        at = rng.randint(0, min(len(data), rng.choice([60, 400, len(data)])))
        word = re.compile(rb"[\w.:-]+").search(data, at)
        start, end = word.span() if word else (at, at)
        data = rng.choice(
            [
                *[data[:start] + rng.choice(SCRAPS) + data[end:]] * 5,
                data[:at],
                data[:at] + data[at + rng.randint(1, 200) :],
                data[:end] + data[at:],
            ]
        )
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_result_or_a_refusal(name):
    importer, data, tries = SAMPLES[name]
    for seed in range(tries):
        with suppress(StudyError):
            imported = importer(files.STUDY, "file", damaged(data, Random(f"{name} {seed}")))
            assert errors_in(check(imported.draft)[1]) == [], f"seed {seed}"
