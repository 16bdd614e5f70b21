"""What the noisy readings of a test that has not been run may show, under the joint likelihood.

A unit's readings come to one figure: its progress at a pivot age, which is chosen so that an error
in the curvature does not move it. That figure is put in one of about a hundred narrow *cells*.
The curvature is then known as well as the test's Fisher information says, and the noise in full.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from likelihoods.degradation import scales
from likelihoods.degradation.paths import PATHS, Path
from likelihoods.degradation.readings import Degradation
from likelihoods.degradation.traces import Panel, Trace, Traces
from likelihoods.subject import Subject
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.inputs.units import split
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values
from mrm.priors import Prior, unit_of
from mrm.xp import Array, Floats

READINGS = 5  # Of each unit, evenly spaced, beside one when it is new.
_MOST_READINGS = 24  # More are taken as this many, each with less noise.
_LEVELS = special.expit(np.linspace(-6, 6, 96))
_LEARNED = (0.5, 0.1, 0.9, 0.3, 0.7)  # Quantiles at which a learned figure may come out,
_PAIRED = (0.5, 0.3, 0.7, 0.9, 0.1)  # and those of the noise that go with them.
_SAMPLE = 2048  # Draws that set the cells.


@dataclass(frozen=True, eq=False)
class Chances:
    """That a unit falls in each cell, of shape (cells, draws), and which cells have crossed."""

    of_cells: Floats
    crossed: np.ndarray


@dataclass(frozen=True, eq=False)
class PlannedReadings:
    """`figures` is a test with no readings yet. Unless it `knows_start`, each unit has its own."""

    figures: Traces
    count: int
    knows_start: bool

    @classmethod
    def of(cls, test: Degradation, cause: Subject, found: Findings) -> PlannedReadings | None:
        if test.threshold is None:
            found.error("threshold is missing. The noise counts against the way to it.")
            return None
        measure = next(filter(None, map(unit_of, (test.threshold, test.start, test.noise))), "")
        empty = Traces(cause, (), split(test.threshold)[0], measure, test.method, test.path, 0.0)
        if measure and not unit_of(test.noise):
            found.error(f"noise needs a unit, as the other figures are in {measure}.", "noise")
        if test.start is None and (PATHS[test.path].needs_ratio or test.direction == "falling"):
            found.error("start is missing: what a new unit reads, as a number or a prior.")
        elif test.start is None:
            found.warn("it states no start, so new units are taken to read about 0. State start.")
        if found.failed:
            return None
        figures = scales.as_planned(empty, test.start, test.noise, test.curvature, found)
        knows_start = test.start is not None and not isinstance(test.start, Prior)
        return cls(figures, test.readings or READINGS, knows_start) if figures else None

    @property
    def cases(self) -> int:
        """The equally likely ways in which its learned figures may come out."""
        learned = self.figures.noise, self.figures.curvature
        return len(_LEARNED) if any(isinstance(each, Parameter) for each in learned) else 1

    def chances(
        self,
        rows: Sequence[tuple[Exposure, int]],
        values: Values,
        draws: int,
        rng: np.random.Generator,
    ) -> list[list[Chances]]:
        """For each case, and in it for each row: an exposure and its number of units."""
        units = [_Unit(self, exposure, values, draws, rng.random(_SAMPLE)) for exposure, _ in rows]
        errors, found = rng.standard_normal(draws), []
        for level, paired in zip(_LEARNED[: self.cases], _PAIRED, strict=False):
            noise, score = self._noise(paired), 1.14 * special.ndtri(level)  # With a variance of 1.
            known = sum(
                n * unit.information(score) for unit, (_, n) in zip(units, rows, strict=True)
            )
            left = 1 / (1 + known / noise**2)
            # The part of the prior's variance that the test removes is in `score`.
            path = self.path(score * np.sqrt(1 - left) + errors * np.sqrt(left))
            found.append([unit.chances(self.path(score), path, noise) for unit in units])
        return found

    def path(self, score: Array) -> Path:
        """With the curvature that is so many standard deviations up its prior."""
        own: Any = self.figures
        return PATHS[own.path](
            _at(own.curvature, special.ndtr(score)), own.threshold / (own.start or 1)
        )

    def _noise(self, level: float) -> float:
        """Of one of the readings that are simulated, in parts of the way to the threshold."""
        own: Any = self.figures
        merged = min(_MOST_READINGS / self.count, 1.0)
        return float(_at(own.noise, level) * merged**0.5 / abs(own.threshold - own.start))


def _at(figure: float | Parameter, level: Array) -> Array:
    if not isinstance(figure, Parameter):
        return figure
    return figure.from_free(figure.prior.free_quantile(np.clip(level, 1e-6, 1 - 1e-6)))


class _Unit:
    """One of a row's units. As in the likelihood, w is the log of its last age over its life."""

    def __init__(
        self, test: PlannedReadings, exposure: Exposure, values: Values, draws: int, lives: Floats
    ) -> None:
        times = np.linspace(0, exposure.time, min(test.count, _MOST_READINGS) + 1)
        panel = Panel.of(test.figures.subject, [Trace("", exposure, times, times, times)])
        log_age, parts = panel.ages(values)
        self.test, self.event, self.lives = test, test.figures.event, lives
        own = self.event.own_values(values)
        self.z = self.event.score(own, log_age).ravel() + np.zeros(draws)
        self.slope = self.event.slope(own) + np.zeros(draws)
        self.parts = np.median(parts[:, 0], axis=1, keepdims=True)

    @cached_property
    def _middle(self) -> Floats:
        """For each draw, the middle unit's w. One that crosses is read no further."""
        return np.clip((self.z - self.event.standard_quantile(0.5)) / self.slope, -30, 0)

    @cached_property
    def _edges(self) -> Floats:
        """Of the cells, in w: even in the log odds of what today's knowledge predicts."""
        some = np.linspace(0, len(self.z) - 1, _SAMPLE).astype(int)
        w = (self.z[some] - self.event.standard_quantile(self.lives)) / self.slope[some]
        return np.quantile(np.clip(w, -40, 10), _LEVELS)

    def _beside_start(self, change: Floats) -> Floats:
        """The part of a change in the readings that another start could not explain."""
        return change if self.test.knows_start else change - change.mean(axis=0)

    def information(self, score: float) -> Floats | float:
        """Fisher's on the curvature's score, at a noise of 1 and with the unit's life unknown."""
        if not isinstance(self.test.figures.curvature, Parameter):
            return 0.0
        grid = np.linspace(-30, 0, 121)
        u = np.exp(grid) * self.parts
        g, by_life = self.test.path(score).at(u, True)
        by_score = self._beside_start(self.test.path(score + 1e-3).at(u)[0] - g) / 1e-3
        by_life = self._beside_start(by_life)
        shared = (by_life * by_score).sum(axis=0) ** 2 / ((by_life**2).sum(axis=0) + 1e-300)
        own = np.maximum((by_score**2).sum(axis=0) - shared, 1e-300)
        return np.exp(np.interp(self._middle, grid, np.log(own)))

    def _pivot(self, path: Path) -> tuple[float, float]:
        """Its part of the last age, and the error of the progress there at a noise of 1."""
        g, slope = path.at(np.exp(np.median(self._middle)) * np.ones(1), True)
        power = float(np.clip(slope[0] / max(g[0], 1e-300), 0.2, 8))
        by_life = self._beside_start(self.parts**power)
        size = float((by_life**2).sum())
        pivot = float(np.exp((by_life * self.parts**power * np.log(self.parts)).sum() / size))
        return pivot, pivot**power / size**0.5

    def chances(self, usual: Path, path: Path, noise: float) -> Chances:
        pivot, error = self._pivot(usual)
        error *= noise
        edges = np.unique(usual.at(np.exp(self._edges) * pivot)[0].clip(1e-200, 1e20))
        w = path.log_part(edges[:, None]) - np.log(pivot)
        below = np.exp(self.event.standard(self.z - self.slope * w, False).log_reliability)
        truly = np.maximum(np.diff(below, axis=0, prepend=0, append=1), 0)
        middles = np.array([edges[0] / 2, *(edges[1:] + edges[:-1]) / 2, 1.01 * edges[-1]])
        # Cells much narrower than the noise would say no more than wide ones.
        every = np.concatenate([edges[0] + error * np.linspace(-2, -0.5, 4), edges])
        seen = every[np.unique(np.floor(every / (error / 3)), return_index=True)[1]]
        blur = np.diff(special.ndtr((seen[:, None] - middles) / error), axis=0, prepend=0, append=1)
        return Chances(blur @ truly, np.append(False, seen >= usual.at(np.array(pivot))[0]))
