"""Reading an OpenDSS model: its scripts, as the engine solves them, and its coordinates."""

from collections.abc import Mapping
from pathlib import Path

from planner_core.importers.feeder.feeder import Feeder
from planner_core.importers.feeder.opendss.upload import SCRIPT_SUFFIXES, Upload
from planner_core.study.files.text import check_size
from planner_core.study.files.zips import Zip
from planner_core.study.limits import MAX_STUDY_BYTES, MAX_STUDY_UNPACKED_BYTES

# Besides text: what a model's files may be called.
SUFFIXES = (".dss", ".dat", ".xy", ".sng", ".dbl")


def model_in(uploads: Mapping[str, bytes]) -> Upload | None:
    """In one zip, or in loose files; None if they are something else."""
    upload = Upload("", uploads, uploads.__getitem__)
    if len(uploads) == 1 and (data := uploads[name := upload.paths[0]]).startswith(b"PK"):
        check_size(name, len(data), MAX_STUDY_BYTES)
        archive = Zip(name, data, MAX_STUDY_UNPACKED_BYTES)
        paths = {str(path): path for path in archive.paths}
        upload = Upload(name, paths, lambda path: archive.read(paths[path]))
    return upload if upload.holds_model() else None


def masters_in(uploads: Mapping[str, bytes]) -> list[str]:
    """The likeliest first; none if the files are no OpenDSS model."""
    return upload.masters() if (upload := model_in(uploads)) else []


def model_at(path: Path) -> Upload | None:
    """A folder, or a master file, which may use what is in its own folder and below."""
    if path.is_dir():
        upload = Upload.of_folder(path)
        return upload if upload.holds_model() else None
    if path.suffix.casefold() not in SCRIPT_SUFFIXES:
        return None
    path = path.resolve()
    upload = Upload.of_folder(path.parent, path.name)
    upload.master = path.name
    return upload if path.suffix.casefold() == ".dss" or upload.starts_circuit(path.name) else None


def read_model(upload: Upload, master: str | None = None) -> Feeder:
    """Without `master`, the file that defines most of a network is taken."""
    from planner_core.importers.feeder.opendss.network import feeder_of
    from planner_core.importers.feeder.opendss.script import read_script

    master, *others = [given] if (given := master or upload.master) else upload.masters()
    return feeder_of(read_script(upload, upload.named(master)), others)
