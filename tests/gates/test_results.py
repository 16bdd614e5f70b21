import math
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gates import compare_plans, run
from gates.verdict import decide
from likelihoods import Lifetime, PassFail
from mrm import (
    ArrheniusWeibull,
    Bernoulli,
    Beta,
    Demand,
    Exponential,
    Gamma,
    Intermediate,
    Lognormal,
    Uniform,
)
from qualify import read_study
from tests.support import REFERENCE, last_gate, study_of


@pytest.mark.parametrize(
    ("risk", "verdict"),
    [(0.17, "met"), (0.19, "undecided"), (0.21, "undecided"), (0.23, "not met")],
)
def test_a_verdict_needs_two_errors_of_room(risk, verdict):
    assert decide(risk, 0.01, 0.2) == verdict


def test_a_close_verdict_gets_more_draws_and_at_the_cap_is_undecided():
    def assess(limit):
        event = Bernoulli(p=Uniform(low=0, high=0.1 / 0.7))  # The risk is 0.3.
        return last_gate({"x": event}, confidence=1 - limit)

    clear, close, tied = (assess(limit) for limit in (0.31, 0.30002, 0.3))
    assert [g.requirements[0].verdict for g in (clear, close, tied)] == ["met", "met", "undecided"]
    assert 65_536 < clear.requirements[0].risk_draws < close.requirements[0].risk_draws
    assert "after 2,097,152 draws" in tied.warnings[0]


def test_no_draw_short_of_the_target_does_not_prove_any_confidence():
    gate = last_gate({"x": Bernoulli(p=Beta(a=1, b=200))}, confidence=1 - 1e-10)
    assert (gate.requirements[0].risk, gate.requirements[0].verdict) == (0, "undecided")


@pytest.mark.parametrize(("p", "risk"), [(0.1, 0), (0.1000001, 1), (0, 0), (1, 1)])
def test_a_known_reliability_has_a_risk_of_zero_or_one(p, risk):
    [assessment] = last_gate({"x": Bernoulli(p=p)}).requirements
    assert (assessment.risk, assessment.risk_error) == (risk, 0)
    assert assessment.residual == pytest.approx(0.8 * risk)


def test_a_tiny_unreliability_keeps_its_digits():
    [assessment] = last_gate({"x": Exponential(rate=Gamma(shape=4, rate=4e14))}).requirements
    assert assessment.unreliability.mean == pytest.approx(1e-14, rel=1e-4, abs=0)
    assert assessment.reliability.sd == pytest.approx(0.5e-14, rel=1e-3, abs=0)


@pytest.mark.slow
def test_restating_a_study_in_hours_changes_no_probability():
    def result(time_unit, year):
        events = {
            "top": Intermediate(logic="or", of=["seal", "leak", "stroke"]),
            "seal": ArrheniusWeibull(
                shape=Uniform(low=1, high=3), a=Lognormal(median=6000, sigma=0.1),
                b=Lognormal(median=1e-5 * year, sigma=1),
            ),
            "leak": Exponential(rate=Gamma(shape=2, rate=900 * year), cycle_rate=4 / year),
            "stroke": Demand(base=0.001, per_time=Lognormal(mu=-9 - math.log(year), sigma=1)),
        }  # fmt: skip
        rows = [{"time": t * year, "status": "failed"} for t in (0.3, 0.45, 0.5, 0.8, 0.9)]
        study = study_of(
            events,
            Lifetime(event="seal", rows=rows, temperature="270 degC"),
            PassFail(event="top", tested=9, failed=1, time="30 days", demands=4, cycles=100),
            time=27 * year,
            demands=3,
            time_unit=time_unit,
            conditions={"temperature": "90 degC"},
        )
        return run(study).summary().drop(columns=["event", "verdict"]).to_numpy()

    assert result("hour", 8766) == pytest.approx(result("year", 1), rel=1e-7)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_digits_and_a_new_gate_leaves_the_old_ones():
    study = read_study(REFERENCE / "multilevel.yaml")
    whole = run(study, seed=5).as_dict()["gates"]
    assert run(replace(study, gates=study.gates[:1]), seed=5).as_dict()["gates"] == whole[:2]
    assert run(replace(study, gates=[]), seed=6).as_dict()["gates"] != whole[:1]


