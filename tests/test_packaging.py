import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from benchmarks import installs
from tests.support import ROOT

PYPROJECT = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
PROJECT = tomllib.loads(PYPROJECT)["project"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("pydantic", "2.7.4"),
        ("xarray", "2025.7.1"),
        ("python-calamine", "0.3.2"),
        ("pint", "0.24.3"),
        ("typer", "0.17.4"),
    ],
)
def test_versions_that_are_too_old_are_not_allowed(name, version):
    assert version not in ALLOWED[name]


def test_python_3_14_may_install_it():
    assert list(SpecifierSet(PROJECT["requires-python"]).filter(["3.10", "3.14"])) == ["3.14"]


def test_the_benchmark_tries_the_lowest_version_of_every_library(monkeypatch):
    tried = []
    monkeypatch.setattr(installs.shutil, "which", str)
    monkeypatch.setattr(installs, "_checked", lambda _, __, pins: tried.append(pins) or [True])
    installs.main()
    lowest = dict(pin.split("==") for pin in tried[0])
    assert set(lowest) == {*ALLOWED, "streamlit", "distributed"}
    assert all(lowest[name] in allowed for name, allowed in ALLOWED.items())
    assert (lowest["pint"], lowest["oxidd"], tried[-1]) == ("0.24.4", "0.13", [])


def test_a_library_without_a_lower_bound_is_not_passed_over():
    with pytest.raises(SystemExit, match="networkx has no lower bound"):
        installs.lowest_versions(PYPROJECT.replace(f"networkx{ALLOWED['networkx']}", "networkx"))


def test_the_readme_installs_without_make_and_says_where_mrm_has_run():
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert r'.venv\Scripts\python -m pip install ".[app]"' in readme
    assert "has been run on" in readme
