"""What a new user writes is read as they mean it, or refused once, with what to write."""

import math

import pytest
from pytest import approx
from scipy import stats

from fielddata import fit_life
from gates import run
from mrm import InputError
from qualify import read_study
from qualify.views.dossier.parameters import parameters_table
from tests.support import log_likelihood_at, study_from

TARGET = "requirements: [{event: x, time: 5 years, reliability: 90%, confidence: 80%}]\n"
CONSTANT = "model: exponential, rate: 0.1"


def text_of(event, *tests):
    return f"{TARGET}events: {{x: {{{event}}}}}\n" + bool(tests) * (
        f"gates: [{{name: G, evidence: [{', '.join(f'{{event: x, {t}}}' for t in tests)}]}}]\n"
    )


def unreliability(text):
    return -math.expm1(study_from(text)._stages[0].missions[0].log_reliability({}, 1)[0])


def refusals(text):
    with pytest.raises(InputError) as refusal:
        study_from(text)
    return [problem.message for problem in refusal.value.problems]


def test_a_scatter_may_be_a_percentage():
    strength = "model: strength, median: 110 bar, load: 100 bar, sigma: 3%, load_sigma: 4%"
    assert unreliability(text_of(strength)) == approx(stats.norm.sf(math.log(1.1) / 0.05))
    life = "model: lognormal, median: 10, sigma: 40%"
    assert unreliability(text_of(life)) == approx(stats.norm.cdf(math.log(0.5) / 0.4))


@pytest.mark.parametrize(
    ("prior", "p95"),
    [
        ("dist: uniform, low: 10%, high: 30%", 0.29),
        ("dist: quantiles, p05: 2%, median: 5%, p95: 150%", 1.5),
        ("dist: lognormal, median: 5%, sigma: 20%", 0.05 * math.exp(0.2 * stats.norm.ppf(0.95))),
        ("dist: mixture, weights: [100%], of: [{dist: uniform, low: 10%, high: 30%}]", 0.29),
    ],
)
def test_so_may_its_prior(prior, p95):
    study = study_from(text_of(f"model: lognormal, median: 10, sigma: {{{prior}}}"))
    assert study._stages[0].parameters["x.sigma"].prior.quantile(0.95) == approx(p95, rel=1e-4)


def test_a_scatter_is_shown_as_it_was_written(few_draws):
    event = "model: lognormal, median: 10, sigma: {dist: uniform, low: 10%, high: 30%}"
    [row] = parameters_table(run(study_from(text_of(event))), ["x.sigma"]).rows
    assert row[2:4] == ["%", "20\n(11 to 29)"]


def test_experts_take_percentages():
    study = study_from(
        text_of("model: lognormal")
        + """
experts: [{name: A, weight: 70%, error_factor: 3}]
elicitation:
  - {event: x, time: 5, shape_range: [20%, 60%], estimates: [{expert: A, p: 1%}]}
"""
    )
    assert study.experts[0].weight == approx(0.7)
    assert study._stages[0].parameters["x.sigma"].prior.support == approx((0.2, 0.6))


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("model: lognormal, median: 9, sigma: {dist: uniform, low: 2%, high: 15}", "needs a unit"),
        ("model: weibull, scale: 9, shape: 200%", "it takes no unit"),
        ("model: weibull, shape: 2, mtbf: 1e6 h", "mtbf belongs to model: exponential.*write mttf"),
        ("model: lognormal, sigma: 1, rate: 9 FIT", "rate belongs to model: exponential"),
    ],
)
def test_what_has_no_one_meaning_is_refused_once(event, message):
    with pytest.raises(InputError, match=message) as refusal:
        study_from(text_of(event))
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("stated", "likelihood"),
    [
        ("status: runout", math.exp(-0.3)),
        ("rows: [{status: Run-out}, {status: S}, {status: no failure}]", math.exp(-0.9)),
        ("status: broken", 0.1 * math.exp(-0.3)),
        ("status: left", 1 - math.exp(-0.3)),
        ("status: interval censored, since: 1 year", math.exp(-0.1) - math.exp(-0.3)),
    ],
)
def test_a_typed_status_takes_the_words_of_a_table(stated, likelihood):
    study = study_from(text_of(CONSTANT, f"kind: lifetime, time: 3 years, {stated}"))
    assert log_likelihood_at(study) == approx(math.log(likelihood))


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ("kind: lifetime, status: 1", "the choices are failed and survived"),
        ("kind: lifetime, status: true", "the choices are failed and survived"),
        ("kind: lifetime, status: unbroken", "the choices are failed and survived"),
        ("kind: lifetime, status: interval", "since is missing"),
        ("kind: recurrent, unit: A, status: left", "write failed here"),
    ],
)
def test_a_status_that_does_not_say_is_refused(stated, message):
    [problem] = refusals(text_of(CONSTANT, f"time: 3 years, {stated}"))
    assert message in problem


def test_a_fit_takes_the_same_words():
    rows = [{"time": 10, "status": "F"}, {"time": 30, "status": "suspended"}]
    assert fit_life(rows, model="exponential").parameters["rate"].estimate == approx(1 / 40)


@pytest.mark.parametrize("name", ["open-close", "thermal cycles", "open/close"])
def test_a_kind_of_cycle_may_have_several_words(name, write):
    write("t.csv", f"{name.title()},status\n400,runout\n")
    tests = (f"{name}: 100", f"cycles: {{{name}: 200}}", f"cycles: 300 {name}")
    tests = [f"kind: lifetime, status: survived, {each}" for each in tests]
    for life in (f"rate: 1e-3 /{name}", f"rate: 1 per thousand {name}", f"mttf: 1000 {name}"):
        event = f"model: exponential, {life}, cycle_rate: {{{name}: 24}}"
        text = text_of(event, *tests, "kind: lifetime, data: t.csv")
        study = read_study(write("s.yaml", f"format: 2\ntime_unit: year\n{text}"))
        assert log_likelihood_at(study) == approx(-1)


@pytest.mark.parametrize(
    ("event", "name"),
    [(f"{CONSTANT}, cycle_rate: {{3-way: 24}}", "3-way"), ("model: weibull, cycle_rate: {turns: 2}, shape: 2", "turns")],
)  # fmt: skip
def test_a_faulty_event_does_not_make_its_cycles_unknown_keys(event, name):
    test = f"kind: lifetime, status: survived, {name}: 9, rows: [{{{name}: 5}}, {{cuont: 2}}]"
    _, slip = refusals(text_of(event, test))
    assert slip == "unknown key 'cuont'. Did you mean 'count'?"
