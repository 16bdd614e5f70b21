"""Development gates, and the design and the evidence that count at each."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated

from gates.changes import Change, Changes, redesigned
from gates.requirement import Mission, Requirement
from gates.sampling import blocks
from gates.sampling.blocks import Block
from likelihoods.evidence import Evidence
from likelihoods.kinds import read_evidence
from likelihoods.subject import Likelihood
from likelihoods.tally import Tally
from likelihoods.terms import Term
from mrm.inputs.errors import Findings, Problem
from mrm.parameters import Parameter
from mrm.priors import Prior
from mrm.records import Record, Text, checked, each, mapping, read_list
from mrm.tree import FaultTree


class Gate(Record):
    """A development gate: design `changes` since the one before, then the `evidence` gathered."""

    name: Text
    changes: Changes = ()
    evidence: Annotated[tuple[Evidence, ...], checked(each(read_evidence))] = ()


@dataclass(frozen=True, eq=False)
class Test:
    """A piece of evidence, with its likelihood in the design that was tested."""

    evidence: Evidence
    likelihood: Likelihood


@dataclass(frozen=True, eq=False)
class Applied:
    """A `power` of a test's likelihood, counted for the versions of the events in `tree`."""

    test: Test
    tree: FaultTree
    terms: tuple[Term, ...]
    power: float = 1.0
    tallies: tuple[Tally, ...] = ()  # Where it has been carried over to a new version.


@dataclass(frozen=True, eq=False)
class Stage:
    """A gate as the engine takes it. `tests` are its own, and `applied` is all evidence so far."""

    name: str
    tree: FaultTree
    missions: tuple[Mission, ...]
    tests: tuple[Test, ...] = ()
    applied: tuple[Applied, ...] = ()
    warnings: tuple[str, ...] = ()
    carried: tuple[Applied, ...] = ()  # What its changes have carried over.

    @property
    def parameters(self) -> list[Parameter]:
        return [parameter for own in self.tree.parameters.values() for parameter in own]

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
        tree = redesigned(self.tree, changes, found)
        if tree is self.tree:
            return self
        trial = Findings()
        missions = [requirement.mission(tree, trial) for requirement in requirements.values()]
        for problem in trial.errors:
            found.error(
                f"after these changes, a requirement is incomplete: {problem.message}", "changes"
            )
        parts = {c.event: c.carry_over for c in changes if c.event in tree.versions}
        applied = [
            p for each in self.applied for p in _carried(each, self.tree, tree, parts, found)
        ]
        return Stage(
            self.name,
            tree,
            tuple(filter(None, missions)),
            applied=tuple(applied),
            carried=tuple(each for each in applied if each.tallies),
        )


def _carried(
    applied: Applied, old: FaultTree, new: FaultTree, parts: Mapping[str, float], found: Findings
) -> Iterator[Applied]:
    """A test after a change: L(new)^c L(old)^(1 - c), for a carry-over of c.

    The powers add up to 1, so the other events of a system test get neither more nor less of it.
    """
    evidence = applied.test.evidence
    covered = evidence.covers or applied.tree.below(evidence.event)
    parts = {
        name: part
        for name, part in parts.items()
        if part and name in covered and applied.tree.version(name) == old.version(name)
    }
    if not parts:
        yield replace(applied, tallies=())
        return
    for low, high in pairwise(sorted({0.0, 1.0, *parts.values()})):
        tree = applied.tree.with_events_of(new, [name for name in parts if parts[name] >= high])
        trial, power = Findings(), applied.power * (high - low)
        if likelihood := evidence.likelihood(tree, trial):
            terms = tuple(term.to_power(power) for term in likelihood.terms)
            yield Applied(applied.test, tree, terms, power, likelihood.tallies if low == 0 else ())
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
    tests, warnings = [], [str(warning) for warning in found.warnings]
    for position, evidence in pieces.items():
        place = found.at("evidence", position)
        if likelihood := place.attempt(evidence.likelihood, design.tree, place):
            tests.append(Test(evidence, likelihood))
        warnings += [f"{evidence.title}: {in_context(warning)}" for warning in place.warnings]
    applied = (Applied(test, design.tree, test.likelihood.terms) for test in tests)
    return gate, replace(
        design,
        name=gate.name if gate else "",
        tests=tuple(tests),
        carried=design.carried if design is not before else (),
        applied=(*design.applied, *applied),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def in_context(warning: Problem) -> str:
    return f"{warning.source}: {warning.message}" if warning.source else warning.message
