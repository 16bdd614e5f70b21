"""Stays in a mode that are fixed, Weibull or lognormal. All figures are illustrative."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

from gates import run
from mrm import Bernoulli, Demand, Exponential, InputError
from mrm.dependence.duty_cycle import DutyCycle
from mrm.dependence.mean_use import mean_use, transitions
from mrm.evaluation import duty_probe
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from tests.support import study_from

STUDY = """
requirements: [{event: e, time: TIME, reliability: 90%, confidence: 80%}]
modes: MODES
events:
  e: EVENT
"""
SHUT_INS = "{open: {shut: {after: 4371 h}}, shut: {open: {after: 12 h}}}"
TWELVE_HOURS = 12 / 8766


def study(modes, event, time=10):
    text = STUDY.replace("MODES", modes).replace("EVENT", event)
    return study_from(text.replace("TIME", str(time)))


def failing(modes, event, time=10, seed=0):
    return run(study(modes, event, time), seed=seed).gates[0].requirements[0].unreliability.mean


def duty_of(modes):
    duty = DutyCycle.read(modes, Units("year"), found := Findings())
    found.raise_errors()
    return duty


@pytest.mark.parametrize(
    ("event", "log_reliability"),
    [
        ("weibull, shape: 2, scale: 0.1, ages_in: [shut]", -((200 * TWELVE_HOURS) ** 2)),
        (
            "weibull, shape: 3, scale: 20, ages_in: [open], shows_in: [shut]",
            -(((10 - 20 * TWELVE_HOURS) / 20) ** 3),
        ),
        ("demand, base: 0.01, demanded_by: [shut]", 20 * math.log(0.99)),
        ("bernoulli, p: 0.2, shows_in: [shut]", math.log(0.8)),
    ],
)
def test_a_wholly_fixed_cycle_has_its_closed_form(event, log_reliability):
    found = failing(SHUT_INS, f"{{model: {event}}}", 10.25)
    assert found == approx(-math.expm1(log_reliability), rel=1e-9)


@pytest.mark.parametrize(("time", "changes"), [(0.3, 3), (0.2999, 2), (0.6, 6), (100, 1000)])
def test_a_change_at_the_very_end_of_the_mission_counts(time, changes):
    """In floating point, 0.1 + 0.1 + 0.1 is above 0.3."""
    modes = "{a: {b: {after: 0.1}}, b: {a: {after: 0.1}}}"
    event = "{model: demand, base: 0.001, demanded_by: [a, b]}"
    assert failing(modes, event, time) == approx(1 - 0.999**changes, rel=1e-9)
    assert transitions(study(modes, event)._stages[0].tree.duty, time) == changes


def test_a_hidden_failure_shows_at_a_change_that_ends_the_mission():
    event = "{model: exponential, rate: 0.1, shows_in: [shut]}"
    modes = "{open: {shut: {after: 6 months}}, shut: {}}"
    assert failing(modes, event, "4383 h") == approx(-math.expm1(-0.05))


@pytest.mark.slow
def test_a_weibull_stay_of_shape_1_matches_the_matrix_exponential():
    modes = "{open: {shut: {model: weibull, shape: 1, scale: 1.25}}, shut: {open: 2}}"
    event = "{model: exponential, rate: 0.03, ages_in: [open], shows_in: [shut]}"
    # Open, shut, and open with the failure hidden.
    generator = np.array([[-0.83, 0.8, 0.03], [2, -2, 0], [0, 0, -0.8]])
    assert failing(modes, event, 3) == approx(1 - linalg.expm(3 * generator)[0].sum(), rel=0.003)


EVENTS = [
    Exponential(rate=1, ages_in=["b"]),
    Exponential(rate=1, ages_in=["a", "c"], shows_in=["c"]),
    Demand(base=0.1, demanded_by=["a", "b"], shows_in=["c"]),
    Demand(base=0.1, demanded_by=["b"]),
    Bernoulli(p=0.1, shows_in=["c"]),
]


@pytest.mark.parametrize("event", EVENTS)
def test_the_mean_use_with_stays_of_shape_1_is_that_at_constant_rates(event):
    rates = {"a": {"b": 2, "c": 0.1}, "b": {"a": 730, "c": 30}, "c": {"a": 5}}
    stays = {
        mode: {to: {"model": "weibull", "shape": 1, "scale": 1 / rate} for to, rate in own.items()}
        for mode, own in rates.items()
    }
    times = np.array([0.02, 0.3, 1, 7, 27, 1e3, 1e7])
    (use, pace), exact = (mean_use(duty_of(each), event, times) for each in (stays, rates))
    assert use == approx(exact[0], rel=1e-4)
    assert pace[:3] == approx(exact[1][:3], rel=1e-3)


MIXED = {
    "a": {"b": {"after": 0.5}, "c": {"model": "weibull", "shape": 0.7, "scale": 2}},
    "b": {"a": {"after": 0.05}, "c": 3},
    "c": {"a": {"model": "lognormal", "median": 0.1, "sigma": 0.8}, "b": 1},
}


def simulated(time, size=200_000):
    """Under MIXED, the use of each of EVENTS that has shown, with one clock for each change."""
    rng = np.random.default_rng(1)
    mode, now = np.zeros(size, int), np.zeros(size)
    hidden, shown = np.zeros((2, 5, size))
    hidden[4] = 1
    while (live := now <= time).any():
        clocks = np.full((3, 3, size), np.inf)
        clocks[0, 1], clocks[0, 2] = 0.5, 2 * rng.weibull(0.7, size)
        clocks[1, 0], clocks[1, 2] = 0.05, rng.exponential(1 / 3, size)
        clocks[2, 0], clocks[2, 1] = (
            rng.lognormal(math.log(0.1), 0.8, size),
            rng.exponential(1, size),
        )
        own = clocks[mode, :, np.arange(size)]
        length = np.clip(time - now, 0, own.min(axis=1))
        entered = live & (now > 0)
        hidden[:4] += [
            length * (mode == 1),
            length * (mode != 1),
            entered & (mode < 2),
            entered & (mode == 1),
        ]
        showing = np.array([live, *[live & (mode == 2)] * 2, live, live & (mode == 2)])
        shown = np.where(showing, hidden, shown)
        mode, now = own.argmin(axis=1), now + own.min(axis=1)
    return shown


@pytest.fixture
def fewer_histories(monkeypatch):
    monkeypatch.setattr(duty_probe, "_HISTORIES_IF_KNOWN", 1 << 17)


@pytest.mark.slow
@pytest.mark.parametrize("time", [0.52, 3.0])
def test_competing_stays_match_an_independent_simulation(time, fewer_histories):
    uses = simulated(time)
    for event, use in zip(EVENTS, uses, strict=True):
        error = use.std() / math.sqrt(len(use))
        assert mean_use(duty_of(MIXED), event, np.array(time))[0] == approx(
            use.mean(), abs=4 * error
        )
    event = "{model: weibull, shape: 2.5, scale: 4, ages_in: [a, c], shows_in: [c]}"
    each = -np.expm1(-((uses[1] / 4) ** 2.5))
    assert failing(str(MIXED), event, time) == approx(each.mean(), rel=0.015)


def test_a_last_mode_adds_no_changes_however_long_the_mission():
    duty = duty_of({"a": {"b": {"model": "weibull", "shape": 100, "scale": 1e-30}}, "b": {}})
    assert transitions(duty, 10) == approx(1)


def test_the_mean_use_of_one_lognormal_stay_is_its_integral():
    stay = {"model": "lognormal", "median": "12 h", "sigma": 1.5}
    duty = duty_of({"a": {"b": {"after": 1}}, "b": {"c": stay}, "c": {}})
    law = stats.lognorm(1.5, scale=TWELVE_HOURS)
    use, pace = mean_use(duty, EVENTS[0], np.array([0.9, 1.002, 1.5]))
    assert use == approx([0, *(integrate.quad(law.sf, 0, t)[0] for t in (0.002, 0.5))], rel=1e-4)
    assert pace == approx([0, *law.sf([0.002, 0.5])], rel=1e-6)


@pytest.mark.slow
def test_a_rare_long_stay_is_sampled_well_and_follows_the_seed(fewer_histories):
    """Only a shut-in that overruns a week, which one in 15 million does, reaches the third mode."""
    modes = (
        "{open: {shut: {after: 1}}, cold: {}, shut: {cold: {after: 1 week},"
        " open: {model: lognormal, median: 12 h, sigma: 0.5}}}"
    )
    event = "{model: bernoulli, p: 0.5, shows_in: [cold]}"
    means = [failing(modes, event, 3.5, seed) for seed in (0, 0, 1)]
    assert means[0] == means[1] != means[2]
    assert means == approx([0.5 * 3 * stats.norm.sf(math.log(14) / 0.5)] * 3, rel=0.02, abs=0)


@pytest.mark.slow
def test_a_sharp_clock_that_seldom_wins_is_sampled_well(fewer_histories):
    modes = (
        "{open: {shut: {after: 1}}, cold: {}, shut: {open: 730.5,"
        " cold: {model: weibull, shape: 40, scale: 1 week}}}"
    )
    wins = integrate.quad(lambda t: stats.weibull_min.pdf(t, 40) * math.exp(-14 * t), 0.3, 1.3)[0]
    found = failing(modes, "{model: bernoulli, p: 0.5, shows_in: [cold]}", 3.5)
    assert found == approx(0.5 * 3 * wins, rel=0.03, abs=0)


@pytest.mark.slow
def test_the_stated_error_is_the_scatter_between_seeds(monkeypatch):
    monkeypatch.setattr(duty_probe, "_HISTORIES_IF_KNOWN", 4096)
    modes = "{a: {b: {after: 1}}, b: {c: {model: lognormal, median: 0.01, sigma: 0.6}}, c: {}}"
    event = "{model: weibull, shape: 4, scale: 1, ages_in: [b]}"
    exact = 0.01**4 * math.exp((4 * 0.6) ** 2 / 2)  # The stay's fourth moment.
    probe = study(modes, event, 2)._stages[0].missions[0].probe
    scores = [
        (-own.log_reliability({}, 1).item() / exact - 1) / own.relative_error({}, 1)
        for own in (probe.fitted({}, seed) for seed in range(40))
    ]
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.slow
def test_a_rare_early_change_is_sampled_well(fewer_histories):
    modes = (
        "{open: {shut: {after: 1}}, cold: {}, shut: {open: {after: 12 h},"
        " cold: {model: weibull, shape: 3, scale: 1200 h}}}"
    )
    found = failing(modes, "{model: bernoulli, p: 0.5, shows_in: [cold]}", 10.5)
    assert found == approx(0.5 * -math.expm1(-10e-6), rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ("b: 12 h", r"that is a time, and not a rate. For a stay, write \{after: 12 h\}"),
        ("b: {after: 0}", "after is 0; it must be above 0"),
        ("b: {after: 3 kg}", "'kg' is not a unit of time"),
        ("b: {afer: 1}", "Did you mean 'after'"),
        ("b: {}", "after is missing"),
        ("b: {shape: 2, scale: 1}", "model is missing"),
        ("b: {after: 1, model: weibull}", "either after"),
        ("b: {model: weibull, scale: 1}", "shape is missing"),
        ("b: {model: weibull, shape: 500, scale: 1}", "between 0.2 and 100"),
        ("b: {model: lognormal, median: {dist: uniform}, sigma: 1}", "a stay takes no prior"),
        ("b: {dist: gamma, shape: 1, rate: 1}", "a change of mode takes no prior"),
        ("b: {after: 1 day}, c: {after: 24 h}", "b and c come at the same moment"),
        ("b: {after: 2}, c: {after: 1}", "the change to b would never come"),
        ("b: {after: 1 h}", "about 87,6\\d\\d times in the mission"),
        ("b: {model: lognormal, median: 1e-9 s, sigma: 1}", "about 175,3\\d\\d times"),
    ],
)
def test_a_faulty_change_is_refused(changes, message):
    modes = f"{{a: {{{changes}}}, b: {{a: {{after: 1 h}}}}, c: {{}}}}"
    with pytest.raises(InputError, match=message):
        study(modes, "{model: exponential, rate: 1, ages_in: [a]}")


def test_too_many_modes_with_stays_are_refused():
    modes = {f"m{n}": {f"m{(n + 1) % 21}": {"after": 1}} for n in range(21)}
    with pytest.raises(InputError, match="21 modes; with stays in place of rates, the limit is 20"):
        duty_of(modes)
