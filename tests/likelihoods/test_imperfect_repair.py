"""Imperfect repair in a study, against a run-by-run likelihood and a grid."""

from types import SimpleNamespace

import jsonschema
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import Plan, run
from likelihoods import Lifetime, Recurrent
from mrm import (
    Beta,
    Exponential,
    InputError,
    Intermediate,
    Lognormal,
    LognormalLife,
    Uniform,
    Weibull,
)
from qualify.study.schema import study_schema
from qualify.views.credit import credit_table
from qualify.views.dossier.tests_in_words import _repairs
from tests.repaired_units import KINDS, UNITS, log_likelihood, table
from tests.support import (
    grid_quantiles,
    known_log_likelihood,
    last_gate,
    quantiles,
    rows,
    study_of,
)

KNOWN = {"x": Weibull(shape=2.5, scale=80)}
UNSURE = {"x": Weibull(shape=Uniform(low=1, high=6), scale=Lognormal(median=80, sigma=0.5))}
LIFE = stats.weibull_min(2.5, scale=80)


def history(event="x", **keys):
    return Recurrent(**{"event": event, "name": "Rig", "rows": table()} | keys)


@pytest.mark.parametrize("repair", KINDS)
@pytest.mark.parametrize("q", [0, 0.3, 1])
def test_a_known_q_gives_the_run_by_run_likelihood(repair, q):
    found = known_log_likelihood(KNOWN, history(repair=repair, q=q))
    assert found == approx(log_likelihood(LIFE, q, repair))


@pytest.mark.parametrize("repair", KINDS)
def test_the_ends_of_q_are_minimal_repair_and_separate_lives(repair):
    lives = [
        row
        for ages, end in UNITS.values()
        for row in rows(np.diff([0, *ages]), [end - max(ages, default=0)])
    ]
    separate = known_log_likelihood(KNOWN, Lifetime(event="x", rows=lives))
    assert known_log_likelihood(KNOWN, history(repair=repair, q=0)) == approx(separate)
    assert known_log_likelihood(KNOWN, history(repair="renewal")) == approx(separate)
    minimal = known_log_likelihood(KNOWN, history())
    assert known_log_likelihood(KNOWN, history(repair=repair, q="100%")) == approx(minimal)


def test_the_events_of_a_series_share_the_virtual_age():
    events = {
        "top": Intermediate(logic="or", of=["x", "y"]),
        "y": LognormalLife(median=150, sigma=0.8),
        **KNOWN,
    }
    other = stats.lognorm(0.8, scale=150)
    both = SimpleNamespace(
        logsf=lambda t: LIFE.logsf(t) + other.logsf(t),
        logpdf=lambda t: np.log(LIFE.pdf(t) * other.sf(t) + other.pdf(t) * LIFE.sf(t)),
    )
    found = known_log_likelihood(events, history("top", repair="kijima2", q=0.6))
    assert found == approx(log_likelihood(both, 0.6, "kijima2"))


def test_each_unit_ages_at_its_own_stress():
    events = {"x": Weibull(shape=2.5, life="power", stress="load", n=2, b=8000)}
    first, second = {"A": UNITS["A"]}, {"D": UNITS["D"]}
    test = history(repair="imperfect", q=0.4, rows=table(first, load=10) + table(second, load=20))
    expected = log_likelihood(LIFE, 0.4, "imperfect", first)
    expected += log_likelihood(stats.weibull_min(2.5, scale=20), 0.4, "imperfect", second)
    assert known_log_likelihood(events, test, conditions={"load": 5}) == approx(expected)


def test_a_repair_takes_back_cycles_as_it_does_time():
    events = {"x": Weibull(shape=2.5, scale=240, cycle_rate=2)}
    thrice_as_fast = [row | {"cycles": 6 * row["time"]} for row in table()]
    test = history(repair="kijima2", q=0.4, rows=thrice_as_fast)
    assert known_log_likelihood(events, test) == approx(log_likelihood(LIFE, 0.4, "kijima2"))


def test_a_constant_rate_is_indifferent_to_repairs():
    events = {"x": Exponential(rate=0.02)}
    found = known_log_likelihood(events, history(repair="kijima2", q=0.2))
    assert found == approx(12 * np.log(0.02) - 0.02 * 596)


