"""Service as it is: an event's own conditions, steps, and levels with a prior."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import run, sensitivity
from mrm import InputError
from qualify import read_study
from tests.support import log_likelihood_at, risk_of, study_from, warnings_of

STUDY = """
conditions: {temperature: 60 degC}
requirements: [{event: stem, time: 20 years, reliability: 90%, confidence: 80%}]
events:
  stem: {model: arrhenius_weibull, shape: 2, by: 20, p: {dist: beta, a: 1, b: 9}, a: {dist: uniform, low: 0.6 eV, high: 1.0 eV}}
gates:
  - name: Gate 1
    evidence: [{kind: pass_fail, event: stem, tested: 6, failed: 0, time: 2000 h, temperature: 110 degC}]
"""
STEPS = "service: [{share: 95%}, {share: 5%, temperature: 90 degC}]\n"
KNOWN = """
conditions: {temperature: 60 degC}
requirements: [{event: stem, time: 20, reliability: 90%, confidence: 80%}]
events:
  stem: {model: arrhenius_weibull, shape: 2, a: 5000 K, b: 2e-5}
"""


def life(celsius):
    return 2e-5 * np.exp(5000 / (celsius + 273.15))


def log_reliability(text):
    return study_from(text)._stages[0].missions[0].log_reliability({}, 1)[0]


def test_part_of_service_is_hot_so_the_oven_is_worth_less():
    assert risk_of(study_from(STUDY + STEPS)) == approx(0.3611, abs=0.004)  # By a separate solver.


def test_the_temperature_of_service_is_known_only_as_a_range():
    text = STUDY.replace("60 degC", "{dist: uniform, low: 45 degC, high: 85 degC}")
    assert risk_of(study_from(text)) == approx(0.3455, abs=0.004)  # By a separate solver.


@pytest.mark.parametrize(
    ("own", "temperatures"),
    [
        ("", (60, 90)),
        (", conditions: {temperature: 95 degC}", (95, 95)),
        (", conditions: {temperature: [20 degC, 50 degC]}", (20, 50)),
    ],
)
def test_damage_adds_up_over_the_steps(own, temperatures):
    damage = 20 * (0.95 / life(temperatures[0]) + 0.05 / life(temperatures[1]))
    text = KNOWN.replace("b: 2e-5", "b: 2e-5" + own) + STEPS
    assert log_reliability(text) == approx(-(damage**2))
    assert not warnings_of(study_from(text))


@pytest.mark.parametrize(
    ("stated", "damage"),
    [
        ("in_service: true", 0.95 / life(60) + 0.05 / life(90)),
        ("in_service: false", 1 / life(60)),
        ("in_service: true, temperature: 70 degC", 1 / life(70)),
    ],
)
def test_only_evidence_from_service_goes_through_its_steps(stated, damage):
    test = f"{{kind: pass_fail, event: stem, tested: 1, failed: 0, time: 3 years, {stated}}}"
    study = study_from(f"{KNOWN}{STEPS}gates: [{{name: G, evidence: [{test}]}}]")
    assert log_likelihood_at(study) == approx(-((3 * damage) ** 2))


@pytest.mark.parametrize("place", ["study", "event"])
def test_an_uncertain_level_is_a_parameter(place):
    prior = "{dist: normal, mean: 140 degF, sd: 9 degF}"
    own = KNOWN.replace("b: 2e-5", f"b: 2e-5, conditions: {{temperature: {prior}}}")
    result = run(study_from(KNOWN.replace("60 degC", prior) if place == "study" else own))
    hottest = 5000 / math.log(20 / math.sqrt(-math.log(0.9)) / 2e-5)
    assert result.gates[0].requirements[0].risk == approx(
        stats.norm.sf(hottest, 333.15, 5), abs=1e-3
    )
    name = "conditions.temperature" if place == "study" else "stem.conditions.temperature"
    widened = next(
        v for v in sensitivity(result).variations if (v.subject, v.change) == (name, "widened")
    )
    assert widened.risk == approx(stats.norm.sf(hottest, 333.15, 10), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            KNOWN.replace("b: 2e-5", "b: 2e-5, conditions: {temperature: 58 degC}") + STEPS,
            "never feels the harsher",
        ),
        (
            STUDY.replace(", temperature: 110 degC", "") + STEPS,
            "State its temperature, or in_service",
        ),
        (
            KNOWN.replace(
                "arrhenius_weibull, shape: 2, a: 5000 K, b: 2e-5", "exponential, rate: 1e-3"
            )
            + STEPS,
            "steps change nothing",
        ),
    ],
)
def test_what_may_be_meant_otherwise_gets_a_warning(text, warning):
    assert warning in warnings_of(study_from(text))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("95%", "90%", r"s.yaml:7: the shares of service add up to 95%.*\{share: 5%\}"),
        ("share: 95%", "temperature: 50 degC", r"s.yaml:7: service\[1\]: share is missing"),
        ("5%, temperature", "5%, temprature", "s.yaml:7: .*Did you mean 'temperature'"),
        ("90 degC", "90", "s.yaml:7: .*must carry degC"),
        ("60 degC", "{dist: gamma, shape: 2, rate: 1}", "s.yaml:3: .*a uniform or a normal"),
        (
            "60 degC",
            "{dist: uniform, low: 40, high: 70 degC}",
            "s.yaml:3: .*low is 40; a temperature must carry",
        ),
        ("b: 2e-5", "b: 2e-5, conditions: {pressure: 2}", "s.yaml:6: .*unknown key 'pressure'"),
        ("b: 2e-5", "b: 2e-5, conditions: {temperature: [1 K, 2 K, 3 K]}", "one for each step"),
        (
            "arrhenius_weibull, shape: 2, a: 5000 K, b: 2e-5",
            "exponential, rate: 1, conditions: {temperature: 9 K}",
            "no life-stress law in temperature",
        ),
    ],
)
def test_faulty_service_is_refused_by_line(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_study(write("s.yaml", f"format: 2\ntime_unit: year{KNOWN}{STEPS}".replace(old, new)))


def test_open_psa_gets_the_steps_and_the_shared_parameters(mrm, write):
    text = STUDY.split("gates:")[0].replace("event: stem", "event: both") + (
        "  housing: {like: stem, conditions: {temperature: [50 degC, 95 degC]}}\n"
        "  both: {logic: and, of: [stem, housing]}\n"
    )
    write("s.yaml", f"format: 2\ntime_unit: year{text}{STEPS}")
    assert mrm("tree", "s.yaml", "--save", "s.xml").exit_code == 0
    ours = json.loads(mrm("tree", "s.yaml", "--json").stdout)["probability"]
    theirs = json.loads(mrm("tree", "s.xml", "--time", 20 * 8766, "--json").stdout)
    assert theirs["uncertainty"]["mean"] == approx(ours, rel=0.01)
    write(
        "t.yaml",
        "format: 2\ntime_unit: year"
        + KNOWN.replace("60 degC", "{dist: normal, mean: 330 K, sd: 5 K}"),
    )
    assert "uncertain level of stress" in mrm("tree", "t.yaml", "--save", "t.xml").stderr


@pytest.mark.parametrize(
    ("model", "log_r"),
    [
        ("model: exponential, rate: 250 FIT", lambda t: -250e-9 * 8766 * t),
        ("model: weibull, shape: 2, scale: 90", lambda t: -((t / 90) ** 2)),
        ("model: lognormal, sigma: 1, median: 90", lambda t: stats.norm.logsf(np.log(t / 90))),
    ],
)
def test_under_a_law_a_rate_or_a_scale_is_that_in_service(model, log_r):
    study = study_from(f"""
    conditions: {{temperature: 60 degC}}
    requirements:
      - {{event: board, time: 20, reliability: 90%, confidence: 80%}}
      - {{event: cool, time: 20, reliability: 90%, confidence: 80%}}
    events:
      board: {{{model}, life: arrhenius, a: 5000 K}}
      cool: {{like: board, conditions: {{temperature: 20 degC}}}}
    gates:
      - {{name: Oven, evidence: [{{kind: pass_fail, event: board, tested: 1, failed: 0, time: 1 year, temperature: 125 degC}}]}}
    """)
    own, cool = (each.log_reliability({}, 1)[0] for each in study._stages[0].missions)
    assert (own, cool) == approx((log_r(20), log_r(20 * life(60) / life(20))))
    assert log_likelihood_at(study) == approx(log_r(life(60) / life(125)))
