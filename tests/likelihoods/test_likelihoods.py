import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from likelihoods import Counts, Degradation, Lifetime, PassFail, Recurrent
from likelihoods.degradation.crossings import AXES, crossing
from mrm import (
    ArrheniusWeibull,
    Bernoulli,
    Demand,
    Exponential,
    InputError,
    Intermediate,
    Lognormal,
    Weibull,
)
from tests.support import known_log_likelihood, study_of, terms_of

WEAR, PEER = Weibull(shape=2, scale=50), stats.weibull_min(2, scale=50)
PAIR = {"top": Intermediate(logic="or", of=["x", "y"]), "x": WEAR, "y": Exponential(rate=0.01)}


def test_pass_fail_is_binomial_and_relevance_is_a_power():
    evidence = PassFail(event="top", tested=9, failed=2, time=30, relevance=0.4)
    reliability = PEER.sf(30) * math.exp(-0.3)
    expected = stats.binom.logpmf(7, 9, reliability) - math.log(math.comb(9, 2))
    assert known_log_likelihood(PAIR, evidence) == pytest.approx(0.4 * expected)


def test_censoring_of_every_kind_with_counts():
    rows = [
        {"time": 20, "status": "failed", "count": 2},
        {"time": 30, "status": "survived", "count": 5},
        {"since": 0, "time": 10, "status": "failed"},
        {"since": 35, "time": 60, "status": "Failed", "count": 3},
        {"time": 0, "status": "survived"},
        {"time": 90, "status": "failed", "count": 0},
    ]
    expected = 2 * PEER.logpdf(20) + 5 * PEER.logsf(30) + PEER.logcdf(10)
    expected += 3 * math.log(PEER.cdf(60) - PEER.cdf(35))
    assert known_log_likelihood({"x": WEAR}, Lifetime(event="x", rows=rows)) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("shape", [0.4, 1, 3, 12])
@pytest.mark.parametrize(("since", "time"), [(0, 40), (30, 70), (0, 400)])
def test_a_known_cause_within_an_interval_matches_adaptive_quadrature(shape, since, time):
    peer = stats.weibull_min(shape, scale=50)
    events = PAIR | {"x": Weibull(shape=shape, scale=50)}
    evidence = Lifetime(event="top", since=since, time=time, status="failed", cause="x")
    expected, _ = integrate.quad(
        lambda t: peer.pdf(t) * math.exp(-0.01 * t), since, time, limit=200
    )
    assert math.exp(known_log_likelihood(events, evidence)) == pytest.approx(expected, rel=1e-4)


def test_a_known_cause_within_an_interval_that_spans_a_change_of_stress():
    events = PAIR | {"x": ArrheniusWeibull(shape=1, a=3000, p=1 - math.exp(-0.02), by=1)}
    profile = [{"time": 10}, {"time": 10, "temperature": "400 K"}]
    evidence = Lifetime(event="top", profile=profile, since=0, status="failed", cause="y")
    first, second = 0.03, 0.01 + 0.02 * math.exp(3000 / 350 - 3000 / 400)
    expected = -0.01 / first * math.expm1(-10 * first)
    expected -= math.exp(-10 * first) * 0.01 / second * math.expm1(-10 * second)
    computed = known_log_likelihood(events, evidence, conditions={"temperature": "350 K"})
    assert math.exp(computed) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"time": 0}, 0.1),
        ({"time": 20}, 0.9 * PEER.pdf(20)),
        ({"time": 20, "since": 0}, 1 - 0.9 * PEER.sf(20)),
        ({"time": 20, "since": 5}, 0.9 * (PEER.sf(5) - PEER.sf(20))),
        ({"time": 20, "since": 0, "cause": "y"}, 0.1),
        ({"time": 20, "since": 0, "cause": "x"}, 0.9 * PEER.cdf(20)),
    ],
)
def test_a_bernoulli_event_occurs_at_time_zero(row, expected):
    evidence = Lifetime(event="top", status="failed", **row)
    computed = known_log_likelihood(PAIR | {"y": Bernoulli(p=0.1)}, evidence)
    assert math.exp(computed) == pytest.approx(expected)


