"""Plans: design changes and tests that have not been run yet."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from gates.changes import Changes
from gates.requirement import Requirement
from gates.stages import Stage, in_context
from likelihoods.counts import check_repairable
from likelihoods.evidence import Evidence, Row
from likelihoods.kinds import read_evidence
from likelihoods.subject import Subject
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, hint
from mrm.records import NotNegative, PositiveCount, Record, Text, checked, each
from mrm.tree import FaultTree

UNIT_KEYS = ("tested", "units", "count")
OUTCOME_KEYS = ("failed", "failures", "status", "since", "cause", "value", "unit", "data")
REPAIRED = ("counts", "recurrent")
REACH = 10  # A degradation test shows the crossings up to this many times its duration.
MOST_UNITS = 10_000_000


class PlannedRow(Row):
    """Each kind of evidence has its own word for the number of units. A plan takes any."""

    tested: PositiveCount | None = None
    units: PositiveCount | None = None
    count: PositiveCount | None = None

    def _check(self, found: Findings) -> None:
        given = [key for key in UNIT_KEYS if getattr(self, key)]
        if len(given) > 1:
            found.error(f"{given[0]} and {given[1]} both give the number of units.", given[1])
        if given and getattr(self, given[0]) > MOST_UNITS:
            found.error(f"{given[0]} is over the limit, {MOST_UNITS:,}.", given[0])


@dataclass(frozen=True, eq=False)
class Trial:
    """Some units of one planned test that all get the same exposure."""

    kind: str
    event: str
    covered: tuple[str, ...]
    exposure: Exposure
    units: int
    relevance: float

    @property
    def repaired(self) -> bool:
        return self.kind in REPAIRED

    @property
    def counted(self) -> bool:
        """Whether its outcome is a number of failures, and not their times."""
        return self.kind in ("pass_fail", "counts")

    def subject(self, tree: FaultTree) -> Subject:
        return Subject(tree, self.event, self.covered)


def trials_of(test: Evidence, tree: FaultTree, found: Findings) -> list[Trial]:
    """A planned test, row by row."""
    stated: list[Mapping[str, Any]] = [test.stated()]
    stated += test.rows if isinstance(test.rows, tuple) else ()
    for key in (key for key in OUTCOME_KEYS if any(key in row for row in stated)):
        found.error(
            f"{key} is an outcome, and a planned test has none. "
            "Put a test that has been run under a gate.",
            key,
        )
    subject = test.subject(tree, found)
    observed = [] if found.failed else test.observe(PlannedRow, tree, subject, found)
    if subject is None or found.failed:
        return []
    if test.kind in REPAIRED:
        check_repairable(subject, found)
    if test.kind == "degradation":
        found.warn(
            f"a degradation test is taken to show, without error, each crossing up to {REACH} "
            "times its duration. So it can pass or not without any failure in the test itself."
        )
    if test.kind != "pass_fail":
        subject.check_coherent(found)
    trials = []
    for each_row in observed:
        row, exposure = each_row.row, each_row.exposure
        units = row.tested or row.units or row.count
        if units is None and test.kind not in REPAIRED:
            each_row.found.error("tested is missing: the number of units.")
        if subject.probe([exposure]) is None:
            each_row.found.warn(f"{test.event} cannot occur in this test, so it shows nothing.")
        trials.append(
            Trial(test.kind, test.event, subject.covered, exposure, units or 1, test.relevance)
        )
    return trials


def requirement_index(
    choice: str | None, requirements: Mapping[int, Requirement], found: Findings
) -> int:
    """The position of the requirement with this name, or this number counted from 1."""
    names = {r.name: index for index, r in requirements.items() if r.name}
    known = {str(index + 1): index for index in requirements} | names
    if choice is not None and choice not in known:
        found.error(f"unknown requirement {choice!r}.{hint(choice, known)}", "requirement")
    return known.get(choice or "", 0)


@dataclass(frozen=True, eq=False)
class Prepared:
    """A plan as the engine takes it: the design after its changes, and its trials."""

    stage: Stage
    requirement: int
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]


class Plan(Record):
    """`tests` that could be run next, as evidence without outcomes, after any design `changes`.

    It is judged against the first requirement, or the one whose name or number is `requirement`.
    """

    name: Text
    tests: Annotated[tuple[Evidence, ...], checked(each(read_evidence))] = ()
    changes: Changes = ()
    cost: NotNegative | None = None
    requirement: Text | None = None

    def _check(self, found: Findings) -> None:
        if not self.tests and not self.changes:
            found.error("tests is missing; a plan needs tests or changes.")

    def prepare(
        self, last: Stage, requirements: Mapping[int, Requirement], found: Findings
    ) -> Prepared:
        stage = last.changed(self.changes, requirements, found)
        trials = [
            trial
            for index, test in enumerate(self.tests)
            for trial in trials_of(test, stage.tree, found.at("tests", index))
        ]
        index = requirement_index(self.requirement, requirements, found)
        return Prepared(stage, index, tuple(trials), tuple(map(in_context, found.warnings)))
