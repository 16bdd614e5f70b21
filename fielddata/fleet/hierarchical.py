"""Full hierarchical Bayes: the spread among populations is itself uncertain.

Its posterior is summed on a grid that closes in on the mass. The prior for a new population is the
average of every spread under that posterior.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from fielddata.fleet.counts import Fleet
from fielddata.fleet.marginal import KEYS, Grid, Spreads, population_means
from fielddata.fleet.summaries import Summarised, summarise
from mrm import Gamma, Lognormal, Mixture
from mrm.inputs.errors import Findings, InputError, hint
from mrm.inputs.units import Dimension, Units
from mrm.numerics.sparse_mixture import sparse_mixture
from mrm.numerics.summary import rounded
from mrm.priors import Prior, read_prior
from mrm.records import mapping
from mrm.xp import Floats

CV_RANGES = {"rate": (0.02, 10.0), "scale": (0.05, 2.0), "shape": (0.05, 1.0)}
_PARTS = ("mean", "cv"), ("shape", "rate")
_DIMENSIONS: dict[str, Dimension] = {
    "rate.mean": "rate",
    "rate.rate": "time",
    "scale.mean": "time",
    "scale.rate": "rate",
}
_NEGLIGIBLE = 14.0  # In log density, below the top.
_MOST_ROUNDS = 12
_ROUGH_MIXTURE = 0.05


def default_hyperpriors(fleet: Fleet) -> dict[str, Prior]:
    """Only their centres come from the counts, which makes the unit of time irrelevant."""
    return {
        "rate.mean": Lognormal(median=1 / fleet.mean_gap, error_factor=30),
        "rate.cv": Lognormal(median=0.7, error_factor=3),
        "scale.mean": Lognormal(median=fleet.mean_gap, error_factor=10),
        "scale.cv": Lognormal(median=0.5, error_factor=3),
        "shape.mean": Lognormal(median=1.2, error_factor=2.5),
        "shape.cv": Lognormal(median=0.25, error_factor=2.5),
    }


def read_hyperpriors(given: object, fleet: Fleet, model: str) -> dict[str, Prior]:
    """For each parameter, those of its `mean` and `cv`, or of its gamma's `shape` and `rate`."""
    found, units = Findings(), Units(fleet.time_unit)
    names = [f"{key}.{part}" for key in KEYS[model] for parts in _PARTS for part in parts]
    stated = {}
    for name, value in (found.convert("hyperpriors", given or {}, mapping) or {}).items():
        if name not in names:
            found.error(f"there is no hyperprior {name!r}.{hint(name, names)}")
        elif type(prior := found.convert(name, value, read_prior)) in (Gamma, Lognormal):
            dimension = _DIMENSIONS.get(name, "number")
            stated[name] = found.convert(name, prior, lambda p, d=dimension: p.in_units(units, d))  # type: ignore[misc]
        elif prior:
            found.error(f"the hyperprior {name} must be a gamma or a lognormal.")
    defaults, chosen = default_hyperpriors(fleet), {}
    for key in KEYS[model]:
        usual, direct = ([f"{key}.{part}" for part in parts] for parts in _PARTS)
        own = [name for name in (*usual, *direct) if name in stated]
        if own != direct and not set(own) <= set(usual):
            found.error(f"give both {' and '.join(direct)}, or else {' or '.join(usual)}.")
        for name in direct if own == direct else usual:
            chosen[name] = stated.get(name) or defaults[name]
    found.raise_errors()
    return chosen


@dataclass(frozen=True, eq=False)
class _Plane:
    """A grid of one parameter's spreads. `box` holds the ranges of log mean and log cv."""

    key: str
    hyperpriors: Mapping[str, Prior]
    limits: Floats
    box: Floats
    side: int

    @classmethod
    def widest(cls, key: str, hyperpriors: Mapping[str, Prior], fleet: Fleet, side: int) -> _Plane:
        own = {name.partition(".")[2]: p for name, p in hyperpriors.items() if name.startswith(key)}
        centre = np.log({"rate": 1 / fleet.mean_gap, "scale": fleet.mean_gap, "shape": 1}[key])
        limits = np.array([centre + np.array([-20.0, 20.0]), np.log(CV_RANGES[key])])
        if key == "shape":
            limits[0] = np.log([0.02, 50])
        box = limits.copy()
        for row, part in enumerate(_PARTS[0] if "mean" in own else ()):
            box[row] = np.clip(own[part].free_quantile(np.array([1e-6, 1 - 1e-6])), *limits[row])
            if not limits[row, 0] <= (middle := own[part].free_quantile(0.5)) <= limits[row, 1]:
                low, high = np.exp(limits[row])
                raise InputError(
                    f"the hyperprior {key}.{part} has the median {np.exp(middle):.3g}, and for "
                    f"these counts it must lie between {low:.3g} and {high:.3g}."
                )
        return cls(key, own, limits, box, side)

    @cached_property
    def edges(self) -> Floats:
        return np.linspace(self.box[:, 0], self.box[:, 1], self.side + 1, axis=1)

    @cached_property
    def spreads(self) -> Spreads:
        middles = np.exp((self.edges[:, 1:] + self.edges[:, :-1]) / 2)
        return Spreads(*(each.ravel() for each in np.meshgrid(*middles, indexing="ij")))

    def part(self, name: str) -> Floats:
        return getattr(self.spreads, "order" if name == "shape" else name)

    @property
    def log_prior(self) -> Floats:
        """Either pair is linear in the other's logarithms, so the density needs no Jacobian."""
        pairs = self.hyperpriors.items()
        return np.sum([p.free_log_density(np.log(self.part(name))) for name, p in pairs], axis=0)

    def closer(self, posterior: Floats) -> _Plane:
        """The box that holds the mass, with a cell to spare, and more where it reaches an edge."""
        box, square = self.box.copy(), posterior.reshape(self.side, self.side)
        for row, margin in enumerate((square.sum(axis=1), square.sum(axis=0))):
            first, last = np.flatnonzero(margin > margin.max() * np.exp(-_NEGLIGIBLE))[[0, -1]]
            step = self.edges[row, 1] - self.edges[row, 0]
            cut = margin[[0, -1]] > margin.max() * np.exp(4 - _NEGLIGIBLE)
            spare = step * np.where(cut, self.side / 3, 0.5) * [-1, 1]
            box[row] = np.clip(self.edges[row, [first, last + 1]] + spare, *self.limits[row])
        return replace(self, box=box)