def test_drivers_of_a_series_system_match_their_closed_forms():
    events = {
        "top": Intermediate(logic="or", of=["a", "b", "c"]),
        "a": Exponential(rate=Gamma(shape=1, rate=1e4)),
        "b": Exponential(rate=Gamma(shape=3, rate=1e4)),
        "c": Exponential(rate=6e-4),
    }
    [assessment] = last_gate(events, reliability=math.exp(-1e-3)).requirements
    drivers = assessment.driver_summary()
    assert list(drivers.index) == ["c", "b", "a"]
    assert list(drivers.unreliability_share) == pytest.approx([0.6, 0.3, 0.1], abs=0.001)
    assert list(drivers.variance_share) == pytest.approx([0, 0.75, 0.25], abs=0.01)
    expected = [stats.gamma(4).sf(10), stats.gamma(1).sf(4), stats.gamma(3).sf(4)]
    assert list(drivers.risk_without) == pytest.approx(expected, abs=0.002)


def test_a_known_event_has_no_share_of_the_variance_even_in_parallel():
    events = {
        "top": Intermediate(logic="and", of=["known", "unsure"]),
        "known": Bernoulli(p=0.5),
        "unsure": Bernoulli(p=Beta(a=2, b=8)),
    }
    drivers = last_gate(events).requirements[0].driver_summary()
    assert drivers.variance_share.to_dict() == {"known": 0, "unsure": 1}
    assert list(drivers.risk_without) == [0, 0]


def test_the_curve_matches_its_closed_form_and_follows_the_demands():
    events = {
        "top": Intermediate(logic="or", of=["leak", "stroke"]),
        "leak": Exponential(rate=Gamma(shape=2, rate=200)),
        "stroke": Demand(base=0.1),
    }
    [assessment] = last_gate(events, time=48, demands=2).requirements
    curve = assessment.curve()
    times = curve.index.to_numpy()
    demanded = 0.9 ** (times // 24)
    assert (times[0], times[-1]) == (0, 48)
    assert curve["mean"].to_numpy() == pytest.approx(demanded * (1 + times / 200) ** -2, abs=1e-4)
    low = np.exp(-times * stats.gamma(2, scale=1 / 200).ppf(0.95))
    assert curve["p05"].to_numpy() == pytest.approx(demanded * low, abs=1e-3)
    assert assessment.curve(["2 days"]).iloc[0].equals(curve.iloc[-1])


@pytest.mark.slow
def test_arviz_reads_the_draws():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz as az
    gate = last_gate({"x": Bernoulli(p=Beta(a=2, b=8))}, PassFail(event="x", tested=10, failed=0))
    summary = az.summary(gate.draws(), kind="stats")
    assert float(summary.loc["x.p", "mean"]) == pytest.approx(0.1, abs=0.001)
    assert float(summary.loc["reliability[1]", "mean"]) == pytest.approx(0.9, abs=0.001)
    assert gate.parameter_summary().loc["x.p", "sd"] == pytest.approx(
        stats.beta(2, 18).std(), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["conjugate", "multilevel", "elicited"])
def test_a_result_pickles_and_can_still_draw_more(name, few_draws):
    result = run(read_study(REFERENCE / f"{name}.yaml"), progress=lambda message: None)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.as_dict() == result.as_dict()
    assert copy.study.events == result.study.events
    assert compare_plans(copy).as_dict() == compare_plans(result).as_dict()
    for ours, theirs in zip(copy.gates[-1]._posterior, result.gates[-1]._posterior, strict=True):
        assert np.array_equal(ours.replicate(40, 512), theirs.replicate(40, 512))
