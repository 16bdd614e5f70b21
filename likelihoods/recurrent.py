"""Recurrent failures: repaired units, with the age at each failure known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from likelihoods.counts import check_repairable, minimal_repair
from likelihoods.evidence import Account, Evidence, Observed, by_unit
from likelihoods.history.named_units import Ledger
from likelihoods.lifetime import Status
from likelihoods.repairs.imperfect import imperfect_repair
from likelihoods.repairs.virtual_age import ANY_Q, KIJIMA, Q_OF, REPAIRS, Runs
from likelihoods.rows import FollowedRow, R, Row
from likelihoods.subject import Likelihood, Subject
from likelihoods.terms import RepairAt
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Quantity
from mrm.parameters import PROBABILITY, Parameter, owned, read_uncertain
from mrm.priors import Prior
from mrm.records import Count, Text, Time, checked, one_of
from mrm.tree import FaultTree
from mrm.xp import Floats

MOST_AT_ONCE = 1000
_FEW_REPAIRS = 10

# A study may have a stress or a kind of cycle by one of these names, which then means that. So
# their values are checked only once the study is known.
_OWN_KEYS = ("repair", "q")
_LATER = checked(lambda value: value)
_Repair = Annotated[str, checked(one_of(*REPAIRS))]


class RecurrentRow(FollowedRow):
    unit: Text
    time: Time
    status: Status
    count: Count = 1

    def _check(self, found: Findings) -> None:
        if self.status == "survived" and self.count > 1:
            reason = "a survived row ends one unit's record, so give each unit its own name"
            found.wrong("count", self.count, reason)
        elif self.status == "failed" and not 0 < self.count <= MOST_AT_ONCE:
            found.wrong("count", self.count, f"a failed row has 1 to {MOST_AT_ONCE:,} failures")


class Recurrent(Evidence):
    """A `unit` failed at the age `time` and was repaired, or had survived until then.

    A unit's record ends at its survived row, or else at its last failure. A failed row with a
    `count` is so many failures of that unit at that age.

    A `repair` leaves it as old as it was (minimal, the default) or as good as new (renewal). Or it
    keeps the part `q` of the age gained since the last repair (imperfect), or of all its age
    (kijima2). `q` is a number or a prior, and by default is learned, from anywhere in 0 to 1.
    """

    repair: Annotated[_Repair | float, _LATER] | None = None
    q: Annotated[Quantity | Prior, _LATER] | None = None

    kind = "recurrent"
    row_kind = RecurrentRow
    rows_are_records = True

    def _repair_in(self, tree: FaultTree, found: Findings) -> str:
        if self.repair is None or "repair" in _names_in(tree):
            return "minimal"
        return found.convert("repair", self.repair, one_of(*REPAIRS)) or "minimal"

    def _q_of(self, subject: Subject, found: Findings) -> float | Parameter:
        tree = subject.tree
        repair, is_taken = self._repair_in(tree, Findings()), "q" in _names_in(tree)
        if repair not in KIJIMA:
            if self.q is not None and not is_taken:
                found.error("q belongs to repair: imperfect or kijima2.", "q")
            return Q_OF[repair]
        if is_taken:
            found.error("q is a key of imperfect repair. Rename that stress or cycle.", "repair")
        stated = None if self.q is None else found.convert("q", self.q, read_uncertain)
        return owned(subject.test, "q", stated, ANY_Q, PROBABILITY, tree.units, found)

    def account(
        self,
        tree: FaultTree,
        found: Findings,
        ledger: Ledger | None = None,
        kind: type[Row] | None = None,
        name: str = "",
    ) -> Account | None:
        """Unless repairs are minimal, a row's exposure ends at its unit's virtual age.

        That is all the ageing that the test has shown. An uncertain q counts at its least.
        """
        repair = self._repair_in(tree, found)
        if (account := super().account(tree, found, ledger, kind, name)) is None:
            return None
        q = self._q_of(account.subject, found)
        if repair == "minimal" or kind or found.failed:
            return None if found.failed else account
        least = max(q.prior.support[0], 0.0) if isinstance(q, Parameter) else q
        rows, after = [], dict(account.ledger)
        for unit, own in by_unit(account.rows).items():
            _check_whole_record(unit, own, repair, least)
            if not (runs := found.attempt(Runs.of, [_record(own)], repair)) or found.failed:
                continue
            ends = runs.ages(least)[1][:, 0]
            reached = np.cumsum([0, *(each.row.status == "failed" for each in own[:-1])])
            for each, run in zip(own, np.minimum(reached, len(ends) - 1), strict=True):
                rows.append(replace(each, exposure=own[-1].exposure.until(float(ends[run]))))
            if runs.failed.any():  # A later test would take it to be as old as its clock says.
                *others, record = after[unit]
                after[unit] = *others, replace(record, working=0)
        return None if found.failed else replace(account, rows=rows, ledger=after)

    def _observe(
        self, kind: type[R], tree: FaultTree, subject: Subject | None, found: Findings
    ) -> Iterator[Observed[R]]:
        taken = {key: getattr(self, key) for key in _OWN_KEYS if key in _names_in(tree)}
        plain = self.model_copy()
        plain.__pydantic_extra__ = (self.model_extra or {}) | taken
        for each in Evidence._observe(plain, kind, tree, subject, found):
            if not isinstance(row := each.row, RecurrentRow) or row.count == 1:
                yield each
                continue
            one = row.model_copy(update={"count": 1})
            yield from (replace(each, row=one) for _ in range(row.count or 1))

    def _likelihood(
        self, observed: Sequence[Observed[RecurrentRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        if (repair := self._repair_in(subject.tree, found)) != "minimal":
            return self._with_virtual_ages(observed, subject, repair, found)
        if subject.in_service and (hidden := listed(subject.seen_by_mode, 5)):
            found.error(f"in service {hidden} shows only in some modes, so use counts.")
        units = by_unit(observed)
        for unit, rows in units.items():
            _check_one_end(unit, rows)
        failures = [
            ((rows[-1].exposure.until(each.exposure.time), 1.0), each.found)
            for rows in units.values()
            for each in rows
            if each.row.status == "failed"
        ]
        watched = [(rows[-1].exposure, 1.0) for rows in units.values()]
        return minimal_repair(subject, watched, failures, RepairAt, found)

    def _with_virtual_ages(
        self,
        observed: Sequence[Observed[RecurrentRow]],
        subject: Subject,
        repair: str,
        found: Findings,
    ) -> Likelihood:
        check_repairable(subject, found)
        if subject.in_service and (moded := [n for n, e in subject.events.items() if e.modes]):
            found.error(
                f"{listed(moded, 5)} depends on the operating modes, and evidence that ran under "
                "them can only take repair: minimal. For another repair, give each unit's time in "
                "the modes that age it, with in_service: false.",
                "repair",
            )
        on_the_clock = (replace(each, exposure=each.use.exposure()) for each in observed)
        units = list(by_unit(list(on_the_clock)).values())
        for rows in units:
            if not subject.probe([rows[-1].exposure]) and any(each.lost for each in rows):
                rows[0].found.error("this unit has not aged, so under the model it cannot fail.")
        runs = found.attempt(Runs.of, list(map(_record, units)), repair)
        if runs is None or found.failed:
            return Likelihood((), ())
        if repair in KIJIMA and self.q is None and 0 < runs.repairs < _FEW_REPAIRS:
            found.warn(
                f"units ran on after only {runs.repairs} repair{'s' * (runs.repairs > 1)}, too few "
                "to settle q, which is taken to lie anywhere from 0 to 1. State q, as a number or "
                "a prior, if you know what a repair renews."
            )
        whole = [rows[-1].exposure for rows in units]
        return imperfect_repair(subject, whole, runs, self._q_of(subject, Findings()))


def _names_in(tree: FaultTree) -> set[str]:
    return {*tree.units.service, *tree.cycle_kinds.values()}


def _record(rows: Sequence[Observed[Any]]) -> tuple[Floats, float]:
    return np.array([each.exposure.time for each in rows if each.lost]), rows[-1].exposure.time


def _check_one_end(unit: str, rows: Sequence[Observed[Any]]) -> None:
    for each in rows:
        if not each.lost and each.exposure.time < rows[-1].exposure.time:
            each.found.error(
                f"this survived row ends the record of unit {unit}, which has later rows. "
                "Each time must be the unit's age, not the time since its last repair."
            )


def _check_whole_record(
    unit: str, rows: Sequence[Observed[Any]], repair: str, least_q: float
) -> None:
    """A virtual age follows from every repair since new, each after some use at one stress."""
    _check_one_end(unit, rows)
    first, whole = rows[0].found, rows[-1].exposure
    if whole.past or rows[0].goes_on:
        first.error(
            f"under repair: {repair}, unit {unit} needs its whole record from new in this one "
            "test, so it takes no entry and cannot go on from an earlier test."
        )
    elif len(whole.steps_reached) > 1:
        first.error(f"under repair: {repair}, unit {unit} needs one stress, and not a profile.")
    age = 0.0
    for each in (each for each in rows if each.lost):
        if each.exposure.time == age and not (age and least_q):
            each.found.error(
                f"unit {unit} fails here with no use since it was new or repaired, which "
                f"repair: {repair} cannot explain. Give each failure its own age."
            )
        age = each.exposure.time
