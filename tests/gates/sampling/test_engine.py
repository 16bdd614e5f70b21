import math
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gates import Gate, run
from gates.sampling import nuts
from gates.sampling.weights import pareto_k, resample
from likelihoods import Counts, Lifetime, PassFail, Recurrent
from mrm import (
    ArrheniusWeibull,
    Bernoulli,
    Beta,
    Exponential,
    Gamma,
    Intermediate,
    Lognormal,
    Uniform,
    Weibull,
)
from qualify import read_table
from tests.gates.sampling.studies import every_kind
from tests.support import grid_quantiles, last_gate, public_data, quantiles, study_of

LEVELS = [0.05, 0.5, 0.95]


def methods(gate):
    return {check.method for check in gate.checks}


def assert_close(summary, expected, share=0.02, log=True):
    """Quantiles agree within a share of the width of the 90% interval."""
    computed = np.log(quantiles(summary)) if log else quantiles(summary)
    assert computed == pytest.approx(expected, abs=share * (expected[2] - expected[0]))


def test_conjugate_pairs_are_drawn_directly_even_through_a_system_test():
    events = {
        "top": Intermediate(logic="or", of=["latch", "leak"], copies=2),
        "latch": Bernoulli(p=Beta(a=2, b=98)),
        "leak": Exponential(rate=Gamma(shape=1.5, rate=600), cycle_rate=2),
    }
    gate = last_gate(
        events,
        PassFail(event="top", tested=10, failed=0, time=1, cycles=10),
        PassFail(event="latch", tested=5, failed=1),
        Lifetime(event="leak", time=30, status="failed", relevance=0.5),
        Counts(event="leak", failures=3, units=2, time=100),
        Recurrent(event="leak", unit="A", time=7, status="failed"),
    )
    assert methods(gate) == {"direct"}
    assert_close(gate.parameters["latch.p"], np.log(stats.beta(3, 122).ppf(LEVELS)), 0.001)
    posterior = stats.gamma(6, scale=1 / (600 + 100 + 15 + 200 + 7))
    assert_close(gate.parameters["leak.rate"], np.log(posterior.ppf(LEVELS)), 0.001)


@pytest.mark.parametrize("units", [3, 3000, 3_000_000])
@pytest.mark.parametrize("sigma", [2, 9])
def test_zero_failures_match_a_grid(units, sigma):
    event = Weibull(shape=1, scale=Lognormal(mu=3, sigma=sigma))
    gate = last_gate({"x": event}, PassFail(event="x", tested=units, failed=0, time=10))
    log_scale = np.linspace(-10, 3 + 8 * sigma, 200_001)
    log_density = stats.norm(3, sigma).logpdf(log_scale) - 10 * units * np.exp(-log_scale)
    assert methods(gate) == {"importance"}
    assert_close(gate.parameters["x.scale"], grid_quantiles(log_scale, log_density), 0.01)


@pytest.mark.slow
def test_hundreds_of_failures_under_vague_priors():
    times = 900 * np.random.default_rng(3).weibull(2.4, 400)
    event = Weibull(shape=Gamma(shape=0.01, rate=0.01), scale=Lognormal(mu=0, sigma=10))
    evidence = Lifetime(event="x", status="failed", rows=[{"time": time} for time in times])
    gate = last_gate({"x": event}, evidence, time=340)
    u, v = np.meshgrid(np.linspace(0.6, 1.15, 300), np.linspace(6.6, 7.0, 300), indexing="ij")
    log_density = 0.01 * (u - np.exp(u)) - v**2 / 200
    log_density += sum(stats.weibull_min.logpdf(t, np.exp(u), scale=np.exp(v)) for t in times)
    weights = np.exp(log_density - log_density.max())
    risk = weights[(340 / np.exp(v)) ** np.exp(u) > -math.log(0.9)].sum() / weights.sum()
    assert methods(gate) == {"importance"}
    assert_close(gate.parameters["x.shape"], grid_quantiles(u[:, 0], log_density))
    assert_close(gate.parameters["x.scale"], grid_quantiles(v[0], log_density.T))
    assert gate.requirements[0].risk == pytest.approx(risk, abs=0.005)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_thin_curved_posterior_of_device_a(seed):
    table = read_table(public_data("life/device_a.csv"))
    event = ArrheniusWeibull(
        a=Lognormal(median=5000, sigma=1.5),
        b=Lognormal(mu=0, sigma=20),
        shape=Lognormal(mu=0, sigma=2),
    )
    conditions = {"temperature": "10 degC"}
    gate = last_gate(
        {"x": event}, Lifetime(event="x", data=table), conditions=conditions, seed=seed
    )

    # The grid is laid along the ridge: in log a, the log life at 340 K, and the log shape.
    axes = np.linspace(8.0, 9.8, 150), np.linspace(7, 9.5, 90), np.linspace(-0.5, 1.0, 60)
    log_a, log_life, log_shape = np.meshgrid(*axes, indexing="ij", sparse=True)
    log_b = log_life - np.exp(log_a) / 340
    log_density = -((log_a - math.log(5000)) ** 2) / 4.5 - log_b**2 / 800 - log_shape**2 / 8
    for time, status, count, celsius in zip(*(c.text for c in table.columns), strict=True):
        log_scale = log_b + np.exp(log_a) / (float(celsius) + 273.15)
        z = np.exp(log_shape) * (math.log(float(time)) - log_scale)
        log_density += int(count) * ((z + log_shape) * (status == "failed") - np.exp(z))
    assert methods(gate) == {"importance"}
    assert not gate.warnings
    assert_close(gate.parameters["x.a"], grid_quantiles(axes[0], log_density))
    assert_close(gate.parameters["x.shape"], grid_quantiles(axes[2], log_density.T))


