"""A qualification study: its tree, its requirements and the evidence at each gate."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from types import MappingProxyType
from typing import Annotated, Any, TypeVar

import networkx as nx

from elicitation import Elicitation, Expert
from elicitation.completion import Elicited, complete, grouped_notes
from elicitation.review import Review, review
from gates.requirement import Mission, Requirement
from likelihoods.evidence import Evidence
from likelihoods.kinds import KINDS, read_evidence
from likelihoods.subject import Likelihood
from mrm.errors import Findings, Problem, listed, shown
from mrm.records import NotNegative, Record, Text, checked, each, mapping, sequence, text
from mrm.tree import Event, FaultTree, read_event
from mrm.units import Quantity, study_units

T = TypeVar("T")

PRIOR_GATE = "Gate 0"

_ROW_KEYS = {"kind", "profile"}.union(
    *(kind.model_fields.keys() | kind.row_kind.model_fields.keys() for kind in KINDS.values())
)


class Gate(Record):
    """A development gate, with the evidence gathered since the one before."""

    name: Text
    evidence: Annotated[tuple[Evidence, ...], checked(each(read_evidence))] = ()


class Plan(Record):
    """Tests that could be run next: evidence without outcomes."""

    name: Text
    tests: Annotated[tuple[Mapping[str, Any], ...], checked(each(mapping))]
    cost: NotNegative | None = None
    requirement: Text | None = None


@dataclass(frozen=True, eq=False)
class Test:
    """A piece of evidence as the engine takes it."""

    evidence: Evidence
    likelihood: Likelihood


@dataclass(frozen=True, eq=False)
class Stage:
    """A gate as the engine takes it. The first is the prior, with no tests."""

    name: str
    tests: tuple[Test, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Study:
    """Everything that a study file says. Building one checks it, and reports all its mistakes."""

    events: Mapping[str, Event]
    requirements: Sequence[Requirement]
    name: str = "Study"
    time_unit: str | None = None
    conditions: Mapping[str, Quantity] = field(default_factory=dict)
    experts: Sequence[Expert] = ()
    elicitation: Sequence[Elicitation] = ()
    gates: Sequence[Gate] = ()
    plans: Sequence[Plan] = ()

    _tree: FaultTree = field(init=False, repr=False, compare=False)
    _elicited: tuple[Elicited, ...] = field(init=False, repr=False, compare=False)
    _missions: tuple[Mission, ...] = field(init=False, repr=False, compare=False)
    _stages: tuple[Stage, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Parts may still be mappings. Reading them here, one by one, lets checking go on past
        # a faulty part, so that one pass finds every mistake.
        found = Findings()
        conditions = found.convert("conditions", self.conditions, mapping) or {}
        for name in _ROW_KEYS.intersection(conditions):
            found.at("conditions").error(f"{name!r} is a key of evidence, so not a stress.", name)
        units = study_units(self.time_unit, conditions, found)
        stated = found.convert("events", self.events, mapping) or {}
        events = {n: found.at("events").convert(n, e, read_event) for n, e in stated.items()}
        beliefs = found.at()
        experts = _read_list("experts", self.experts, Expert.read, beliefs)
        _check_names("experts", experts, beliefs)
        entries = _read_list("elicitation", self.elicitation, Elicitation.read, beliefs)
        eliciting = found.at("elicitation")
        if beliefs.failed:
            eliciting.give_up()
        if len(experts) < len(found.convert("experts", self.experts, sequence) or ()):
            entries = {}  # Their answers would be reported as an unknown expert's.
        completed, elicited = complete(events, list(experts.values()), entries, units, eliciting)
        tree = FaultTree.build(completed, units, found.at("events"))

        requirements = _read_list("requirements", self.requirements, Requirement.read, found)
        if not requirements and not found.failed:
            found.error("requirements is empty; a study needs at least one.", "requirements")
        missions = [r.mission(tree, found.at("requirements", i)) for i, r in requirements.items()]
        if not found.failed:
            _warn_of_loose_events(tree, [r.event for r in requirements.values()], found)
        prior = Stage(PRIOR_GATE, (), (*map(str, found.warnings), *grouped_notes(elicited)))

        given = found.convert("gates", self.gates, sequence) or ()
        staged = [_read_gate(i, gate, tree, found.at("gates")) for i, gate in enumerate(given)]
        gates = {index: pair[0] for index, pair in enumerate(staged) if pair}
        _check_names("gates", gates, found, taken=[PRIOR_GATE])
        _check_names("requirements", requirements, found)
        plans = _read_list("plans", self.plans, Plan.read, found)
        _check_names("plans", plans, found)
        title = found.convert("name", self.name, text)
        found.raise_errors()

        settled = {
            "name": title,
            "conditions": MappingProxyType(conditions),
            "events": MappingProxyType(events),
            "requirements": tuple(requirements.values()),
            "gates": tuple(gates.values()),
            "plans": tuple(plans.values()),
            "experts": tuple(experts.values()),
            "elicitation": tuple(entries.values()),
            "_tree": tree,
            "_elicited": elicited,
            "_missions": tuple(missions),
            "_stages": (prior, *(pair[1] for pair in staged if pair)),
        }
        for key, value in settled.items():
            object.__setattr__(self, key, value)

    def __reduce__(self) -> tuple[Any, ...]:
        stated = {key: getattr(self, key) for key in STUDY_KEYS}
        plain: dict[str, Any] = {key: dict(stated[key]) for key in ("events", "conditions")}
        return partial(Study, **stated | plain), ()

    def review_elicitation(self) -> Review:
        """For every entry of the elicitation, what was said beside what the priors imply."""
        return review(self._elicited, self._tree, self._stages[0].warnings)


STUDY_KEYS = tuple(entry.name for entry in fields(Study) if entry.init)


def _read_list(key: str, given: object, read: Callable[[Any], T], found: Findings) -> dict[int, T]:
    """The sound items of a list, by their positions in it."""
    items = enumerate(found.convert(key, given, sequence) or ())
    read_items = {index: found.at(key).convert(index, item, read) for index, item in items}
    return {index: item for index, item in read_items.items() if item is not None}


def _read_gate(
    index: int, given: object, tree: FaultTree, gates: Findings
) -> tuple[Gate, Stage] | None:
    stated = given.stated() if isinstance(given, Gate) else gates.convert(index, given, mapping)
    if stated is None:
        return None
    found = gates.at(index)
    pieces = _read_list("evidence", stated.get("evidence", ()), read_evidence, found)
    gate = found.attempt(Gate.read, {**stated, "evidence": pieces.values()})
    tests, warnings = [], []
    for position, evidence in pieces.items():
        place = found.at("evidence", position)
        if likelihood := place.attempt(evidence.likelihood, tree, place):
            tests.append(Test(evidence, likelihood))
        warnings += [f"{evidence.title}: {_in_context(warning)}" for warning in place.warnings]
    if gate is None:
        return None
    return gate, Stage(gate.name, tuple(tests), tuple(dict.fromkeys(warnings)))


def _in_context(warning: Problem) -> str:
    return f"{warning.source}: {warning.message}" if warning.source else warning.message


def _check_names(
    key: str,
    items: Mapping[int, Expert | Gate | Plan | Requirement],
    found: Findings,
    taken: Sequence[str] = (),
) -> None:
    seen = set(taken)
    for index, item in items.items():
        if item.name in seen:
            other = "the prior, which is implicit" if item.name in taken else "an earlier one"
            found.at(key, index).error(f"the name {shown(item.name)} is taken by {other}.", "name")
        if item.name is not None:
            seen.add(item.name)


def _warn_of_loose_events(tree: FaultTree, tops: Sequence[str], found: Findings) -> None:
    """An event left out of its parent's list would quietly make the equipment look better."""
    counted = set(tops).union(*(nx.descendants(tree.graph, top) for top in tops))
    if loose := [name for name in tree.basic_events if name not in counted]:
        found.at("events").warn(f"no requirement depends on {listed(loose, 8)}.")
