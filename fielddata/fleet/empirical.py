"""Empirical Bayes: the spread among populations that makes their counts most likely."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicitation.entropy import swarm
from fielddata.fleet.counts import Fleet
from fielddata.fleet.marginal import KEYS, Grid, Spreads
from mrm import Gamma
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Dimension, Units
from mrm.records import mapping, sequence
from mrm.xp import Floats

Range = tuple[float, float]

_DIMENSIONS: dict[str, Dimension] = {"rate": "rate", "scale": "time", "shape": "number"}
LEAST_CV, _LEAST_STATED_CV = 0.05, 0.005
_COARSE, _NEAR = 0.4, 0.1
_MOST_CV = {"rate": 10.0, "scale": 1.0, "shape": 1.0}  # Cunha keeps sd <= mean for a Weibull.


@dataclass(frozen=True)
class Box:
    """The ranges of one parameter's mean and sd among populations, and of their ratio."""

    mean: Range
    sd: Range
    cv: Range

    @property
    def means(self) -> Range:
        """Those that leave room for an sd."""
        return max(self.mean[0], self.sd[0] / self.cv[1]), min(
            self.mean[1], self.sd[1] / self.cv[0]
        )

    def at(self, along_mean: Floats, along_sd: Floats) -> Spreads:
        """Any point of the unit square is a distribution that all the ranges allow."""
        mean = self.means[0] * (self.means[1] / self.means[0]) ** along_mean
        low, high = (np.clip(sd / mean, *self.cv) for sd in self.sd)
        return Spreads(mean, low * (high / low) ** along_sd)


def read_boxes(bounds: object, fleet: Fleet, model: str) -> dict[str, Box]:
    found, units, gap = Findings(), Units(fleet.time_unit), fleet.mean_gap
    stated: dict[str, Range] = {}
    if bounds == "published" and model == "weibull":
        root = math.sqrt(gap * (units.time("1 h") if fleet.time_unit else 1))  # It is in hours.
        stated = {"scale.mean": (2 * gap, 4 * gap), "scale.sd": (20 * root, 65 * root)}
        stated |= {"shape.mean": (0.5, 5.0), "shape.sd": (0.5, 5.0)}
    elif isinstance(bounds, str):
        found.wrong("bounds", bounds, "it must be ranges by name, or published for a Weibull")
    elif bounds is not None:
        names = [f"{key}.{part}" for key in KEYS[model] for part in ("mean", "sd")]
        for name, given in (found.convert("bounds", bounds, mapping) or {}).items():
            if name not in names:
                found.error(f"there is no bound {name!r}.{hint(name, names)}")
            elif ends := found.convert(name, given, lambda v, n=name: _range(v, n, units)):  # type: ignore[misc]
                stated[name] = ends
    usual = {"rate": (0.01 / gap, 100 / gap), "scale": (gap / 100, gap * 100), "shape": (0.2, 5.0)}
    boxes = {}
    for key in KEYS[model]:
        sd = stated.get(f"{key}.sd")
        cv = _LEAST_STATED_CV if sd else LEAST_CV, _MOST_CV[key]
        boxes[key] = Box(stated.get(f"{key}.mean", usual[key]), sd or (1e-150, 1e150), cv)
        if boxes[key].means[0] > boxes[key].means[1]:
            found.error(
                f"these bounds leave no {key}.sd between {cv[0]:g} and {cv[1]:g} times {key}.mean."
                + " The published ones are for times in hours." * (bounds == "published")
            )
    found.raise_errors()
    return boxes


def _range(value: object, name: str, units: Units) -> Range:
    dimension = _DIMENSIONS[name.partition(".")[0]]
    ends = [units.convert(end, dimension) for end in sequence(value)]
    if len(ends) != 2 or not 1e-60 < ends[0] <= ends[1] <= min(1e60, 1e12 * ends[0]):
        raise ValueError("it must be two ends above 0, in rising order, within a factor of 1e12")
    return ends[0], ends[1]


