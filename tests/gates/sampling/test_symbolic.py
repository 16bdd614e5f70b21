"""What NUTS is given: every formula in PyTensor, with its gradient, against NumPy's values."""

import numpy as np
import pytest

from gates.sampling import nuts
from likelihoods import Lifetime, Recurrent
from mrm import Beta, Exponential, Intermediate, Lognormal, LognormalLife, Uniform, Weibull
from qualify import read_study
from tests.gates.sampling.studies import every_kind
from tests.support import REFERENCE, rows, study_from, study_of

pytestmark = pytest.mark.slow


def repaired(repair):
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": LognormalLife(p=Beta(a=2, b=10), by=10, sigma=Uniform(low=0.5, high=1.5)),
        "y": Weibull(scale=Lognormal(median=20, sigma=0.5), shape=Uniform(low=0.5, high=3)),
    }
    history = rows([5, 12, 14], [20], unit="A")
    return study_of(events, Recurrent(event="top", repair=repair, rows=history))


def ordered(logic):
    events = {
        "top": Intermediate(logic=logic, of=["anode", "later"]),
        "anode": Exponential(rate=1),
        "later": Intermediate(logic="or", of=["x"], copies=2, common_cause=Beta(a=2, b=5)),
        "x": Exponential(rate=Lognormal(mu=-1, sigma=0.7)),
    }
    return study_of(events, Lifetime(event="top", time=3, status="failed", count=2))


SHARED = """
conditions: {temperature: {dist: normal, mean: 60 degC, sd: 4 K}}
service: [{share: 90%}, {share: 10%, temperature: 80 degC}]
modes: {idle: {flowing: 2}, flowing: {idle: 8}}
requirements: [{event: top, time: 5, reliability: 0.9, confidence: 0.8}]
events:
  top: {logic: or, of: [x, y, z]}
  x: {model: arrhenius_weibull, shape: 2, by: 5, p: {dist: beta, a: 2, b: 9}, a: {dist: uniform, low: 0.4 eV, high: 0.6 eV}}
  y: {like: x, conditions: {temperature: 85 degC}, ages_in: [flowing]}
  z: {model: exponential, life: arrhenius, a: {same_as: x.a}, by: 5, p: 0.01, cycle_rate: 9}
gates:
  - name: G
    evidence:
      - {kind: lifetime, event: x, unit: A, status: survived, time: 1 year, temperature: 70 degC}
      - {kind: lifetime, event: top, covers: all, unit: A, status: failed, time: 2 years, cycles: 5, in_service: true}
      - {kind: counts, event: x, entry: 1 year, time: 3 years, failures: 2, in_service: true}
"""
MEASURED = """
conditions: {temperature: 60 degC}
requirements: [{event: top, time: 5, reliability: 0.9, confidence: 0.8}]
events:
  top: {logic: or, of: [x, y, z]}
  x: {model: arrhenius_weibull, shape: 2, by: 5, p: {dist: beta, a: 2, b: 9}, a: {dist: uniform, low: 0.4 eV, high: 0.6 eV}}
  y: {model: strength, median: {dist: lognormal, median: 9, sigma: 0.1}, sigma: 0.1, load: 5, by: 5, retention: {dist: uniform, low: 0.6, high: 0.9}}
  z: {model: lognormal, sigma: 0.5, median: {dist: lognormal, median: 20, sigma: 0.5}}
gates:
  - name: G
    evidence:
      - {kind: degradation, event: x, path: PATH, threshold: 9, time_unit: year, temperature: 70 degC, unit: A,
         rows: [{time: 0, value: 1.1}, {time: 1, value: 1.9}, {time: 2, value: 3.2}]}
      - {kind: measurement, event: y, time: 1 year, batch: A, rows: [{value: 8}, {value: 7, status: survived}]}
      - {kind: degradation, method: crossings, event: top, covers: [x, z], path: linear, threshold: 9, time_unit: year, unit: B,
         rows: [{time: 0, value: 1.1}, {time: 1, value: 1.9}, {time: 2, value: 3.2}]}
"""
BELIEVED = """
requirements: [{event: top, time: 5, reliability: 0.9, confidence: 0.8}]
events:
  top: {logic: or, of: [x, y, z, pair]}
  x: {model: weibull, shape: {dist: uniform, low: 1, high: 3}, mttf: {dist: quantiles, p05: 15, median: 60, p95: 120}}
  y: {model: bernoulli, p: {dist: mixture, weights: [0.6, 0.4], of: [{dist: beta, a: 2, b: 40}, {dist: truncated_lognormal, median: 0.1, sigma: 1}]}}
  z: {model: lognormal, sigma: 1, p: 5%, by: {dist: lognormal, median: 9, sigma: 0.5}}
  pair: {logic: or, of: [a, b]}
  a: {model: bernoulli}
  b: {model: bernoulli}
experts: [{name: A}]
elicitation:
  - {event: pair, belief: {p05: 1%, median: 3%, p95: 8%}, shares: [{expert: A, event: a, share: 60%}, {expert: A, event: b, share: 40%}]}
gates: [{name: G, evidence: [{kind: estimate, event: top, covers: all, time: 5 years, p: 0.1, error_factor: 3}]}]
"""
STUDIES = {
    "beliefs": lambda: study_from(BELIEVED),
    "a bending path": lambda: study_from(MEASURED.replace("PATH", "bending")),
    "a crack": lambda: study_from(MEASURED.replace("PATH", "crack")),
    "shared and continued": lambda: study_from(SHARED),
    "every kind": every_kind,
    "Kijima I": lambda: repaired("imperfect"),
    "Kijima II": lambda: repaired("kijima2"),
    "sequence": lambda: ordered("sequence"),
    "priority": lambda: ordered("priority_and"),
    "on demand": lambda: read_study(REFERENCE / "on_demand.yaml"),
    "accelerated": lambda: read_study(REFERENCE / "accelerated.yaml"),
}


@pytest.fixture
def pytensor():
    """Without a compiler, which would take a minute for each of these."""
    import pytensor

    with pytensor.config.change_flags(cxx=""):
        yield pytensor


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # From the branches that are not taken.
@pytest.mark.parametrize("name", STUDIES)
def test_the_density_and_its_gradient_match_numpy(name, pytensor):
    blocks = [block for block in STUDIES[name]()._stages[-1].blocks() if block.terms]
    assert blocks
    for block in blocks:
        free = pytensor.tensor.dvector()
        density = nuts.log_density(block, free)
        both = pytensor.function([free], [density, pytensor.grad(density, free)], "FAST_COMPILE")
        steps = 1e-5 * block.frame[1] * np.eye(len(block))
        for point in block.prior_quantiles(np.random.default_rng(0).random((len(block), 4))).T:
            near = point[:, None] + np.hstack([np.zeros((len(block), 1)), steps, -steps])
            heights = block.log_prior(near) + block.log_likelihood(near)
            up, down = heights[1:].reshape(2, -1)
            value, gradient = both(point)
            assert value == pytest.approx(heights[0], rel=1e-9)
            assert gradient == pytest.approx((up - down) / 2 / steps.diagonal(), rel=1e-4, abs=1e-5)