def test_an_interval_counts_the_demands_inside_it():
    evidence = Lifetime(event="x", status="failed", since=20, time=50, demands=5)
    computed = known_log_likelihood({"x": Demand(base=0.1)}, evidence, demands=1)
    assert math.exp(computed) == pytest.approx(0.9**2 - 0.9**5)


def test_counts_are_poisson_in_the_cumulative_hazard():
    evidence = Counts(event="top", failures=7, units=4, time=60)
    hazard = (60 / 50) ** 2 + 0.6
    constant = 7 * math.log(4) - math.lgamma(8)
    expected = stats.poisson.logpmf(7, 4 * hazard) - constant
    assert known_log_likelihood(PAIR, evidence) == pytest.approx(expected)


def test_a_recurrent_record_ends_at_its_survived_row_or_its_last_failure():
    record = [("A", 70, "survived"), ("A", 20, "failed"), ("B", 45, "failed"), ("B", 10, "failed")]
    rows = [dict(zip(("unit", "time", "status"), row, strict=True)) for row in record]
    expected = sum(math.log(2 * t / 2500 + 0.01) for t in (20, 45, 10))
    expected -= sum((t / 50) ** 2 + 0.01 * t for t in (70, 45))
    assert known_log_likelihood(PAIR, Recurrent(event="top", rows=rows)) == pytest.approx(expected)


def readings(values, times=(5, 10, 15, 20, 25), unit="A"):
    return [{"unit": unit, "time": t, "value": v} for t, v in zip(times, values, strict=True)]


CURVES = {
    "linear": lambda t, b: 10 + b * t / 10,
    "exponential": lambda t, b: 10 * math.exp(b * t / 50),
    "power": lambda t, b: 10 * t**b,
    "logarithmic": lambda t, b: 10 + b * math.log(t),
}


@pytest.mark.parametrize("path", CURVES)
@pytest.mark.parametrize("slope", [0.8, -0.8])
def test_an_exact_path_fails_where_it_crosses(path, slope):
    rows = readings([CURVES[path](t, slope) for t in (5, 10, 15, 20, 25)])
    evidence = Degradation(event="x", path=path, threshold=CURVES[path](60, slope), rows=rows)
    assert known_log_likelihood({"x": WEAR}, evidence) == pytest.approx(PEER.logpdf(60))


@pytest.mark.parametrize("path", CURVES)
def test_the_error_of_a_crossing_matches_scipys_covariance(path):
    times, values = np.array([5.0, 10, 15, 20, 25]), np.array([1.0, 2.3, 2.8, 4.4, 4.9])
    form = AXES[path]
    x = np.log if form.log_time else np.asarray
    y = np.log if form.log_value else np.asarray
    (_, time), covariance = optimize.curve_fit(
        lambda t, b, at: y(7.0) + b * (x(t) - x(at)), times, y(values), p0=[0.5, 40]
    )
    fit = crossing(form, times, values, 7.0, rising=True)
    assert (fit.time, fit.error) == pytest.approx((time, math.sqrt(covariance[1, 1])), rel=1e-4)


@pytest.mark.parametrize("shape", [0.5, 2, 20])
@pytest.mark.parametrize("noise", [0.02, 0.3, 1.0, 3.0])
def test_the_error_of_a_crossing_is_averaged_over(shape, noise):
    times = np.array([5.0, 10, 15, 20, 25])
    values = times / 5 + noise * np.array([0.5, -1, 0, 1, -0.5])
    fit = crossing(AXES["linear"], times, values, 10, rising=True)
    error = stats.truncnorm(-fit.time / fit.error, np.inf, fit.time, fit.error)
    peer = stats.weibull_min(shape, scale=50)
    limits = max(0, fit.time - 9 * fit.error), fit.time + 9 * fit.error
    expected, _ = integrate.quad(lambda t: peer.pdf(t) * error.pdf(t), *limits, points=[fit.time])

    def likelihood(**options):
        evidence = Degradation(event="x", threshold=10, rows=readings(values), **options)
        return math.exp(known_log_likelihood({"x": Weibull(shape=shape, scale=50)}, evidence))

    assert likelihood() == pytest.approx(expected, rel=1e-3)
    assert likelihood(path_error=False) == pytest.approx(peer.pdf(fit.time))