@pytest.mark.parametrize("repair", KINDS)
@pytest.mark.parametrize("engine", ["auto", pytest.param("nuts", marks=pytest.mark.slow)])
def test_both_engines_find_the_posterior_on_a_grid(repair, engine):
    shapes, qs = 1 + 5 * (np.arange(60) + 0.5) / 60, (np.arange(100) + 0.5) / 100
    logs = np.linspace(np.log(30), np.log(200), 70)
    life = stats.weibull_min(shapes[:, None, None], scale=np.exp(logs)[:, None])
    density = log_likelihood(life, qs, repair) + stats.beta(2, 2).logpdf(qs)
    density += stats.norm(np.log(80), 0.5).logpdf(logs)[:, None]
    gate = last_gate(UNSURE, history(repair=repair, q=Beta(a=2, b=2)), engine=engine, time=30)
    assert quantiles(gate.parameters["x.shape"]) == approx(grid_quantiles(shapes, density), 0.04)
    scales = np.exp(grid_quantiles(logs, density.swapaxes(0, 1)))
    assert quantiles(gate.parameters["x.scale"]) == approx(scales, rel=0.03)
    assert quantiles(gate.repairs[0].q) == approx(grid_quantiles(qs, density.T), abs=0.03)


@pytest.mark.parametrize(
    ("keys", "oldest"),
    [
        ({}, 190),
        ({"repair": "renewal"}, 85),
        ({"repair": "imperfect", "q": 0.5}, 0.5 * 150 + 28),
        ({"repair": "imperfect", "q": Uniform(low=0.5, high=1)}, 0.5 * 150 + 28),
        ({"repair": "kijima2"}, 85),
    ],
)
def test_credit_stops_at_the_virtual_age_under_the_least_q(keys, oldest):
    [credit] = last_gate(UNSURE, history(**keys)).credit
    assert (credit.units, credit.service_time.median) == (4, approx(oldest))


def test_the_result_shows_what_was_learned_of_q():
    result = run(study_of(UNSURE, history(repair="kijima2")))
    before, [after] = (gate["repairs"] for gate in result.as_dict()["gates"])
    assert (before, after["test"]) == ([], "Rig")
    assert f"a repaired unit keeps is {after['q']['median']:.3f}" in credit_table(result).note


def test_few_repairs_cannot_settle_q_unless_it_is_stated():
    few = table({"A": UNITS["A"]})
    [warning] = last_gate(UNSURE, history(repair="imperfect", rows=few)).warnings
    assert "only 5 repairs, too few to settle q" in warning
    assert not last_gate(UNSURE, history(repair="imperfect", rows=few, q=0.5)).warnings


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        ({"repair": "renewal"}, "make a unit as good as new."),
        ({"repair": "imperfect", "q": 0.3}, "the age gained since the one before, and q is 0.3."),
        ({"repair": "kijima2"}, "a unit's whole age, and q is learned from the test."),
    ],
)
def test_the_report_says_what_a_repair_was_taken_to_do(keys, sentence):
    [test] = study_of(UNSURE, history(**keys))._stages[-1].tests
    assert _repairs(test).endswith(sentence)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"repair": "imperfct"}, "imperfect"),
        ({"q": 0.5}, "q belongs to repair: imperfect or kijima2"),
        ({"repair": "imperfect", "q": 1.5}, "q is 1.5"),
        ({"repair": "imperfect", "rows": rows([5, 5], unit="A")}, "no use since it was new or"),
        ({"repair": "kijima2", "rows": rows([5], unit="A", entry=2)}, "whole record from new"),
        ({"repair": "kijima2", "rows": rows([5], [3], unit="A")}, "which has later rows"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        study_of(UNSURE, history(**keys))


def test_a_repaired_unit_does_not_go_on_as_old_as_its_clock():
    later = Lifetime(event="x", unit="A", time="200 h", status="survived")
    study_of(UNSURE, history(time_unit="h"), later, format=2)
    with pytest.raises(InputError, match="unit A has failed already"):
        study_of(UNSURE, history(repair="imperfect", q=0.1, time_unit="h"), later, format=2)


def test_a_plan_takes_only_minimal_repair():
    plan = Plan(name="More", tests=[Recurrent(event="x", time=100, repair="imperfect")])
    with pytest.raises(InputError, match="a plan cannot take repair: imperfect"):
        study_of(UNSURE, plans=[plan])


def test_a_stress_named_q_is_still_a_stress():
    events = {"x": Weibull(shape=2.5, life="power", stress="q", n=2, b=8000)}
    found = known_log_likelihood(events, history(q=10), conditions={"q": 5})
    assert found == approx(log_likelihood(LIFE, 1, "imperfect"))


@pytest.mark.parametrize(("repair", "is_valid"), [("kijima2", True), ("kijima3", False)])
def test_the_schema_knows_the_kinds_of_repair(repair, is_valid):
    test = {"kind": "recurrent", "event": "x", "data": "x.csv", "repair": repair}
    test["q"] = {"dist": "beta", "a": 2, "b": 2}
    content = {"format": 2, "requirements": [], "events": {}}
    content["gates"] = [{"name": "Field", "evidence": [test]}]
    assert jsonschema.Draft7Validator(study_schema()).is_valid(content) == is_valid
