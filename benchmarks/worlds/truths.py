"""Draws a truth, and the lives of units under it, with none of MRM's code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.labs import MISSION

Keys = dict[str, Any]
Rng = np.random.Generator


@dataclass(frozen=True)
class Case:
    """A study, and the true reliability of its requirement; or 1 - PFDavg."""

    study: Keys
    reliability: float


def hazard(median: float, sigma: float) -> Keys:
    return {"dist": "lognormal_hazard", "median": median, "sigma": sigma}


def drawn(prior: Keys, rng: Rng) -> float:
    """An activation energy comes in eV."""
    if prior["dist"] == "uniform":
        low, high = (float(str(prior[end]).removesuffix("eV")) for end in ("low", "high"))
        return rng.uniform(low, high)
    value = prior["median"] * np.exp(prior["sigma"] * rng.standard_normal())
    return float(-np.expm1(-value) if prior["dist"] == "lognormal_hazard" else value)


def weibull(p: Keys, shape: Keys | float, **more: Any) -> Keys:
    return {"model": "weibull", "p": p, "by": MISSION, "shape": shape, **more}


@dataclass(frozen=True)
class Life:
    """A Weibull life in service, which ends within the mission with probability `p`."""

    p: float
    shape: float

    @classmethod
    def of(cls, event: Keys, rng: Rng) -> Life:
        return cls(drawn(event["p"], rng), drawn(event["shape"], rng))

    def units(self, count: int, rng: Rng) -> NDArray[np.float64]:
        return MISSION * (rng.exponential(size=count) / -np.log1p(-self.p)) ** (1 / self.shape)


def ended(life: float, stop: float, **more: Any) -> Keys:
    """The row of a unit that ran until it failed or was stopped, to three digits."""
    status = "failed" if life < stop else "survived"
    return {"status": status, "time": float(f"{min(life, stop):.3g}"), **more}
