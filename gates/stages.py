"""Development gates, and the design and the evidence that count at each."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Annotated, Any

from gates import formats
from gates.changes import Change, Changes, is_same_belief, redesigned
from gates.requirement import Mission, Requirement
from gates.sampling import blocks
from gates.sampling.blocks import Block
from gates.tests_run import Applied, Test, read_test
from likelihoods.evidence import Evidence
from likelihoods.history.named_units import Ledger
from likelihoods.kinds import KEYS, read_evidence
from mrm.evaluation.probe import can_occur
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, Problem, listed, once_each
from mrm.parameters import Parameter
from mrm.priors import Prior
from mrm.provenance import Readiness
from mrm.records import Record, Text, checked, each, mapping, read_list
from mrm.tree import FaultTree


class Gate(Record):
    """A development gate: design `changes` since the one before, then the `evidence` gathered.

    `trl` is the technology readiness level that it is to confirm.
    """

    name: Text
    changes: Changes = ()
    evidence: Annotated[tuple[Evidence, ...], checked(each(read_evidence))] = ()
    trl: Readiness | None = None


@dataclass(frozen=True, eq=False)
class Stage:
    """A gate as the engine takes it. `tests` are its own, and `applied` is all evidence so far.

    `ledger` says where the named units stand. `dropped` has a warning for each event whose failures
    a change has set aside, for as long as nothing new is known of it.
    """

    name: str
    tree: FaultTree
    missions: tuple[Mission, ...]
    tests: tuple[Test, ...] = ()
    applied: tuple[Applied, ...] = ()
    warnings: tuple[str, ...] = ()
    carried: tuple[Applied, ...] = ()  # What its changes have carried over.
    format: int = 1
    defaults: tuple[Mapping[str, Any], ...] = ()  # What format 1 has supplied to each of its tests.
    ledger: Ledger = field(default_factory=dict, repr=False)
    dropped: Mapping[str, str] = field(default_factory=dict)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return self.tree.labelled

    @property
    def longest_mission(self) -> float:
        return max((mission.exposure.time for mission in self.missions), default=0.0)

    def weights(self) -> Iterator[tuple[Test, str, float]]:
        """Each test so far with each event that it covers, and how much of it holds for that."""
        for test, parts in groupby(self.applied, lambda each: each.test):
            own = list(parts)
            for name in test.subject.covered:
                current = (p.power for p in own if p.tree.version(name) == self.tree.version(name))
                yield test, name, sum(current) * test.evidence.relevance

    def blocks(
        self, without: Collection[Test] = (), priors: Mapping[str, Prior] | None = None
    ) -> list[Block]:
        left_out = set(without)
        terms = [term for each in self.applied if each.test not in left_out for term in each.terms]
        return blocks.split(self.tree, terms, priors)

    def changed(
        self, changes: Sequence[Change], requirements: Mapping[int, Requirement], found: Findings
    ) -> Stage:
        """The design after some changes, with the evidence that carries over to it."""
        tree, parts = redesigned(self.tree, changes, found)
        if tree is self.tree:
            return self
        known = set(formats.cycle_faults(self.tree, self.format, KEYS))
        for name, fault in (
            f for f in formats.cycle_faults(tree, self.format, KEYS) if f not in known
        ):
            found.error(f"after these changes, for {name}: {fault}", "changes")
        trial = Findings()
        missions = [requirement.mission(tree, trial) for requirement in requirements.values()]
        for problem in trial.errors:
            found.error(
                f"after these changes, a requirement is incomplete: {problem.message}", "changes"
            )
        applied = [
            p for each in self.applied for p in _carried(each, self.tree, tree, parts, found)
        ]
        before = set(self.applied)
        return Stage(
            self.name,
            tree,
            tuple(filter(None, missions)),
            applied=tuple(applied),
            carried=tuple(each for each in applied if each not in before),
            format=self.format,
            ledger=self.ledger,
            dropped=self._dropped(tree, parts),
        )

    def _dropped(self, tree: FaultTree, parts: Mapping[str, float]) -> dict[str, str]:
        same = {n for n in parts if is_same_belief(self.tree.basic_events[n], tree.basic_events[n])}
        dropped = {
            name: each for name, each in self.dropped.items() if name in same or name not in parts
        }
        failures: dict[str, dict[Test, int]] = {
            n: {} for n in parts if n in same and parts[n] <= 0.5
        }
        for test, name, weight in self.weights() if failures else ():
            if name in failures and weight and (count := test.failures_of(name)):
                failures[name][test] = count
        for name, by_test in ((name, by_test) for name, by_test in failures.items() if by_test):
            count, titles = sum(by_test.values()), (test.evidence.title for test in by_test)
            dropped[name] = (
                f"The change to {name}, with carry_over {parts[name]:g}, sets aside {count:,} "
                f"failure{'s' * (count > 1)} in {listed(dict.fromkeys(titles), 3)}. Its prior is "
                f"the one that it had before them, and the new design has not been tested. State "
                f"what is now believed, or test it."
            )
        return dropped

    def dropped_after(self, uses: Iterable[tuple[Collection[str], Exposure]]) -> dict[str, str]:
        """What is left of `dropped` after tests, each as its covered events and their use."""
        tested = [
            self.tree.parameters[name]
            for covered, exposure in (uses if self.dropped else ())
            for name in covered
            if can_occur(self.tree, name, exposure)
        ]
        return {
            n: each for n, each in self.dropped.items() if self.tree.parameters[n] not in tested
        }


def _carried(
    applied: Applied, old: FaultTree, new: FaultTree, parts: Mapping[str, float], found: Findings
) -> Iterator[Applied]:
    """A test after a change: L(new)^c L(old)^(1 - c), for a carry-over of c.

    The powers add up to 1, so the other events of a system test get neither more nor less of it.
    """
    evidence = applied.test.evidence
    covered = applied.test.subject.covered
    parts = {
        name: part
        for name, part in parts.items()
        if part and name in covered and applied.tree.version(name) == old.version(name)
    }
    if not parts:
        yield applied
        return
    for low, high in pairwise(sorted({0.0, 1.0, *parts.values()})):
        tree = applied.tree.with_events_of(new, [name for name in parts if parts[name] >= high])
        trial, power = Findings(), applied.power * (high - low)
        if likelihood := applied.test.in_design(tree, trial):
            terms = tuple(term.to_power(power) for term in likelihood.terms)
            yield Applied(applied.test, tree, terms, likelihood.tallies, power)
            for warning in (own for own in trial.warnings if own.key in ("cycles", "life")):
                found.warn(f"{evidence.title}, carried over: {warning.message}", "changes")
        else:
            reason = next((problem.message for problem in trial.errors), "")
            found.error(
                f"{evidence.title} cannot carry over to the new version: {reason}", "changes"
            )


def read_gate(
    index: int,
    given: object,
    before: Stage,
    requirements: Mapping[int, Requirement],
    gates: Findings,
) -> tuple[Gate | None, Stage]:
    """A gate, if it is sound, and the stage after it, as far as that can be made."""
    stated = given.stated() if isinstance(given, Gate) else gates.convert(index, given, mapping)
    if stated is None:
        return None, before
    found = gates.at(index)
    pieces = read_list("evidence", stated.get("evidence", ()), read_evidence, found)
    gate = found.attempt(Gate.read, {**stated, "evidence": pieces.values()})
    design = before.changed(gate.changes, requirements, found) if gate else before
    keys = [key for key in stated if key in ("evidence", "changes") and stated[key]]
    if keys == ["evidence", "changes"]:
        found.warn(
            "its changes are written after its evidence, but apply first, so the evidence counts "
            "for the new design. If the tests came first, move the changes to the next gate; if "
            "not, write them above the evidence."
        )
    name, ledger = gate.name if gate else "", design.ledger
    warnings = [f"{name}: {warning.message}" for warning in found.warnings]
    every = list(dict.fromkeys(each.test for each in design.applied))
    tests = []
    for position, evidence in pieces.items():
        place = found.at("evidence", position)
        setting = design.tree, ledger, every, design.format, design.longest_mission
        if read := place.attempt(read_test, evidence, name, position + 1, *setting, place):
            test, ledger = read
            if test.replaces:
                every = [each for each in every if each not in test.replaces]
            every.append(test)
            tests.append(test)
        warnings += [f"{evidence.title}: {in_context(each)}" for each in once_each(place.warnings)]
    own = [Applied(t, design.tree, t.likelihood.terms, t.likelihood.tallies) for t in tests]
    standing = set(every)
    uses = (
        (t.subject.covered, e) for t in tests if t.evidence.relevance for e, _ in t.extent.longest
    )
    return gate, replace(
        design,
        name=name,
        tests=tuple(test for test in tests if test in standing),
        carried=design.carried if design is not before else (),
        applied=tuple(each for each in (*design.applied, *own) if each.test in standing),
        warnings=tuple(dict.fromkeys(warnings)),
        defaults=tuple(test.defaults for test in tests),
        ledger=ledger,
        dropped=design.dropped_after(uses),
    )


def in_context(warning: Problem) -> str:
    return f"{warning.source}: {warning.message}" if warning.source else warning.message