@pytest.mark.parametrize("seed", range(4))
def test_few_failures_under_wide_uniform_priors_need_no_slow_method(seed):
    event = Weibull(shape=Uniform(low=0.5, high=10), scale=Uniform(low=1000, high=1e6))
    evidence = Lifetime(event="x", data=read_table(public_data("life/bearing_cage.csv")))
    assert methods(last_gate({"x": event}, evidence, seed=seed)) == {"importance"}


def test_data_far_outside_the_prior_are_followed_and_flagged():
    event = Exponential(rate=Lognormal(mu=-14, sigma=0.5))
    gate = last_gate({"x": event}, Counts(name="Field trial", event="x", failures=300, time=1000))
    log_rate = np.linspace(-3, 0, 30001)
    log_density = -2 * (log_rate + 14) ** 2 + 300 * log_rate - 1000 * np.exp(log_rate)
    assert_close(gate.parameters["x.rate"], grid_quantiles(log_rate, log_density))
    assert gate.requirements[0].verdict == "not met"
    assert all(w.startswith("Field trial: the evidence conflicts") for w in gate.warnings)
    assert len(gate.warnings) == 2


@pytest.mark.parametrize("failures", [14, 16, 40])
def test_a_mode_hidden_in_the_priors_tail_is_found(failures):
    events = {
        "top": Intermediate(logic="or", of=["usual", "freak"]),
        "usual": Exponential(rate=Lognormal(mu=-7, sigma=0.1)),
        "freak": Exponential(rate=Lognormal(mu=-25, sigma=3)),
    }
    gate = last_gate(events, Counts(event="top", failures=failures, time=1000), time=25)
    u, v = np.meshgrid(np.linspace(-8, -6, 400), np.linspace(-45, -1, 8000), sparse=True)
    rate = np.exp(u) + np.exp(v)
    log_density = -50 * (u + 7) ** 2 - (v + 25) ** 2 / 18 + failures * np.log(rate) - 1000 * rate
    weights = np.exp(log_density - log_density.max())
    risk = weights[25 * rate > -math.log(0.9)].sum() / weights.sum()
    assert gate.requirements[0].risk == pytest.approx(risk, abs=0.004)


@pytest.mark.parametrize(
    ("event", "evidence", "words"),
    [
        (
            Bernoulli(p=Beta(a=200, b=9800)),
            PassFail(event="x", tested=20, failed=6),
            "so many failures (6)",
        ),
        (Bernoulli(p=0.3), PassFail(event="x", tested=50, failed=0), "so few failures (0)"),
        (
            Exponential(rate=Uniform(low=0.003, high=0.009)),
            Lifetime(event="x", time=23, status="failed", count=42),
            "so many failures (42)",
        ),
        (
            Weibull(shape=Lognormal(median=5, sigma=0.2), scale=Lognormal(median=100, sigma=2)),
            Lifetime(event="x", status="failed", rows=[{"time": 2**i} for i in range(10)]),
            "moves x.shape",
        ),
    ],
)
def test_conflicts_are_flagged(event, evidence, words):
    assert any(words in warning for warning in last_gate({"x": event}, evidence).warnings)


