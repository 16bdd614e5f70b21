import csv
import itertools
import math
import random
import tempfile
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from mrm import InputError, Intermediate
from mrm.boolean import diagram_evaluation, variable_order
from mrm.boolean.decompose import Decomposer
from mrm.boolean.formula import evaluate
from mrm.numerics.graph import Graph
from mrm.state import from_reliability, from_unreliability
from tests.support import public_data


def formula_of(joints, active):
    """The formula of the first event."""
    graph = Graph({name: event.of for name, event in joints.items()})
    return Decomposer(graph, joints, active).formula(next(iter(joints)))


def state_of(formula, probabilities):
    with np.errstate(divide="ignore"):
        leaves = {name: from_unreliability(np.log(p)) for name, p in probabilities.items()}
    return evaluate(formula, leaves)


def unreliability(formula, probabilities):
    return np.exp(state_of(formula, probabilities).log_unreliability) if formula else 0.0


def aralia(name):
    """A benchmark tree's formula, its probabilities, and its published results."""
    with public_data("fault_trees/expected.csv").open() as table:
        [row] = [row for row in csv.DictReader(table) if row["file"] == f"aralia/{name}.xml"]
    document = ElementTree.parse(public_data(f"fault_trees/{row['file']}"))
    joints = {row["top"]: None}

    def add(name, element):
        if element.get("name"):  # A gate that is just another event.
            joints[name] = Intermediate(logic="or", of=[element.get("name")])
            return name
        inputs = [e.get("name") or add(f"{name}.{i}", e) for i, e in enumerate(element)]
        vote = {"logic": "at_least", "k": int(element.get("min", 0))}
        logic = vote if element.tag == "atleast" else {"logic": element.tag}
        joints[name] = Intermediate(of=list(dict.fromkeys(inputs)), **logic)
        return name

    for gate in document.iter("define-gate"):
        add(gate.get("name"), gate[0])
    events = document.iter("define-basic-event")
    probabilities = {event.get("name"): float(event[0].get("value")) for event in events}
    return formula_of(joints, probabilities), probabilities, row


def random_tree(seed):
    """Odd seeds give non-coherent trees. Some events are left out, as if they could not occur."""
    rng = random.Random(seed)
    names = [f"b{i}" for i in range(rng.randint(3, 9))]
    probabilities = {name: rng.uniform(0.01, 0.99) for name in names if rng.random() < 0.95}
    joints, unused = {}, list(names)
    for number in range(rng.randint(2, 10)):
        logic = rng.choice(["or", "and", "or", "and", "at_least"] + ["not", "xor"] * (seed % 2))
        count = {"not": 1, "xor": 2}.get(logic) or rng.randint(2, 3)
        pool = unused[-count - 1 :] if len(unused) >= count and rng.random() < 0.6 else names
        inputs = rng.sample(pool, count)
        vote = {"k": rng.randint(1, count)} if logic == "at_least" else {}
        joints[f"g{number}"] = Intermediate(logic=logic, of=inputs, **vote)
        names.append(f"g{number}")
        unused = [name for name in unused if name not in inputs] + names[-1:]
    return dict(reversed(joints.items())), probabilities


def failing_states(joints, events):
    """Every set of failed events with which the first event has occurred."""
    for state in itertools.product([False, True], repeat=len(events)):
        failed = frozenset(itertools.compress(events, state))
        occurred = set(failed)
        for name, event in reversed(joints.items()):
            count = len(occurred.intersection(event.of))
            rules = {"not": count == 0, "xor": count == 1, "and": count == len(event.of)}
            if rules.get(event.logic, count >= (event.k or 1)):
                occurred.add(name)
        if next(iter(joints)) in occurred:
            yield failed


def enumerated(joints, probabilities):
    return sum(
        math.prod(p if name in failed else 1 - p for name, p in probabilities.items())
        for failed in failing_states(joints, probabilities)
    )


