"""The maximum of a life model's likelihood by Newton's method, and whether there is one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fielddata.life.data import LifeData
from fielddata.life.linear import LinearForm
from likelihoods.terms import MOST_HAZARD_SURVIVED
from mrm import xp
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

_STEP = 1e-4  # In z, for the derivatives of the model's own log density.
_AROUND = np.array([[-_STEP], [0], [_STEP]])
_MOST_STEPS = 300


@dataclass(frozen=True, eq=False)
class Point:
    theta: Floats
    value: float
    gradient: Floats
    curvature: Floats  # Minus the Hessian.


@dataclass(frozen=True, eq=False)
class Surface:
    """The log-likelihood over theta. Each matrix gives z for one kind of row, with its counts."""

    model: TimedEvent
    exact: tuple[Floats, Floats]
    survived: tuple[Floats, Floats]
    before: tuple[Floats, Floats]  # Failed at some time up to this.
    within: tuple[Floats, Floats, Floats]  # The start, the end and the counts.
    entered: tuple[Floats, Floats]  # Watched only from this on. The counts are negative.
    pace: tuple[Floats, Floats]  # Gives dz / d log(time) at the exact failures.
    constant: float

    @classmethod
    def of(cls, form: LinearForm, data: LifeData | None = None) -> Surface:
        """Other `data` than the form's own keep its coordinates."""
        data = data or form.data
        rows, count, within = form.rows(data.time, data.levels), data.count, data.since > 0
        exact, before, survived = data.exact, data.since == 0, ~data.failed
        late = data.part(data.entry > 0)
        return cls(
            form.model,
            (rows[exact], count[exact]),
            (rows[survived], count[survived]),
            (rows[before], count[before]),
            (form.rows(data.since[within], data.part(within).levels), rows[within], count[within]),
            (form.rows(late.entry, late.levels), -late.count),
            (np.eye(form.size)[: int(exact.any())], np.full(int(exact.any()), count[exact].sum())),
            -float(count[exact] @ np.log(data.time[exact])),
        )

    def at(self, theta: Floats) -> Point:
        """The value is minus infinity where theta is not a distribution."""
        value, size = self.constant, len(theta)
        gradient, curvature = np.zeros(size), np.zeros((size, size))

        def add(rows: Floats, count: Floats, each: Floats, first: Floats, second: Floats) -> None:
            nonlocal value, gradient, curvature
            value += float(count @ each)
            gradient += (count * first) @ rows
            curvature -= (rows.T * (count * second)) @ rows

        with np.errstate(all="ignore"):
            if len(self.exact[1]):
                add(*self.exact, *self._log_density(self.exact[0] @ theta))
                pace = self.pace[0] @ theta
                add(*self.pace, np.log(pace), 1 / pace, -1 / pace**2)
            for (rows, count), sign in ((self.survived, -1), (self.entered, -1), (self.before, 1)):
                if len(count):
                    state = self.model.standard(z := rows @ theta, False)
                    each = state.log_unreliability if sign > 0 else state.log_reliability
                    add(rows, count, each, *self._of_an_end(z, each, sign))
                    if count[0] < 0 and each.min() < -MOST_HAZARD_SURVIVED:
                        value = -np.inf
            start, end, count = self.within
            if len(count):
                low, high = (self.model.standard(rows @ theta, False) for rows in (start, end))
                each = low.log_reliability + xp.log1mexp(high.log_reliability - low.log_reliability)
                early, late = (
                    self._of_an_end(start @ theta, each, -1),
                    self._of_an_end(end @ theta, each, 1),
                )
                add(start, count, each, *early)
                add(end, count, np.zeros_like(each), *late)
                cross = (start.T * (count * early[0] * late[0])) @ end
                curvature += cross + cross.T
        sound = np.isfinite(value) and np.isfinite(curvature).all()
        return Point(theta, float(value) if sound else -np.inf, gradient, curvature)

    def _log_density(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        below, at, above = self.model.standard(z + _AROUND, True).log_density
        return at, (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2

    def _of_an_end(self, z: Floats, log_chance: Floats, sign: int) -> tuple[Floats, Floats]:
        """Two derivatives of the log of an interval's chance, in one of its ends."""
        log_density, score, _ = self._log_density(z)
        first = sign * np.exp(log_density - log_chance)
        return first, np.minimum(first * (score - first), 0.0)

    @cached_property
    def _inequalities(self) -> Floats:
        """Rows that are 0 or more along a direction in which no unit's chance falls."""
        slope = np.eye(self.exact[0].shape[1])[:1]
        return np.vstack(
            [slope, self.before[0], self.within[1], -self.within[0], -self.survived[0]]
        )

    def runs_off(self, constraints: Floats) -> bool:
        """Whether the likelihood never falls in some direction (Silvapulle and Burridge, 1986)."""
        level = free_directions(np.vstack([constraints[:, :-1], self.exact[0]]))
        if not level.size:
            return False
        from scipy import optimize

        rows = np.unique(self._inequalities @ level, axis=0)
        if free_directions(rows).size:
            return True
        best = optimize.linprog(-rows.sum(axis=0), -rows, np.zeros(len(rows)), bounds=(-1, 1))
        return bool(best.status == 0 and best.fun < -1e-7)


def free_directions(rows: Floats) -> Floats:
    """An orthonormal basis, in columns, of the directions that change none of the rows."""
    if not rows.size:
        return np.eye(rows.shape[1])
    _, sizes, axes = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    return axes[np.count_nonzero(sizes > 1e-9 * max(sizes[0], 1.0)) :].T


def nearest(theta: Floats, constraints: Floats, metric: Floats) -> Floats:
    """The point that meets the constraints, by the shortest move under a covariance `metric`."""
    rows, constants = constraints[:, :-1], constraints[:, -1]
    for _ in range(2 if rows.size else 0):  # The second pass removes the rounding of the first.
        off = rows @ theta + constants
        theta = (
            theta - metric @ rows.T @ np.linalg.lstsq(rows @ metric @ rows.T, off, rcond=1e-15)[0]
        )
    return theta


def climb(surface: Surface, start: Point, constraints: Floats, tolerance: float = 1e-13) -> Point:
    """The highest point that meets the constraints, from one that does."""
    free, point = free_directions(constraints[:, :-1]), start
    for _ in range(_MOST_STEPS if free.size and np.isfinite(start.value) else 0):
        gradient = free.T @ point.gradient
        sizes, axes = np.linalg.eigh(free.T @ point.curvature @ free)
        sizes = np.abs(sizes) if len(surface.entered[1]) else sizes  # Entry can spoil concavity.
        step = axes @ (axes.T @ gradient / np.maximum(sizes, 1e-14 * sizes.max() + 1e-100))
        if (promise := gradient @ step) < tolerance:
            break
        # Far from the top the surface is all but flat, or exponential, and no parabola.
        move = free @ step * min(1.0, 10 * (1 + np.abs(point.theta).max()) / np.abs(step).max())
        trial = surface.at(point.theta + move)
        if promise < 1e-6 and trial.value > point.value - 1e-6:
            return trial  # What is left is below the rounding of the sum.
        while trial.value <= point.value and np.abs(move).max() > 1e-14:
            trial = surface.at(point.theta + (move := move / 2))
        while trial.gradient @ move > 0.3 * promise and trial.value > point.value:
            if (further := surface.at(point.theta + (move := 2 * move))).value <= trial.value:
                break
            trial = further
        if trial.value <= point.value:
            break
        point = trial
    return point


def maximum(surface: Surface, constraints: Floats) -> Point | None:
    """None where no finite parameters maximise the likelihood."""
    if surface.runs_off(constraints):
        return None
    ends = np.vstack([surface.exact[0], surface.survived[0], surface.before[0], surface.within[1]])
    size = ends.shape[1]
    # Start with z at most 0 everywhere, where nothing overflows, and keep the slope if it is free.
    metric, axes = np.diag([1e-9, 1.0, *[1e-3] * (size - 2)]), np.eye(size)
    start = nearest(axes[0] / (np.ptp(ends[:, 0]) + 0.1), constraints, metric)
    start = nearest(start + axes[1] * (ends @ start).max(), constraints, metric)
    if not np.isfinite((first := surface.at(start)).value):
        return None
    top = climb(surface, first, constraints)
    return top if top.theta[0] > 1e-4 else None
