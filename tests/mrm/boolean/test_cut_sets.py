import math

import pytest

from mrm import InputError, Intermediate
from mrm.boolean import diagram
from mrm.boolean.cut_sets import CutSet, CutSets, minimal_cut_sets
from tests.mrm.boolean.test_large_trees import aralia, failing_states, formula_of, random_tree, tree


def cut_sets_of(joints, most=10, **probabilities):
    return minimal_cut_sets(formula_of(joints, probabilities), probabilities, most)


def test_random_trees_match_enumeration():
    for seed in range(200):
        joints, probabilities = random_tree(seed)
        minimal = []
        for failed in sorted(failing_states(joints, probabilities), key=len):
            if not any(smaller < failed for smaller in minimal):
                minimal.append(failed)
        chance = {tuple(sorted(cut)): math.prod(map(probabilities.get, cut)) for cut in minimal}
        ranked = sorted(chance, key=chance.get, reverse=True)
        formula = formula_of(joints, probabilities)
        for most in (seed % 3, 1000):
            found = minimal_cut_sets(formula, probabilities, most)
            assert found.count == len(minimal), seed
            assert [cut.events for cut in found.likeliest] == ranked[:most], seed
            for cut in found.likeliest:
                assert cut.probability == pytest.approx(chance[cut.events])


@pytest.mark.parametrize("name", ["baobab2", "das9207", "das9209", "edf9202", "edf9206", "ftr10"])
def test_aralia_counts(name):
    formula, probabilities, row = aralia(name)
    found = minimal_cut_sets(formula, probabilities, 50)
    assert found.count == int(row["cut_sets"])
    assert len({cut.events for cut in found.likeliest}) == 50


def test_the_likeliest_are_the_head_of_the_whole_list():
    formula, probabilities, row = aralia("baobab2")
    probabilities = {name: 1 / math.sqrt(2.5 + i) for i, name in enumerate(probabilities)}
    whole = minimal_cut_sets(formula, probabilities, 10_000).likeliest
    assert len(set(whole)) == int(row["cut_sets"])
    head = minimal_cut_sets(formula, probabilities, 500).likeliest
    assert [c.probability for c in head] == pytest.approx([c.probability for c in whole[:500]])


def test_each_set_of_units_counts():
    vote = Intermediate(logic="at_least", k=2, of=["unit"], copies=3, shared=["power"])
    found = cut_sets_of({"top": vote} | tree(unit=("or", "pump", "power")), pump=0.5, power=0.1)
    assert found == CutSets(4, (*[CutSet(("pump", "pump"), 0.25)] * 3, CutSet(("power",), 0.1)))


def test_counts_are_exact_beyond_any_machine_integer():
    vote = Intermediate(logic="at_least", k=50, of=["unit"], copies=100)
    found = cut_sets_of({"top": vote} | tree(unit=("or", "a", "b")), a=0.5, b=0.1)
    assert found.count == math.comb(100, 50) * 2**50
    assert found.likeliest[0] == CutSet(("a",) * 50, 0.5**50)


def test_events_that_must_work_are_dropped():
    found = cut_sets_of(tree(top=("and", "a", "n"), n=("not", "b")), a=0.1, b=0.2)
    assert found == CutSets(1, (CutSet(("a",), 0.1),))
    assert cut_sets_of(tree(top=("not", "b")), b=0.2) == CutSets(1, (CutSet((), 1.0),))


def test_a_set_of_probability_zero_is_listed_last():
    found = cut_sets_of(tree(top=("or", "a", "b")), a=0.0, b=1e-300)
    assert found.likeliest == (CutSet(("b",), 1e-300), CutSet(("a",), 0.0))


def test_budgets(monkeypatch):
    with pytest.raises(InputError, match="-1 cut sets cannot be listed"):
        cut_sets_of(tree(top=("or", "a", "b")), most=-1, a=0.1, b=0.1)
    formula, probabilities, _ = aralia("baobab2")
    monkeypatch.setattr(diagram, "MAX_NODES", 100)
    with pytest.raises(InputError, match="node budget was passed: counting the minimal cut sets"):
        minimal_cut_sets(formula, probabilities, 1)