def tree(**events):
    return {name: Intermediate(logic=logic, of=of) for name, (logic, *of) in events.items()}


TWO_OF_THREE = tree(
    top=("or", "ab", "bc", "ca"), ab=("and", "a", "b"), bc=("and", "b", "c"), ca=("and", "c", "a")
)


@pytest.mark.slow
@pytest.mark.parametrize("long_row", [1, 100])
def test_random_trees_match_enumeration(long_row, monkeypatch):
    monkeypatch.setattr(diagram_evaluation, "_LONG_ROW", long_row)
    for seed in range(300):
        joints, probabilities = random_tree(seed)
        found = unreliability(formula_of(joints, probabilities), probabilities)
        assert found == pytest.approx(enumerated(joints, probabilities), rel=1e-12, abs=0), seed


@pytest.mark.parametrize("rule", ["_by_weight", "_fewest_new_first", "_largest_first"])
def test_every_order_gives_the_same_probability(rule, monkeypatch):
    monkeypatch.setattr(variable_order, "_most_shared_first", getattr(variable_order, rule))
    for seed in range(1000, 1100):
        joints, probabilities = random_tree(seed)
        found = unreliability(formula_of(joints, probabilities), probabilities)
        assert found == pytest.approx(enumerated(joints, probabilities), rel=1e-12, abs=0), seed


@pytest.mark.parametrize(
    "name",
    ["baobab1", "cea9601", "das9204", "das9207", "das9209", "das9601", "edf9202", "elf9601"],
)
def test_aralia_probabilities(name):
    formula, probabilities, row = aralia(name)
    expected = pytest.approx(float(row["probability"]), rel=0, abs=float(row["tolerance"]))
    assert unreliability(formula, probabilities) == expected


@pytest.mark.parametrize("long_row", [1, 100])
def test_draws_of_any_shape_are_evaluated_in_batches(long_row, monkeypatch):
    monkeypatch.setattr(diagram_evaluation, "_LONG_ROW", long_row)
    monkeypatch.setattr(diagram_evaluation, "_MOST_DRAWS", 7)
    rng = np.random.default_rng(0)
    probabilities = {"a": rng.random((5, 1)), "b": rng.random((11, 5)).T, "c": 0.9}
    found = unreliability(formula_of(TWO_OF_THREE, "abc"), probabilities)
    np.testing.assert_allclose(found, enumerated(TWO_OF_THREE, probabilities), rtol=1e-13)


def test_both_sides_keep_their_digits_past_underflow():
    formula = formula_of(TWO_OF_THREE, "abc")
    logs = np.array([-30.0, -300.0, -360.0, -5000.0, -np.inf])
    rare = evaluate(formula, dict.fromkeys("abc", from_unreliability(logs)))
    sure = evaluate(formula, dict.fromkeys("abc", from_reliability(logs)))
    np.testing.assert_allclose(rare.log_unreliability, math.log(3) + 2 * logs, rtol=1e-13)
    np.testing.assert_allclose(sure.log_reliability, math.log(3) + 2 * logs, rtol=1e-13)


@pytest.mark.slow
def test_symbolic_evaluation_gives_the_probability_and_the_density():
    import pytensor.tensor as pt

    rate = pt.dscalar()
    leaves = dict.fromkeys("abc", from_reliability(-rate, pt.log(rate) - rate))
    state = evaluate(formula_of(TWO_OF_THREE, "abc"), leaves)
    log_r, density = (
        side.eval({rate: 0.5}, mode="FAST_COMPILE")
        for side in (state.log_reliability, state.log_density)
    )
    r = math.exp(-0.5)
    assert math.exp(log_r) == pytest.approx(3 * r**2 - 2 * r**3)
    assert math.exp(density) == pytest.approx(6 * 0.5 * (r**2 - r**3))


