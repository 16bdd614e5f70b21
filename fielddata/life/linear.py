"""Every life model under every law, as one linear form.

z = slope * log(time / life) is linear in theta = (slope, slope * coefficients of log life). The
log-likelihood is concave in theta under all censoring (Burridge, 1981). So it has no false maximum,
and each figure of interest is a ratio of two linear functions of theta. Late entry is not covered
by that proof.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fielddata.life.data import LifeData
from mrm.timed_events import TimedEvent
from mrm.xp import Array, Floats


@dataclass(frozen=True, eq=False)
class Ratio:
    """(weights . theta + constant) / slope; or, unless `per_slope`, just the numerator."""

    weights: Floats
    constant: float = 0.0
    per_slope: bool = True

    def at(self, theta: Floats) -> Array:
        numerator = self.weights @ theta + self.constant
        return numerator / theta[0] if self.per_slope else numerator

    def held_at(self, value: float) -> Floats:
        """The row c for which c . (theta, 1) = 0 where the ratio has this value."""
        row = np.append(self.weights, self.constant)
        row[0 if self.per_slope else -1] -= value
        return row


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Times and stresses are centred on the data's, so that their units change no digit."""

    model: TimedEvent  # With its law, and no parameters.
    data: LifeData

    @cached_property
    def law_keys(self) -> tuple[str, ...]:
        return self.model.law_keys

    @property
    def size(self) -> int:
        return 2 + len(self.law_keys)

    def _terms(self, levels: Mapping[str, Array]) -> list[Array]:
        """The part of log(life / b) that has no parameter, then what each parameter multiplies."""
        if not self.model.life:
            return [0.0]
        zeros = dict.fromkeys(self.law_keys, 0.0)
        offset = self.model.log_factor(zeros, levels)
        each = (self.model.log_factor(zeros | {key: 1.0}, levels) for key in self.law_keys)
        return [offset, *(term - offset for term in each)]

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        offset, *terms = self._terms(self.data.levels)
        centre = [np.mean(np.log(self.data.time) - offset), *map(np.mean, terms)]
        return np.array(centre), np.array([1.0, *(np.ptp(term) or 1.0 for term in terms)])

    @property
    def spans(self) -> dict[str, float]:
        """How far each of the law's parameters moves the log of the life across the data."""
        return dict(zip(self.law_keys, self._frame[1][1:].tolist(), strict=True))

    def rows(self, time: Array, levels: Mapping[str, Array]) -> Floats:
        """z = rows . theta."""
        offset, *terms = self._terms(levels)
        return self._rows(np.log(time) - offset, terms)

    def _rows(self, log_time: Array, terms: list[Array]) -> Floats:
        centre, span = self._frame
        stresses = ((mid - t) / s for t, mid, s in zip(terms, centre[1:], span[1:], strict=True))
        return np.stack(np.broadcast_arrays(log_time - centre[0], -1.0, *stresses), axis=-1)

    def z(self, time: float, levels: Mapping[str, float]) -> Ratio:
        return Ratio(self.rows(time, levels), per_slope=False)

    def log_time(self, z: float, levels: Mapping[str, float]) -> Ratio:
        return Ratio(-self.rows(1.0, levels), z)

    @property
    def keys(self) -> tuple[str, ...]:
        location = "b" if self.model.life else self.model.scale_key
        return (*filter(None, [self.model.shape_key]), location, *self.law_keys)

    def ratio(self, key: str) -> Ratio:
        """The ratio that a parameter is a function of."""
        axes = np.eye(self.size)
        if key == self.model.shape_key:
            return Ratio(axes[0], per_slope=False)
        if key in self.law_keys:
            return Ratio(axes[2 + self.law_keys.index(key)] / self.spans[key])
        return Ratio(-self._rows(0.0, [0.0] * len(self.law_keys)))

    def to_ratio(self, key: str, value: Array) -> Array:
        if key == self.model.shape_key:
            return self.model.slope({key: value})
        if key in self.law_keys:
            return value
        return np.log(value) if key == "b" else self.model.log_scale(value)

    def from_ratio(self, key: str, value: Array) -> Array:
        with np.errstate(over="ignore", divide="ignore"):
            if key == self.model.shape_key:  # A slope or its reciprocal, so its own inverse.
                return self.model.slope({key: np.maximum(value, 0.0)})
            if key in self.law_keys:
                return value
            return np.exp(value * self.to_ratio(key, math.e))

    def constraints(self, fixed: Mapping[str, float]) -> Floats:
        """A row c for each known parameter, with c . (theta, 1) = 0."""
        rows = [self.ratio(key).held_at(self.to_ratio(key, value)) for key, value in fixed.items()]
        if self.model.shape_key is None:
            rows.append(Ratio(np.eye(self.size)[0], per_slope=False).held_at(self.model.slope({})))
        return np.array(rows).reshape(-1, self.size + 1)

    def theta(self, slope: Array, log_life: Array, law: Mapping[str, Array]) -> Floats:
        """From the life at the levels of service, and the law's parameters."""
        row = self.rows(1.0, self.data.units.service)
        scaled = [law[key] * span for key, span in self.spans.items()]
        first = log_life + row[0] + sum(w * s for w, s in zip(row[2:], scaled, strict=True))
        return slope * np.array(np.broadcast_arrays(np.ones_like(slope), first, *scaled))
