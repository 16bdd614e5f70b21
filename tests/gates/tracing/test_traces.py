"""How far tests have narrowed each event, against conjugate forms. All is illustrative."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import run
from gates.tracing.traces import Tracer
from tests.support import study_from

STUDY = """
    requirements: [{event: top, time: 10, reliability: 50%%, confidence: 80%%}]
    events:
      top: {logic: or, of: [pin, twin, weld, wear, known, coat]}
      pin: {model: bernoulli, p: {dist: beta, a: 1, b: 19}}
      twin: {like: pin}
      weld: {model: bernoulli, p: {dist: beta, a: 1, b: 19}}
      wear: {model: exponential, rate: {dist: gamma, shape: 1, rate: 200}, cycle_rate: 10}
      known: {model: bernoulli, p: 0.01}
      coat: {model: bernoulli, p: {dist: lognormal, median: 0.01, error_factor: 5}}
    gates: [%s]
"""


def traced(*gates):
    last = run(study_from(STUDY % ", ".join(gates))).gates[-1]
    tracer = Tracer(last)
    return {each.event: each for each in tracer.traces()}, tracer.belief(last.requirements[0])


def gate(*evidence):
    return f"{{name: G, evidence: [{', '.join(evidence)}]}}"


def test_passes_narrow_the_range_and_failures_its_ratio():
    traces, _ = traced(
        gate(
            "{kind: pass_fail, event: pin, tested: 20, failed: 0}",
            "{kind: pass_fail, event: weld, tested: 4, failed: 3}",
        )
    )
    prior, passed, failed = (
        stats.beta(*ab).ppf([0.05, 0.95]) for ab in [(1, 19), (1, 39), (4, 20)]
    )
    assert traces["pin"].narrowed == approx(1 - np.ptp(passed) / np.ptp(prior), abs=0.005)
    ratios = np.ptp(np.log(failed)) / np.ptp(np.log(prior))
    assert traces["weld"].narrowed == approx(1 - ratios, abs=0.005)
    assert traces["pin"].prior.mean == approx(1 / 20, rel=0.005)
    assert traces["pin"].posterior.mean == approx(1 / 40, rel=0.005)
    assert [link.failures for link in traces["weld"].links] == [3]


def test_what_rests_on_belief():
    traces, belief = traced(
        gate(
            "{kind: pass_fail, event: pin, tested: 20, failed: 0}",
            "{kind: pass_fail, event: weld, tested: 1, failed: 0}",
            "{kind: estimate, event: coat, p: 0.01, error_factor: 1.5}",
            "{kind: pass_fail, event: top, covers: [wear, known], tested: 9, failed: 0,"
            " time: 90 years, cycles: 0}",
        )
    )
    assert traces["twin"].through == ("pin",) and not traces["twin"].rests_on_belief
    assert traces["coat"].narrowed > 0.5 and traces["known"].narrowed is None
    assert set(belief.untested) == {"wear", "coat"}
    assert set(belief.barely_narrowed) == {"weld", "known"}
    others = traces["pin"].share + traces["twin"].share
    assert belief.unreliability_share == approx(1 - others)


@pytest.mark.parametrize(("cause", "pin", "weld"), [("", (0, 1), (0, 1)), ("pin", (1, 0), (0, 0))])
def test_a_failure_is_put_down_only_to_a_cause_that_was_found(cause, pin, weld):
    row = f"{{time: 0 h, status: failed{f', cause: {cause}' * bool(cause)}}}"
    traces, _ = traced(gate(f"{{kind: lifetime, event: top, covers: [pin, weld], rows: [{row}]}}"))
    for name, expected in (("pin", pin), ("weld", weld)):
        assert [(each.failures, each.possible) for each in traces[name].links] == [expected]


def test_a_redesign_starts_from_its_own_prior():
    traces, belief = traced(
        gate("{kind: pass_fail, event: weld, tested: 50, failed: 0}"),
        "{name: H, changes: [{event: weld, to: {p: {dist: beta, a: 1, b: 9}}, carry_over: 0}]}",
    )
    assert traces["weld"].prior.mean == approx(0.1, rel=0.005) and traces["weld"].narrowed == 0
    assert "weld" in belief.untested
