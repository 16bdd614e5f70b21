"""What all kinds of evidence have in common: their subject, their rows and their relevance."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import ConfigDict

from likelihoods.history.named_units import Follower, Ledger, UnitRecord
from likelihoods.rows import Observed, R, Row, by_unit
from likelihoods.subject import Likelihood, Subject
from likelihoods.terms import Term
from mrm.ageing import UNNAMED_CYCLES
from mrm.inputs.columns.matching import Matched, Wanted
from mrm.inputs.errors import Findings, hint, listed, nearest
from mrm.inputs.rows import Data, Rows, as_far_as_arranged, located_rows
from mrm.inputs.table import Table
from mrm.inputs.units import Quantity, Units, seconds_in
from mrm.provenance import SOURCE_KEYS, Sourced
from mrm.records import (
    Flag,
    Names,
    Probability,
    Text,
    check_keys,
    checked,
)
from mrm.tree import FaultTree
from mrm.usage import Loading, cycle_count, read_cycles, read_use

__all__ = ["ALL", "STUDY_UNIT", "Account", "Evidence", "Observed", "Row", "by_unit"]

ALL = "all"  # Under covers.
STUDY_UNIT = "study"  # As a test's time_unit: that of the study, which may not be named.

# A study may have a stress or a kind of cycle by one of these names, which then means that.
REMARK_KEYS = ("plan", *SOURCE_KEYS)


def _time_unit(value: object) -> str:
    if value != STUDY_UNIT:
        seconds_in(value)
    return str(value)


@dataclass(frozen=True, eq=False)
class Account:
    """What a test says, row by row, and where that leaves the named units.

    `named_again` has the earlier record of each unit whose name was in use.
    """

    subject: Subject
    rows: Sequence[Observed[Any]]
    ledger: Ledger
    named_again: Mapping[str, UnitRecord]


class Evidence(Sourced):
    """The outcome of a test on `event`, as `rows` or as the table `data`.

    Any other keyword is a key of a row, and applies to every row that does not state its own.
    Rows are checked when the evidence becomes part of a study, since they name its stresses.

    `covers` names the basic events that it stressed, or is "all". `time_unit` is that of its bare
    times. `in_service` says that it ran under the study's modes and service steps, and `new_units`
    that its units are not those that had the same names before. `plan` names the plan that it
    carries out.
    """

    model_config = ConfigDict(extra="allow")

    event: Text
    name: Text | None = None
    covers: Names | None = None
    relevance: Probability = 1.0
    rows: Rows | None = None
    data: Data | None = None
    time_unit: Annotated[str, checked(_time_unit)] | None = None
    in_service: Flag | None = None
    new_units: Flag | None = None
    plan: Text | None = None

    _new_by_format: bool = False
    _lenient: bool = False  # Whether a doubtful column of its table gets only a warning.

    kind: ClassVar[str]
    row_kind: ClassVar[type[Row]]
    is_of_lives: ClassVar[bool] = True  # Whether its event must be one that cannot cease.
    rows_are_records: ClassVar[bool] = False  # Whether a unit's rows say one thing together.

    @abstractmethod
    def _likelihood(
        self, observed: Sequence[Observed[Any]], subject: Subject, found: Findings
    ) -> Likelihood: ...

    @property
    def title(self) -> str:
        return self.name or f"{self.kind} test of {self.event}"

    def _check(self, found: Findings) -> None:
        if self.rows is not None and self.data is not None:
            found.error("give either rows or data.", "data")

    def account(
        self,
        tree: FaultTree,
        found: Findings,
        ledger: Ledger | None = None,
        kind: type[Row] | None = None,
        name: str = "",
    ) -> Account | None:
        """The rows as records of `kind`, or of its own. None if `found` has failed.

        `name` tells it from all other tests of the study.
        """
        subject = self.subject(tree, found, name or self.title)
        observed = list(self._observe(kind or self.row_kind, tree, subject, found))
        if subject is None or found.failed:
            return None
        self._check_stresses(observed, subject, found)
        units = Follower(
            self.title,
            self.kind,
            subject,
            dict(ledger or {}),
            bool(self.new_units),
            not self._new_by_format and bool(self.new_units),
        )
        rows = units.follow(observed, self.rows_are_records and kind is None)
        return None if found.failed else Account(subject, rows, units.ledger, units.named_again)

    def likelihood(
        self, tree: FaultTree, found: Findings, account: Account | None = None
    ) -> Likelihood | None:
        """The likelihood in a tree, or None if `found` has failed."""
        if (account := account or self.account(tree, found)) is None:
            return None
        subject, observed = account.subject, account.rows
        if self.is_of_lives and not subject.check_coherent(found):
            return None
        whole = self._likelihood(observed, subject, found)
        if not found.failed and not all(map(_is_possible, whole.terms)):
            found.error(
                "this evidence is impossible under the model: "
                "no value that the parameters can take gives it any probability."
            )
        if found.failed:
            return None
        if not self.relevance:
            return Likelihood((), ())
        joint = any(len({p.owner for p in term.parameters}) > 1 for term in whole.terms)
        terms = (
            replace(term.to_power(self.relevance), of_joint_test=joint) for term in whole.terms
        )
        return replace(whole, terms=tuple(terms))

    def units_in(self, tree: FaultTree) -> Units:
        own = None if self.time_unit == STUDY_UNIT else self.time_unit
        return replace(tree.units, bare_times=own or "")

    def subject(self, tree: FaultTree, found: Findings, name: str) -> Subject | None:
        if not tree.require(self.event, "event", found):
            return None
        below = tree.below(self.event)
        covers = found.at("covers")
        named = () if self.covers == (ALL,) and ALL not in below else self.covers or ()
        for index, each in enumerate(named):
            if each not in tree.graph:
                covers.error(f"unknown event {each!r}.{hint(each, below)}", index)
            elif each not in below:
                covers.error(
                    f"{each!r} is not a basic event below {self.event!r}. "
                    f"Those are {listed(below)}.",
                    index,
                )
        covered = tuple(tree.in_order(named) if named and not covers.failed else below)
        return (
            None
            if covers.failed
            else Subject(tree, self.event, covered, bool(self.in_service), name)
        )

    def _observe(
        self, kind: type[R], tree: FaultTree, subject: Subject | None, found: Findings
    ) -> Iterator[Observed[R]]:
        fields = kind.model_fields
        kinds = dict.fromkeys(tree.cycle_kinds.values())
        own_keys = [each for each in kinds if each != UNNAMED_CYCLES]
        for name in (name for name in (*tree.units.service, *own_keys) if name in fields):
            found.error(f"{name!r} is a key of this kind of evidence. Rename that stress or cycle.")
        wanted, units, table = self._wanted(kind, tree, subject), self.units_in(tree), self._table
        if subject is None and table:  # A column may be of cycles whose event is faulty.
            table = replace(table, lenient=True)
        check_keys(wanted.common, [*wanted.known, *type(self).model_fields], found)
        rows = located_rows(table or self.rows, "rows", wanted, found, units.service)
        for given, place in rows:
            loading = Loading.read(given, units, place, bool(self.in_service))
            row = place.attempt(kind.read, {k: v for k, v in given.items() if k in fields})
            if row is None:  # A faulty time must not hide a faulty outcome.
                outcome = {k: v for k, v in given.items() if k in fields.keys() - Row.model_fields}
                place.attempt(kind.read, {**outcome, "time": 1})
            if row is None or subject is None:
                continue
            by_key = {key: given[key] for key in own_keys if key in given}
            cycles = read_cycles(row.cycles, by_key, subject.needs, kinds, place)
            if not (place.failed and (by_key or row.cycles is not None)):
                use = read_use(
                    subject.needs,
                    units,
                    place,
                    time=self._time_of(row, given),
                    demands=row.demands,
                    cycles=cycles,
                    loading=loading,
                )
                yield Observed(row, use.exposure(), place, use, given, units)

    def _wanted(self, kind: type[Row], tree: FaultTree, subject: Subject | None) -> Wanted:
        fields = kind.model_fields
        cycles = [
            each for each in dict.fromkeys(tree.cycle_kinds.values()) if each != UNNAMED_CYCLES
        ]
        known = [*fields, "profile", *tree.units.service, *cycles]
        taken = {key: getattr(self, key) for key in REMARK_KEYS if key in known}
        given = (self.model_extra or {}) | taken
        common = {key: value for key, value in given.items() if value is not None}
        if subject is None:  # A faulty event has taken the name of its kind of cycle with it.
            known += self._possible_cycles([*known, *type(self).model_fields])
        optional = [
            key for key in ("unit", "entry") if key in fields and not fields[key].is_required()
        ]
        needed = [[key] for key, field in fields.items() if field.is_required()]
        if subject and subject.needs.clocked and "value" not in fields and ["time"] not in needed:
            needed.append(["time", "profile", "cycles", *cycles])
        return Wanted(known, common, needed, optional)

    def _matched(self, subject: Subject) -> Matched | None:
        """Its table's columns under their keys, as far as that can be told."""
        wanted = self._wanted(self.row_kind, subject.tree, subject)
        return as_far_as_arranged(table, wanted, Findings()) if (table := self._table) else None

    def _possible_cycles(self, known: Sequence[str]) -> list[str]:
        """Its unknown keys that hold a count, and are no slip for a known one."""
        rows = self.rows if isinstance(self.rows, tuple) else ()
        stated = {key: own for row in (self.model_extra or {}, *rows) for key, own in row.items()}
        return [
            key
            for key, value in stated.items()
            if not nearest(key, known, cutoff=0.75)
            and Findings().convert(key, value, cycle_count) is not None
        ]

    @property
    def _table(self) -> Table | None:
        return self.data and replace(self.data, lenient=True) if self._lenient else self.data

    def _time_of(self, row: Row, given: Mapping[str, Any]) -> Quantity | None:
        return row.time

    def _check_stresses(
        self, observed: Sequence[Observed[R]], subject: Subject, found: Findings
    ) -> None:
        for name, level in subject.tree.units.service.items():
            stated = {step.levels.get(name) for each in observed for step in each.exposure.steps}
            unsaid = any(name not in own for each in observed for own in each.use.loading.said)
            if name not in subject.needs.stresses and stated - {level, None}:
                found.warn(
                    f"no event that it covers has a life-stress law in {name}, "
                    f"so it counts as a test at the {name} of service."
                )
            elif unsaid and self.in_service is None and name in subject.varying:
                found.warn(
                    f"it states no {name}, so it is taken to have run at the usual one of service, "
                    f"which varies or is uncertain. State its {name}, or in_service: true."
                )


def _is_possible(term: Term) -> bool:
    """Whether the term is above 0 at the priors' medians, or else anywhere in a wide search."""
    count = len(term.parameters)
    scattered = np.random.default_rng(0).beta(0.2, 0.2, (count, 500))
    for points in (np.full((count, 1), 0.5), np.clip(scattered, 1e-15, 1 - 1e-15)):
        values = {
            parameter.name: parameter.from_free(parameter.prior.free_quantile(u))
            for parameter, u in zip(term.parameters, points, strict=True)
        }
        if np.isfinite(term.over_draws(values, points.shape[1])).any():
            return True
    return False