def test_contradictions_and_tautologies():
    assert formula_of(tree(top=("and", "a", "n"), n=("not", "a")), "a") is None
    always = formula_of(tree(top=("or", "a", "n"), n=("not", "a")), "a")
    assert state_of(always, {}).log_reliability == -math.inf
    assert state_of(always, {}).log_unreliability == 0


def test_a_cause_that_can_undo_the_event_has_no_density():
    formula = formula_of(tree(top=("xor", "a", "b")), "ab")
    with pytest.raises(InputError, match="no density"):
        evaluate(formula, dict.fromkeys("ab", from_reliability(-1.0, -1.0)))


@pytest.mark.parametrize("k", [1, 5, 2000])
def test_many_copies_that_share_an_event_are_binomial(k):
    top = Intermediate(logic="at_least", k=k, of=["unit"], copies=2000, shared=["power"])
    joints = {"top": top} | tree(unit=("or", "pump", "power"))
    probabilities = {"pump": 0.001, "power": 0.01}
    expected = 0.01 + 0.99 * stats.binom.sf(k - 1, 2000, 0.001)
    found = unreliability(formula_of(joints, probabilities), probabilities)
    assert found == pytest.approx(expected, rel=1e-10)


def test_a_chain_of_shared_events_may_be_deeper_than_python_recurses():
    links = {f"g{i}": (("or", "and")[i % 2], f"g{i + 1}", "ab"[i % 2]) for i in range(3000)}
    probabilities = {"a": 0.1, "b": 0.2, "g3000": 0.3}
    found = unreliability(formula_of(tree(**links), probabilities), probabilities)
    assert found == pytest.approx(0.1 + 0.9 * 0.2 * 0.3)


def test_the_furthest_order_goes_on_until_the_node_budget(monkeypatch):
    monkeypatch.setattr(variable_order, "TRIAL_NODES", (500, 1000))
    formula, probabilities, row = aralia("baobab1")
    expected = pytest.approx(float(row["probability"]), rel=1e-5)
    assert unreliability(formula, probabilities) == expected
    monkeypatch.setattr(variable_order, "MAX_NODES", 2000)
    with pytest.raises(InputError, match="the node budget was passed: the logic below 'r1'"):
        aralia("baobab1")


@pytest.mark.parametrize("folder", [".", "missing"])
def test_the_largest_diagrams_are_read_with_or_without_scratch_space(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(variable_order, "TRIAL_NODES", (0,))
    monkeypatch.setattr(variable_order, "_LEAST_PER_INPUT", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / folder))
    for seed in range(2000, 2100):
        joints, probabilities = random_tree(seed)
        found = unreliability(formula_of(joints, probabilities), probabilities)
        assert found == pytest.approx(enumerated(joints, probabilities), rel=1e-12, abs=0), seed
    assert not list(tmp_path.iterdir())


def test_a_vote_too_large_for_the_budget_is_not_begun(monkeypatch):
    monkeypatch.setattr(variable_order, "TRIAL_NODES", (500,))
    monkeypatch.setattr(variable_order, "MAX_NODES", 2000)
    top = Intermediate(logic="at_least", k=100, of=["unit"], copies=200, shared=["power"])
    with pytest.raises(InputError, match="the node budget was passed"):
        formula_of({"top": top} | tree(unit=("or", "pump", "power")), ["pump", "power"])


def test_what_fails_every_copy_at_once_needs_no_diagram():
    joints = {
        "top": Intermediate(logic="and", of=["unit"], copies=3, shared=["power"]),
        "unit": Intermediate(logic="or", of=["motor", "supply"]),
        "supply": Intermediate(logic="or", of=["fuse", "power"]),
    }
    chances = {"motor": 0.1, "fuse": 0.2, "power": 0.05}
    formula = formula_of(joints, chances)
    assert formula.logic == 1
    expected = 0.95 * (1 - (1 - 0.9 * 0.8) ** 3)
    assert np.exp(state_of(formula, chances).log_reliability) == pytest.approx(expected, rel=1e-12)