@dataclass(frozen=True, eq=False)
class _Posterior:
    """`joint` has a row for each spread of the first plane, and a column for each of the second."""

    planes: list[_Plane]
    grid: Grid
    weights: list[Floats]
    joint: Floats

    @classmethod
    def of(cls, fleet: Fleet, planes: list[_Plane], fineness: float) -> _Posterior:
        grid = Grid.covering(fleet, {p.key: p.spreads.reach(p.key) for p in planes}, fineness)
        weights = [plane.spreads.weights(grid.nodes[plane.key]) for plane in planes]
        log_density = planes[0].log_prior[:, None] + (planes[1].log_prior if planes[1:] else 0)
        for likelihood, _factor in grid.crossed(weights):
            log_density += np.log(likelihood)
        return cls(planes, grid, weights, special.softmax(log_density))

    @property
    def margins(self) -> list[Floats]:
        return [self.joint.sum(axis=1), self.joint.sum(axis=0)][: len(self.planes)]


@dataclass(frozen=True, eq=False)
class Hierarchy:
    mixtures: dict[str, Prior]
    predictive: dict[str, Summarised]
    hyperparameters: dict[str, float]  # Posterior means.
    populations: list[dict[str, float]]
    warnings: list[str]


def hierarchical(fleet: Fleet, model: str, hyperpriors: Mapping[str, Prior]) -> Hierarchy:
    side = 20 if model == "weibull" else 40
    planes = [_Plane.widest(key, hyperpriors, fleet, side) for key in KEYS[model]]
    for _ in range(_MOST_ROUNDS):
        rough = _Posterior.of(fleet, planes, fineness=0.5)
        planes = [plane.closer(own) for plane, own in zip(planes, rough.margins, strict=True)]
        moves = (
            abs(new.box - old.box) / np.diff(old.box)
            for old, new in zip(rough.planes, planes, strict=True)
        )
        if settled := all(move.max() < 0.25 for move in moves):
            break
    final = _Posterior.of(fleet, planes, fineness=1.0)
    grid, weights, posterior, margins = final.grid, final.weights, final.joint, final.margins
    predictive = {
        plane.key: summarise(np.exp(grid.nodes[plane.key]), margin @ own, ("gamma", "lognormal"))[0]
        for plane, margin, own in zip(planes, margins, weights, strict=True)
    }
    means = {
        f"{plane.key}.{name}": float(margin @ plane.part(name))
        for plane, margin in zip(planes, margins, strict=True)
        for name in plane.hyperpriors
    }
    warnings = ["the quadrature did not settle, so its figures cannot be trusted."] * (not settled)
    for plane, margin in zip(planes, margins, strict=True):
        widest = CV_RANGES[plane.key][1]
        if margin[plane.spreads.cv > 0.8 * widest].sum() > 0.25:
            warnings.append(
                f"the populations differ in {plane.key} by about as much as the model allows, a "
                f"cv of {widest:g}. Check that they are the same kind of equipment."
            )
    if model == "weibull" and abs(correlation := _correlation(grid, weights, posterior)) > 0.5:
        warnings.append(
            f"for a new population, shape and scale have a correlation of {correlation:.2f}, which "
            "their two priors cannot hold. The prior is wider than the counts allow at ages like "
            "the fleet's, and may be too narrow far from them."
        )
    mixtures: dict[str, Prior] = {}
    for plane, margin, own in zip(planes, margins, weights, strict=True):
        mixtures[plane.key], error = _mixture(plane.spreads, margin, own)
        if error > _ROUGH_MIXTURE:
            warnings.append(f"a tail of the prior of the {plane.key} is off by up to {error:.0%}.")
    return Hierarchy(
        mixtures, predictive, means, population_means(grid, weights, posterior), warnings
    )


def _mixture(spreads: Spreads, posterior: Floats, weights: Floats) -> tuple[Mixture, float]:
    """The average of all the gammas, in as few of them as hold both its tails. With its error."""
    below = np.cumsum(weights, axis=1)
    below /= below[:, -1:]
    chosen, error = sparse_mixture(below, posterior)
    gammas = (Gamma(shape=rounded(spreads.order[n]), rate=rounded(spreads.rate[n])) for n in chosen)
    return Mixture(of=tuple(gammas), weights=tuple(map(rounded, chosen.values()))), error


def _correlation(grid: Grid, weights: list[Floats], posterior: Floats) -> float:
    """Between the logarithms of a new population's scale and shape."""
    joint = weights[0].T @ posterior @ weights[1]
    standard = []
    for nodes, margin in zip(grid.nodes.values(), (joint.sum(1), joint.sum(0)), strict=True):
        centred = nodes - margin @ nodes
        standard.append(centred / np.sqrt(margin @ centred**2))
    return float(standard[0] @ joint @ standard[1])