def test_an_unexpected_cause_is_flagged_although_the_count_was_expected():
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": Exponential(rate=0.01),
        "y": Exponential(rate=Lognormal(median=1e-7, sigma=0.3)),
    }
    gate = last_gate(
        events, Lifetime(event="top", covers="all", time=90, status="failed", cause="y")
    )
    assert "failures through y (1)" in gate.warnings[0]


def test_a_system_failure_correlates_its_events_and_later_gates_keep_that():
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": Bernoulli(p=Beta(a=1, b=4)),
        "y": Bernoulli(p=Beta(a=1, b=4)),
    }
    study = study_of(events, PassFail(event="top", tested=60, failed=20))
    later = Gate(name="Later", evidence=[PassFail(event="x", tested=100, failed=0)])
    result = run(replace(study, gates=[*study.gates, later]))
    y, x = np.meshgrid(*[np.linspace(0.0002, 0.8, 2000)] * 2, indexing="ij", sparse=True)
    both = (1 - x) * (1 - y)
    log_density = 43 * np.log(both) + 20 * np.log1p(-both) + 100 * np.log1p(-x)
    draws = result.gates[1].draws()
    assert np.corrcoef(draws["x.p"].values.flat, draws["y.p"].values.flat)[0, 1] < -0.6
    assert_close(result.gates[2].parameters["y.p"], grid_quantiles(y[:, 0], log_density), log=False)


@pytest.mark.slow
def test_one_system_failure_over_many_tested_events_needs_no_slow_method():
    parts = {f"x{i}": Exponential(rate=Gamma(shape=1, rate=1000)) for i in range(60)}
    tests = [Counts(event=name, failures=1, time=9000) for name in parts]
    events = {"top": Intermediate(logic="or", of=list(parts)), **parts}
    gate = last_gate(events, *tests, Counts(event="top", failures=2, time=100), time=9)
    expected = stats.gamma(122, scale=1 / 10100).sf(-math.log(0.9) / 9)
    assert methods(gate) == {"importance"}
    assert gate.requirements[0].risk == pytest.approx(expected, abs=0.004)


def many_and_one(odd, failures, time, mission):
    """Forty well-known rates, whose sum is gamma(80, 10000), and one more, under one test."""
    parts = {f"x{i}": Exponential(rate=Gamma(shape=2, rate=10_000)) for i in range(40)}
    events = {
        "top": Intermediate(logic="or", of=[*parts, "odd"]),
        **parts,
        "odd": Exponential(rate=odd),
    }
    gate = last_gate(events, Counts(event="top", failures=failures, time=time), time=mission)
    rest, log_odd = np.meshgrid(
        np.linspace(0.003, 0.025, 900), np.linspace(-45, 0, 9000), sparse=True
    )
    rate = rest + np.exp(log_odd)
    log_density = stats.gamma.logpdf(rest, 80, scale=1e-4) + stats.norm.logpdf(
        log_odd, odd.mu, odd.sigma
    )
    log_density += failures * np.log(rate) - time * rate
    weights = np.exp(log_density - log_density.max())
    return gate, weights[mission * rate > -math.log(0.9)].sum() / weights.sum()


@pytest.mark.parametrize(
    ("odd", "failures", "time", "mission"),
    [
        (Lognormal(mu=-9, sigma=2), 120, 2000, 1.7),  # The test is all about the odd one.
        (Lognormal(mu=-25, sigma=3), 70, 1000, 1.8),  # Or that is an explanation far in its tail.
    ],
)
@pytest.mark.slow
def test_a_system_test_adapts_only_to_the_event_that_it_singles_out(
    odd, failures, time, mission, monkeypatch
):
    monkeypatch.setattr("gates.sampling.proposals.MOST_JOINT", 30)
    monkeypatch.setattr("gates.updating._FULL_REPLICATE_SIZE", 512)
    gate, risk = many_and_one(odd, failures, time, mission)
    assert 0.05 < risk < 0.95
    found = gate.requirements[0]
    assert abs(found.risk - risk) < 4 * found.risk_error < 0.015
    assert not any(check.faults for check in gate.checks)


@pytest.mark.slow
def test_a_block_too_large_for_any_method_is_undecided(monkeypatch, few_draws):
    monkeypatch.setattr("gates.sampling.proposals.MOST_JOINT", 30)
    gate, _ = many_and_one(Lognormal(mu=-20, sigma=0.1), 800, 40_000, 1)
    assert gate.requirements[0].verdict == "undecided"
    assert any("failed their accuracy check" in warning for warning in gate.warnings)