@pytest.mark.parametrize("values", [[3, 2.5, 2, 1.8, 1], [0.1] * 5])
def test_a_unit_that_never_heads_for_the_threshold_is_censored(values):
    evidence = Degradation(event="x", threshold=10, rows=readings(values))
    assert known_log_likelihood({"x": WEAR}, evidence) == pytest.approx(PEER.logsf(25))
    [warning] = study_of({"x": WEAR}, evidence)._stages[-1].warnings
    assert "unit A does not head for the threshold" in warning


def test_a_unit_that_is_read_past_the_threshold_and_comes_back_has_not_failed():
    rows = readings([9, 11, 5, 4, 3])
    evidence = Degradation(event="x", threshold=10, direction="rising", rows=rows)
    expected = PEER.logsf(25)
    assert known_log_likelihood({"x": WEAR}, evidence) == pytest.approx(expected)


def test_readings_past_the_threshold_overrule_a_path_that_crosses_later():
    evidence = Degradation(event="x", threshold=10, rows=readings([0, 0.1, 0.3, 1, 10.5]))
    expected = math.log(PEER.cdf(25) - PEER.cdf(20))
    assert known_log_likelihood({"x": WEAR}, evidence) == pytest.approx(expected)


def test_units_that_fail_before_their_first_reading_need_a_direction():
    evidence = Degradation(event="x", threshold=10, rows=readings([20, 40, 60, 80, 100]))
    with pytest.raises(InputError, match="give direction"):
        study_of({"x": WEAR}, evidence)
    computed = known_log_likelihood({"x": WEAR}, evidence.replace(direction="rising"))
    assert computed == pytest.approx(PEER.logpdf(2.5))


def test_rows_may_be_a_data_frame_with_blanks():
    rows = pd.DataFrame({"since": [np.nan, 5], "time": np.float32([20, 10]), "status": "failed"})
    expected = PEER.logpdf(20) + math.log(PEER.cdf(10) - PEER.cdf(5))
    computed = known_log_likelihood({"x": WEAR}, Lifetime(event="x", rows=rows))
    assert computed == pytest.approx(expected)


def test_readings_and_threshold_are_compared_in_one_unit():
    rows = readings([f"{value} um" for value in (100, 200, 300, 400, 500)])
    evidence = Degradation(event="x", threshold="1.2 mm", rows=rows)
    assert known_log_likelihood({"x": WEAR}, evidence) == pytest.approx(PEER.logpdf(60))


