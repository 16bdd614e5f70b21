"""`mrm verify` on records that were made before a correction."""

import json

import pytest

from qualify.record.corrections import CORRECTIONS
from qualify.record.manifest import digest
from tests.support import ROOT

STUDY = """\
format: 1
requirements: [{event: e, time: 8, reliability: 90%, confidence: 80%}]
events:
  e: {model: exponential, rate: {dist: gamma, shape: 1, rate: 20}}
gates: [{name: G, evidence: [{event: e, kind: lifetime, data: t.csv}]}]
"""


@pytest.mark.slow
def test_a_record_that_passed_over_entry_is_told_why_it_no_longer_agrees(
    mrm, write, tmp_path, few_draws
):
    write("t.csv", "time,status\n60,S\n70,S\n")
    mrm("run", write("s.yaml", STUDY), "--out", "record")
    # As the first release wrote it: the same figures, from a table with one more column.
    table = write("record/inputs/t.csv", "entry,time,status\n55,60,S\n65,70,S\n")
    manifest = json.loads((tmp_path / "record/record.json").read_text())
    manifest["sha256"]["inputs/t.csv"] = digest(table.read_bytes())
    write("record/record.json", json.dumps(manifest))
    assert json.loads(mrm("verify", "record", "--json").stdout)["corrections"] == []
    del manifest["corrections"]
    write("record/record.json", json.dumps(manifest))
    done = mrm("verify", "record")
    assert done.exit_code == 1
    assert (
        "Corrected since: entry." in done.stdout and "It bears on lifetime test of e" in done.stdout
    )


@pytest.mark.parametrize("correction", CORRECTIONS, ids=lambda each: each.name)
def test_the_manual_lists_each(correction):
    assert (
        f"| `{correction.name}` |"
        in (ROOT / "docs/records.md").read_text().partition("## Corrections")[2]
    )
