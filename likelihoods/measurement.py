"""Measurements of a strength, each of which destroys its specimen, and loads that were held."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from likelihoods.evidence import Evidence, Observed, Row
from likelihoods.lifetime import Status
from likelihoods.subject import Likelihood, Subject, grouped
from likelihoods.terms import Integrated, agree
from mrm import Strength, Uniform, xp
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, in_unit, split
from mrm.numerics.cores import cached_property
from mrm.parameters import Domain, Parameter, Uncertain, Values, owned, value_of
from mrm.records import Count, PositiveAmount, Text
from mrm.xp import Array, Floats

_SHARE = Domain("fraction", high=1.0, excluded=1)
_ANY_SHARE = Uniform(low=0, high=0.99)
MOST_CELLS = 1000  # In a test with batches, where the work grows with batches times cells.
_NODES = (15, 45, 135)


class MeasuredRow(Row):
    value: PositiveAmount
    status: Status = "failed"
    count: Count = 1
    batch: Text | None = None


@dataclass(frozen=True)
class Specimen:
    """`count` specimens that broke at a `value` in the event's unit, or `held` it."""

    exposure: Exposure
    value: float
    held: bool
    count: int
    batch: str | None


@dataclass(frozen=True)
class Specimens:
    event: str
    measure: str
    specimens: tuple[Specimen, ...]
    batch_share: float | Parameter


