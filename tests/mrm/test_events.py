import math

import pytest
from scipy import stats

from likelihoods import Lifetime, PassFail
from mrm import (
    ArrheniusWeibull,
    Bernoulli,
    Demand,
    Exponential,
    InputError,
    Lognormal,
    LognormalLife,
    Normal,
    Uniform,
    Weibull,
)
from tests.support import known_log_likelihood, known_log_reliability, study_of

CONDITIONS = {"temperature": "80 degC", "load": "20 MPa"}
T0, S0, T1, S1 = 353.15, 20, 423.15, 35

MODELS = [
    (Exponential(rate=0.02), stats.expon(scale=50)),
    (Weibull(shape=0.6, scale=50), stats.weibull_min(0.6, scale=50)),
    (Weibull(shape=4, scale=50), stats.weibull_min(4, scale=50)),
    (LognormalLife(median=50, sigma=0.7), stats.lognorm(0.7, scale=50)),
]


@pytest.mark.parametrize(("event", "peer"), MODELS)
@pytest.mark.parametrize("time", [1e-4, 20, 900])
def test_life_models_match_scipy(event, peer, time):
    def log_likelihood(**row):
        return known_log_likelihood({"x": event}, Lifetime(event="x", time=time, **row))

    assert log_likelihood(status="survived") == pytest.approx(peer.logsf(time), rel=1e-10, abs=0)
    assert log_likelihood(status="failed") == pytest.approx(peer.logpdf(time), rel=1e-10)
    assert log_likelihood(status="failed", since=0) == pytest.approx(peer.logcdf(time), rel=1e-10)


LAWS = [
    ({"life": "arrhenius", "a": 900, "b": 3}, lambda t, s: 3 * math.exp(900 / t)),
    ({"life": "eyring", "a": 900, "b": 800}, lambda t, s: 800 / t * math.exp(900 / t)),
    ({"life": "power", "stress": "load", "n": 2, "b": 9e3}, lambda t, s: 9e3 * s**-2),
    (
        {"life": "dual_exponential", "stress": "load", "a": 900, "c": 15, "b": 3},
        lambda t, s: 3 * math.exp(900 / t + 15 / s),
    ),
    (
        {"life": "power_exponential", "stress": "load", "a": 900, "n": 1.5, "b": 200},
        lambda t, s: 200 * s**-1.5 * math.exp(900 / t),
    ),
]


@pytest.mark.parametrize(("law", "life"), LAWS)
@pytest.mark.parametrize(
    ("model", "peer"),
    [
        (lambda **law: Exponential(**law), lambda life: stats.expon(scale=life)),
        (lambda **law: Weibull(shape=2, **law), lambda life: stats.weibull_min(2, scale=life)),
        (
            lambda **law: LognormalLife(sigma=0.5, **law),
            lambda life: stats.lognorm(0.5, scale=life),
        ),
    ],
)
def test_life_stress_laws_in_service_and_in_a_test(law, life, model, peer):
    events = {"x": model(**law)}
    in_service = known_log_reliability(events, time=10, conditions=CONDITIONS)
    assert in_service == pytest.approx(peer(life(T0, S0)).logsf(10))
    test = Lifetime(event="x", time=10, status="failed", temperature="302 degF", load="350 bar")
    tested = known_log_likelihood(events, test, conditions=CONDITIONS)
    assert tested == pytest.approx(peer(life(T1, S1)).logpdf(10))


def test_an_activation_energy_is_converted_to_kelvin():
    events = {"x": ArrheniusWeibull(shape=1, a="0.7 eV", b=1e-8)}
    log_r = known_log_reliability(events, conditions=CONDITIONS)
    assert log_r == pytest.approx(-1 / (1e-8 * math.exp(0.7 * 11604.518 / T0)), rel=1e-6)


@pytest.mark.parametrize(
    "event",
    [
        Exponential(p="3%", by="2 days"),
        Weibull(p=0.03, by=48, shape=3),
        LognormalLife(p=0.03, by=48, sigma=2),
        ArrheniusWeibull(p=0.03, by=48, shape=3, a=9000),
    ],
)
def test_an_anchored_event_has_its_probability_by_its_time(event):
    log_r = known_log_reliability({"x": event}, time=48, conditions=CONDITIONS)
    assert log_r == pytest.approx(math.log(0.97))


def test_damage_adds_up_over_a_profile_whose_last_step_goes_on():
    events = {"x": ArrheniusWeibull(shape=2.5, a=900, b=3)}
    cool, hot = 3 * math.exp(900 / T0), 3 * math.exp(900 / T1)
    profile = [{"time": 4}, {"time": 6, "temperature": "150 degC"}]

    def log_likelihood(**row):
        evidence = Lifetime(event="x", profile=profile, **row)
        return known_log_likelihood(events, evidence, conditions=CONDITIONS)

    assert log_likelihood(status="survived") == pytest.approx(-((4 / cool + 6 / hot) ** 2.5))
    assert log_likelihood(status="survived", time=3) == pytest.approx(-((3 / cool) ** 2.5))
    late = stats.weibull_min(2.5).logpdf(4 / cool + 11 / hot) - math.log(hot)
    assert log_likelihood(status="failed", time=15) == pytest.approx(late)


