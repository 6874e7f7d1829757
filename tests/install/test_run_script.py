"""`run.py`, with a stand-in for pip."""

import importlib.util
import shutil
import subprocess
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_a_checkout_under_an_accented_name_is_linked_in_ascii(tmp_path, monkeypatch):
    """On Windows, Python 3.11 reads .pth files in the local code page."""
    checkout = tmp_path.resolve() / "Ángel y Zoë"
    checkout.mkdir()
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, checkout)
    (checkout / "in_the_checkout.py").touch()
    spec = importlib.util.spec_from_file_location("run", checkout / "run.py")
    spec.loader.exec_module(run := importlib.util.module_from_spec(spec))
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(run.VENV)}))
    link = packages / "_editable_impl_chargeplan.pth"

    def step(command, advice):
        if "venv" in command:
            venv.create(run.VENV)
        elif "--editable" in command:
            link.write_text(str(checkout), encoding="utf-8")

    monkeypatch.setattr(run, "step", step)
    run.install("requirements.txt")

    assert link.read_bytes().isascii()
    imported = subprocess.run([run.PYTHON, "-c", "import in_the_checkout"], cwd=tmp_path)
    assert imported.returncode == 0
