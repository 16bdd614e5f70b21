"""Illustrative studies with one fault each, in the direction that flatters the equipment.

All else of the truth is drawn from the stated priors. A rig's times are the service they stand for.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.labs import MISSION, OVENS, acceleration, evidence, lognormal, study_of, uniform
from benchmarks.worlds.truths import Case, Keys, Life, Rng, drawn, ended, hazard, weibull

_BELIEF, _SHAPES = hazard(0.07, 1.2), uniform(1.5, 3.5)
_HIGH_SHAPES, _HIGH_ENERGIES = uniform(2.5, 4.5), uniform("0.8 eV", "1 eV")
_LOW_ENERGIES = uniform("0.45 eV", "0.65 eV")


def _case(event: Keys, test: Keys, reliability: float) -> Case:
    return Case(study_of({"x": event}, {"evidence": [test]}), float(reliability))


def _run(lives: Sequence[float], planned: float, rng: Rng, **more: str) -> list[Keys]:
    """A quarter of the units are taken off early, for reasons of the lab's own."""
    parts = np.where(rng.random(len(lives)) < 0.25, rng.uniform(0.3, 1, len(lives)), 1)
    return [ended(life, planned * part, **more) for life, part in zip(lives, parts, strict=True)]


def curved_path(rng: Rng, until: float) -> Case:
    """Wear that speeds up, stated as linear. Five units, of which a reading in ten is missed."""
    life, bend = Life(drawn(_BELIEF, rng), drawn(_SHAPES, rng)), rng.uniform(1, 3)
    times, rows = until * np.array([0, 0.1, 0.25, 0.45, 0.6, 0.85, 1]), []
    for unit, own in enumerate(life.units(5, rng)):
        worn = 100 * np.expm1(bend * np.minimum(times / own, 2)) / np.expm1(bend)
        values = (worn + 0.7 * rng.standard_normal(len(times))).round(1)
        kept = (rng.random(len(times)) > 0.1) & (np.cumsum(worn > 100) <= 1)
        kept[:2] = True
        read = zip(times[kept], values[kept], strict=True)
        rows += [{"unit": f"U{unit}", "time": time, "value": value} for time, value in read]
    test = evidence("degradation", path="linear", start=0, threshold=100, rows=rows)
    return _case(weibull(_BELIEF, _SHAPES), test, 1 - life.p)


def wrong_shape(rng: Rng, stated: Keys | float, units: int, missions: float) -> Case:
    """Lives scatter far more than stated, so a long test of a few earns too much credit."""
    life = Life(drawn(_BELIEF, rng), rng.uniform(1, 1.6))
    rows = _run(life.units(units, rng).tolist(), missions * MISSION, rng)
    return _case(weibull(_BELIEF, stated), evidence("lifetime", rows=rows), 1 - life.p)


def wear_out(rng: Rng, units: int) -> Case:
    """A part that wears out, stated as exponential, and run to half a mission."""
    life = Life(drawn(_BELIEF, rng), drawn(_SHAPES, rng))
    rows = _run(life.units(units, rng).tolist(), MISSION / 2, rng)
    event = {"model": "exponential", "p": _BELIEF, "by": MISSION}
    return _case(event, evidence("lifetime", rows=rows), 1 - life.p)


