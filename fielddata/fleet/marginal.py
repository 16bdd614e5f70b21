"""Each population's likelihood, integrated over its own parameters (Cunha, Eq. 29-33).

The trapezoid rule on even grids in the logarithms converges geometrically here. Shape and scale
vary independently, so the integral for every pair of their distributions is one matrix product.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fielddata.fleet.counts import Fleet, Population
from mrm import Gamma, xp
from mrm.priors import Prior
from mrm.xp import Floats

KEYS = {"exponential": ("rate",), "weibull": ("scale", "shape")}
_MOST_NODES = {"rate": 8192, "scale": 1536, "shape": 512}
_LONGEST_TAIL = {"rate": 25.0, "scale": 12.0, "shape": 4.0}  # In the logarithm, below the mean.
_STEEPEST = 1000.0
_TAIL = 1e-9


@dataclass(frozen=True, eq=False)
class Spreads:
    """Gamma distributions of one parameter among populations, each a mean and its cv."""

    mean: Floats
    cv: Floats

    @property
    def order(self) -> Floats:
        return self.cv**-2.0

    @property
    def rate(self) -> Floats:
        return self.order / self.mean

    def reach(self, key: str) -> tuple[float, float, float]:
        """The least and the greatest logarithm that matter to any, and the narrowest spread."""
        low = xp.log(special.gammaincinv(self.order, _TAIL) / self.rate)
        high = np.log(special.gammainccinv(self.order, _TAIL) / self.rate)
        shortest = np.maximum(low, np.log(self.mean) - _LONGEST_TAIL[key])
        return float(shortest.min()), float(high.max()), float(min(self.cv.min(), 0.5))

    def weights(self, nodes: Floats) -> Floats:
        """A row for each distribution."""
        order, standard = self.order[:, None], nodes + np.log(self.rate)[:, None]
        log_density = order * standard - xp.exp(standard) - special.gammaln(order)
        return _with_tails(
            log_density, nodes, special.gammainc(order[:, 0], xp.exp(standard[:, -1]))
        )


def prior_weights(prior: Prior, nodes: Floats) -> Floats:
    """Of a gamma or a lognormal, as one row."""
    return _with_tails(prior.free_log_density(nodes)[None], nodes, prior.cdf(np.exp(nodes[-1:])))


def prior_reach(prior: Prior, key: str, width: float) -> tuple[float, float, float]:
    low, below, above, high = prior.free_quantile(np.array([_TAIL, 0.16, 0.84, 1 - _TAIL]))
    low, high = below + width * (low - below), above + width * (high - above)
    return max(low, above - _LONGEST_TAIL[key]), high, min((above - below) / 2, 0.5)


def _with_tails(log_density: Floats, nodes: Floats, below_last: Floats) -> Floats:
    """What lies beyond the grid goes to its ends, where the likelihood is flat or 0."""
    weights = np.exp(np.maximum(log_density, -300)) * (nodes[1] - nodes[0])
    weights[:, -1] += 1 - below_last
    weights[:, 0] += np.where((missing := 1 - weights.sum(axis=1)) > 1e-7, missing, 0.0)
    return weights


@dataclass(frozen=True, eq=False)
class Grid:
    """`nodes` are logarithms. An exponential has the one shape 1."""

    fleet: Fleet
    nodes: Mapping[str, Floats]

    @classmethod
    def covering(
        cls, fleet: Fleet, reaches: Mapping[str, tuple[float, float, float]], fineness: float = 1.0
    ) -> Grid:
        most = max(fleet.failures.max(), 1)
        # The likelihood's narrowest likely width, in the logarithm of each parameter.
        widths = {
            "rate": 1 / np.sqrt(most),
            "scale": 0.3 / np.sqrt(most),
            "shape": 1 / np.sqrt(most),
        }
        nodes = {}
        for key, (low, high, spread) in reaches.items():
            high = max(min(high, np.log(_STEEPEST)), low + 1) if key == "shape" else high
            count = (high - low) / min(0.7 * spread, 0.8 * widths[key], 0.25)
            nodes[key] = np.linspace(
                low, high, int(np.clip(fineness * count, 32, max(fineness, 0.6) * _MOST_NODES[key]))
            )
        return cls(fleet, nodes)

    @cached_property
    def likelihoods(self) -> list[tuple[Floats, float]]:
        """Of each population: over (scale or rate, shape) with a top of 1, and its log factor."""
        scaled = []
        for population in self.fleet.populations:
            log_likelihood = self._log_likelihood(population)
            top = log_likelihood.max()
            # Numbers far below this would be subnormal in the products, and very slow.
            scaled.append((np.exp(np.maximum(log_likelihood - top, -150)), float(top)))
        return scaled

    def _log_likelihood(self, population: Population) -> Floats:
        """The counts are Poisson. Their total is, and the shape alone divides it among the rows."""
        shape = np.exp(self.nodes.get("shape", np.zeros(1)))
        log_scale = self.nodes["scale"] if "scale" in self.nodes else -self.nodes["rate"]
        failures, total = population.failures, population.total
        times, row = np.unique(population.time, return_inverse=True)
        log_times = np.log(times)[:, None]
        units = np.bincount(row, population.units)[:, None]
        log_exposure = xp.logsumexp(np.log(units) + shape * log_times, axis=0)
        log_hazard = np.minimum(log_exposure - shape * log_scale[:, None], 600.0)
        if not total:
            return -np.exp(log_hazard)
        divided = shape * (failures @ np.log(population.time)) - total * log_exposure
        divided += failures @ np.log(population.units) - special.gammaln(failures + 1).sum()
        # A peak narrower than the grid is widened, keeping its area and its centre.
        order = np.clip((shape * (log_scale[1] - log_scale[0])) ** -2.0, 1, total)
        log_hazard += special.digamma(order) - special.digamma(total)
        area = special.gammaln(total) - special.gammaln(order)
        return divided + area + order * log_hazard - np.exp(log_hazard)

    def crossed(self, weights: Sequence[Floats]) -> Iterator[tuple[Floats, float]]:
        """Each population's likelihood, with its log factor, for every combination of the rows."""
        for likelihood, factor in self.likelihoods:
            product = weights[0] @ likelihood
            yield (product @ weights[1].T if len(weights) > 1 else product), factor

    def log_likelihood(self, weights: Sequence[Floats]) -> Floats:
        """The fleet's, for the first rows of the weights together, then the second, and so on."""
        shapes = weights[1] if len(weights) > 1 else 1.0
        each = (np.log((weights[0] @ own * shapes).sum(axis=1)) + f for own, f in self.likelihoods)
        return sum(each, np.zeros(len(weights[0])))


