"""Import a distribution network: an OpenDSS model, pandapower JSON, or tables of nodes and lines.

Each function replaces the study's nodes and lines, or raises StudyError.
"""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from planner_core.importers.feeder import files, opendss
from planner_core.importers.feeder.choices import NO_CHOICES, Choices
from planner_core.importers.feeder.evs import spread_evs
from planner_core.importers.feeder.merge import merge
from planner_core.importers.result import Imported
from planner_core.study.draft import Draft
from planner_core.study.files.text import check_size
from planner_core.study.files.zips import is_litter
from planner_core.study.limits import MAX_STUDY_BYTES
from planner_core.study.problems import refusal

__all__ = [
    "POWER_FACTOR",
    "SUFFIXES",
    "Choices",
    "import_feeder",
    "import_feeder_path",
    "import_feeder_tables",
    "spread_evs",
]

SUFFIXES = (".json", ".zip", ".xlsx", *files.TEXT_SUFFIXES, *opendss.SUFFIXES)
# Turns ratings in kVA into limits in kW; an assumption.
POWER_FACTOR = 0.95


def import_feeder(
    draft: Draft,
    name: str,
    data: bytes,
    *,
    power_factor: float = POWER_FACTOR,
    choices: Choices = NO_CHOICES,
) -> Imported:
    """From one file: JSON, a workbook, an OpenDSS script, or a zip of scripts or CSV files."""
    if model := opendss.model_in({name: data}):
        return _import_model(draft, model, power_factor, choices)
    _check_power_factor(power_factor)
    return merge(
        draft,
        files.read_file(name, data, power_factor, choices),
        power_factor,
        choices.firm_generation,
    )


def import_feeder_tables(
    draft: Draft,
    uploads: Mapping[str, bytes],
    *,
    power_factor: float = POWER_FACTOR,
    choices: Choices = NO_CHOICES,
) -> Imported:
    """From CSV or OpenDSS files by name. A single file may be any that `import_feeder` takes."""
    if len(uploads) == 1:
        return import_feeder(
            draft, *next(iter(uploads.items())), power_factor=power_factor, choices=choices
        )
    if model := opendss.model_in(uploads):
        return _import_model(draft, model, power_factor, choices)
    _check_power_factor(power_factor)
    feeder = files.read_files("", uploads, uploads.__getitem__, power_factor, choices)
    return merge(draft, feeder, power_factor, choices.firm_generation)


def import_feeder_path(
    draft: Draft, path: Path, *, power_factor: float = POWER_FACTOR, choices: Choices = NO_CHOICES
) -> Imported:
    """From a file or a folder. One CSV file stands for its folder."""
    if not path.exists():
        raise refusal(str(path), "There is no such file or folder.", "Check the path.")
    if model := opendss.model_at(path):
        return _import_model(draft, model, power_factor, choices)
    if path.is_file() and not files.is_table(path.name):
        return import_feeder(
            draft, path.name, _read(path), power_factor=power_factor, choices=choices
        )
    _check_power_factor(power_factor)
    folder = path if path.is_dir() else path.parent
    names = [file.name for file in folder.iterdir() if file.is_file()]
    names = [name for name in names if not is_litter(PurePosixPath(name))]
    if path.is_file():
        names = files.companions(path.name, names)
    feeder = files.read_files(
        str(path), names, lambda name: _read(folder / name), power_factor, choices
    )
    return merge(draft, feeder, power_factor, choices.firm_generation)


def _import_model(
    draft: Draft, model: opendss.Upload, power_factor: float, choices: Choices
) -> Imported:
    _check_power_factor(power_factor)
    feeder = opendss.read_model(model, choices.master)
    return merge(draft, feeder, power_factor, choices.firm_generation)


def _read(path: Path) -> bytes:
    check_size(path.name, path.stat().st_size, MAX_STUDY_BYTES)
    return path.read_bytes()


def _check_power_factor(power_factor: float) -> None:
    if not 0.5 <= power_factor <= 1:
        raise refusal("", f"{power_factor:g} is not a usual power factor.", "Give 0.5 to 1.")
