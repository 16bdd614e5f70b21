"""Design changes, and the sensitivity of a verdict."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gates import Change, Gate, Plan, run, sensitivity, what_if
from likelihoods import Lifetime, PassFail
from mrm import Bernoulli, Beta, Exponential, Gamma, InputError, Intermediate, Uniform, Weibull
from tests.support import study_of

PAIR = {
    "top": Intermediate(logic="or", of=["a", "b"]),
    "a": Bernoulli(p=Beta(a=2, b=10)),
    "b": Bernoulli(p=Beta(a=2, b=30)),
}
NEW = {"p": Beta(a=1, b=40)}


def with_changes(study, *changes, evidence=()):
    gate = Gate(name=f"Change {len(study.gates)}", changes=changes, evidence=evidence)
    return replace(study, gates=[*study.gates, gate])


@pytest.mark.parametrize("part", [0, 0.25, 1])
def test_the_stated_part_of_the_evidence_carries_over(part):
    study = study_of({"a": PAIR["a"]}, PassFail(event="a", tested=20, failed=4))
    later = [PassFail(event="a", tested=10, failed=0)]
    result = run(with_changes(study, Change(event="a", to=NEW, carry_over=part), evidence=later))
    expected = stats.beta(1 + 4 * part, 50 + 16 * part)
    assert result.gates[-1].parameters["a.p"].mean == pytest.approx(expected.mean(), rel=1e-3)
    assert result.gates[-1].requirements[0].risk == pytest.approx(expected.sf(0.1), abs=1e-3)
    assert float(result.gates[-1].draws()["a.p"].mean()) == pytest.approx(expected.mean(), rel=1e-3)
    assert result.as_dict()["gates"][:2] == run(study).as_dict()["gates"]


def test_carry_over_multiplies_through_two_changes():
    study = study_of({"a": PAIR["a"]}, PassFail(event="a", tested=40, failed=8))
    for _ in range(2):
        study = with_changes(study, Change(event="a", to=NEW, carry_over=0.5))
    assert run(study).gates[-1].parameters["a.p"].mean == pytest.approx(3 / 51, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("part", [0, 0.4])
def test_a_system_test_stays_with_the_old_version_and_counts_once_for_the_others(part):
    study = study_of(PAIR, PassFail(event="top", tested=30, failed=9))
    gate = run(with_changes(study, Change(event="a", to=NEW, carry_over=part))).gates[-1]
    old, new, b = np.meshgrid(*[(np.arange(200) + 0.5) / 260] * 3, indexing="ij", sparse=True)

    def likelihood(a):
        return ((1 - a) * (1 - b)) ** 21 * (1 - (1 - a) * (1 - b)) ** 9

    weights = stats.beta(2, 10).pdf(old) * stats.beta(1, 40).pdf(new) * stats.beta(2, 30).pdf(b)
    weights = weights * likelihood(old) ** (1 - part) * likelihood(new) ** part
    expected = [(weights * x).sum() / weights.sum() for x in (new, b)]
    assert [gate.parameters[name].mean for name in ("a.p", "b.p")] == pytest.approx(
        expected, rel=0.01
    )


def test_a_change_can_be_tried_as_a_plan():
    study = study_of(PAIR, PassFail(event="top", tested=30, failed=0))
    change = Change(event="a", to=Bernoulli(**NEW), carry_over=0.5)
    tried = what_if(run(study), Plan(name="Redesign", changes=[change]))
    [made] = run(with_changes(study, change)).gates[-1].requirements
    assert tried.risk == pytest.approx(made.risk, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"event": "y"}, "unknown event 'y'"),
        ({"to": {"rate": -1}}, "cannot be negative"),
        ({"to": {"scale": 5}}, "unknown key 'scale'"),
        ({"to": Bernoulli(p=0.1)}, "cannot carry over to the new version"),
        ({"to": {"model": "demand", "base": 0.1}, "carry_over": 0}, "a requirement is incomplete"),
    ],
)
def test_a_faulty_change_is_refused(change, message):
    study = study_of({"x": Exponential(rate=1)}, Lifetime(event="x", time=2, status="failed"))
    with pytest.raises(InputError, match=message):
        with_changes(study, Change(**{"event": "x", "to": {"rate": 2}, "carry_over": 1} | change))


def test_sensitivity_matches_conjugate_updates():
    evidence = [PassFail(name=str(k), event="a", tested=30, failed=k) for k in (0, 3)]
    found = sensitivity(run(study_of({"a": PAIR["a"]}, *evidence)))
    by_name = {(each.subject, each.change): each for each in found.variations}
    assert by_name["0 (Tests)", "left out"].risk == pytest.approx(
        stats.beta(5, 37).sf(0.1), abs=1e-3
    )
    assert by_name["0 (Tests)", "left out"].verdict == "not met" != found.baseline[0].verdict
    assert by_name["a.p", "widened"].prior == Beta(a=0.5, b=2.5)
    for change in ("widened", "lowered", "raised"):
        prior, risk = by_name["a.p", change].prior, by_name["a.p", change].risk
        assert risk == pytest.approx(stats.beta(prior.a + 3, prior.b + 57).sf(0.1), abs=1e-3)
    assert by_name["a.p", "lowered"].risk < found.baseline[0].risk < by_name["a.p", "raised"].risk


@pytest.mark.slow
def test_sensitivity_includes_an_old_version_that_explains_a_system_test():
    study = study_of(PAIR, PassFail(event="top", tested=30, failed=9))
    found = sensitivity(run(with_changes(study, Change(event="a", to=NEW, carry_over=0))))
    risks = {(each.subject, each.change): each.risk for each in found.variations}
    assert risks["a.p of version 1", "lowered"] > found.baseline[0].risk + 0.05


def test_evidence_that_carries_over_can_conflict_with_the_new_prior():
    study = study_of({"a": PAIR["a"]}, PassFail(event="a", tested=30, failed=6))
    result = run(with_changes(study, Change(event="a", to={"p": 0.001}, carry_over=1)))
    assert not result.gates[1].warnings
    assert "conflicts with the prior" in result.gates[2].warnings[0]


@pytest.mark.slow
def test_an_altered_prior_gives_what_a_study_with_it_would():
    event = Weibull(shape=Uniform(low=1, high=3), scale=Gamma(shape=4, rate=1))
    evidence = PassFail(event="x", tested=6, failed=1, time=2)
    variations = sensitivity(run(study_of({"x": event}, evidence))).variations
    assert len(variations) == 7
    for each in (each for each in variations if each.prior):
        altered = event.replace(**{each.subject[2:]: each.prior})
        [expected] = run(study_of({"x": altered}, evidence)).gates[-1].requirements
        assert each.risk == pytest.approx(expected.risk, abs=0.003)
