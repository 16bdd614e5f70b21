"""The warning of a met that rests on a contradicted figure, against posteriors on a grid."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import stats

from gates import Gate, run
from gates.sampling import nuts
from gates.sampling.proposals import Proposals
from tests.support import grid_quantiles, last_gate, rows, study_of

BELIEF = {"dist": "lognormal_hazard", "median": 0.02, "sigma": 1}
SCATTERED, BUNCHED = [0.2, 0.6, 1.3, 2.4], [2.1, 2.5, 2.8, 2.95]
TARGET, LOG_HAZARDS = 0.95, np.linspace(-10, 2, 1201)
judged = partial(last_gate, reliability=TARGET)


def weibull(shape, **more):
    return {"model": "weibull", "by": 1, "p": BELIEF, "shape": shape, **more}


def endurance(failed, event="x"):
    return {"kind": "lifetime", "event": event, "rows": rows(failed, [3] * 6)}


def doubts(gate):
    return [warning for warning in gate.warnings if "speaks against" in warning]


def figures(warning):
    """The 5%, 50% and 95% points that it gives, and the risk."""
    said = re.search(r"about (\S+) \((\S+) to (\S+)\).* (\d+)%", warning.replace(" eV", ""))
    middle, low, high, risk = map(float, said.groups())
    return [low, middle, high], risk / 100


def compared(gate, values, log_density, short):
    """The one warning of a met, whose figures are those of a grid with `values` down its rows."""
    [warning], weights = doubts(gate), np.exp(log_density - log_density.max())
    points, risk = figures(warning)
    assert gate.requirements[0].verdict == "met"
    assert points == pytest.approx(grid_quantiles(values, log_density), rel=0.05)
    assert risk == pytest.approx((weights * short).sum() / weights.sum(), abs=0.03)
    return warning


def agreeing(gate, values, log_likelihood):
    """The same, with the hazard by time 1 across the grid, under BELIEF."""
    log_density = log_likelihood + stats.norm.logpdf(LOG_HAZARDS, np.log(0.02), 1)
    return compared(gate, values, log_density, np.exp(LOG_HAZARDS) > -np.log(TARGET))


@pytest.mark.parametrize(
    ("shape", "named"),
    [
        (3, "x.shape being 3,"),
        ({"dist": "uniform", "low": 2.9, "high": 3.1}, "the prior of x.shape (2.91 to 3.09)"),
        ({"dist": "lognormal", "median": 3, "sigma": 0.15}, "the prior of x.shape (2.34 to 3.84)"),
    ],
)
def test_scattered_failures_contradict_a_high_shape(shape, named):
    gate = judged({"x": weibull(shape)}, endurance(SCATTERED))
    shapes = np.linspace(0.05, 8, 1600)
    own = shapes[:, None]
    log_density = stats.lognorm.logpdf(own, 0.8, scale=3) - 6 * np.exp(LOG_HAZARDS) * 3**own
    for time in SCATTERED:
        hazard = np.exp(LOG_HAZARDS) * time**own
        log_density += np.log(own * hazard) - hazard
    assert named in agreeing(gate, shapes, log_density)


def test_failures_that_suit_the_shape_get_no_warning():
    gate = judged({"x": weibull(3)}, endurance(BUNCHED))
    assert (gate.requirements[0].verdict, gate.warnings) == ("met", ())


def test_nor_does_a_met_that_would_hold_under_the_other_shape():
    gate = judged({"x": weibull(3)}, endurance(SCATTERED), reliability=0.7)
    assert (gate.requirements[0].verdict, gate.warnings) == ("met", ())


def test_the_prior_that_it_asks_for_ends_the_warning_and_the_met():
    shape = {"dist": "lognormal", "median": 3, "sigma": 0.8}
    gate = judged({"x": weibull(shape)}, endurance(SCATTERED))
    assert (gate.requirements[0].verdict, gate.warnings) == ("not met", ())


def test_a_coupon_speaks_for_the_event_that_it_is_like():
    [direct] = doubts(judged({"x": weibull(3)}, endurance(SCATTERED)))
    events = {"x": weibull(3), "coupon": {"like": "x"}}
    [warning] = doubts(judged(events, endurance(SCATTERED, "coupon")))
    assert "on x.shape being 3," in warning
    assert figures(warning)[1] == pytest.approx(figures(direct)[1], abs=0.03)


def test_two_ovens_contradict_a_known_energy():
    ovens = {335: 16, 385: 7}  # Units, which have 4 failures in each.
    tested = [{"temperature": f"{at} K", "units": units} for at, units in ovens.items()]
    gate = judged(
        {"x": {"model": "exponential", "by": 1, "p": BELIEF, "life": "arrhenius", "a": "0.7 eV"}},
        {"kind": "counts", "event": "x", "time": 1, "failures": 4, "rows": tested},
        conditions={"temperature": "320 K"},
    )
    energies = np.linspace(-0.6, 1.6, 1100)
    log_density = stats.norm.logpdf(energies[:, None], 0.7, 0.35)
    for at, units in ovens.items():
        log_rate = LOG_HAZARDS + energies[:, None] / 8.617333e-5 * (1 / 320 - 1 / at)
        log_density = log_density + stats.poisson.logpmf(4, units * np.exp(log_rate))
    assert "x.a being 0.7 eV," in agreeing(gate, energies, log_density)


def test_bursts_that_scatter_contradict_a_known_sigma():
    values = np.array([104, 109, 116, 121, 127, 134])
    median = {"dist": "lognormal", "median": 118, "sigma": 0.1}
    gate = judged(
        {"x": {"model": "strength", "median": median, "sigma": 0.04, "load": 100}},
        {"kind": "measurement", "event": "x", "rows": [{"value": int(v)} for v in values]},
    )
    sigmas, medians = np.linspace(0.01, 0.5, 1000), np.linspace(4.3, 5.3, 800)
    own = sigmas[:, None]
    log_density = stats.lognorm.logpdf(own, 0.8, scale=0.04)
    log_density = log_density + stats.norm.logpdf(medians, np.log(118), 0.1)
    log_density += sum(stats.norm.logpdf(np.log(v), medians, own) for v in values)
    short = stats.norm.cdf((medians - np.log(100)) / own) < TARGET
    assert "x.sigma being 0.04," in compared(gate, sigmas, log_density, short)


def test_failures_contradict_a_sure_expert():
    sure = {"dist": "lognormal_hazard", "median": 0.02, "sigma": 0.25}
    test = {"kind": "pass_fail", "event": "x", "tested": 20, "failed": 3}
    gate = judged({"x": {"model": "bernoulli", "p": sure}}, test)
    log_density = stats.norm.logpdf(LOG_HAZARDS, np.log(0.02), 2)
    p = -np.expm1(-np.exp(LOG_HAZARDS))
    log_density += stats.binom.logpmf(3, 20, p)
    assert "the prior of x.p" in compared(gate, p, log_density, p > 1 - TARGET)


def worn_out(failed):
    """Three hundred units of a constant rate, run to 0.4 of the mission."""
    survivors = {"time": 0.4, "status": "survived", "count": 300 - len(failed)}
    test = {"kind": "lifetime", "event": "x", "rows": [*rows(failed), survivors]}
    return judged({"x": {"model": "exponential", "by": 1, "p": BELIEF}}, test)


def test_failures_that_all_come_late_contradict_a_constant_rate():
    failed, shapes = [0.3, 0.34, 0.37, 0.39], np.linspace(0.05, 25, 2500)
    own, at_end = shapes[:, None], 0.4 * np.exp(LOG_HAZARDS)
    log_density = stats.lognorm.logpdf(own, 0.8) + stats.norm.logpdf(LOG_HAZARDS, np.log(0.02), 1)
    log_density -= 296 * at_end
    for time in failed:
        hazard = at_end * (time / 0.4) ** own
        log_density += np.log(own * hazard) - hazard
    short = at_end / 0.4**own > -np.log(TARGET)
    assert "on x having a constant rate," in compared(worn_out(failed), shapes, log_density, short)


def test_failures_that_come_evenly_do_not():
    gate = worn_out([0.05, 0.16, 0.24, 0.37])
    assert (gate.requirements[0].verdict, gate.warnings) == ("met", ())


def test_the_last_three_gates_are_checked():
    study = study_of({"x": weibull(3)}, endurance(SCATTERED), reliability=TARGET)
    later = [Gate(name=f"Review {number}") for number in range(3)]
    gates = run(replace(study, gates=[*study.gates, *later])).gates
    assert [bool(doubts(gate)) for gate in gates] == [False, False, True, True, True]


def test_it_is_passed_over_where_it_would_need_nuts(monkeypatch):
    def only_with_two(proposals):
        return iter(()) if len(proposals.block) == 2 else usual(proposals)

    usual = Proposals.__iter__
    monkeypatch.setattr(Proposals, "__iter__", only_with_two)
    monkeypatch.setattr(nuts, "sample", lambda *_: pytest.fail("NUTS takes minutes"))
    assert judged({"x": weibull(3)}, endurance(SCATTERED)).warnings == ()