@pytest.mark.parametrize("usage", [{}, {"time": 0}, {"time": 0.5}, {"time": 5000}])
def test_cycles_age_an_event_whatever_the_duration(usage):
    events = {"x": Weibull(shape=2, scale=100, cycle_rate="96 /day")}
    evidence = PassFail(event="x", tested=1, failed=0, cycles=200, **usage)
    assert known_log_likelihood(events, evidence) == pytest.approx(-0.25)


def test_a_failure_can_be_timed_in_cycles():
    events = {"x": Weibull(shape=2, scale=100, cycle_rate=4)}
    evidence = Lifetime(event="x", status="failed", cycles=200)
    expected = stats.weibull_min(2, scale=400).logpdf(200)
    assert known_log_likelihood(events, evidence) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("relative", "demands", "chances"),
    [
        (False, 3, [0.01 + 0.004, 0.01 + 0.02 + 0.008, 0.01 + 0.04 + 0.012]),
        (False, [12, 0], [0.01, 0.01 + 0.02 + 0.012]),
        (True, 2, [0.01 * (1 + 0.006), 0.01 * (1 + 0.02 + 0.012)]),
        (False, 0, []),
    ],
)
def test_demand_events(relative, demands, chances):
    events = {"x": Demand(base=0.01, per_demand=0.02, per_time=0.001, relative=relative)}
    log_r = known_log_reliability(events, time=12, demands=demands)
    assert math.exp(log_r) == pytest.approx(math.prod(1 - chance for chance in chances))


@pytest.mark.parametrize(("demands", "per_demand"), [(65, 0.01), (10_000, 1e-9), (10_000, 5e-5)])
def test_a_long_run_of_demands_matches_the_sum_over_each(demands, per_demand):
    events = {"x": Demand(base=1e-5, per_demand=per_demand, per_time=1e-6)}
    each = (1e-5 + per_demand * d + 1e-6 * 12 * (d + 1) / demands for d in range(demands))
    expected = math.fsum(math.log1p(-chance) for chance in each)
    log_r = known_log_reliability(events, time=12, demands=demands)
    assert log_r == pytest.approx(expected, rel=1e-11)


def test_hertz_are_not_taken_for_radians_a_second():
    evidence = PassFail(event="x", tested=1, failed=0, speed="50 Hz")
    with pytest.raises(InputError, match="'Hz' cannot be converted to 'rpm'"):
        study_of({"x": Bernoulli(p=0.1)}, evidence, conditions={"speed": "3000 rpm"})


def test_the_chance_on_a_demand_stops_at_one():
    events = {"x": Demand(base=0.5, per_demand=0.3)}
    assert known_log_reliability(events, demands=3) == -math.inf


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"model": "weibull", "shape": 2}, r"scale is missing \(or give p and by\)"),
        ({"model": "weibull", "shape": 2, "scale": 1, "p": 0.1, "by": 1}, "either scale or"),
        ({"model": "weibull", "shape": 2, "p": 0.1}, "by is missing"),
        ({"model": "weibull", "shape": 2, "scale": 1, "a": 900}, "life is missing"),
        ({"model": "weibull", "shape": 0, "scale": 1}, "shape is 0; it must be above 0"),
        ({"model": "weibull", "shape": "2 h", "scale": 1}, "it takes no unit"),
        ({"model": "weibull", "shape": 2, "scale": "5 kg"}, "'kg' is not a unit of time"),
        ({"model": "exponential", "rate": "5 h"}, "a rate is a bare number or"),
        ({"model": "exponential", "life": "power", "b": 1, "n": 1}, "stress is missing"),
        ({"model": "exponential", "life": "power", "b": 1, "n": 1, "stress": "lod"}, "'load'"),
        (Exponential(rate=Normal(mean=5, sd=0.1)), "allows a negative rate"),
        (Bernoulli(p=Uniform(low=0, high=2)), "allows a probability above 1"),
        (ArrheniusWeibull(shape=1, b=1, a=0.7), "looks like eV"),
        (ArrheniusWeibull(shape=1, b=1, a=Uniform(low=0.6, high=0.9)), "looks like eV"),
        (ArrheniusWeibull(shape=1, b=1, a=Normal(mean="0.7 eV", sd=0.1)), "it needs a unit"),
        (Bernoulli(p=1.5), "between 0 and 1"),
        (Weibull(shape=2, scale=Uniform(low="2 days", high="3 h")), "it must be above low"),
    ],
)
def test_ill_formed_events_are_refused(event, message):
    with pytest.raises(InputError, match=message):
        study_of({"x": event}, conditions=CONDITIONS)


def test_a_capped_prior_warns_only_when_the_cap_matters():
    def warnings(median):
        return study_of({"x": Bernoulli(p=Lognormal(median=median, sigma=1))})._stages[0].warnings

    assert "1.1% of this prior lies above 1" in warnings(0.1)[0]
    assert not warnings(0.01)


def test_events_are_immutable_and_take_keywords_only():
    with pytest.raises(TypeError):
        Weibull(2, 100)
    with pytest.raises(ValueError, match="frozen"):
        Weibull(shape=2, scale=100).shape = 3
