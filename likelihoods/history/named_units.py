"""Follows named units from row to row and from test to test, so that each counts once.

A unit that goes on counts only for what it has added: its likelihood is conditional on its past.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from likelihoods.history.continuing import SINCE_NEW, Past, continued, remembered
from likelihoods.rows import FollowedRow, Observed, by_unit
from likelihoods.subject import Subject
from mrm import InputError
from mrm.exposure import Exposure
from mrm.inputs.errors import listed
from mrm.numerics.cores import cached_property

Rows = Sequence[Observed[Any]]

_OR_NEW = "If it is another unit, rename it, or state new_units: true."
_OR_LOT = (
    "If that is the name of a lot, start with a row of all its units at time 0, or leave it out."
)


@dataclass(frozen=True, eq=False)
class UnitRecord:
    """Where a unit, or a batch that has one name, stood after its last `test`."""

    test: str
    kind: str
    subject: Subject
    past: Past
    versions: Mapping[str, int]  # Of the redesigned events, when it was built.
    working: int
    failures: int = 0  # If it is repaired.
    broken: frozenset[str] = frozenset()  # The causes of its failures. Its other parts can go on.
    replaced: frozenset[str] = frozenset()  # Parts that have a record of their own since.


# One name may stand for several things, such as specimen 1 of a seal and specimen 1 of a spring.
Ledger = Mapping[str, tuple[UnitRecord, ...]]


def records_of(name: str, subject: Subject, ledger: Ledger) -> list[UnitRecord]:
    """Those under a name that have some basic event in common with a subject."""
    records = [
        each
        for each in ledger.get(name, ())
        if not subject.below.isdisjoint(each.subject.below - each.replaced)
    ]
    if not any(each.replaced for each in records):
        return records
    return [
        each
        for each in records
        if not (each.subject.below - each.replaced).isdisjoint(subject.covered)
    ]


@dataclass(eq=False)
class Follower:
    """Follows the units of one test. With `new_units`, their names have no past."""

    test: str
    kind: str
    subject: Subject
    ledger: dict[str, tuple[UnitRecord, ...]]
    new_units: bool
    says_new: bool = False  # Whether the test states that itself, and not its format.
    named_again: dict[str, UnitRecord] = field(default_factory=dict)  # Each, as it was before.
    followed: set[str] = field(default_factory=set)

    def follow(self, observed: Rows, as_records: bool) -> list[Observed[Any]]:
        """The rows with their units' pasts. `as_records` takes each unit's rows as one record."""
        if not as_records:
            return [row for each in observed for row in self._follow([each])]
        joined: dict[int, Observed[Any]] = {}
        for rows in by_unit(observed).values():
            _check_one_stress(rows)
            joined |= dict(zip(map(id, rows), self._follow(rows), strict=True))
        return [joined[id(each)] for each in observed]

    def _follow(self, rows: Rows) -> Rows:
        if not isinstance(first := rows[0].row, FollowedRow):
            return rows
        name, found = first.unit, rows[0].found
        records = records_of(name, self.subject, self.ledger) if name else []
        if name and records:
            self.named_again.setdefault(name, records[0])
        if name:
            self._check_name(name, bool(records), rows[0])
        record = records[0] if records and not self.new_units else None
        if record and (reason := self._refusal(records, rows[0])):
            found.error(f"unit {name} {reason}", "unit")
            return rows
        entries = [each for each in rows if each.row.entry is not None]
        if (record or entries) and not self.subject.check_coherent(found):
            return rows
        rows = [self._going_on(record, each) for each in rows] if record else rows
        rows = [_entered(each, entries[0]) for each in rows] if entries else rows
        if name and not any(each.found.failed for each in rows):
            others = (each for each in self.ledger.get(name, ()) if each not in records)
            self.ledger[name] = *others, *self._rest_of(records), self._record(record, rows)
            self.followed.add(name)
        return rows

    def _rest_of(self, records: Sequence[UnitRecord]) -> list[UnitRecord]:
        """A new part under a unit's name must not wipe out the past of its other parts."""
        part = self.subject.below
        return [
            replace(each, replaced=each.replaced | part)
            for each in records
            if self.says_new and each.past.tried - each.replaced - part
        ]

    @cached_property
    def _earlier_names(self) -> dict[str, str]:
        names = (name for name in self.ledger if records_of(name, self.subject, self.ledger))
        return {_as_spoken(name): name for name in names if name not in self.followed}

    def _check_name(self, name: str, is_known: bool, row: Observed[Any]) -> None:
        """Either slip would count one unit's time twice."""
        if self.says_new and name in self.followed and row.size == 1:
            row.found.warn(
                f"unit {name} has several rows, and with new_units: true each counts as another "
                "unit from new. If they are of one unit, keep only its last row, or rename the "
                "units and leave new_units out."
            )
        elif not (self.new_units or is_known) and (
            other := self._earlier_names.get(_as_spoken(name))
        ):
            row.found.warn(
                f"unit {name} counts as new, although an earlier test had a unit {other}. If it is "
                "the same one, spell it the same."
            )

    def _refusal(self, records: Sequence[UnitRecord], row: Observed[Any]) -> str | None:
        [record, *others], subject = records, self.subject
        if others:
            tests = listed(each.test for each in records)
            return (
                f"has separate records, in {tests}, which cannot be joined. If they are of this "
                f"unit, give them as tests of {subject.event}, each with its covers. {_OR_NEW}"
            )
        advice = _OR_LOT if row.row.unit in self.followed else _OR_NEW
        if broken := sorted(record.broken.intersection(subject.covered)):
            return (
                f"has failed already, through {listed(broken, 5)}. If it was mended and goes on, "
                "leave that out of covers here, and give the new part a test of its own, with "
                f"new_units: true. {advice}"
            )
        if not record.working:
            return f"has failed already, in {record.test}. {advice}"
        if row.size > record.working:
            return f"has only {record.working:,} still working after {record.test}. {advice}"
        if record.kind == "degradation" != self.kind:
            return (
                f"has its life from the readings of {record.test}, so it can go on only with more "
                "readings. Enter a failure as a reading at the threshold."
            )
        built = (name for name in subject.covered if name in record.past.tried)
        if old := [n for n in built if record.versions.get(n, 1) != subject.tree.version(n)]:
            return (
                f"was tested before the change to {listed(old, 5)}. Leave that out of covers here, "
                "and give the new part a test of its own, with new_units: true."
            )
        if record.subject.event != subject.event:
            common = subject.below & record.subject.below
            if not common <= subject.single_causes & record.subject.single_causes:
                return (
                    f"was tested as {record.subject.event}, and cannot go on as {subject.event}, "
                    f"because of the copies or the redundancy between them. {_OR_NEW}"
                )
        served = {step.in_service for step in record.past.exposure.steps}
        if subject.seen_by_mode and served != {subject.in_service}:
            return (
                "cannot go on from a test to service, or back, since the operating modes decide "
                f"when {listed(subject.seen_by_mode, 5)} shows. {_OR_NEW}"
            )
        return None

    def _going_on(self, record: UnitRecord, each: Observed[Any]) -> Observed[Any]:
        subject, name = self.subject, each.row.unit
        before = record.past.under(subject.timed, subject.at_once)
        try:
            exposure = continued(before, record.past.cycles, each.use, bool(subject.needs.demanded))
        except InputError as error:
            [problem] = error.problems
            each.found.error(f"unit {name} {problem.message} {_OR_NEW}", problem.key)
            return each
        failures = getattr(each.row, "failures", record.failures)
        if failures < record.failures:
            each.found.error(
                f"unit {name} had {record.failures:,} failures before. Give all since it was first "
                "watched, and not only the new ones.",
                "failures",
            )
        if record.kind == "degradation":  # Its readings are taken together, from the start.
            return replace(
                each, exposure=replace(exposure, past=record.past.exposure.past), goes_on=True
            )
        if not (
            exposure.time > before.time or exposure.demands != before.demands or before.untried
        ):
            stands = f"unit {name} has had no more use than in {record.test}"
            if each.lost or failures > record.failures:
                each.found.error(f"{stands}, so it cannot have failed since. {SINCE_NEW}")
            elif name not in self.followed:
                each.found.warn(f"{stands}, so this adds nothing. {SINCE_NEW}")
        return replace(each, exposure=exposure, goes_on=True, failures_before=record.failures)

    def _record(self, record: UnitRecord | None, rows: Rows) -> UnitRecord:
        last, subject = max(rows, key=lambda each: each.exposure.time), self.subject
        lost = 0 if self.kind == "recurrent" else last.lost
        if record and lost == last.size < record.working:  # The rest of the batch is where it was.
            return replace(record, working=record.working - lost)
        covered, earlier = frozenset(subject.covered), record.past if record else None
        past = remembered(last.exposure, covered, last.use, subject.cycle_rates, earlier)
        built = {
            n: v for n, v in subject.tree.versions.items() if not (earlier and n in earlier.tried)
        }
        failures = getattr(last.row, "failures", record.failures if record else 0)
        if self.kind == "recurrent":
            failures += sum(each.lost for each in rows)
        versions = {**(record.versions if record else {}), **built}
        broken, replaced = (record.broken, record.replaced) if record else (frozenset[str](),) * 2
        cause = getattr(last.row, "cause", None)
        if lost == last.size == 1 and cause in subject.single_causes and covered - {cause}:
            lost, broken = 0, broken | {cause}
        return UnitRecord(
            self.test,
            self.kind,
            subject,
            past,
            versions,
            last.size - lost,
            failures,
            broken,
            replaced,
        )


def _as_spoken(name: str) -> str:
    """Without its case, its separators and its leading zeros."""
    return " ".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))


def _entered(each: Observed[Any], stating: Observed[Any]) -> Observed[Any]:
    """A row whose unit was watched only from an age on, and so cannot have failed before it."""
    exposure: Exposure = each.exposure
    entry = stating.found.convert("entry", stating.row.entry, stating.units.time) or 0.0
    if entry <= exposure.watched_from or each.found.failed:
        return each
    if not exposure.clocked:
        each.found.error("entry needs the time as well as the cycles.", "entry")
    elif entry > exposure.time or (entry == exposure.time and each.lost):
        reason = "it must come before time, which is the unit's age since new"
        each.found.wrong("entry", stating.row.entry, reason)
    before = replace(exposure.until(entry), past=None)
    return replace(each, exposure=replace(exposure, past=before))


def _check_one_stress(rows: Rows) -> None:
    def stresses(each: Observed[Any]) -> list[object]:
        return [(s.start, {**each.units.service, **s.levels}) for s in each.use.loading.steps]

    for each in (each for each in rows if stresses(each) != stresses(rows[0])):
        each.found.error(
            f"unit {each.row.unit} has another stress here than in its first row. "
            "State a stress that changes as a profile."
        )
