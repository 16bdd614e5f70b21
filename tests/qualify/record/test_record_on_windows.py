"""Records, under mocks of Windows' disks and with Git set as it is there."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from qualify import verify_record, write_record
from qualify.record.copies import copy_name

TABLE = b"time [year],status\n9,failed\n12,survived\n"
STUDY = """\
format: 2
time_unit: year
requirements: [{event: leak, time: 5 years, reliability: 0.9, confidence: 0.8}]
events: {leak: {model: exponential, rate: {dist: gamma, shape: 2, rate: 100}}}
gates:
  - name: Rig
    evidence:
      - {name: First, kind: lifetime, event: leak, data: soak.csv}
      - {name: Second, kind: lifetime, event: leak, data: SOAK.CSV}
"""
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="there is no git")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """On a disk that ignores case, from a study that spells one table in two ways."""
    root, real = tmp_path_factory.mktemp("windows"), Path.open
    (root / "study.yaml").write_bytes(STUDY.encode())
    (root / "soak.csv").write_bytes(TABLE)

    def ignoring_case(path, *arguments, **options):
        return real(
            path.with_name(path.name.replace("SOAK.CSV", "soak.csv")), *arguments, **options
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", ignoring_case)
        write_record(root / "study.yaml", root / "record")
    return root / "record"


@pytest.fixture
def record(written, tmp_path):
    return shutil.copytree(written, tmp_path / "work" / "record")


def through_git(folder):
    """The folder as a colleague gets it, whose Git turns line ends into Windows' own."""
    own = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    own |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    for words in (["init"], ["add", "."], ["checkout-index", "--all", "--prefix=../theirs/"]):
        command = ["git", "-c", "core.autocrlf=true", *words]
        subprocess.run(command, cwd=folder.parent, env=own, check=True, capture_output=True)
    return folder.parent.with_name("theirs") / folder.name


@pytest.mark.slow
def test_two_spellings_share_a_copy_that_verifies_where_case_matters(record):
    assert sorted(path.name for path in record.glob("inputs/*")) == ["soak.csv", "study.yaml"]
    assert verify_record(record).identical


@pytest.mark.parametrize(
    ("name", "content", "copy"),
    [
        ("Lab/new.csv", b"2", "inputs/Lab/new.csv"),
        (".\\LAB\\CAFÉ.csv", b"1", "inputs/Lab/café.csv"),
        ("Lab/cafe\u0301.csv", b"1", "inputs/Lab/café.csv"),
        ("lab/other.csv", b"2", "inputs/Lab/other.csv"),
        ("Lab/CAFÉ.csv", b"2", "elsewhere/7.csv"),
        ("lab", b"2", "elsewhere/7"),
        ("STUDY.yaml/a.csv", b"2", "elsewhere/7.csv"),
        ("Lab/café.csv.", b"1", "elsewhere/7.csv"),
        ("aux.csv", b"2", "elsewhere/7.csv"),
        ("auxiliary.csv", b"2", "inputs/auxiliary.csv"),
        ("why?.csv", b"2", "elsewhere/7.csv"),
        ("D:\\lab\\a.xlsx", b"2", "elsewhere/7.xlsx"),
        ("\\\\server\\lab\\a.csv", b"2", "elsewhere/7.csv"),
        ("/lab/a.csv", b"2", "elsewhere/7.csv"),
        ("../a.csv", b"2", "elsewhere/7.csv"),
    ],
)
def test_every_disk_can_hold_the_copies(name, content, copy):
    held = {"inputs/study.yaml": b"0", "inputs/Lab/café.csv": b"1"}
    assert copy_name(name, content, 7, held) == copy


@needs_git
@pytest.mark.slow
def test_a_record_verifies_after_git(record):
    (record.parent / ".gitattributes").write_text("* text eol=crlf\n")
    assert verify_record(through_git(record)).identical


@needs_git
@pytest.mark.slow
def test_a_record_without_attributes_verifies_until_git_changes_it_and_is_told_why(record):
    (record / ".gitattributes").unlink()
    assert verify_record(record).identical
    theirs = through_git(record)
    (theirs / "plans.json").write_text("{}")
    told = {each.split()[0]: "line ends" in each for each in verify_record(theirs).differences}
    assert (told["inputs/soak.csv"], told["plans.json"]) == (True, False)


@needs_git
@pytest.mark.slow
def test_a_field_report_keeps_its_inputs_in_git(mrm, write, tmp_path):
    table = write("lives.csv", TABLE + b"5,failed\n7,failed\n")
    assert mrm("fit", table, "--out", "work/report").exit_code == 0
    [copy] = (through_git(tmp_path / "work" / "report") / "inputs").iterdir()
    assert copy.read_bytes() == table.read_bytes()
