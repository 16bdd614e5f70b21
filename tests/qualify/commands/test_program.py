"""The command loads only what it is asked to run, and looks the same for that."""

import dataclasses
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from qualify.commands import process
from qualify.commands.program import needed_by, program
from tests.support import REFERENCE, ROOT

LOADED = """
import sys
from qualify.__main__ import main
try:
    main()
except SystemExit as end:
    print("LOADED", end.code, *sys.modules)
"""


@pytest.mark.parametrize("words", [["--help"], [], ["runn"], ["--version"], ["plan", "--help"]])
def test_it_says_what_the_whole_command_says(words, mrm):
    part, whole = CliRunner().invoke(program(needed_by(words)), words), mrm(*words)
    assert part.output and (part.output, part.exit_code) == (whole.output, whole.exit_code)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "spared"),
    [
        (["--help"], {"numpy", "pydantic", "mrm"}),
        (
            ["run", REFERENCE / "packer.yaml"],
            {"fielddata", "matplotlib", "pandas", "pint", "pymc", "scipy.stats", "qualify.record"}
            | {"networkx", "gates.planning.assurance", "qualify.tables", "numpy.f2py.f2py2e"},
        ),
    ],
)
def test_what_is_not_needed_is_not_imported(words, spared):
    done = subprocess.run([sys.executable, "-c", LOADED, *words], capture_output=True, text=True)
    code, *modules = done.stdout.rpartition("LOADED")[2].split()
    assert code == "0" and "typer" in modules and not spared & set(modules)


@pytest.mark.parametrize(("study", "status"), [(REFERENCE / "conjugate.yaml", 0), ("absent", 2)])
def test_the_process_ends_with_its_status_after_other_exit_handlers(study, status):
    code = (
        "import atexit, gates; run = gates.run\n"
        "gates.run = lambda *a, **k: (atexit.register(print, 'last'), run(*a, **k))[1]\n"
        "from qualify.__main__ import main; main()"
    )
    env = os.environ | {"PYTHONUNBUFFERED": ""}
    command = [sys.executable, "-c", code, "run", study]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == status and done.stdout.endswith("last\n") == (status == 0)


def test_a_dataclass_that_is_made_at_the_start_behaves_as_any_other():
    with process._methods_made_on_first_use():

        @dataclasses.dataclass(frozen=True, order=True)
        class Point:
            x: int

    assert Point(1) == Point(1) < Point(2) and len({Point(1), Point(1), Point(2)}) == 2
    assert repr(Point(1)).endswith("Point(x=1)")
    with pytest.raises(dataclasses.FrozenInstanceError):
        Point(1).x = 2
