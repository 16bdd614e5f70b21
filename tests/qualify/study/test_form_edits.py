"""What the web page does to a study's text and files, without a browser."""

import importlib.util
import socket

import pytest

from mrm import InputError
from qualify.app.workspace import Draft, Workspace
from qualify.files.yaml_changes import saying
from qualify.files.yaml_edits import content_of
from qualify.study import form_edits
from qualify.study.cases import STARTER
from tests.support import REFERENCE, ROOT

STUDIES = [*sorted(ROOT.glob("case_studies/*/study.yaml")), *sorted(REFERENCE.glob("*.yaml"))]
TEST = {"kind": "pass_fail", "event": "a", "tested": "3"}


def with_evidence(text, gate, *tests):
    """At a new gate."""
    index = len(content_of(text).get("gates", ()))
    for at, test in enumerate(tests):
        position = index, "evidence", at
        text = saying(text, form_edits.with_placed(content_of(text), None, position, test, gate))
    return text


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_adding_evidence_only_adds_lines(path):
    text = path.read_text()
    edited = with_evidence(text, "New: #1", TEST, TEST)
    assert content_of(edited)["gates"][-1] == {"name": "New: #1", "evidence": [TEST, TEST]}
    remaining = iter(edited.splitlines())
    assert all(line in remaining for line in text.splitlines())


def test_answers_replace_a_prior_and_then_each_other():
    text = (STARTER / "study.yaml").read_text()
    tables = {"seal_ageing.csv": (STARTER / "seal_ageing.csv").read_bytes()}
    for index, (p, factor) in enumerate((("1%", "3"), ("5%", "2"))):
        entry = {"event": "seal", "time": "20", "estimates": [{"expert": "A", "p": p}]}
        content = form_edits.with_expert(content_of(text), 0, {"name": "A", "error_factor": factor})
        text = saying(text, form_edits.with_belief(content, index, entry)[0])
    study, _ = Draft("s.yaml", text, tables).load(Workspace())
    [expert], [entry] = study.experts, study.elicitation
    assert (expert.error_factor, entry.estimates[0]["p"]) == (2, "5%")
    assert content_of(text)["events"]["seal"].keys() == {"label", "model", "shape", "a"}


def test_a_new_table_takes_no_name_that_a_disk_would_confuse():
    assert form_edits.unused_name("soak.tsv", ["SOAK.tsv", "soak_2.TSV"]) == "soak_3.tsv"
    assert form_edits.unused_name("con.tsv", []) == "table_con.tsv"


def test_an_upload_is_kept_inside_its_workspace():
    workspace = Workspace()
    path = workspace.saved("slot", "../../up.csv", b"")
    assert workspace.plain(f"{path}:3") == "up.csv:3"


def test_tables_that_differ_only_in_their_folders_are_refused():
    text = (STARTER / "study.yaml").read_text()
    text = with_evidence(
        text, "More", {"kind": "lifetime", "event": "seal", "data": "old/seal_ageing.csv"}
    )
    with pytest.raises(InputError, match="differ only in their folders"):
        Draft("s.yaml", text, {"seal_ageing.csv": (STARTER / "seal_ageing.csv").read_bytes()}).load(
            Workspace()
        )


def test_the_command_says_why_the_page_cannot_start(mrm, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    done = mrm("app")
    assert done.exit_code == 2 and "mrm-qualification[app]" in done.stderr
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = mrm("app", "--port", taken.getsockname()[1])
    assert done.exit_code == 2 and "Try another --port" in done.stderr
