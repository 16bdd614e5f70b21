"""What is worth knowing, and the first tests. All figures are illustrative."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gates import run, suggest
from gates.advice.knowing import worth_of_knowing
from mrm import Bernoulli, Beta, Exponential, Gamma, InputError, Intermediate
from tests.support import last_gate, study_from, study_of

ALLOWED = -math.log(0.9)


def test_the_worth_of_knowing_one_of_two_rates():
    events = {
        "top": Intermediate(logic="or", of=["a", "b", "c"]),
        "a": Exponential(rate=Gamma(shape=1, rate=15)),
        "b": Exponential(rate=Gamma(shape=3, rate=100)),
        "c": Exponential(rate=0.01),
    }
    a, b, gate = stats.gamma(1, scale=1 / 15), stats.gamma(3, scale=0.01), last_gate(events)
    found, room = worth_of_knowing(gate, 0, "a"), ALLOWED - 0.01
    assert found.chance_met == pytest.approx(a.cdf(room - b.ppf(0.8)), abs=0.015)
    assert 0 < found.chance_met_error < 0.02
    best = a.ppf(np.linspace(0, 0.05, 500))
    assert found.risk_at_best == pytest.approx(b.sf(room - best).mean(), abs=0.003)
    # Even without b the risk is 24%, so no luck in the draws may give it a chance.
    assert [worth_of_knowing(gate, 0, name).chance_met for name in "bc"] == [0, 0]


def test_to_know_an_event_is_to_know_those_like_it():
    study = study_from("""
        requirements: [{event: top, time: 1, reliability: 90%, confidence: 80%}]
        events:
          top: {logic: or, of: [a, b]}
          a: {model: exponential, rate: {dist: gamma, shape: 1, rate: 15}}
          b: {like: a}
    """)
    found = worth_of_knowing(run(study).gates[0], 0, "b")
    assert found.chance_met == pytest.approx(-math.expm1(-15 * ALLOWED / 2), abs=0.002)


def test_the_first_tests_assurance_matches_enumeration():
    found = suggest(run(study_of({"a": Bernoulli(p=Beta(a=1, b=9))})))
    [test] = found.drivers[0].test.stated["tests"]

    def assurance(units):
        failed = np.arange(units + 1)
        passes = stats.beta(1 + failed, 9 + units - failed).sf(0.1) <= 0.2
        return stats.betabinom(units, 1, 9).pmf(failed) @ passes

    assert found.drivers[0].test.assurance == pytest.approx(assurance(test["tested"]), abs=0.003)
    assert (test["tested"], assurance(5)) == (10, 0)
    assert (found.advice, found.together) == ("test", None)
    assert found.chance_if_all_known == pytest.approx(1 - 0.9**9, abs=0.002)


def suggested(event, head="", requirement="reliability: 95%", **more):
    text = f"requirements: [{{event: a, time: 10, {requirement}, confidence: 80%}}]\n"
    return suggest(run(study_from(f"{text}events: {{a: {event}}}\n{head}", **more))).drivers[0]


P = "by: 10, p: {dist: beta, a: 1, b: 19}"
SEAL = f"{{model: arrhenius_weibull, shape: 2, a: 0.7 eV, {P}}}"
WARM, MODES = "conditions: {temperature: 60 degC}\n", "modes: {open: {shut: 1}, shut: {open: 1}}"
BASE, STRONG = "base: {dist: beta, a: 1, b: 199}", "model: strength, sigma: 0.1, load: 10 MPa"
MODELS = {
    "bernoulli": ("{model: bernoulli, p: {dist: beta, a: 1, b: 19}}", "", set()),
    "demand": (f"{{model: demand, {BASE}}}", "", {"demands"}),
    "aged demand": (
        f"{{model: demand, {BASE}, per_time: 1e-5, per_demand: 1e-5}}",
        "",
        {"demands", "time"},
    ),
    "demand by mode": (
        "{model: demand, base: {dist: beta, a: 1, b: 99}, demanded_by: [shut]}",
        MODES,
        {"demands", "in_service"},
    ),
    "exponential": ("{model: exponential, rate: {dist: gamma, shape: 1, rate: 280}}", "", {"time"}),
    "modes": (
        "{model: exponential, rate: {dist: gamma, shape: 1, rate: 130}, ages_in: [shut]}",
        MODES,
        {"time", "in_service"},
    ),
    "cycles": (f"{{model: weibull, shape: 2, {P}, cycle_rate: {{strokes: 5}}}}", "", {"cycles"}),
    "unnamed cycles": (f"{{model: lognormal, sigma: 1, {P}, cycle_rate: 5}}", "", {"cycles"}),
    "law": (
        SEAL,
        "conditions: {temperature: 60 degC}\nservice: [{share: 99%}, {share: 1%, temperature: 120 degC}]",
        {"time", "temperature"},
    ),
    "strength": (f"{{{STRONG}, median: {{dist: uniform, low: 11 MPa, high: 13 MPa}}}}", "", set()),
    "aged strength": (
        f"{{{STRONG}, median: 20 MPa, by: 10, retention: {{dist: uniform, low: 0.55, high: 0.65}}, cycle_rate: 5}}",
        "",
        {"cycles"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(("event", "head", "keys"), MODELS.values(), ids=MODELS)
def test_each_model_gets_a_test_that_its_study_accepts(event, head, keys, format, few_draws):
    target = "reliability: 95%" + ", demands: 10" * ("demands" in keys and not head)
    found = suggested(event, head, target, format=format)
    [test] = found.test.stated["tests"]
    assert test.keys() == {"kind", "event", "tested", *keys}
    assert test["kind"] == ("measurement" if "strength" in event else "pass_fail")
    assert found.test.assurance > 0.2
    assert not [each for each in found.test.judged.prospects.warnings if "close" not in each]


def test_a_study_without_a_time_unit_is_tested_for_no_longer_than_its_mission():
    [test] = suggested(f"{{model: exponential, {P}}}", time_unit=None).test.stated["tests"]
    assert (test["time"], test["time_unit"]) == (10, "study")


def test_a_pfd_requirement():
    event = "{model: exponential, rate: {dist: gamma, shape: 1, rate: 50}, proof_test: 1}"
    found = suggested(event, requirement="pfd: 0.012")
    [test] = found.test.stated["tests"]
    assert test["time"] == "8760 h"
    # PFDavg is 0.012 at a rate of 0.024194. No failure passes, and one does not.
    assert found.chance_met == pytest.approx(-math.expm1(-50 * 0.024194), abs=0.002)
    assert found.test.assurance == pytest.approx(
        50 / (50 + test["tested"] * 8760 / 8766), abs=0.003
    )


def oven(level, event="a", **more):
    return {
        "kind": "pass_fail",
        "event": event,
        "tested": 1,
        "time": "1 h",
        "temperature": level,
    } | more


@pytest.mark.parametrize(
    ("more", "level", "source"),
    [
        (
            {"gates": [{"name": "G", "evidence": [oven("110 degC", failed=0, name="Oven")]}]},
            110,
            "Oven",
        ),
        ({"plans": [{"name": "P", "tests": [oven("248 degF")]}]}, 120, "the plan P"),
        (
            {"search": {"assurance": 0.5, "tests": [oven(["100 degC", "130 degC"], cost={})]}},
            130,
            "the search",
        ),
        ({"plans": [{"name": "P", "tests": [oven("125 degC", "twin")]}]}, 125, "the plan P"),
        ({"plans": [{"name": "P", "tests": [oven("200 degC", "other")]}]}, 90, None),
        (
            {"gates": [{"name": "G", "evidence": [oven("200 degC", failed=0, relevance=0)]}]},
            90,
            None,
        ),
        (
            {
                "plans": [
                    {
                        "name": "New",
                        "changes": [{"event": "a", "to": {"shape": 3}, "carry_over": 0}],
                        "tests": [oven("200 degC")],
                    }
                ]
            },
            90,
            None,
        ),
    ],
    ids=["evidence", "plan", "search", "sibling", "another part", "irrelevant", "another design"],
)
def test_the_stress_is_the_harshest_that_this_part_has_had(more, level, source, few_draws):
    head = f"{WARM}service: [{{share: 99%}}, {{share: 1%, temperature: 90 degC}}]"
    found = suggested(f"{SEAL}, twin: {{like: a}}, other: {SEAL}", head, **more)
    assert (found.test.stated["tests"][0]["temperature"], found.stress_from) == (
        f"{level} degC",
        source,
    )


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        ("{model: bernoulli, p: 0.2}", "all stated as known"),
        (f"{{model: weibull, shape: 4, {P}}}", "no life-stress law"),
        (
            "{model: strength, sigma: 0.1, median: 12, load: {dist: uniform, low: 9, high: 11}}",
            "all that is uncertain is a.load",
        ),
    ],
)
def test_it_says_why_there_is_no_test(event, reason):
    found = suggested(event)
    assert (found.test, reason in found.why_not) == (None, True)


def test_tests_are_joined_where_none_is_enough_alone():
    events = {name: Bernoulli(p=Beta(a=0.5, b=4)) for name in "ab"}
    found = suggest(run(study_of({"top": Intermediate(logic="or", of=["a", "b"]), **events})))
    assert [each.test.assurance for each in found.drivers] == [0, 0]
    sizes = [each["tested"] for each in found.together.stated["tests"]]
    rng, assurance = np.random.default_rng(0), 0.0
    for counts in np.ndindex(*(min(size, 6) + 1 for size in sizes)):
        outcome = list(zip(counts, sizes, strict=True))
        after = np.prod([rng.beta(4 + n - k, 0.5 + k, 50_000) for k, n in outcome], axis=0)
        likelihood = math.prod(stats.betabinom(n, 0.5, 4).pmf(k) for k, n in outcome)
        assurance += likelihood * ((after < 0.9).mean() <= 0.2)
    assert found.together.assurance == pytest.approx(assurance, abs=0.005)
    assert assurance > 0.1


def test_no_test_is_sized_on_figures_that_are_in_doubt():
    result = run(study_of({"a": Bernoulli(p=Beta(a=1, b=30))}))
    [gate] = result.gates
    doubted = replace(gate.requirements[0], verdict="undecided", _in_doubt=True)
    found = suggest(replace(result, gates=(replace(gate, requirements=(doubted,)),)))
    assert (found.advice, found.drivers) == ("check", ())


def test_it_takes_the_first_requirement_that_is_not_met():
    result = run(
        study_from("""
            requirements:
              - {event: a, reliability: 50%, confidence: 80%}
              - {event: a, reliability: 99%, confidence: 80%, name: Strict}
            events: {a: {model: bernoulli, p: {dist: beta, a: 3, b: 30}}}
        """)
    )
    strict, easy = suggest(result), suggest(result, 1)
    assert (strict.requirement, strict.advice) == (2, "redesign")
    assert (easy.advice, easy.drivers, easy.allocation) == ("none", (), None)
    with pytest.raises(InputError, match="Did you mean 'Strict'"):
        suggest(result, "Strikt")
    with pytest.raises(InputError, match="must be a Result"):
        suggest(result.study)
