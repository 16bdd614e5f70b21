"""A form that is opened and saved as it stands changes nothing, however its entry was written."""

import textwrap

import pytest

from qualify.app.workspace import Draft
from qualify.files.yaml_edits import content_of
from qualify.study.cases import STARTER
from tests.support import ROOT

AppTest = pytest.importorskip("streamlit.testing.v1").AppTest

ODD = """
    format: 2
    time_unit: year
    conditions: {temperature: {dist: normal, mean: 60 degC, sd: 5 K}, load: {dist: uniform, low: 1, high: 2}}
    service: [{share: 90%}, {share: 10%, temperature: 90 degC}]
    modes: {open: {closed: 2}, closed: {open: 50}}
    common_causes: [{name: sand, of: [pump, twin], beta: {dist: beta, a: 2, b: 38}}]
    requirements:
      - {event: top, time: 10, demands: [1, 4], reliability: 0.9, confidence: 0.8}
      - {name: SIL, event: trip, time: 10, pfd: 1e-2, confidence: 70%}
    events:
      top: {logic: at_least, k: 2, of: [pair, latch, seal, hub, pump, twin, screw, asked, solder, catch]}
      pair: {logic: and, of: board, copies: 2, common_cause: 5%, trl: 3}
      board: {model: exponential, mtbf: {dist: mixture, of: [{dist: uniform, low: 90, high: 99}], weights: [1]}}
      latch: {model: demand, base: 0.001, relative: true, per_demand: {dist: uniform, low: 0, high: 0.1}}
      seal: {model: weibull, life: power_exponential, stress: load, a: 0.7 eV, n: 2, shape: 2, p: 10%,
             by: {dist: uniform, low: 20, high: 30, source: A handbook}, conditions: {load: [1, 2]}}
      hub: {model: strength, median: 90 bar, sigma: 0.1, limit: 150 bar}
      pump: {model: lognormal, median: 80, sigma: 1, fmeca: [{row: 3}], note: "a: b"}
      twin: {like: pump, label: The other}
      screw: {model: weibull, shape: {same_as: seal.shape}, l10: 9000 strokes, cycle_rate: {strokes: 24},
              ages_in: [open]}
      solder: {model: weibull, shape: 2, b: 9, life: [{law: power, stress: load, n: {dist: uniform, low: 1, high: 2}},
               {law: eyring, stress: temperature, a: 900 K}, {law: exponential, stress: load, c: 1}]}
      catch: {model: demand, base: 0.001, per_time: 1e-5, growth: power, exponent: 2, growth_time: 1 year}
      asked: {model: weibull}
      trip: {model: exponential, rate: {dist: gamma, shape: 3, rate: 170}, proof_test: 1}
    elicitation: [{event: asked, time: 10, belief: {tested: 90, failed: 1}, shape_range: [1, 3]}]
"""
STUDIES = {
    "odd": Draft("odd.yaml", textwrap.dedent(ODD)),
    "starter": Draft.of([(p.name, p.read_bytes()) for p in sorted(STARTER.glob("s*.*"))]),
}
PACKER = (ROOT / "case_studies/packer/study.yaml").read_text()


def script():
    import streamlit as st

    from qualify.app import open_study
    from qualify.app.editor import events_section, requirements_section, service_section

    draft = open_study.draft()
    section = {"events": events_section, "requirements": requirements_section}
    section.get(st.session_state.part, service_section).draw(draft, open_study.content(draft))


def saved(draft, part, entry):
    page = AppTest.from_function(script, default_timeout=90)
    for key, value in {"versions": [draft], "part": part, f"chosen:{part}": entry}.items():
        page.session_state[key] = value
    [button] = (each for each in page.run().button if each.label.startswith("Save"))
    button.click().run()
    assert not page.exception
    _, after = page.session_state.versions
    return after.text


@pytest.mark.slow
@pytest.mark.parametrize("name", [*STUDIES, "packer"])
def test_saving_changes_nothing(name, monkeypatch, few_draws):
    monkeypatch.setattr("qualify.app.open_study.folder", lambda: None)
    draft = STUDIES.get(name) or Draft("packer.yaml", PACKER)
    events = content_of(draft.text)["events"]
    entries = [
        ("events", each) for each in (["E13", "E14", "seal_set"] if name == "packer" else events)
    ]
    targets = (("requirements", n) for n in range(len(content_of(draft.text)["requirements"])))
    for part, entry in [*entries, *targets, ("service", None)]:
        assert saved(draft, part, entry) == draft.text, (part, entry)
