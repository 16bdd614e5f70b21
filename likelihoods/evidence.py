"""What all kinds of evidence have in common: their subject, their rows and their relevance."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import ConfigDict

from likelihoods.subject import Likelihood, Subject
from likelihoods.terms import Term
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.rows import Data, Rows, located_rows
from mrm.records import Names, NotNegative, Probability, Record, Text, Time, check_keys
from mrm.tree import FaultTree
from mrm.usage import Demands, Loading, read_exposure


class Row(Record):
    """The part of a row that says how much use its units saw."""

    time: Time | None = None
    demands: Demands | None = None
    cycles: NotNegative | None = None


R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Observed(Generic[R]):
    row: R
    exposure: Exposure
    found: Findings


class Evidence(Record):
    """The outcome of a test on `event`, as `rows` or as the table `data`.

    Any other keyword is a key of a row, and applies to every row that does not state its own.
    Rows are checked when the evidence becomes part of a study, since they name its stresses.
    """

    model_config = ConfigDict(extra="allow")

    event: Text
    name: Text | None = None
    covers: Names | None = None
    relevance: Probability = 1.0
    rows: Rows | None = None
    data: Data | None = None

    kind: ClassVar[str]
    row_kind: ClassVar[type[Row]]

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

    def likelihood(self, tree: FaultTree, found: Findings) -> Likelihood | None:
        """The likelihood in a tree, or None if `found` has failed."""
        subject = self.subject(tree, found)
        observed = self.observe(self.row_kind, tree, subject, found)
        if subject is None or found.failed:
            return None
        if self.kind != "pass_fail" and not subject.check_coherent(found):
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
        return Likelihood(tuple(terms), whole.tallies)

    def subject(self, tree: FaultTree, found: Findings) -> Subject | None:
        if not tree.require(self.event, "event", found):
            return None
        below = tree.below(self.event)
        covers = found.at("covers")
        for index, name in enumerate(self.covers or ()):
            if name not in tree.graph:
                covers.error(f"unknown event {name!r}.{hint(name, below)}", index)
            elif name not in below:
                covers.error(
                    f"{name!r} is not a basic event below {self.event!r}. "
                    f"Those are {listed(below)}.",
                    index,
                )
        covered = tuple(tree.in_order(self.covers) if self.covers and not covers.failed else below)
        return None if covers.failed else Subject(tree, self.event, covered)

    def observe(
        self, kind: type[R], tree: FaultTree, subject: Subject | None, found: Findings
    ) -> list[Observed[R]]:
        """The rows as records of `kind`, with their exposures. Without a subject, only checked."""
        observed = list(self._observe(kind, tree, subject, found))
        if subject and not found.failed:
            self._check_stresses(observed, subject, found)
        return observed

    def _observe(
        self, kind: type[R], tree: FaultTree, subject: Subject | None, found: Findings
    ) -> Iterator[Observed[R]]:
        fields = kind.model_fields
        known = [*fields, "profile", *tree.units.service]
        common = {
            key: value for key, value in (self.model_extra or {}).items() if value is not None
        }
        check_keys(common, [*known, *type(self).model_fields], found)
        rows = located_rows(
            self.data or self.rows, "rows", known, found, common, tree.units.service
        )
        for given, place in rows:
            loading = Loading.read(given, tree.units, place)
            row = place.attempt(kind.read, {k: v for k, v in given.items() if k in fields})
            if row is None:  # A faulty time must not hide a faulty outcome.
                outcome = {k: v for k, v in given.items() if k in fields.keys() - Row.model_fields}
                place.attempt(kind.read, {**outcome, "time": 1})
            if row is None or subject is None:
                continue
            exposure = read_exposure(
                subject.needs,
                tree.units,
                place,
                time=row.time,
                demands=row.demands,
                cycles=row.cycles,
                loading=loading,
            )
            yield Observed(row, exposure, place)

    def _check_stresses(
        self, observed: Sequence[Observed[R]], subject: Subject, found: Findings
    ) -> None:
        for name, level in subject.tree.units.service.items():
            steps = (step for each in observed for step in each.exposure.steps)
            if name not in subject.needs.stresses and any(s.levels[name] != level for s in steps):
                found.warn(
                    f"no event that it covers has a life-stress law in {name}, "
                    f"so it counts as a test at the {name} of service."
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


def by_unit(observed: Sequence[Observed[Any]]) -> dict[str, list[Observed[Any]]]:
    """The rows of each unit in order of time. All of a unit's rows must state the same stress."""
    units: dict[str, list[Observed[Any]]] = {}
    for each in observed:
        rows = units.setdefault(each.row.unit, [])
        if rows and each.exposure.steps != rows[0].exposure.steps:
            each.found.error(
                f"unit {each.row.unit} has another stress here than in its first row. "
                "State a stress that changes as a profile."
            )
        rows.append(each)
    return {name: sorted(rows, key=lambda each: each.exposure.time) for name, rows in units.items()}
