"""Upgraded studies and stored records keep the requirement that their plans were for."""

import json

import pytest

from qualify import verify_record, write_record

STUDY = """\
format: {format}
requirements:
  - {{event: x, reliability: 70%, confidence: 80%{name}}}
  - {{event: x, reliability: 90%, confidence: 80%}}
events: {{x: {{model: bernoulli, p: {{dist: beta, a: 2, b: 20}}}}}}
plans:
  - {{name: A, cost: 1, tests: [{{kind: pass_fail, event: x, tested: 10}}]}}
  - {{name: B, cost: 2, requirement: 2, tests: [{{kind: pass_fail, event: x, tested: 30}}]}}
  - {{name: Both, stages: [A, B]}}
search: {{assurance: 30%, tests: [{{kind: pass_fail, event: x, tested: [10, 20], cost: {{per_unit: 1}}}}]}}
"""


@pytest.mark.parametrize("name", ["", ", name: '2b'"])
def test_an_upgraded_study_gives_the_same_figures(mrm, write, name):
    old = write("old.yaml", STUDY.format(format=1, name=name))
    assert mrm("upgrade", old, "--save", "new.yaml").exit_code == 0
    bare = write("bare.yaml", STUDY.format(format=2, name=name))
    for command in ("plan", "search"):
        was, now, unsaid = (
            json.loads(mrm(command, each, "--json").stdout) for each in (old, "new.yaml", bare)
        )
        assert was == now != unsaid


@pytest.mark.slow
def test_a_record_made_under_the_old_default_of_format_2_still_verifies(
    write, tmp_path, monkeypatch, few_draws
):
    with monkeypatch.context() as earlier:
        earlier.setattr("gates.planning.knowledge.default_requirement", lambda result: 0)
        write_record(write("s.yaml", STUDY.format(format=2, name="")), tmp_path / "record")
    assert json.loads((tmp_path / "record/plans.json").read_text())["plans"][0]["requirement"] == 1
    assert verify_record(tmp_path / "record").identical
