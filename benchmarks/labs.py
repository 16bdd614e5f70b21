"""Illustrative lab sheets of readings and strengths, from a truth that is drawn from the priors.

The simulation uses none of MRM's code. Times are in years, and the mission is 20 of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

MISSION, SERVICE, OVENS = 20.0, 40.0, (60.0, 80.0, 100.0)
_BOLTZMANN = 8.617333262e-5


@dataclass(frozen=True)
class Sheet:
    """A test that was `run` and the same as `planned`, of an event with a true `reliability`."""

    event: dict[str, Any]
    run: dict[str, Any]
    planned: dict[str, Any]
    reliability: float

    def study(self, *tests: dict[str, Any]) -> dict[str, Any]:
        return study_of({"x": self.event}, *([{"evidence": tests}] if tests else []))


def study_of(events: dict[str, Any], *gates: dict[str, Any]) -> dict[str, Any]:
    """With a requirement on the event x."""
    return {
        "format": 2,
        "time_unit": "year",
        "conditions": {"temperature": f"{SERVICE} degC"},
        "requirements": [{"event": "x", "time": MISSION, "reliability": 0.9, "confidence": 0.8}],
        "events": events,
        "gates": [{"name": "Test" + " again" * n, **gate} for n, gate in enumerate(gates)],
    }


def lognormal(median: float, sigma: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "sigma": sigma}


def uniform(low: object, high: object) -> dict[str, Any]:
    return {"dist": "uniform", "low": low, "high": high}


def acceleration(energy: float, oven: float) -> float:
    return float(np.exp(energy / _BOLTZMANN * (1 / (SERVICE + 273.15) - 1 / (oven + 273.15))))


def evidence(kind: str, **keys: Any) -> dict[str, Any]:
    return {"kind": kind, "event": "x", "time_unit": "year", **keys}


def wear(rng: np.random.Generator, slope_error: float, stated: bool = False) -> Sheet:
    """Six units read for a year, which gives a usual unit's slope with that error.

    Unless the start and the noise are `stated`, both are learned, and the units' starts differ.
    """
    scale, shape = 45 * np.exp(0.6 * rng.standard_normal()), rng.uniform(2, 5)
    times = np.linspace(0, 1, 6)
    noise = slope_error * 100 / 45 * float(np.sqrt(6 * times.var()))
    rows = []
    for unit, life in enumerate(scale * rng.weibull(shape, 6)):
        start = 10 + (not stated) * 0.5 * rng.standard_normal()
        values = start + (110 - start) * times / life + noise * rng.standard_normal(6)
        rows += [
            {"unit": f"U{unit}", "time": t, "value": v}
            for t, v in zip(times, values.round(3), strict=True)
        ]
    keys, known = (
        {"path": "linear", "threshold": 110, "direction": "rising"},
        {"start": 10, "noise": noise},
    )
    return Sheet(
        {"model": "weibull", "scale": lognormal(45, 0.6), "shape": uniform(2, 5)},
        evidence("degradation", rows=rows, **keys, **(known if stated else {})),
        evidence(
            "degradation",
            tested=6,
            time=1,
            **keys,
            **known | ({} if stated else {"start": uniform(9, 11)}),
        ),
        float(np.exp(-((MISSION / scale) ** shape))),
    )


def ovens(rng: np.random.Generator) -> Sheet:
    """Three units in each of three ovens, on a power path whose curvature is to be learned."""
    p, sigma, energy = rng.beta(0.6, 4), rng.uniform(0.2, 0.6), rng.uniform(0.4, 1.0)
    power, times = np.exp(0.3 * rng.standard_normal()), np.linspace(0, 0.3, 6)
    median, rows = MISSION / np.exp(sigma * stats.norm.ppf(p)), []
    for unit, oven in enumerate(np.repeat(OVENS, 3)):
        life = median * np.exp(sigma * rng.standard_normal()) / acceleration(energy, oven)
        values = 100 * (times / life) ** power + rng.standard_normal(6)
        own = {"unit": f"U{unit}", "temperature": f"{oven} degC"}
        read = zip(times, values[: 1 + (values < 100).sum()].round(2), strict=False)
        rows += [own | {"time": t, "value": v} for t, v in read]  # One that fails is taken out.
    keys = {
        "path": "power",
        "threshold": 100,
        "start": 0,
        "noise": 1,
        "curvature": lognormal(1, 0.3),
    }
    event = {"model": "lognormal", "by": MISSION, "p": {"dist": "beta", "a": 0.6, "b": 4}}
    event |= {"sigma": uniform(0.2, 0.6), "life": "arrhenius", "a": uniform("0.4 eV", "1 eV")}
    plan = [{"temperature": f"{oven} degC", "tested": 3} for oven in OVENS]
    return Sheet(
        event,
        evidence("degradation", rows=rows, **keys),
        evidence("degradation", rows=plan, time=times[-1], **keys),
        1 - p,
    )


def bursts(rng: np.random.Generator) -> Sheet:
    """Five housings. The rig stops at 160, so the strongest only hold that."""
    median, sigma = 130 * np.exp(0.15 * rng.standard_normal()), rng.uniform(0.04, 0.2)
    values = (median * np.exp(sigma * rng.standard_normal(5))).round(1)
    event = {"model": "strength", "median": lognormal(130, 0.15), "sigma": uniform(0.04, 0.2)}
    rows = [{"value": min(v, 160), "status": "survived" if v > 160 else "failed"} for v in values]
    return Sheet(
        event | {"load": 100, "load_sigma": 0.05},
        evidence("measurement", rows=rows),
        evidence("measurement", tested=5),
        float(stats.norm.cdf(np.log(median / 100) / np.hypot(sigma, 0.05))),
    )


def aged_seals(rng: np.random.Generator) -> Sheet:
    """Three specimens when new, and at two withdrawals from each of three ovens, a batch each."""
    median, sigma = 20 * np.exp(0.1 * rng.standard_normal()), rng.uniform(0.05, 0.15)
    retention, energy, share = rng.uniform(0.4, 0.9), rng.uniform(0.6, 1.0), rng.uniform(0, 0.99)
    rows, plan = [], []
    for batch, (oven, time) in enumerate(
        [(SERVICE, 0), *((o, t) for o in OVENS for t in (0.05, 0.2))]
    ):
        kept = retention ** np.sqrt(time * acceleration(energy, oven) / MISSION)
        scores = share**0.5 * rng.standard_normal() + (1 - share) ** 0.5 * rng.standard_normal(3)
        own = {"batch": f"B{batch}", "time": time, "temperature": f"{oven} degC"}
        rows += [own | {"value": float(f"{v:.4g}")} for v in median * kept * np.exp(sigma * scores)]
        plan.append(own | {"tested": 3})
    event: dict[str, Any] = {
        "model": "strength",
        "median": lognormal(20, 0.1),
        "sigma": uniform(0.05, 0.15),
    }
    event |= {"load": 10, "retention": uniform(0.4, 0.9), "by": MISSION, "exponent": 0.5}
    return Sheet(
        event | {"life": "arrhenius", "a": uniform("0.6 eV", "1 eV")},
        evidence("measurement", rows=rows),
        evidence("measurement", rows=plan),
        float(stats.norm.cdf(np.log(median * retention / 10) / sigma)),
    )


LABS: dict[str, Callable[[np.random.Generator], Sheet]] = {
    "5% slope error": partial(wear, slope_error=0.05),
    "30% slope error": partial(wear, slope_error=0.3),
    "80% slope error": partial(wear, slope_error=0.8),
    "80%, start and noise stated": partial(wear, slope_error=0.8, stated=True),
    "three temperatures": ovens,
    "bursts": bursts,
    "aged specimens": aged_seals,
}
