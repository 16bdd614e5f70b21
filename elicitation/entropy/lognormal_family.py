"""What lognormal priors on a timed event's parameters imply for its chance of failing by a time.

The priors are given by coordinates in which that depends little on the life model: first the
standard score z of the event at the medians; then, for each parameter, the log of the spread that
it alone gives z; then the log medians of all but the location parameter.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from mrm.priors import Prior
from mrm.timed_events import TimedEvent
from mrm.xp import Array, Floats


@dataclass(frozen=True)
class Family:
    """`free` are the parameters besides the location that get a prior; the rest are stated.

    Arrays of coordinates have a row for each candidate. `nodes` is the size of the Gauss-Hermite
    rule for each parameter; the location gets twice as many.
    """

    event: TimedEvent
    free: tuple[str, ...]
    time: float
    service: Mapping[str, float]
    nodes: int = 12

    @property
    def keys(self) -> tuple[str, ...]:
        return self.event.location_key, *self.free

    @cached_property
    def _stated(self) -> dict[str, Prior | float]:
        return {key: getattr(self.event, key) for key in self.event.domains if key not in self.keys}

    @cached_property
    def _grid(self) -> tuple[dict[str, Floats], Floats]:
        """Normal scores of the uncertain parameters but the location, and their weights."""
        keys = [*self.free, *(k for k, value in self._stated.items() if isinstance(value, Prior))]
        scores, weights = _rule(self.nodes)
        indices = np.array(list(product(range(self.nodes), repeat=len(keys))), dtype=int)
        return dict(zip(keys, scores[indices.T], strict=True)), weights[indices].prod(axis=1)

    @cached_property
    def _stated_values(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """The stated parameters at their medians, and on the grid."""
        medians, spread = dict(self._stated), dict(self._stated)
        for key, prior in self._stated.items():
            if isinstance(prior, Prior):
                medians[key] = prior.quantile(0.5)
                spread[key] = prior.quantile(special.ndtr(np.clip(self._grid[0][key], -8, 8)))
        return medians, spread

    def _log_factor(self, values: Mapping[str, Array]) -> Array:
        return self.event.log_factor(values, self.service) if self.event.life else 0.0

    def hyperparameters(self, x: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The mu and the sigma of each parameter, as columns. The location's is for a life."""
        z, *rest = x.T[:, :, None]
        spreads = dict(zip(self.keys, np.exp(rest[: len(self.keys)]), strict=True))
        mu = dict(zip(self.free, rest[len(self.keys) :], strict=True))
        medians = self._stated_values[0] | {key: np.exp(value) for key, value in mu.items()}
        slope = self.event.slope(medians)
        mu[self.keys[0]] = np.log(self.time) - z / slope - self._log_factor(medians)
        leverage = {self.keys[0]: slope, str(self.event.shape_key): np.hypot(z, 1)}
        if "a" in self.free:
            leverage["a"] = slope * medians["a"] / self.service["temperature"]
        return mu, {key: spreads[key] / leverage[key] for key in self.keys}

    def entropy(self, x: Floats) -> Floats:
        """The priors' entropy, but for a constant."""
        mu, sigma = self.hyperparameters(x)
        return sum(mu[key] + np.log(sigma[key]) for key in self.keys)[:, 0]  # type: ignore[index]

    def _conditional(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the sd of z at each point of the grid: it is normal in the location."""
        mu, sigma = self.hyperparameters(x)
        free = {key: np.exp(mu[key] + sigma[key] * self._grid[0][key]) for key in self.free}
        values = self._stated_values[1] | free
        slope = self.event.slope(values)
        mean = slope * (np.log(self.time) - mu[self.keys[0]] - self._log_factor(values))
        return tuple(np.broadcast_arrays(mean, slope * sigma[self.keys[0]]))  # type: ignore[return-value]

    def moments(self, x: Floats, parallel: int = 1) -> tuple[Floats, Floats]:
        """The mean and the variance of the chance that all of `parallel` units have failed."""
        mean, sd = self._conditional(x)
        scores, weights = _rule(2 * self.nodes)
        z = mean[:, :, None] + sd[:, :, None] * scores
        failed = -np.expm1(self.event.standard(z, False).log_reliability)
        failed = (failed**parallel if parallel > 1 else failed).reshape(len(x), -1)
        weights = np.outer(self._grid[1], weights).ravel()
        average = failed @ weights
        return average, (failed - average[:, None]) ** 2 @ weights

    def cdf(self, x: Floats, z: Array) -> Floats:
        """The probability that one unit's standard score is at most z."""
        mean, sd = self._conditional(x)
        return special.ndtr((z - mean) / sd) @ self._grid[1]


@cache
def _rule(nodes: int) -> tuple[Floats, Floats]:
    scores, weights = hermegauss(nodes)
    return scores, weights / weights.sum()
