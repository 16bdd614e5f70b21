"""A rerun gives every digit of a whole run, and solves only what an edit touches."""

import pytest

from gates import run
from gates.reruns.reuse import rerun
from tests.support import study_from

STUDY = """
    conditions: {temperature: 60 degC}
    requirements:
      - {event: top, time: 10, reliability: 80%, confidence: 80%}
      - {event: pin, reliability: 90%, confidence: 80%}
    events:
      top: {logic: or, of: [seal, twin, screw, known]}
      seal: {model: arrhenius_weibull, shape: 2, a: {dist: uniform, low: 0.6 eV, high: 1 eV},
             by: 10, p: {dist: beta, a: 1, b: 19}}
      twin: {like: seal, conditions: {temperature: 50 degC}}
      screw: {model: weibull, shape: 3, scale: {dist: uniform, low: 15, high: 40}}
      known: {model: exponential, rate: 0.002}
      pin: {model: bernoulli, p: {dist: lognormal, median: 0.02, error_factor: 4}}
    gates:
      - name: A
        evidence:
          - {kind: pass_fail, event: top, covers: all, tested: 3, failed: 0, time: 1 year}
          - {kind: lifetime, event: seal, unit: P1, status: survived, time: 900 h,
             temperature: 120 degC}
          - {kind: pass_fail, event: top, covers: [screw, known], tested: 5, failed: 1, time: 8 years}
          - {kind: pass_fail, event: pin, tested: 12, failed: 1}
      - name: B
        changes: [{event: screw, to: {scale: {dist: uniform, low: 20, high: 60}}, carry_over: 0.5}]
        evidence:
          - {kind: lifetime, event: seal, unit: P1, status: failed, time: 2000 h,
             temperature: 121 degC}
"""


@pytest.fixture(scope="module")
def earlier():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gates.updating._FULL_REPLICATE_SIZE", 256)
        yield run(study_from(STUDY))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("b: 19", "b: 9"),
        ("shape: 3", "shape: 2"),
        ("by: 10", "by: 5"),
        ("rate: 0.002", "rate: 0.02"),
        ("temperature: 60 degC", "temperature: 80 degC"),
        ("temperature: 50 degC", "temperature: 70 degC"),
        ("time: 900 h", "time: 300 h"),
        ("tested: 3", "tested: 30"),
        ("carry_over: 0.5", "carry_over: 0.1"),
        ("high: 60", "high: 90"),
        ("logic: or", "logic: at_least, k: 2"),
        ("reliability: 80%", "reliability: 70%"),
        ("time: 10,", "time: 12,"),
    ],
)
def test_the_digits_are_those_of_a_whole_run(earlier, old, new):
    edited = STUDY.replace(old, new)
    whole = run(study_from(edited)).as_dict()
    assert whole != earlier.as_dict()
    assert rerun(earlier, study_from(edited)).as_dict() == whole


def test_only_the_touched_blocks_are_solved_again(earlier):
    again = rerun(earlier, study_from(STUDY.replace("b: 19", "b: 9")))
    known = set(earlier.gates[-1]._posterior)
    fresh = [each.block.events for each in again.gates[-1]._posterior if each not in known]
    assert fresh == [("seal",)]
    assert again.gates[-1].requirements[1].drivers is earlier.gates[-1].requirements[1].drivers
