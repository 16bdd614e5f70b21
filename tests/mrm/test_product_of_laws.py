"""A life as a product of laws, against the named models' own formulas."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import run
from mrm import InputError, Uniform, Weibull
from qualify import read_study
from tests.qualify.study.test_schema import errors, studies_of
from tests.support import ROOT, log_likelihood_at, risk_of, study_from

STUDY = """
conditions: {temperature: 85 degC, swing: 60 delta_degC, frequency: 6, humidity: 40%}
requirements: [{event: solder, time: 10 years, reliability: 90%, confidence: 80%}]
events:
  solder:
    model: weibull
    shape: 3
    by: 10 years
    p: {dist: beta, a: 1, b: 9}
    life:
      - {law: arrhenius, a: 1414 K}
      - {law: power, stress: swing, n: 1.9}
      - {law: power, stress: frequency, n: -0.33333}
gates:
  - name: Chamber
    evidence:
      - {kind: pass_fail, event: solder, tested: 6, failed: 0, time: 5 years, temperature: 100 degC, swing: 100 delta_degC, frequency: 48}
"""
UNSURE = STUDY.replace("n: 1.9", "n: {dist: uniform, low: 1, high: 4}")
OTHER = "  other: {model: exponential, b: 1, life: power, stress: swing, n: N}\ngates:"


def trials(n):
    """How many missions of a new unit the chamber stands for."""
    factor = (100 / 60) ** n * 8**-0.33333 * math.exp(1414 * (1 / 358.15 - 1 / 373.15))
    return 6 * (factor / 2) ** 3


def test_known_coefficients_give_the_conjugate_risk():
    assert risk_of(study_from(STUDY)) == approx(0.9 ** (9 + trials(1.9)), abs=2e-3)


@pytest.mark.parametrize("engine", ["auto", pytest.param("nuts", marks=pytest.mark.slow)])
def test_an_uncertain_one_is_learned_as_quadrature_says(engine):
    size = 9 + trials(np.linspace(1, 4, 3001))
    result = run(study_from(UNSURE), engine=engine).gates[-1]
    [assessed] = result.requirements
    exact = np.sum(0.9**size / size) / np.sum(1 / size)
    assert assessed.risk == approx(exact, abs=max(2e-3, 4 * assessed.risk_error))


def test_the_manuals_named_models_have_their_published_forms():
    text = studies_of(ROOT / "docs/life-stress.md")["life-stress.md module.yaml"]
    values = {"bond__n": 3, "bracket__n": 4, "corrosion__n_humidity": 2.7, "corrosion__a": 9000}
    values |= {"solder__n_swing": 1.9, "solder__a_peak": 1414}
    values |= {f"{name}__p": 0.01 for name in ("bond", "bracket", "corrosion", "solder")}
    coffin_manson, basquin = 4**3, (130 / 80) ** 4
    peck = (85 / 50) ** 2.7 * math.exp(9000 * (1 / 313.15 - 1 / 358.15))
    norris = 4**1.9 * (1 / 24) ** 0.333 * math.exp(1414 * (1 / 328.15 - 1 / 358.15))
    cycled = sum((1500 * factor / 7300) ** 3 for factor in (coffin_manson, norris))
    exact = math.log(0.99) * (6 * cycled + 8 * (2000 * peck / 8766 / 20) ** 2)
    exact += 4 * stats.norm.logsf(stats.norm.ppf(0.01) + math.log(basquin / 2) / 0.5)
    assert log_likelihood_at(study_from(text), **values) == approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("one", "product"),
    [
        ("life: eyring, a: 900 K", "{law: eyring, a: 900 K}"),
        (
            "life: exponential, stress: humidity, c: 30",
            "{law: exponential, stress: humidity, c: 30}",
        ),
        (
            "life: dual_exponential, stress: humidity, a: 900 K, c: 30",
            "{law: exponential, stress: humidity, c: 30}, {law: exponential, stress: temperature, c: 900}",
        ),
        (
            "life: power_exponential, stress: humidity, a: 900 K, n: 2",
            "{law: arrhenius, a: 900 K}, {law: power, stress: humidity, n: 2}",
        ),
    ],
)
def test_a_list_says_what_the_single_laws_say(one, product):
    text = """
    conditions: {temperature: 20 degC, humidity: 40%}
    service: [{share: 70%}, {share: 30%, temperature: 50 degC, humidity: 90%}]
    requirements: [{event: x, time: 10, reliability: 90%, confidence: 80%}]
    events: {x: {model: weibull, shape: 2, b: 300, LAW}}
    """
    studies = (study_from(text.replace("LAW", law)) for law in (one, f"life: [{product}]"))
    first, second = (each._stages[0].missions[0].log_reliability({}, 1)[0] for each in studies)
    assert first < 0 and first == approx(second, rel=1e-12)


def test_the_exponential_law_is_in_the_inverse_of_its_stress():
    study = study_from("""
    conditions: {humidity: 40%}
    requirements: [{event: x, time: 10, reliability: 90%, confidence: 80%}]
    events: {x: {model: exponential, b: 7, life: exponential, stress: humidity, c: 80}}
    """)
    assert study._stages[0].missions[0].log_reliability({}, 1)[0] == approx(-10 / 7 / math.e**2)


def test_a_coefficient_can_be_shared_either_way():
    for text, owner in (
        (
            UNSURE.replace("gates:", OTHER.replace("N", "{same_as: solder.n_swing}")),
            "solder.n_swing",
        ),
        (
            STUDY.replace("n: 1.9", "n: {same_as: other.n}").replace(
                "gates:", OTHER.replace("N", "{dist: uniform, low: 1, high: 4}")
            ),
            "other.n",
        ),
    ):
        values = {"solder__p": 0.1, owner.replace(".", "__"): 2.5}
        assert log_likelihood_at(study_from(text), **values) == approx(trials(2.5) * math.log(0.9))


@pytest.mark.parametrize(
    "change",
    [
        "{n_swing: 2.5}",
        "{life: [{law: arrhenius, a: 1414 K}, {law: power, stress: swing, n: 2.5}, {law: power, stress: frequency, n: -0.33333}]}",
    ],
)
def test_a_design_change_can_restate_it(change):
    changed = f"    changes: [{{event: solder, carry_over: 0, to: {change}}}]\n    evidence:"
    study = study_from(STUDY.replace("    evidence:", changed))
    assert risk_of(study) == approx(0.9 ** (9 + trials(2.5)), abs=2e-3)


def test_experts_can_supply_the_life_and_the_activation_energy():
    asked = "elicitation: [{event: solder, time: 10, belief: {tested: 9, failed: 1}, activation_range: [1414 K, 1414 K]}]"
    text = STUDY.replace(", a: 1414 K", "").replace("    by: 10 years\n", "")
    study = study_from(text.replace("    p: {dist: beta, a: 1, b: 9}\n", "") + asked)
    assert log_likelihood_at(study, solder__p=0.1) == approx(trials(1.9) * math.log(0.9))


def test_in_python_it_is_a_value_like_any_other():
    event = Weibull(shape=2, b=1, life=[{"law": "power", "stress": "load", "n": 3}])
    other = event.replace(n_load=Uniform(low=1, high=2))
    assert event.n_load == 3 and other.n_load == Uniform(low=1, high=2)
    assert other != event == other.replace(n_load=3) == pickle.loads(pickle.dumps(event))


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        (
            "stress: swing, n",
            "stress: swong, n",
            14,
            "not declared in conditions. Did you mean 'swing'",
        ),
        ("stress: swing, n: 1.9", "stress: swing", 14, "life[2]: n is missing"),
        ("stress: swing, n: 1.9", "n: 1.9", 14, "stress is missing"),
        ("swing, n: 1.9", "swing, a: 1.9", 14, "the power law takes n, not a"),
        ("stress: frequency", "stress: swing", 15, "an earlier law already has n for swing"),
        ("a: 1414 K", "a: 0.12", 13, "looks like eV"),
        ("law: arrhenius", "law: arrhenius, stress: humidity", 13, "humidity is no temperature"),
        ("law: arrhenius", "law: arhenius", 13, "did you mean 'arrhenius'"),
        ("n: 1.9", "n: {same_as: solder.shape}", 14, "different kinds of quantity"),
        ("shape: 3", "n: 3", 9, "life lists its laws, so n belongs in one of them"),
    ],
)
def test_a_mistake_is_placed_at_its_law(old, new, line, said, write):
    with pytest.raises(InputError) as error:
        read_study(write("s.yaml", "format: 2\ntime_unit: year" + STUDY.replace(old, new) + "\n"))
    assert f"s.yaml:{line - 1}:" in str(error.value) and said in str(error.value)


def test_the_schema_finds_slips_in_the_list():
    text = "format: 2" + STUDY
    assert not errors(text) and errors(text.replace("law: power", "law: powr"))


@pytest.mark.slow
def test_the_report_names_each_law_and_coefficient(mrm, write, tmp_path):
    mrm("run", write("s.yaml", "format: 2\ntime_unit: year" + UNSURE), "--out", "record")
    report = (tmp_path / "record/report.html").read_text()
    assert (
        "the arrhenius law times the power law in swing times the power law in frequency" in report
    )
    assert "exponent for frequency: -0.33333, taken as known" in report