def under_priors(
    fleet: Fleet, priors: Mapping[str, Prior], fineness: float = 1.0
) -> tuple[float, list[dict[str, float]]]:
    """The log-likelihood of populations drawn from these priors, and their posterior means."""
    if isinstance(rate := priors.get("rate"), Gamma):
        return _negative_binomial(fleet, rate.shape, float(rate.rate))
    # Counts that are far from a prior put the mass in its tails, so a finer grid is also wider.
    reaches = {key: prior_reach(prior, key, 1.8 * fineness) for key, prior in priors.items()}
    grid = Grid.covering(fleet, reaches, fineness)
    weights = [prior_weights(prior, grid.nodes[key]) for key, prior in priors.items()]
    means = population_means(grid, weights, np.ones((1, 1)))
    return float(grid.log_likelihood(weights)[0]), means


def _negative_binomial(
    fleet: Fleet, order: float, time: float
) -> tuple[float, list[dict[str, float]]]:
    failures, times = order + fleet.failures, time + fleet.exposures
    each = special.gammaln(failures) - special.gammaln(order) - fleet.failures * np.log(times)
    total = (each - order * np.log1p(fleet.exposures / time)).sum()
    for own in fleet.populations:
        total += (
            own.failures @ np.log(own.units * own.time) - special.gammaln(own.failures + 1).sum()
        )
    return float(total), [{"rate": mean} for mean in (failures / times).tolist()]


def population_means(
    grid: Grid, weights: Sequence[Floats], posterior: Floats
) -> list[dict[str, float]]:
    """Each population's posterior means, given the `posterior` of the rows of the weights."""
    shapes = weights[1] if len(weights) > 1 else np.ones((1, 1))
    means = []
    for (likelihood, _), (whole, _) in zip(grid.likelihoods, grid.crossed(weights), strict=True):
        joint = likelihood * (weights[0].T @ (posterior / whole @ shapes))
        margins = zip(grid.nodes.items(), (joint.sum(axis=1), joint.sum(axis=0)), strict=False)
        means.append({key: float(margin @ np.exp(nodes)) for (key, nodes), margin in margins})
    return means
