"""Chooses an ordered event's grid: the coarsest that a finer one confirms on some trial draws."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special

from mrm.dependence.dependent_leaves import Context
from mrm.dependence.ordered_events import Ordered
from mrm.dependence.time_grid import AT_ONCE, Grid, LifeScale
from mrm.xp import Floats

SIZES = (16, 20, 24, 32, 40, 48, 64, 80, 96, 128, 192, 256, 384, 512, 768, 1024)

_LOG_PARTS = -3 * np.sinh(np.linspace(4.4, 0, 400))  # Of a time, at which lives are looked at.
_NEGLIGIBLE = 1e-4  # Of an input's probability.
_SURE = 20.0  # A cumulative hazard past which its digits are of no interest.
_FLARE = 0.25  # How fast the spacing may widen, away from where it must be close.


def choose_grid(leaf: Ordered, trial: Context, tolerance: float, most_cells: int) -> Grid:
    """One with a relative error within `tolerance`, or else the finest within `most_cells`."""
    scale, in_steps = life_scale(leaf, trial), trial.exposures.in_steps
    tabulates = bool(leaf.tables(in_steps))

    @cache
    def hazards(points: int, nodes: int) -> Floats:
        context = replace(trial, grid=Grid(scale, points, nodes), tables={})
        return -np.asarray(leaf.state(context).log_reliability)

    grid = Grid(scale, SIZES[0], SIZES[0])
    while True:
        points, nodes = grid.points, grid.nodes
        own = hazards(points, nodes)
        of_points = relative_errors(own, hazards(2 * points, nodes)).max()
        of_nodes = relative_errors(own, hazards(points, 2 * nodes)).max() if tabulates else 0.0
        if of_points + of_nodes <= tolerance:
            return grid
        worst = max(of_points, of_nodes)
        sizes = (
            _next(size, error / tolerance) if error > max(tolerance / 2, worst / 30) else size
            for size, error in ((points, of_points), (nodes, of_nodes))
        )
        finer = Grid(scale, *sizes)
        is_same = (finer.points, finer.nodes) == (points, nodes)
        if is_same or cells(leaf, finer, in_steps) > most_cells:
            better = np.minimum(hazards(2 * points, 2 * nodes), _SURE)
            missed = np.abs(np.minimum(own, _SURE) - better).sum() / (better.sum() + 1e-12)
            return replace(grid, shortfall=float(missed))
        grid = finer


def _next(size: int, excess: float) -> int:
    """Errors fall about as the eighth power of the size, once lives are resolved at all."""
    wanted = size * min(max(excess, 1) ** (1 / 8), 2)
    return next((each for each in SIZES if each > size and each >= 0.95 * wanted), SIZES[-1])


def cells(leaf: Ordered, grid: Grid, in_steps: bool) -> int:
    """The size of the largest array, for one draw and one exposure."""
    tabulates = len(leaf.inputs) > 2 or any(leaf.inner)
    own = grid.points * (grid.nodes if tabulates else 1)
    return own * (grid.points if in_steps and leaf.restarts else 1)


def relative_errors(rough: Floats, fine: Floats) -> Floats:
    """Of cumulative hazards, which small probabilities equal. The very least count for less."""
    rough, fine = np.minimum(rough, _SURE), np.minimum(fine, _SURE)
    return np.abs(rough - fine) / (fine + 1e-9 * fine.max(axis=-1, keepdims=True) + 1e-30)


def life_scale(leaf: Ordered, trial: Context) -> LifeScale:
    """From how fast each input's normal score rises, in the draw where it rises fastest."""
    exposures = trial.exposures
    times = np.maximum(exposures.time[:, 0], 1e-100)
    log_times = math.log(times.max()) + _LOG_PARTS
    parts = np.minimum(np.exp(log_times)[:, None] / times, 1.0)
    parts[0] = AT_ONCE
    spans = [exposures.between(np.zeros_like(parts), parts)]
    spans += [exposures.between(1 - parts, parts)] if exposures.in_steps else []
    rises, depth = np.zeros(len(log_times) - 1), 0.0
    for name, own in ((name, own) for name in leaf.events for own in spans):
        failing = -np.expm1(trial.state_of(name, own).log_reliability) + np.zeros_like(own.time)
        scores = 6 * np.tanh(special.ndtri(failing.clip(1e-300, 1 - 1e-16)) / 6)
        rises[1:] = np.maximum(rises[1:], np.diff(scores[1:], axis=0).max(axis=(1, 2)))
        begun = failing - failing[0] > _NEGLIGIBLE * failing[-1]
        early = (np.log(times)[:, None] - log_times[begun.argmax(axis=0)]) * begun.any(axis=0)
        depth = max(depth, float(early.max()))
    middles, widths = (log_times[1:] + log_times[:-1]) / 2, np.diff(log_times)
    # Lives that add up end later than any one of them.
    delays = np.linspace(0, math.log(max(leaf.lives - 1, 1)), 32)[:, None]
    pace = np.interp(middles - delays, middles, rises / widths).max(axis=0)
    apart = np.abs(middles[:, None] - middles)
    pace = 1 / (1 / np.maximum(pace, 1e-6) + _FLARE * apart).min(axis=1)
    marks = np.append(0, np.cumsum(pace * widths))
    return LifeScale(log_times, marks, depth, float(pace.max()))
