import json
import warnings
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import pytest

from gates.sampling import nuts

STUDY = """
format: 2
requirements: [{event: top, demands: 1, reliability: 0.9, confidence: 0.8}]
events: {top: {model: bernoulli, p: {dist: beta, a: 1, b: 20}}}
gates: [{name: Rig, evidence: [{kind: pass_fail, event: top, tested: 20, failed: 1}]}]
"""


@pytest.fixture
def computer(monkeypatch):
    """Sets what PyTensor has found, which it decides as it is imported."""

    def having(compiler, numba):
        with nuts._quiet():
            import pymc  # noqa: F401
            from pytensor.link.basic import JITLinker
        mode = SimpleNamespace(linker=Mock(spec=JITLinker) if numba else object())
        monkeypatch.setattr("pytensor.config", MagicMock(cxx=compiler))
        monkeypatch.setattr("pytensor.compile.mode.get_default_mode", lambda: mode)

    nuts._warn_without_compiler.cache_clear()
    yield having
    nuts._warn_without_compiler.cache_clear()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("compiler", "numba", "count"), [("", False, 1), ("g++", False, 0), ("", True, 0)]
)
def test_it_is_said_once_and_only_where_a_compiler_is_needed(computer, compiler, numba, count):
    computer(compiler, numba)
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        nuts._warn_without_compiler()
        nuts._warn_without_compiler()
    assert [each.category for each in given] == [nuts.NoCompilerWarning] * count


@pytest.mark.slow
def test_the_command_says_so_before_it_samples(computer, mrm, write, monkeypatch):
    computer("", numba=False)
    study = write("study.yaml", STUDY)
    without_nuts = mrm("run", study, "--json")
    assert json.loads(without_nuts.stdout) and "compiler" not in without_nuts.stderr
    monkeypatch.setattr("pymc.Model", Mock(side_effect=MemoryError))  # Ends the run there.
    said = mrm("run", study, "--engine", "nuts").stderr
    assert "\nwarning: PyMC finds no C++ compiler, so NUTS will be many times slower." in said
    assert "nuts.py" not in said
