"""Rewrites a tree into Boolean logic over independent leaves, which is what is evaluated.

An ordered event becomes one leaf. An event with a common cause becomes "its own or the common one".
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from mrm.basic_events import BasicEvent
from mrm.boolean.decompose import Decomposer
from mrm.boolean.formula import Combination, Leaf
from mrm.dependence.common_cause import Factor, HazardPart
from mrm.dependence.dependent_leaves import Derived, Logic
from mrm.dependence.ordered_events import InSequence, Ordered, PriorityAnd
from mrm.inputs.errors import InputError
from mrm.numerics.graph import Graph
from mrm.structure import MAX_IN_SEQUENCE, ORDERED, Intermediate, single_events


@dataclass(frozen=True, eq=False)
class Rewriter:
    """Makes the logic of a tree's events when only the `active` basic events can occur."""

    graph: Graph
    joints: Mapping[str, Intermediate]
    basic_events: Mapping[str, BasicEvent]
    factors: Sequence[Factor]
    active: Collection[str]

    def logic(self, top: str) -> Logic | None:
        joints: dict[str, Intermediate] = {}
        leaves: set[str] = set()
        derived: dict[str, Derived] = {}
        for name in self._static_part(top):
            if (joint := self.joints.get(name)) is None:
                leaves |= {name} if name in self.active else set()
            elif joint.logic not in ORDERED:
                joints[name] = joint.replace(logic="and") if joint.logic == "inhibit" else joint
            elif ordered := self._ordered(name, joint):
                derived[name] = ordered
        for factor in self.factors:
            self._add_common_cause(factor, joints, leaves, derived)
        graph = Graph({top: ()} | {name: joint.of for name, joint in joints.items()})
        formula = Decomposer(graph, joints, leaves | derived.keys()).formula(top)
        return None if formula is None else Logic(formula, derived)

    def _static_part(self, top: str) -> Iterator[str]:
        """The events from the top down, not going below an ordered one."""
        seen, pending = {top}, [top]
        while pending:
            yield (name := pending.pop())
            if name in self.joints and self.joints[name].logic not in ORDERED:
                pending += [below for below in self.joints[name].of if below not in seen]
                seen.update(self.joints[name].of)

    def _ordered(self, name: str, joint: Intermediate) -> Ordered | None:
        logics = [self.logic(below) for below in joint.of]
        inputs = tuple(logic for logic in logics for _ in range(joint.copies) if logic)
        if None in logics:
            return None
        if joint.logic == "priority_and":
            return _in_priority(name, inputs)
        inputs = tuple(each for logic in inputs for each in _in_turn(logic))
        if len(inputs) > MAX_IN_SEQUENCE:
            raise InputError(
                f"{name} has {len(inputs):,} units in sequence, and the limit is {MAX_IN_SEQUENCE}."
            )
        later = {n: self.basic_events[n] for each in inputs[1:] for n in each.events}
        warm = frozenset(n for n, event in later.items() if getattr(event, "dormancy", None))
        return InSequence(inputs, warm, warm | {n for n, e in later.items() if e.at_start})

    def _add_common_cause(
        self,
        factor: Factor,
        joints: dict[str, Intermediate],
        leaves: set[str],
        derived: dict[str, Derived],
    ) -> None:
        groups = {factor.owner: tuple(name for name in factor.members if name in leaves)}
        if not factor.members and factor.owner in joints:
            copied = copied_events(self.graph, self.joints[factor.owner]) & leaves
            groups = {name: (name,) for name in sorted(copied)}
        elif len(groups[factor.owner]) < 2:
            return
        for group, members in groups.items():
            common = f"{group} (common cause)"
            derived[common] = HazardPart(members, factor, common=True)
            for name in members:
                derived[f"{name} (own)"] = HazardPart((name,), factor, common=False)
                joints[name] = Intermediate(logic="or", of=(f"{name} (own)", common))
            for name in self._struck_at_once(factor, members) & joints.keys():
                joints[name] = joints[name].replace(shared=(*joints[name].shared, common))

    def _struck_at_once(self, factor: Factor, members: Sequence[str]) -> set[str]:
        """The copying events whose copies have this common cause between them, not one each."""
        above = self.graph.ancestors(*members)
        copiers = {name for name in above if name in self.joints and self.joints[name].copies > 1}
        if not factor.members:
            return copiers - self.graph.ancestors(factor.owner)

        def holds_the_group(name: str) -> bool:
            singles = single_events(self.graph, self.joints[name])
            units = (self.graph.descendants(top) - singles for top in self.joints[name].of)
            return any(unit.issuperset(factor.members) for unit in units)

        return {name for name in copiers if not holds_the_group(name)}


def _only_leaf(logic: Logic) -> Derived | None:
    return logic.derived.get(logic.formula.name) if isinstance(logic.formula, Leaf) else None


def _in_turn(logic: Logic) -> tuple[Logic, ...]:
    """A sequence within a sequence is one longer chain."""
    return only.inputs if isinstance(only := _only_leaf(logic), InSequence) else (logic,)


def _in_priority(name: str, inputs: Sequence[Logic]) -> PriorityAnd:
    """A before (B before C) is (A and B) before C, which needs no density from a table."""

    def chain(label: str, parts: Sequence[Logic]) -> Logic:
        if len(parts) == 1:
            return parts[0]
        return Logic(Leaf(label), {label: PriorityAnd(tuple(parts))})

    done = [inputs[0]]
    for place, logic in enumerate(inputs[1:], start=2):
        if isinstance(inner := _only_leaf(logic), PriorityAnd):
            one = chain(f"{name} (before input {place})", done)
            other = chain(f"{name} (within input {place})", inner.inputs[:-1])
            both = Combination(2, (one.formula, other.formula))
            done = [Logic(both, {**one.derived, **other.derived}), inner.inputs[-1]]
        else:
            done.append(logic)
    return PriorityAnd(tuple(done))


def copied_events(graph: Graph, joint: Intermediate) -> set[str]:
    return set(graph.branch(*joint.of)) - single_events(graph, joint)
