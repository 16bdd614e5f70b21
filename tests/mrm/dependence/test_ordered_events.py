"""Ordered events over the whole range of shapes: long chains, warm spares, and the error's check."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

from gates import run
from mrm import InputError
from mrm.dependence import grid_choice, ordered_events
from tests.support import log_likelihood_at, study_from, warnings_of

SHARP = """
requirements: [{event: top, time: 27, reliability: 98.3%, confidence: 80%}]
events:
  top: {logic: priority_and, of: [guard, liner]}
  guard: {model: weibull, shape: 8, scale: {dist: uniform, low: 4.9999, high: 5.0001}}
  liner: {model: weibull, shape: 8, scale: 3}
"""


def judged(text):
    return run(study_from(text)).gates[0].requirements[0]


def test_two_sharp_weibulls_in_order():
    own = judged(SHARP)
    assert own.unreliability.mean == approx(1 / (1 + (5 / 3) ** 8), rel=1e-3)
    assert own.verdict == "met"


def test_a_grid_that_stays_too_coarse_leaves_the_verdict_undecided(monkeypatch):
    monkeypatch.setattr(grid_choice, "SIZES", (6,))
    [gate] = run(study_from(SHARP)).gates
    assert gate.requirements[0].verdict == "undecided"
    assert "the error of that could change the verdict" in " ".join(gate.warnings)
    assert "are worked out only to about" in " ".join(gate.warnings)


def random_life(rng):
    scale = float(rng.uniform(8, 30))
    if rng.random() < 0.5:
        shape = float(np.exp(rng.uniform(np.log(0.3), np.log(20))))
        return {"model": "weibull", "shape": shape, "scale": scale}, stats.weibull_min(
            shape, scale=scale
        )
    sigma = float(np.exp(rng.uniform(np.log(0.03), np.log(3))))
    return {"model": "lognormal", "sigma": sigma, "median": scale}, stats.lognorm(
        sigma, scale=scale
    )


@pytest.mark.parametrize("logic", ["priority_and", "sequence"])
def test_known_pairs_over_the_whole_range_of_shapes(logic):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(25):
        (a, first), (b, second) = random_life(rng), random_life(rng)
        times = np.concatenate(
            [27 * np.geomspace(1e-14, 0.1, 20_000), np.linspace(2.7, 27, 200_001)]
        )
        other = first.cdf(times) if logic == "priority_and" else first.cdf(27 - times)
        expected = integrate.trapezoid(other, second.cdf(times)) + other[0] * second.cdf(times[0])
        study = study_from(
            SHARP, events={"top": {"logic": logic, "of": ["a", "b"]}, "a": a, "b": b}
        )
        if expected > 1e-9:
            compared += 1
            own = -np.expm1(study._stages[0].missions[0].log_reliability({}, 1)[0])
            assert own == approx(expected, rel=1e-3), (a, b)
    assert compared > 15


def test_two_anodes():
    events = {"top": {"logic": "sequence", "of": ["anode"], "copies": 2}}
    events["anode"] = {"model": "lognormal", "median": 15, "sigma": 0.05}
    own = run(study_from(SHARP, events=events)).gates[0].requirements[0]
    assert own.unreliability.mean == approx(0.001364, abs=2e-6)


def failing(events, time=27, **rest):
    target = {"event": "top", "time": time, "reliability": 0.9, "confidence": 0.8}
    study = study_from(SHARP, events=events, requirements=[target], **rest)
    return -np.expm1(study._stages[0].missions[0].log_reliability({}, 1)[0])


def random_tree(rng, depth, events):
    """Adds to `events`. Gives the top's name, and its time to occur from uniform numbers."""
    name = f"e{len(events)}" if events else "top"
    events[name] = None
    if depth == 0 or (name != "top" and rng.random() < 0.45):
        events[name], life = random_life(rng)
        return name, lambda uniform: life.ppf(next(uniform))
    logic = str(
        rng.choice(
            ["sequence", "priority_and", "sequence", "or", "and"][: 2 if name == "top" else 5]
        )
    )
    inputs = dict(random_tree(rng, depth - 1, events) for _ in range(rng.integers(2, 4)))
    events[name] = {"logic": logic, "of": list(inputs)}

    def time(uniform):
        times = np.array([each(uniform) for each in inputs.values()])
        if logic == "priority_and":
            return np.where((times[1:] >= times[:-1]).all(axis=0), times[-1], np.inf)
        return {"sequence": np.sum, "or": np.min, "and": np.max}[logic](times, axis=0)

    return name, time


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_random_ordered_trees_match_simulation(seed):
    events = {}
    _, time = random_tree(np.random.default_rng(seed), 3, events)
    uniform = stats.qmc.Sobol(27, seed=seed).random_base2(17).T
    simulated = np.mean(time(iter(uniform)) <= 54)
    own = failing(events, time=54)
    assert own == approx(simulated, abs=4 * np.sqrt((own * (1 - own) + 1e-5) / uniform.shape[1]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("logic", ["priority_and", "sequence"])
def test_uncertain_chains_of_three_match_adaptive_quadrature(logic, seed):
    """On the coarser grids that many draws get, draw by draw."""
    rng = np.random.default_rng(seed)
    specs, (a, b, c) = zip(*(random_life(rng) for _ in range(3)), strict=True)
    key = "scale" if "scale" in specs[1] else "median"
    prior = {"dist": "lognormal", "median": specs[1][key], "error_factor": 1.5}
    events = {"top": {"logic": logic, "of": ["a", "b", "c"]}, "a": specs[0], "c": specs[2]}
    target = {"event": "top", "time": 54, "reliability": 0.9, "confidence": 0.8}
    study = study_from(SHARP, events=events | {"b": specs[1] | {key: prior}}, requirements=[target])
    factors = np.exp(rng.normal(0, 0.25, 512))
    values = {f"b.{key}": specs[1][key] * factors}
    own = -np.expm1(study._stages[0].missions[0].fitted(values, 0).log_reliability(values, 512))

    def over(life, factor, end, function):
        """The integral over a life up to an end, in the logarithm of its probability."""
        top = life.cdf(end / factor)

        def integrand(depth, top, *rest):
            p = top * np.exp(-depth)
            return p * function(np.minimum(factor * life.ppf(p), end))

        return integrate.quad_vec(
            integrand, 0, 40, epsrel=1e-5, epsabs=1e-13, limit=40, args=(top,)
        )[0]

    def expected(factor):
        if logic == "priority_and":
            return over(b, factor, 54, lambda t: a.cdf(t) * (c.cdf(54) - c.cdf(t)))
        edges = np.unique([*54 * np.geomspace(1e-12, 1, 2000), *np.linspace(0, 54, 8000)])
        masses, middles = np.diff(a.cdf(edges)), (edges[1:] + edges[:-1]) / 2
        return over(b, factor, 54, lambda t: masses @ c.cdf(54 - t - middles))

    assert own[:2] == approx([expected(factor) for factor in factors[:2]], rel=1e-3, abs=1e-10)


@pytest.mark.parametrize("units", [4, 11, 60])
def test_many_cold_units_are_erlang(units):
    events = {"top": {"logic": "sequence", "of": ["x"], "copies": units}}
    events["x"] = {"model": "exponential", "rate": 1}
    time = 1 if units == 4 else 0.7 * units
    assert failing(events, time) == approx(stats.gamma(units).cdf(time), rel=1e-5)


def test_a_long_chain_in_priority_needs_no_deep_recursion():
    events = {f"x{n}": {"model": "exponential", "rate": 1} for n in range(12)}
    top = {"logic": "priority_and", "of": list(events)}
    assert failing({"top": top} | events, 2) == approx((1 - np.exp(-2)) ** 12 / 479001600, rel=1e-4)


def test_an_order_that_is_long_over_leaves_no_noise_behind():
    """The inner pair is done by 9 years, and the first input hardly starts before 10."""
    lives = {"late": (20, 0.07), "one": (4, 0.3), "other": (6, 0.09)}
    events = {n: {"model": "lognormal", "median": m, "sigma": s} for n, (m, s) in lives.items()}
    events |= {"top": {"logic": "priority_and", "of": ["late", "pair"]}}
    events |= {"pair": {"logic": "priority_and", "of": ["one", "other"]}}
    expected = stats.norm.cdf(np.log(6 / 20) / np.hypot(0.07, 0.09))
    assert failing(events) == approx(expected, rel=0.01, abs=0)


def warm(rates, dormancy, time):
    """The Markov chain of one working unit and its like spares, by how many are left."""
    leaving = [rates * (1 + dormancy * spares) for spares in reversed(range(3))]
    generator = np.diag(-np.array(leaving)) + np.diag(leaving[:-1], 1)
    states = linalg.expm(generator * time)[0]
    return 1 - states.sum(), states[-1] * leaving[-1]


WARM = """
requirements: [{event: top, time: 2, reliability: 90%, confidence: 80%}]
events:
  top: {logic: sequence, of: [pump], copies: 3}
  pump: {model: exponential, rate: 0.5, dormancy: {dist: uniform, low: 0, high: 1}}
"""


@pytest.mark.parametrize("dormancy", [0, 0.3, 1])
def test_warm_spares_match_their_markov_chain(dormancy):
    probability, density = warm(0.5, dormancy, 2)
    events = {"top": {"logic": "sequence", "of": ["x"], "copies": 3}}
    events["x"] = {"model": "exponential", "rate": 0.5, "dormancy": dormancy}
    assert failing(events, 2) == approx(probability, rel=1e-6)
    failed = {
        "kind": "lifetime",
        "event": "top",
        "covers": "all",
        "time": "2 year",
        "status": "failed",
    }
    study = study_from(WARM, gates=[{"name": "G", "evidence": [failed]}])
    assert np.exp(log_likelihood_at(study, pump__dormancy=dormancy)) == approx(density, rel=5e-3)


def test_a_warm_spare_is_as_old_as_its_dormancy_has_made_it():
    events = {
        "top": {"logic": "sequence", "of": ["main", "spare"]},
        "main": {"model": "weibull", "shape": 3, "scale": 20},
        "spare": {"like": "main", "dormancy": "40%"},
    }
    life = stats.weibull_min(3, scale=20)
    expected = integrate.quad(lambda t: life.pdf(t) * life.cdf(0.4 * t + 27 - t), 0, 27)[0]
    assert failing(events) == approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "nuts"])