MIXED = {
    "top": Intermediate(logic="or", of=["pair", "latch", "stroke"]),
    "pair": Intermediate(logic="and", of=["x", "y"]),
    "x": WEAR,
    "y": Exponential(rate=0.01),
    "latch": Bernoulli(p=0.1),
    "stroke": Demand(base=0.1, per_demand=0.5),
}
FAILED = {"status": "failed", "time": 5}


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        (PassFail(event="x", tested=2, failed=3, time=1), "cannot exceed tested"),
        (PassFail(event="x", tested=2, failed=1), "time is missing"),
        (PassFail(event="x", tested=2, failed=1, time=0), "impossible under the model"),
        (
            PassFail(event="x", tested=2, failed=0, time=1, cycles=5),
            "no event here has a cycle_rate",
        ),
        (PassFail(event="pair", tested=2, failed=1, time=1, covers=["x"]), "impossible"),
        (PassFail(event="pair", tested=2, failed=0, time=1, covers=["latch"]), "not a basic event"),
        (PassFail(event="stroke", tested=2, failed=0), "demands is missing"),
        (PassFail(event="stroke", tested=2, failed=0, demands=3), "impossible under the model"),
        (PassFail(event="stroke", tested=2, failed=0, time=1, demands=[2]), "cannot come after"),
        (Lifetime(event="latch", **FAILED), "impossible under the model"),
        (Lifetime(event="latch", since=1, **FAILED), "impossible under the model"),
        (Lifetime(event="top", demands=1, **FAILED), "cannot cover the demand event stroke"),
        (
            Lifetime(event="pair", cause="latch", **FAILED),
            "not a basic event that this test covers",
        ),
        (Lifetime(event="x", since=5, **FAILED), "must come before time"),
        (Lifetime(event="x", since=1, time=2, status="survived"), "since belongs to a failure"),
        (Counts(event="pair", failures=1, time=5), "joined by or"),
        (Counts(event="latch", failures=1, time=5), "timed events only"),
        (Recurrent(event="x", unit=1, rows=[FAILED, {"time": 2, "status": "survived"}]), "later"),
        (Degradation(event="x", threshold=9, rows=readings([1, 2], (1, 2))), "too few readings"),
        (
            Degradation(event="x", threshold=9, path="power", rows=readings([0, 1, 2, 3, 4])),
            "above 0",
        ),
    ],
)
def test_unusable_evidence_is_refused(evidence, message):
    with pytest.raises(InputError, match=message):
        study_of(MIXED, evidence, demands=1)


def test_a_stress_that_accelerates_nothing_is_pointed_out():
    evidence = PassFail(event="x", tested=2, failed=0, time=1, temperature="150 degC")
    study = study_of({"x": WEAR}, evidence, conditions={"temperature": "20 degC"})
    assert "life-stress law in temperature" in study._stages[-1].warnings[0]


def long_table(kind, rng, count=3000):
    times = 50 * rng.weibull(2, count)
    if kind == "inspections":
        return [
            {"since": t // 10 * 10, "time": t // 10 * 10 + 10, "status": "failed"} for t in times
        ]
    more = {
        "lives": [{}],
        "stresses": [{"temperature": "350 K"}, {"temperature": "420 K"}],
        "steps": [{"profile": [{"time": 30}, {"time": 10, "temperature": "450 K"}]}],
    }[kind]
    statuses = rng.choice(["failed", "survived"], count)
    return [
        {"time": time, "status": status, "count": 1 + row % 3, **more[row % len(more)]}
        for row, (time, status) in enumerate(zip(times, statuses, strict=True))
    ]


@pytest.mark.parametrize("kind", ["lives", "stresses", "steps", "inspections"])
def test_a_long_table_is_condensed_to_the_sum_over_its_rows(kind):
    rng = np.random.default_rng(1)
    shape, rate = Lognormal(mu=0, sigma=2), Lognormal(mu=-5, sigma=1)
    events = PAIR | {"x": ArrheniusWeibull(shape=shape, a=3000, p=0.5, by=50)}
    events |= {"y": Exponential(rate=rate)}
    evidence = Lifetime(event="top", rows=long_table(kind, rng))
    # No polynomial follows the steepest of these, which must then be summed row by row.
    values = {"x.shape": np.geomspace(0.2, 150, 40), "y.rate": np.geomspace(0.1, 1e-5, 40)}
    terms = terms_of(study_of(events, evidence, conditions={"temperature": "350 K"}))
    for term in terms:
        with np.errstate(over="ignore"):
            by_rows = term.total(values)
        assert term.over_draws(values, 40) == pytest.approx(by_rows, rel=1e-9, abs=1e-5)
    kept = sum((term._condensed or (None, term))[1].probe.rows for term in terms)
    assert kept < sum(term.probe.rows for term in terms) / 2
