"""Plotting positions, and the line that rank regression puts through them."""

from __future__ import annotations

import numpy as np

from fielddata.life.data import LifeData
from fielddata.life.linear import LinearForm
from fielddata.life.maximum import free_directions, nearest
from mrm.xp import Floats

_MOST_POINTS = 200_000  # Beyond this, tied failures share their points.


def plotting_positions(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """Failure times, the fraction failed by each, and how many units each point stands for.

    With late entry, the fractions are among units that reach the earliest entry.
    """
    return _turnbull(data) if data.has_intervals or data.entry.any() else _median_ranks(data)


def _median_ranks(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """Johnson's adjusted ranks, in Benard's approximation. At a tie, failures come first."""
    order = np.lexsort((~data.failed, data.time))
    count, failed = data.count[order], data.failed[order]
    at_risk = (data.size - np.cumsum(count) + count)[failed]
    count, times = count[failed], data.time[order][failed]
    ranks = (data.size + 1) * -np.expm1(np.cumsum(np.log1p(-count / (at_risk + 1))))
    starts = np.append(0.0, ranks[:-1])[: len(ranks)]
    points = np.ceil(count * min(1.0, _MOST_POINTS / max(count.sum(), 1))).astype(int)
    row = np.repeat(np.arange(len(count)), points)
    weights = (count / points)[row]
    within = (np.arange(len(row)) - (np.cumsum(points) - points)[row] + 0.5) * weights + 0.5
    adjusted = starts[row] + within * ((ranks - starts) / count)[row]
    return times[row], (adjusted - 0.3) / (data.size + 0.4), weights


def _turnbull(data: LifeData) -> tuple[Floats, Floats, Floats]:
    """Turnbull's estimate: at the end of each interval, and half way up an exact time's step."""
    late = data.entry > 0
    ends = np.append(
        np.unique([*data.time, *data.since[data.since > 0], *data.entry[late]]), np.inf
    )
    # Cell 2k is the stretch before ends[k], and cell 2k + 1 is that time itself.
    own = 2 * np.searchsorted(ends, data.time) + 1
    after = 2 * np.searchsorted(ends, np.nan_to_num(data.since), side="right")
    first = np.where(data.exact, own, np.where(data.failed, after, own + 1))
    last = np.where(data.failed, own, 2 * len(ends) - 1)
    # All the mass lies in cells at which an interval ends, with another begun since the last end.
    closing = np.unique(last)
    entered = 2 * np.searchsorted(ends, data.entry[late], side="right")
    cells = closing[np.diff(np.searchsorted(np.sort(first), closing, side="right"), prepend=0) > 0]
    first, last = np.searchsorted(cells, first), np.searchsorted(cells, last, side="right")
    entered, mass = np.searchsorted(cells, entered), np.full(len(cells), 1 / len(cells))
    for _ in range(min(20_000, 10**8 // len(first))):
        below = np.append(0.0, np.cumsum(mass))
        each = data.count / (below[last] - below[first]) / data.size
        change = np.bincount(first, each, len(below)) - np.bincount(last, each, len(below))
        # Each late unit stands also for those like it that failed before they could enter.
        unseen = data.count[late] / np.maximum(1 - below[entered], 1e-12) / data.size
        change += unseen.sum() * (np.arange(len(below)) == 0) - np.bincount(
            entered, unseen, len(below)
        )
        mass, before = mass * np.cumsum(change)[:-1], mass
        mass = mass / mass.sum() if late.any() else mass
        if np.abs(mass - before).max() < 1e-12:
            break
    times = ends[cells // 2]
    failed = np.cumsum(mass) - mass * np.isin(times, data.time[data.exact]) / 2
    shown = (mass * data.size > 1e-4) & (failed < 1 - 1e-9) & np.isfinite(times)
    return times[shown], failed[shown], np.ones(shown.sum())


def regression(form: LinearForm, constraints: Floats, regress: str) -> Floats:
    """Least squares in log time (`x`) or in the probability scale (`y`), ranked at each stress."""
    if form.data.entry.any():
        raise form.data.error(
            "rank regression cannot take entry, as nothing ranks the failures that came before "
            "it. Use maximum likelihood, or the Bayesian fit."
        )
    parts = []
    for levels, group in form.data.by_level():
        times, failed, weights = plotting_positions(group)
        z = form.model.standard_quantile(failed)
        parts.append(np.column_stack([form.rows(times, levels), -z]) * np.sqrt(weights)[:, None])
    points = np.vstack(parts)  # On the line, points . (theta, 1) = 0.
    needed = free_directions(np.vstack([points, constraints])[:, :-1])
    if needed.size:
        raise form.data.error(
            "rank regression needs more failures, at different times and at each stress that its "
            "law tells apart. Use the Bayesian fit, method bayes."
        )
    # Scale (theta, 1) so that the regressed variable has the coefficient 1.
    held = np.vstack([constraints, np.eye(form.size + 1)[0 if regress == "x" else -1]])
    constants = np.append(np.zeros(len(constraints)), -1.0)
    start = nearest(
        np.zeros(form.size + 1), np.column_stack([held, constants]), np.eye(form.size + 1)
    )
    free = free_directions(held)
    line = start + free @ np.linalg.lstsq(points @ free, -points @ start, rcond=None)[0]
    if line[0] * line[-1] <= 1e-12:
        raise form.data.error("the plotted failures do not rise with time, so no line fits them.")
    return line[:-1] / line[-1]
