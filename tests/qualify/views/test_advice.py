"""The next step, and the table of improvements. All figures are illustrative."""

from dataclasses import replace

import pytest
from scipy import stats

from gates import Plan, compare_plans, run
from likelihoods import PassFail
from mrm import Bernoulli, Beta, Exponential, Intermediate
from qualify.views.advice.next_step import next_step
from qualify.views.advice.tables import improvement_table
from tests.support import study_of


def series(*evidence, reliability=0.9, **events):
    top = Intermediate(logic="or", of=list(events))
    return run(study_of({"top": top, **events}, *evidence, reliability=reliability))


def passed(event, units):
    return PassFail(event=event, tested=units, failed=0)


def chance(a, b):
    return Bernoulli(p=Beta(a=a, b=b))


def test_met_by_tests_needs_nothing_more():
    result = series(passed("a", 60), a=chance(1, 9), b=chance(1, 999))
    assert next_step(result, 0) == "Nothing more is needed for this requirement."
    assert improvement_table(result, 0) is None


@pytest.mark.parametrize("token", [[], [passed("b", 1)]], ids=["untested", "barely tested"])
def test_met_by_belief_names_the_event_to_test(token):
    result = series(passed("a", 200), *token, a=chance(1, 9), b=chance(1, 40))
    assert result.met
    assert "Test b first" in next_step(result, 0)


def test_a_met_with_warnings_is_not_called_finished():
    whole = PassFail(event="top", tested=60, failed=0)  # It does not say what it covered.
    result = series(whole, a=chance(1, 9), b=chance(1, 9))
    assert next_step(result, 0).endswith("once the warnings are answered.")


def test_met_by_known_figures_asks_for_their_grounds():
    assert "stated as known, above all for a." in next_step(
        series(a=Bernoulli(p=0.01), b=Bernoulli(p=0.001)), 0
    )


def test_not_met_names_the_event_that_is_worth_knowing():
    result = series(a=Bernoulli(p=0.05), b=chance(1, 9))
    advice = next_step(result, 0)
    assert advice.startswith("Test b ")
    assert f"would be {stats.beta(1, 9).cdf(1 - 0.9 / 0.95):.0%}." in advice


def test_where_no_one_event_will_do_it_names_several():
    advice = next_step(series(a=chance(0.5, 4), b=chance(0.5, 4)), 0)
    assert advice.startswith(("Test a and b together", "Test b and a together"))


def test_it_names_the_plan_that_is_likeliest_to_pass():
    result = series(a=chance(1, 9), b=Bernoulli(p=1e-6))
    small, large = (
        Plan(name=f"{n} units", cost=n, tests=[PassFail(event="a", tested=n)]) for n in (2, 7)
    )
    advice = next_step(result, 0, compare_plans(result, [small, large]))
    assert advice == 'Of the plans, "7 units" is the likeliest to meet it, with a chance of 56%.'
    advice = next_step(result, 0, compare_plans(result, [small]))
    assert advice.startswith("None of the plans is likely to meet it, so test a ")


def test_when_no_test_can_get_there_it_says_what_to_redesign():
    result = series(a=Exponential(rate=0.2, label="Seal"), b=Exponential(rate=0.15))
    assert next_step(result, 0) == (
        "No test of this design can be expected to meet it. No one event is enough: redesign a and "
        "b to cut the hazard of each by a factor of at least 3.4."  # 0.35 / 0.10536
    )
    assert improvement_table(result, 0).rows == [
        ["a: Seal", "57.1%", "not enough", "3.4"],
        ["b", "42.9%", "not enough", "3.4"],
    ]


def test_one_event_that_suffices_has_no_column_for_several():
    table = improvement_table(series(a=Exponential(rate=0.1), b=Exponential(rate=0.05)), 0)
    assert table.rows == [["a", "66.7%", "1.81"], ["b", "33.3%", "9.4"]]


def test_undecided_is_never_counted_as_met():
    result = series(a=chance(1, 9), b=Bernoulli(p=1e-6))
    [gate] = result.gates

    def advice(**changes):
        undecided = replace(gate.requirements[0], verdict="undecided", **changes)
        return next_step(replace(result, gates=(replace(gate, requirements=(undecided,)),)), 0)

    assert "do not count it as met. Test a," in advice(risk=0.2)
    assert "accuracy check" in advice(risk=0.1)
    assert "path" in advice(risk=0.1, _in_doubt=True)