def test_tests_of_the_whole_tell_of_the_dormancy(engine):
    test = {"kind": "pass_fail", "event": "top", "covers": "all", "time": "2 year"}
    gates = [{"name": "G", "evidence": [test | {"tested": 60, "failed": 8}]}]
    gate = run(study_from(WARM, gates=gates), engine=engine).gates[-1]
    dormancies = (np.arange(400) + 0.5) / 400
    weights = stats.binom.pmf(8, 60, [warm(0.5, each, 2)[0] for each in dormancies])
    expected = np.average(dormancies, weights=weights)
    assert gate.parameters["pump.dormancy"].mean == approx(expected, abs=0.015)


def test_a_dormancy_that_has_no_clear_meaning_is_refused_or_warned_of():
    unit = {"model": "exponential", "rate": 1}
    events = {
        "top": {"logic": "sequence", "of": ["a", "inner"]},
        "inner": {"logic": "priority_and", "of": ["b", "c"]},
    } | {"a": unit, "b": unit, "c": unit | {"dormancy": 0.2}}
    with pytest.raises(InputError, match="waits in the sequence 'top' from within the ordered"):
        failing(events)
    alone = study_from(WARM, events={"top": unit | {"dormancy": 0.2}})
    assert "its dormancy changes nothing" in warnings_of(alone)


