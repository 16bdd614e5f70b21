"""The command line, under mocks of Windows' shells and drives."""

import ast
import os
import re
import shlex
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from qualify import read_study
from qualify.__main__ import main
from qualify.files import command_lines
from tests.support import ROOT

PACKAGES = ("mrm", "likelihoods", "elicitation", "gates", "fielddata", "qualify", "case_studies")
SINGLE_QUOTED = re.compile(r"(?:(?<![\w-])--[a-z][a-z-]*[ =](?:\w+=)?|pip install |\bmrm \w+ )'")


@pytest.fixture
def windows(monkeypatch):
    """The `sys` that the command line is read from."""
    mock = SimpleNamespace(platform="win32", argv=["mrm"])
    monkeypatch.setattr(command_lines, "sys", mock)
    return mock


@pytest.mark.parametrize(
    ("word", "shown"),
    [
        (r"valve\study.yaml", r"valve\study.yaml"),
        (r"C:\My studies\a.yaml", r'"C:\My studies\a.yaml"'),
        (r"R&D\a.yaml", r'"R&D\a.yaml"'),
        ("My studies\\", '"My studies\\\\"'),
        ('7" packer', '"7"" packer"'),
        ("Ola's", '"Ola\'s"'),
    ],
)
def test_a_hint_is_quoted_for_the_shell_at_hand(word, shown, windows):
    assert command_lines.command_line(["run", word]) == f"run {shown}"
    windows.platform = "linux"
    assert shlex.split(command_lines.command_line(["run", word])) == ["run", word]


def test_the_next_command_can_be_pasted(mrm, windows):
    assert f'Next: mrm run "My valve{os.sep}study.yaml"' in mrm("new", "My valve").stderr


def test_the_names_of_plans_can_be_pasted(mrm, write, windows):
    test = "tests: [{kind: pass_fail, event: top, tested: 5}]"
    study = f"""
        format: 2
        requirements: [{{event: top, demands: 1, reliability: 0.9, confidence: 0.8}}]
        events: {{top: {{model: bernoulli, p: {{dist: beta, a: 1, b: 20}}}}}}
        plans: [{{name: Long soak, {test}}}, {{name: Rig, {test}}}]
    """
    assert 'They are "Long soak" and Rig.' in mrm("size", write("study.yaml", study)).stderr


def texts(path):
    """A page's lines, or the strings of a module."""
    if path.suffix != ".py":
        yield from path.read_text(encoding="utf-8").splitlines()
        return
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def test_no_message_or_page_quotes_a_command_in_single_quotes():
    paths = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    for ending in ("py", "yaml", "txt"):
        paths += [path for package in PACKAGES for path in (ROOT / package).rglob(f"*.{ending}")]
    assert not [(path.name, t) for path in paths for t in texts(path) if SINGLE_QUOTED.search(t)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("seals[1].csv", ["seals[1].csv"]),
        ("seals[2].csv", ["seals[2].csv"]),  # Missing, which is better said than guessed at.
        ("seals[1].*", ["seals[1].csv"]),
        ("seals?.csv", ["seals1.csv", "seals2.csv"]),
        ("*.xml", ["*.xml"]),
        ("%LAB%.csv", ["%LAB%.csv"]),
        ("%LAB%/a.csv", ["lab/a.csv"]),
        ("80%", ["80%"]),
        ("~/a.csv", ["home/a.csv"]),
        ("~$book.xlsx", ["~$book.xlsx"]),
    ],
)
def test_a_name_reaches_the_command_as_it_was_meant(typed, meant, windows, tmp_path, monkeypatch):
    for name in ("seals[1].csv", "seals1.csv", "seals2.csv", "%LAB%.csv"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {"LAB": "lab", "HOME": "home", "USERPROFILE": "home"})
    monkeypatch.setattr("qualify.__main__.end_on_interrupt", lambda: None)
    monkeypatch.setattr("qualify.commands.program.program", Mock(return_value=(app := Mock())))
    monkeypatch.setattr("qualify.commands.process.gc", Mock())
    monkeypatch.setattr("qualify.second_process.allowed", Mock())
    windows.argv += ["fit", typed]
    main()
    assert app.call_args.args == (["fit", *meant],)  # Typer expands only what it fetches itself.


def test_other_systems_leave_patterns_to_their_shells(windows):
    windows.platform, windows.argv = "linux", ["mrm", f"{sys.prefix}/*"]
    assert command_lines.arguments() == [f"{sys.prefix}/*"]


@pytest.fixture
def two_drives(tmp_path, monkeypatch):
    """The folder C, which holds a study with a table, and from which no relative path leads."""
    relpath = os.path.relpath

    def within_a_drive(path, start):
        if path.is_relative_to(tmp_path / "C") and not start.is_relative_to(tmp_path / "C"):
            raise ValueError("path is on mount 'C:', start on mount 'D:'")
        return relpath(path, start)

    monkeypatch.setattr(os.path, "relpath", within_a_drive)
    (tmp_path / "C").mkdir()
    (tmp_path / "C" / "soak.csv").write_text("time [year],status\n9,failed\n")
    (tmp_path / "C" / "study.yaml").write_text(
        "format: 1\ntime_unit: year\n"
        "requirements: [{event: leak, time: 5, reliability: 0.9, confidence: 0.8}]\n"
        "events: {leak: {model: exponential}}\n"
        "elicitation: [{event: leak, time: 5, belief: {tested: 400, failed: 8}}]\n"
        "gates: [{name: Rig, evidence: [{kind: lifetime, event: leak, data: soak.csv}]}]\n"
    )
    return tmp_path / "C"


@pytest.mark.parametrize("command", ["elicit"])
def test_a_study_saved_on_another_drive_finds_its_tables(command, mrm, two_drives, tmp_path):
    for folder, table in (("D", (two_drives / "soak.csv").as_posix()), ("C/new", "../soak.csv")):
        saved = tmp_path / folder / "saved.yaml"
        assert mrm(command, two_drives / "study.yaml", "--save", saved).exit_code == 0
        assert f'data: "{table}"' in saved.read_text()
        assert read_study(saved).gates[0].evidence[0].data
