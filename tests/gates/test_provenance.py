"""Sources, FMECA rows and readiness levels: kept, checked, and without effect on any figure."""

import pytest

from gates import run
from mrm import InputError
from tests.support import study_from

STUDY = """
    conditions: {%(stress)s: 5 V}
    requirements: [{event: top, time: 5, reliability: 90%%, confidence: 80%%}]
    events:
      top: {logic: or, of: [seal, twin]%(trl)s}
      seal:
        {model: exponential, life: power, stress: %(stress)s, n: 2, by: 5,
         p: {dist: beta, a: 1, b: 19%(source)s}%(source)s%(trl)s%(row)s}
      twin: {like: seal%(row)s}
    gates:
      - {name: G%(trl)s, evidence: [{kind: pass_fail, event: seal, tested: 4, failed: 0,
         time: 1 year, %(stress)s: 10 V%(source)s}]}
"""
PLAIN = {"stress": "voltage", "trl": "", "source": "", "row": ""}


def figures(**changes):
    return run(study_from(STUDY % (PLAIN | changes))).as_dict()["gates"]


def test_they_change_no_digit():
    source = ", source: OREDA, report: R-17, date: 2015, note: Topside data"
    assert figures(source=source, trl=", trl: 4", row=", fmeca: 3.1") == figures()


@pytest.mark.parametrize("name", ["source", "plan", "note"])
def test_a_stress_may_still_have_one_of_their_names(name):
    assert figures(stress=name) == figures()


def test_a_readiness_level_has_a_top():
    with pytest.raises(InputError, match="from 0 to 9"):
        figures(trl=", trl: 12")


def test_a_redesign_does_not_inherit_the_old_source():
    study = study_from("""
        requirements: [{event: e, reliability: 90%, confidence: 80%}]
        events: {e: {model: bernoulli, p: 0.1, source: Vendor, fmeca: [2, {row: 3, mode: Leak}]}}
        gates: [{name: G, changes: [{event: e, to: {p: 0.01}, carry_over: 0}]}]
    """)
    new = study._stages[-1].tree.events["e"]
    assert new.source is None and [each.row for each in new.fmeca] == ["2", "3"]
