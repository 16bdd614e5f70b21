"""Installs from the wheel and from a git URL into new environments, and runs them elsewhere.

One environment has the lowest version that pyproject.toml allows of every library that it names.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import ROOT, target

DEMOS = ("packer", "sleeve_valve", "actuator", "booster_pump", "compressor")
_STUDY = ROOT / "tests" / "format_1" / "record" / "inputs" / "study.yaml"
_EXTRAS = ("app", "cluster")
_TEST_TOOLS = ("hypothesis", "jsonschema", "odfpy", "openpyxl", "pypdf", "pytest", "xlwt")
_TESTS = (
    "tests/qualify/tables",
    "tests/qualify/files",
    "tests/qualify/record/test_record.py",
    "tests/qualify/commands/test_usage.py",
    "tests/qualify/app/test_server.py",
    "tests/gates/planning/test_lost_scheduler.py",
)
_FILES = """
import importlib.metadata as m
print(*(f.locate() for f in m.files("mrm-qualification") if ".." not in f.parts), sep="\\n")
"""


def _run(*command: object, folder: Path) -> str:
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def lowest_versions(pyproject: str) -> list[str]:
    """Each requirement of MRM and of its users' extras, pinned to its lower bound."""
    project = tomllib.loads(pyproject)["project"]
    extras = (each for extra in _EXTRAS for each in project["optional-dependencies"][extra])
    pins = []
    for requirement in (*project["dependencies"], *extras):
        if not (bound := re.match(r"([\w.-]+)[>=]=(\d+(?:\.\d+)*)", requirement)):
            raise SystemExit(f"{requirement} has no lower bound to try.")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def _libraries_work(own: Path, folder: Path) -> bool:
    """The demos read no workbook and use no cluster, so some of the tests run too."""
    _run(own, "-m", "pip", "--quiet", "install", *_TEST_TOOLS, folder=folder)
    _run("git", "clone", "--quiet", ROOT, "clone", folder=folder)
    report = _run(own, "-m", "pytest", "-q", *_TESTS, folder=folder / "clone")
    return target(f"tests of the libraries: {report.splitlines()[-1]}", True)  # Or _run has exited.


def _checked(python: str, folder: Path, pins: Sequence[str]) -> list[bool]:
    _run(python, "-m", "venv", "venv", folder=folder)
    own, mrm = folder / "venv" / "bin" / "python", folder / "venv" / "bin" / "mrm"
    pip, source = (own, "-m", "pip", "--quiet"), f"git+{ROOT.as_uri()}"

    def installed() -> dict[str, str]:
        paths = map(Path, _run(own, "-c", _FILES, folder=folder).splitlines())
        kept = (path for path in paths if path.suffix != ".pyc" and ".dist-info" not in str(path))
        return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in kept}

    _run(*pip, "install", source, *pins, folder=folder)
    from_git = installed()
    _run(*pip, "wheel", "--no-deps", source, folder=folder)
    _run(*pip, "install", "--no-deps", "--force-reinstall", *folder.glob("*.whl"), folder=folder)
    reached = [
        target(
            f"the wheel and the git URL give the same {len(from_git)} files",
            installed() == from_git,
        )
    ]
    for demo in DEMOS:
        _run(mrm, "demo", demo, folder=folder)
        reached.append(
            target(f"mrm demo {demo}", (folder / f"{demo}-record" / "report.pdf").exists())
        )
    runs = (
        _run(mrm, "run", _STUDY, "--json", "--engine", name, folder=folder)
        for name in ("auto", "nuts")
    )
    auto, nuts = (json.loads(run)["gates"][-1]["requirements"][0] for run in runs)
    versions = json.loads((folder / "packer-record" / "record.json").read_text())["versions"]
    figure = f"PyMC {versions['pymc']}: risk {auto['risk']:.4f}, and by NUTS {nuts['risk']:.4f}"
    reached.append(target(figure, abs(auto["risk"] - nuts["risk"]) < 4 * nuts["risk_error"]))
    return [*reached, _libraries_work(own, folder)] if pins else reached


def main() -> bool:
    reached = []
    lowest = lowest_versions((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    for name, pins in (("python3.11", lowest), ("python3.11", []), ("python3.13", [])):
        print(f"  {name}, with the {'lowest' if pins else 'newest'} versions")
        if (python := shutil.which(name)) is None:
            reached.append(target("it is not on the path", False))
            continue
        with tempfile.TemporaryDirectory() as folder:
            reached += _checked(python, Path(folder), pins)
    return all(reached)