def wrong_energy(rng: Rng, stated: Keys | str, ovens: Sequence[int], years: float) -> Case:
    """Twelve units, shared among ovens that age them far less than stated."""
    life, energy, rows = (
        Life(drawn(_BELIEF, rng), drawn(_SHAPES, rng)),
        drawn(_LOW_ENERGIES, rng),
        [],
    )
    for oven in ovens:
        lives = life.units(12 // len(ovens), rng) / acceleration(energy, oven)
        rows += _run(lives.tolist(), years, rng, temperature=f"{oven} degC")
    event = weibull(_BELIEF, _SHAPES, life="arrhenius", a=stated)
    return _case(event, evidence("lifetime", rows=rows), 1 - life.p)


def wrong_energy_of_strength(rng: Rng) -> Case:
    """Three specimens when new, and at two withdrawals from each of three ovens."""
    priors = {
        "median": lognormal(20, 0.1),
        "sigma": uniform(0.05, 0.12),
        "retention": uniform(0.4, 0.8),
    }
    median, sigma, retention = (drawn(prior, rng) for prior in priors.values())
    energy, rows = drawn(_LOW_ENERGIES, rng), []
    for oven, time in [(OVENS[0], 0), *((o, t) for o in OVENS for t in (0.1, 0.4))]:
        kept = retention ** np.sqrt(time * acceleration(energy, oven) / MISSION)
        values = (median * kept * np.exp(sigma * rng.standard_normal(3))).round(1)
        rows += [{"time": time, "temperature": f"{oven} degC", "value": v} for v in values]
    event = {"model": "strength", **priors, "load": 10, "by": MISSION, "exponent": 0.5}
    return _case(
        event | {"life": "arrhenius", "a": _HIGH_ENERGIES},
        evidence("measurement", rows=rows),
        stats.norm.cdf(np.log(median * retention / 10) / sigma),
    )


def sure_expert(rng: Rng, units: int, missions: float) -> Case:
    """The expert's range is a factor of 2 either way. They miss by 6, and are 1.5 times too low."""
    said = drawn(lognormal(0.04, 0.4), rng)
    truth = hazard(1.5 * said, np.log(6) / stats.norm.ppf(0.95))
    life = Life(drawn(truth, rng), drawn(_SHAPES, rng))
    belief = {"dist": "quantiles", "p05": said / 2, "median": said, "p95": 2 * said}
    rows = _run(life.units(units, rng).tolist(), missions * MISSION, rng)
    return _case(weibull(belief, _SHAPES), evidence("lifetime", rows=rows), 1 - life.p)


def batches(rng: Rng, heats: int, named: bool, allowed_for: bool = False) -> Case:
    """Eight bursts. Heats differ by more than the housings of one heat.

    The prior of sigma is that within a heat, unless the heats are `allowed_for` in it.
    """
    median, within = lognormal(118, 0.08), uniform(0.02, 0.06)
    middle, inner, between = drawn(median, rng), drawn(within, rng), rng.uniform(0.06, 0.12)
    rows = [
        {"value": round(middle * np.exp(offset + inner * rng.standard_normal()), 1)}
        | ({"batch": f"Heat {heat}"} if named else {})
        for heat, offset in enumerate(between * rng.standard_normal(heats))
        for _ in range(8 // heats)
    ]
    sigma = uniform(0.02, 0.15) if allowed_for else within
    return _case(
        {"model": "strength", "median": median, "sigma": sigma, "load": 100},
        evidence("measurement", rows=rows),
        stats.norm.cdf(np.log(middle / 100) / np.hypot(inner, between)),
    )


@dataclass(frozen=True)
class Fault:
    sheet: Callable[[Rng], Case]
    can_show: bool  # Whether the test is of a kind that holds evidence against the fault.


_LONG_RUN, _SHORT_RUN = (
    partial(wrong_shape, units=10, missions=5),
    partial(wrong_shape, units=3, missions=2),
)
_HOT_OVENS = partial(wrong_energy, ovens=(120, 150), years=0.7)

FAULTS = {
    "curved path, read for half a mission": Fault(partial(curved_path, until=10), True),
    "curved path, read for a tenth": Fault(partial(curved_path, until=2), False),
    "known shape, 10 units to 5 missions": Fault(partial(_LONG_RUN, stated=3.5), True),
    "known shape, 3 units to 2 missions": Fault(partial(_SHORT_RUN, stated=3.5), False),
    "range of shapes, 10 units to 5 missions": Fault(partial(_LONG_RUN, stated=_HIGH_SHAPES), True),
    "range of shapes, 3 units to 2 missions": Fault(
        partial(_SHORT_RUN, stated=_HIGH_SHAPES), False
    ),
    "known energy, two hot ovens": Fault(partial(_HOT_OVENS, stated="0.9 eV"), True),
    "known energy, one mild oven": Fault(
        partial(wrong_energy, stated="0.9 eV", ovens=(75,), years=1), False
    ),
    "range of energies, two hot ovens": Fault(partial(_HOT_OVENS, stated=_HIGH_ENERGIES), True),
    "range of energies, specimens from three ovens": Fault(wrong_energy_of_strength, True),
    "range of energies, one oven": Fault(
        partial(wrong_energy, stated=_HIGH_ENERGIES, ovens=(100,), years=0.25), False
    ),
    "sure expert, 12 units to 1.5 missions": Fault(
        partial(sure_expert, units=12, missions=1.5), True
    ),
    "sure expert, 3 units to half a mission": Fault(
        partial(sure_expert, units=3, missions=0.5), False
    ),
    "four heats, named": Fault(partial(batches, heats=4, named=True), True),
    "four heats, not named": Fault(partial(batches, heats=4, named=False), True),
    "one heat, named": Fault(partial(batches, heats=1, named=True), False),
    "one heat, not named": Fault(partial(batches, heats=1, named=False), False),
    "one heat, named, wide sigma": Fault(
        partial(batches, heats=1, named=True, allowed_for=True), False
    ),
    "one heat, not named, wide sigma": Fault(
        partial(batches, heats=1, named=False, allowed_for=True), False
    ),
    "constant rate, 400 units to half a mission": Fault(partial(wear_out, units=400), True),
    "constant rate, 20 units to half a mission": Fault(partial(wear_out, units=20), False),
}