def test_later_inputs_that_are_ordered_themselves_follow_a_profile():
    """With one law for all, a hot step is only a longer time."""
    unit = {"model": "arrhenius_weibull", "shape": 2, "a": 3000, "p": 0.3, "by": 1}
    events = {
        "top": {"logic": "sequence", "of": ["a", "b", "rest"]},
        "rest": {"logic": "or", "of": ["c", "pair"]},
        "pair": {"logic": "priority_and", "of": ["d", "e"]},
    } | dict.fromkeys("abcde", unit)
    steps = [{"time": "2 year"}, {"time": "0.5 year", "temperature": "400 K"}]
    test = {"kind": "pass_fail", "event": "top", "covers": "all", "tested": 1, "failed": 1}
    rest = {"conditions": {"temperature": "350 K"}}
    gates = [{"name": "G", "evidence": [test | {"profile": steps}]}]
    stepped = np.exp(log_likelihood_at(study_from(WARM, events=events, gates=gates, **rest)))
    time = 2 + 0.5 * np.exp(3000 / 350 - 3000 / 400)
    assert stepped == approx(failing(events, time, **rest), rel=5e-3)


def test_a_swap_redoes_only_the_tables_that_hold_its_event(monkeypatch):
    scale = {"dist": "lognormal", "median": 5, "error_factor": 2}
    events = {f"x{n}": {"model": "weibull", "shape": 2, "scale": scale} for n in range(8)}
    study = study_from(SHARP, events={"top": {"logic": "sequence", "of": list(events)}} | events)
    probe = study._stages[0].missions[0].probe
    values = probe.trial_values
    _, altered = probe.alterable(values)
    redone, integrate_ = [], ordered_events.InSequence.integrate
    monkeypatch.setattr(
        ordered_events.InSequence,
        "integrate",
        lambda chain, context: redone.append(len(chain.inputs)) or integrate_(chain, context),
    )
    swapped = altered(["x5"], lambda s: replace(s, _log_reliability=lambda: 4 * s.log_reliability))
    assert redone == [8, 4, 2]
    halved = probe.state(values | {"x5.scale": values["x5.scale"] / 2})
    assert swapped.log_reliability == approx(halved.log_reliability, rel=1e-9)