class Measurement(Evidence):
    """A specimen of a strength broke at `value`, when new or after ageing for `time`.

    With the `status` survived, it held that load. Specimens of one `batch` share an offset, which
    makes up `batch_share` of the variance. That is learned unless it is stated.
    """

    batch_share: Uncertain | None = None

    kind = "measurement"
    row_kind = MeasuredRow

    def _time_of(self, row: Row, given: Mapping[str, Any]) -> Quantity | None:
        """A specimen of which nothing else is said is new."""
        is_new = given.keys() <= MeasuredRow.model_fields.keys() - {"cycles"} | {"tested", "units"}
        return 0.0 if row.time is None and is_new else row.time

    def strength(self, subject: Subject, found: Findings) -> Strength | None:
        if isinstance(event := subject.events.get(subject.event), Strength):
            return event
        found.error(
            f"a measurement is of a basic event with model: strength, and {subject.event} is none.",
            "event",
        )
        return None

    def check_ageing(
        self, event: Strength, observed: Sequence[Observed[Any]], found: Findings
    ) -> None:
        if not event.ages and any(each.exposure.time for each in observed):
            found.warn(
                f"{self.event} has no retention, so it does not age, and these specimens count "
                "as new ones."
            )

    def share(self, subject: Subject, batched: bool, found: Findings) -> float | Parameter:
        if self.batch_share is not None and not batched:
            found.error(
                "batch_share would have no effect, as no row names its batch.", "batch_share"
            )
        own = owned(
            subject.test,
            "batch_share",
            self.batch_share,
            _ANY_SHARE,
            _SHARE,
            subject.tree.units,
            found,
        )
        return own if batched else 0.0

    def _likelihood(
        self, observed: Sequence[Observed[MeasuredRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        if (event := self.strength(subject, found)) is None:
            return Likelihood((), ())
        own_units = [split(each.row.value)[1] for each in observed]
        measure = event._measure or next(filter(None, own_units), "")
        if measure and "" in own_units:
            found.warn(f"a value without a unit is taken to be in {measure}. Give it its unit.")
        if measure and not event._measure:
            found.warn(
                f"its values are in {measure}, and the figures of {subject.event} have no unit, so "
                f"they are taken to be in {measure} too. Give its median and its "
                f"{event.bound_key} their unit."
            )
        if len(set(own_units) - {""}) > 1 and not event._measure:
            found.error(
                f"its values are in several units, so give {subject.event}'s load a unit too."
            )
        self.check_ageing(event, observed, found)
        size = partial(_size, measure)
        specimens = tuple(
            Specimen(
                each.exposure,
                each.found.convert("value", each.row.value, size) or 1.0,
                each.row.status == "survived",
                each.row.count,
                each.row.batch,
            )
            for each in observed
            if each.row.count
        )
        share = self.share(subject, any(each.batch for each in specimens), found)
        if found.failed or not specimens:
            return Likelihood((), ())
        if any(each.batch for each in specimens) and len(_cells(specimens)) > MOST_CELLS:
            found.error(
                f"it has more groups of specimens than the limit, {MOST_CELLS:,}. A group has one "
                "batch, one ageing, and one load if that was held. Split the test between batches."
            )
            return Likelihood((), ())
        detail = Specimens(subject.event, measure, specimens, share)
        return Likelihood((Measured.of(subject, detail),), (), detail)


def _cells(specimens: Sequence[Specimen]) -> list[list[Specimen]]:
    return list(grouped(specimens, lambda s: (repr(s.exposure), s.batch, s.held and s.value)))


def _size(measure: str, value: Quantity) -> float:
    number, unit = split(value)
    return in_unit(value, measure) if unit else number


@dataclass(frozen=True, eq=False)
class Measured(Integrated):
    """All specimens of a test. Those that were treated alike and broke are summed up as a *cell*.

    `ageing` has the cells' exposures in turn, and `batches` says which cells each batch has. A
    batch's offset is integrated out: exactly, and for held loads by Gauss and Hermite's rule.
    """

    event: str
    ageing: tuple[Probe, ...]
    share: float | Parameter
    broke: Floats  # For each cell, like the next three.
    held: Floats
    mean: Floats  # Of the logarithms.
    squares: Floats  # About that mean.
    batches: Floats  # Of shape (batches, cells).
    level: int = 0

    @classmethod
    def of(cls, subject: Subject, test: Specimens) -> Measured:
        layouts = list(grouped(_cells(test.specimens), lambda cell: cell[0].exposure.layout))
        probes = [subject.probe([cell[0].exposure for cell in own]) for own in layouts]
        cells = [cell for own in layouts for cell in own]
        figures = []
        for cell in cells:
            logs, counts = np.log([s.value for s in cell]), np.array([s.count for s in cell])
            mean, size = np.average(logs, weights=counts), counts.sum()
            figures.append(
                [size * (not cell[0].held), size * cell[0].held, mean, counts @ (logs - mean) ** 2]
            )
        broke, held, mean, squares = np.array(figures).T[:, :, None]
        names = dict.fromkeys(cell[0].batch for cell in cells if cell[0].batch)
        batches = np.array(
            [[cell[0].batch == name for cell in cells] for name in names], dtype=float
        )
        ageing = tuple(filter(None, probes))
        return cls(
            ageing[0],
            np.ones((1, 1)),
            test.event,
            ageing,
            test.batch_share,
            broke,
            held,
            mean,
            squares,
            batches.reshape(-1, len(cells)),
        )

    @property
    def probes(self) -> tuple[Probe, ...]:
        return self.ageing

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.probe.parameters, *([self.share] if isinstance(self.share, Parameter) else [])

    @property
    def batch_size(self) -> int:
        return max(
            16, (1 << 16) // (len(self.mean) * (_NODES[self.level] if self._has_rule else 1))
        )

    @cached_property
    def _has_rule(self) -> bool:
        return bool((self.batches @ self.held).any())

    def is_accurate(self, values: Values, draws: int) -> bool:
        if not self._has_rule:
            return True
        return agree(*(each.over_draws(values, draws) for each in (self, replace(self, level=-1))))

    def finer(self) -> Self:
        return replace(self, level=self.level + 1) if self.level < len(_NODES) - 2 else self

    def each(self, values: Values) -> Array:
        event: Any = self.probe.tree.basic_events[self.event]
        own = event.own_values(values)
        medians = (log_medians(probe, self.event, own) for probe in self.ageing)
        width = 0 * sum(values[p.name] for p in self.parameters)
        misses = xp.clip(
            self.mean - xp.concatenate([each + width for each in medians]), -1e100, 1e100
        )
        between = value_of(self.share, values) * own["sigma"] ** 2 + 1e-200
        within = own["sigma"] ** 2 - between * self.batches.sum(axis=0)[:, None] + width
        total = -0.5 * xp.total(
            (self.squares + self.broke * misses**2) / within + self.broke * xp.log(within), axis=0
        )
        side = (
            1 if event.rises else -1
        )  # A held load is on the safe side of the specimen's own value.
        alone = self.held * (1 - self.batches.sum(axis=0)[:, None])
        if alone.any():
            total = total + xp.total(alone * xp.log_ndtr(side * misses / within**0.5), axis=0)
        if not self.batches.size:
            return total
        # Given those that broke, a batch's offset is normal with this precision and this mean.
        precision = 1 / between + xp.dot(self.batches, self.broke / within)
        offset = xp.dot(self.batches, self.broke * misses / within) / precision
        total = total + 0.5 * xp.total(precision * offset**2 - xp.log(precision * between), axis=0)
        scores, weights = hermegauss(_NODES[self.level])
        for batch in np.flatnonzero(self.batches @ self.held):
            cells = np.flatnonzero(self.batches[batch] * self.held[:, 0])
            offsets = offset[batch] + scores[:, None, None] / precision[batch] ** 0.5
            holding = self.held[cells] * xp.log_ndtr(
                side * (misses[cells] - offsets) / within[cells] ** 0.5
            )
            total = total + xp.logsumexp(
                xp.total(holding, axis=1) + np.log(weights / weights.sum())[:, None], axis=0
            )
        return total


def log_medians(probe: Probe, name: str, own: Values) -> Array:
    """Of a strength after each of a probe's exposures, a row for each."""
    event: Any = probe.tree.basic_events[name]
    exposures, _ = probe.seen_by(name, probe.exposures)
    return event.log_median(own, exposures)[0] + np.zeros_like(exposures.time)