@dataclass(frozen=True, eq=False)
class _Search:
    """A part of the unit cube, which has two sides for each box."""

    fleet: Fleet
    boxes: Mapping[str, Box]
    low: Floats
    high: Floats
    fineness: float

    def spreads(self, points: Floats) -> dict[str, Spreads]:
        pairs = zip(self.boxes.items(), points.T.reshape(len(self.boxes), 2, -1), strict=True)
        return {key: box.at(*pair) for (key, box), pair in pairs}

    @cached_property
    def grid(self) -> Grid:
        corners = np.array(list(itertools.product(*zip(self.low, self.high, strict=True))))
        reaches = {key: own.reach(key) for key, own in self.spreads(corners).items()}
        return Grid.covering(self.fleet, reaches, self.fineness)

    def cost(self, points: Floats) -> Floats:
        weights = [own.weights(self.grid.nodes[key]) for key, own in self.spreads(points).items()]
        return -self.grid.log_likelihood(weights)

    def polish(self, start: Floats) -> Floats:
        from scipy import optimize

        def with_gradient(point: Floats) -> tuple[float, Floats]:
            steps = 1e-5 * np.eye(len(point))
            costs = self.cost(np.vstack([point, point + steps, point - steps]))
            up, down = costs[1:].reshape(2, -1)
            return costs[0], (up - down) / 2e-5

        bounds = list(zip(self.low, self.high, strict=True))
        options = {"ftol": 1e-13, "gtol": 1e-6, "maxiter": 200}
        return optimize.minimize(with_gradient, start, jac=True, bounds=bounds, options=options).x


def empirical(
    fleet: Fleet, boxes: Mapping[str, Box], seed: int
) -> tuple[dict[str, Gamma], list[str]]:
    """The priors, and any warnings. A swarm finds the region, and a gradient search the top."""
    if len(fleet.populations) < 2 or not fleet.failures.any():
        raise fleet.error(
            "empirical Bayes needs at least two populations and one failure, or its likelihood "
            "has no maximum. The hierarchical method gives an answer."
        )
    size = 2 * len(boxes)
    whole = _Search(fleet, boxes, np.zeros(size), np.ones(size), _COARSE)
    # The likelihood may have several tops, so the search also starts from the middle of the box.
    starts = swarm.minimise(whole.cost, whole.low, whole.high, seed), np.full(size, 0.5)
    point = min(map(whole.polish, starts), key=lambda top: whole.cost(top[None])[0])
    for _ in range(20):  # A small part of the box gets a fine grid at little cost.
        near = _Search(fleet, boxes, np.maximum(point - _NEAR, 0), np.minimum(point + _NEAR, 1), 1)
        point, before = near.polish(point), point
        if np.abs(point - before).max() < 0.99 * _NEAR:
            break
    best = whole.spreads(point[None])
    priors = {key: Gamma(shape=s.order[0], rate=s.rate[0]) for key, s in best.items()}
    reached = [end for key, own in best.items() for end in _bounds_reached(key, own, boxes[key])]
    warning = (
        f"the bounds decide this prior, and not the counts: {listed(reached)}. Other bounds "
        "would give another prior. The hierarchical method needs none."
    )
    return priors, [warning] * bool(reached)


def _bounds_reached(key: str, best: Spreads, box: Box) -> list[str]:
    mean, cv = float(best.mean[0]), float(best.cv[0])
    figures = {"mean": (mean, box.mean), "sd": (mean * cv, box.sd), "cv": (cv, box.cv)}
    return [
        f"{key}.{name} is at its {side} bound, {end:.4g}"
        for name, (value, ends) in figures.items()
        for side, end in zip(("lower", "upper"), ends, strict=True)
        if math.isclose(value, end, rel_tol=1e-3) and ends[0] < ends[1]
    ]
