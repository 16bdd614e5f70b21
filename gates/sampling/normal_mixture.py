"""A mixture of normal distributions, fitted to weighted points. Points are columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrm import xp
from mrm.xp import Floats

MOST_COMPONENTS = 8


@dataclass(frozen=True, eq=False)
class Component:
    weight: float
    mean: Floats  # A column.
    root: Floats  # The Cholesky factor of the covariance.

    @classmethod
    def fit(cls, points: Floats, weights: Floats) -> Component:
        total = weights.sum()
        mean = (points @ weights / total)[:, None]
        centred = points - mean
        covariance = (centred * weights) @ centred.T / total
        # With few effective points, a little of the diagonal keeps the ellipsoid from collapsing.
        pull = min(0.5, max(1e-12, (len(points) * (weights @ weights) / total**2) ** 3))
        covariance += pull * np.diag(np.diag(covariance) + 1e-20)
        return cls(float(total), mean, np.linalg.cholesky(covariance))

    def distance(self, points: Floats) -> Floats:
        """The squared Mahalanobis distance of each point."""
        standard = np.linalg.inv(self.root) @ (points - self.mean)
        return np.einsum("ij,ij->j", standard, standard)

    @property
    def log_volume(self) -> float:
        return float(np.log(np.diag(self.root)).sum())

    def log_normal(self, points: Floats) -> Floats:
        return -self.distance(points) / 2 - self.log_volume - len(points) * xp.LOG_SQRT_2PI

    def log_student(self, points: Floats, freedom: float) -> Floats:
        power = (freedom + len(points)) / 2
        log_norm = math.lgamma(power) - math.lgamma(freedom / 2)
        log_norm -= len(points) / 2 * math.log(freedom * math.pi) + self.log_volume
        return log_norm - power * np.log1p(self.distance(points) / freedom)


def fit(points: Floats, weights: Floats, start: Sequence[Component] = ()) -> list[Component]:
    """Expectation-maximisation, from `start` or from slices along the points' longest axis."""
    held = weights > 1e-12 * weights.max()
    points, weights = points[:, held], weights[held]
    components = list(start) or _slices(points, weights)
    for _ in range(25 if len(components) > 1 else 1):
        log_parts = np.array([math.log(c.weight) + c.log_normal(points) for c in components])
        shares = special.softmax(log_parts, axis=0) * weights
        supported = [share for share in shares if _supports(share, len(points))]
        components = [Component.fit(points, share) for share in supported or [weights]]
    return components


def _supports(weights: Floats, dimensions: int) -> bool:
    total = weights.sum()
    return bool(total > 1e-5 and total**2 > (5 + 3 * dimensions) * (weights @ weights))


def _slices(points: Floats, weights: Floats) -> list[Component]:
    whole = Component.fit(points, weights)
    dimensions = len(points)
    needed = 20 * dimensions * (dimensions + 3)  # 40 points for each number that is fitted.
    count = int(np.clip(1 / (weights @ weights) / needed, 1, min(MOST_COMPONENTS, 2 * dimensions)))
    axis = np.linalg.svd(whole.root)[0][:, 0]
    order = np.argsort(axis * np.sign(axis[np.abs(axis).argmax()]) @ points)
    slices = np.minimum((np.cumsum(weights[order]) * count).astype(int), count - 1)
    parts = (order[slices == number] for number in range(count))
    sliced = [
        Component.fit(points[:, part], weights[part])
        for part in parts
        if len(part) and _supports(weights[part], dimensions)
    ]
    return sliced or [whole]