@pytest.mark.slow
def test_weights_carried_on_through_many_gates_give_the_same_posterior():
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": Exponential(rate=Gamma(shape=2, rate=100)),
        "y": Exponential(rate=Gamma(shape=3, rate=100)),
    }
    gates = [
        Gate(name=n, evidence=[Counts(event="top", failures=1, time=30)]) for n in range(1, 15)
    ]
    last = run(replace(study_of(events, time=2.5), gates=gates)).gates[-1]
    risk = stats.gamma(5 + 14, scale=1 / (100 + 420)).sf(-math.log(0.9) / 2.5)
    assert last.requirements[0].risk == pytest.approx(risk, abs=0.004)


@pytest.mark.slow
def test_the_stated_error_is_the_scatter_between_seeds():
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "x": Weibull(shape=Uniform(low=1, high=3), scale=Lognormal(median=20, sigma=1)),
        "y": Exponential(rate=Lognormal(median=0.01, sigma=1)),
    }
    evidence = PassFail(event="top", tested=8, failed=1, time=2)
    runs = [last_gate(events, evidence, seed=seed).requirements[0] for seed in range(20)]
    ratio = np.var([r.risk for r in runs], ddof=1) / np.mean([r.risk_error**2 for r in runs])
    low, high = stats.chi2(19).ppf([0.001, 0.999]) / 19
    assert low < ratio < high


@pytest.mark.parametrize("k", [0.5, 0.9])
def test_pareto_k_matches_arviz(k):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz as az
    if not hasattr(az, "psislw"):
        pytest.skip("this version of ArviZ has no psislw")
    log_weights = np.log(stats.pareto(1 / k).rvs(20000, random_state=1))
    assert pareto_k(log_weights) == pytest.approx(float(az.psislw(log_weights)[1]), abs=0.01)


def test_resampling_gives_each_draw_its_share_to_within_one():
    rng = np.random.default_rng(0)
    log_weights = np.append(rng.normal(size=999), -np.inf)
    copies = np.bincount(resample(log_weights, rng), minlength=1000)
    assert np.abs(copies - 1000 * np.exp(log_weights) / np.exp(log_weights).sum()).max() < 1


@pytest.mark.slow
def test_nuts_runs_every_formula_and_agrees_with_importance_sampling():
    quick, slow = (run(every_kind(time=4), engine=name).gates[-1] for name in ("auto", "nuts"))
    assert (methods(quick), methods(slow)) == ({"importance"}, {"nuts"})
    for name, summary in quick.parameters.items():
        assert_close(slow.parameters[name], np.log(quantiles(summary)), 0.06)


@pytest.mark.slow
def test_ctrl_c_in_one_chain_ends_them_all(monkeypatch):
    stopper, chains = nuts._stop_after_a_cut_chain, []

    def pressed(length):
        stop = stopper(length)

        def callback(trace, draw):
            stop(trace, draw)
            if len(chains) == 50 and draw.chain == 0:
                raise KeyboardInterrupt
            chains.append(draw.chain)

        return callback

    monkeypatch.setattr(nuts, "_stop_after_a_cut_chain", pressed)
    with pytest.raises(KeyboardInterrupt):
        last_gate(
            {"x": Bernoulli(p=Uniform(low=0, high=1))},
            PassFail(event="x", tested=200, failed=2),
            engine="nuts",
        )
    assert chains == [0] * 50


@pytest.mark.slow
def test_nuts_takes_over_when_weights_fail_and_its_own_failure_is_not_quiet(monkeypatch):
    monkeypatch.setattr("gates.sampling.solution.LEAST_EFFICIENCY", 1.1)
    monkeypatch.setattr(nuts, "LEAST_EFFECTIVE_SIZE", 1e9)
    monkeypatch.setattr(nuts, "TARGET_ACCEPTANCES", (0.9,))
    event = Bernoulli(p=Uniform(low=0, high=1))
    gate = last_gate({"x": event}, PassFail(event="x", tested=200, failed=2))
    assert methods(gate) == {"nuts"}
    assert pickle.loads(pickle.dumps(gate)).checks == gate.checks
    assert_close(gate.parameters["x.p"], np.log(stats.beta(3, 199).ppf(LEVELS)), 0.06)
    assert gate.requirements[0].verdict == "undecided"
    assert "failed their accuracy check: the effective sample size" in gate.warnings[0]
