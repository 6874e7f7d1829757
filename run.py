#!/usr/bin/env python3
"""Install Chargeplan into .venv, then start the dashboard or run the tests.

python3 run.py [--port N]           the dashboard; flags go to `chargeplan serve`
python3 run.py test [PATH | FLAG]   the tests; the rest goes to pytest
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
IN_PARALLEL = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def main(arguments: list[str]) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Chargeplan needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    if arguments[:1] == ["test"]:
        install("requirements.txt", "requirements-dev.txt")
        os.chdir(ROOT)
        become([str(PYTHON), "-m", "pytest", *IN_PARALLEL, *arguments[1:]])
    else:
        install("requirements.txt")
        become([str(PYTHON), "-m", "planner_core", "serve", *arguments])


def install(*pin_files: str) -> None:
    """Does nothing, and needs no network, if these pins are installed already."""
    if all(stamp(name).exists() for name in pin_files) and PYTHON.exists():
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    if not PYTHON.exists() or subprocess.run([*pip, "--version"], capture_output=True).returncode:
        step(
            [sys.executable, "-m", "venv", "--clear", str(VENV)],
            "Python could not make .venv. On Debian or Ubuntu, install python3-venv.",
        )
    for old in VENV.glob("installed-*"):
        old.unlink()
    advice = "Installing failed, as pip says above. It needs PyPI or a mirror: see docs/install.md."
    pins = [f"--requirement={ROOT / name}" for name in pin_files]
    step([*pip, "install", "--quiet", *pins], advice)
    step([*pip, "install", "--quiet", "--no-deps", "--editable", str(ROOT)], advice)
    link_relatively()
    for name in pin_files:
        stamp(name).touch()


def link_relatively() -> None:
    """pip names the checkout in UTF-8, which older Pythons on Windows misread, as in C:/Zoë."""
    for link in VENV.rglob("*chargeplan.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n", encoding="ascii")


def stamp(pin_file: str) -> Path:
    """Its name changes with the pins, the project's metadata and the checkout's place."""
    content = (ROOT / pin_file).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    return VENV / f"installed-{hashlib.sha256(content).hexdigest()[:16]}"


def step(command: list[str], advice: str) -> None:
    if subprocess.run(command).returncode:
        sys.exit(advice)


def become(command: list[str]) -> None:
    """Hand over, so that signals and the exit status are the command's own."""
    if os.name != "nt":
        os.execv(command[0], command)
    with subprocess.Popen(command) as child:
        try:
            child.wait()
        except KeyboardInterrupt:  # the child has had it too, and is closing
            child.wait()
    sys.exit(child.returncode)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
