"""Illustrative studies that are right: each truth is drawn from the priors that they state."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, stats

from benchmarks.labs import MISSION, acceleration, evidence, lognormal, study_of, uniform
from benchmarks.worlds.truths import Case, Life, Rng, drawn, ended, hazard, weibull

_ENERGY = uniform("0.5 eV", "0.9 eV")
_WEARS = weibull(hazard(0.06, 1), uniform(1.5, 3.5))
_PART = weibull(hazard(0.03, 1), uniform(1.5, 3.5))


def modes(rng: Rng, scheduled: bool) -> Case:
    """Thirty valves in the field. Erosion shows only at a shut-in, at which one may also stick."""
    flowing, shut = 0.9, 0.15  # The mean stays.
    priors = lognormal(0.002, 1), hazard(0.0015, 1)
    rate, sticks = (drawn(prior, rng) for prior in priors)

    def stay(mean: float) -> float:
        return mean if scheduled else rng.exponential(mean)

    def change(mean: float) -> object:
        return {"after": mean} if scheduled else 1 / mean

    def fails_by(end: float) -> bool:
        time, left = 0.0, rng.exponential(1 / rate)
        while (time := time + (used := stay(flowing))) < end:
            if (left := left - used) < 0 or rng.random() < sticks:
                return True
            time += stay(shut)
        return False

    rows = [
        {"time": age, "tested": 10, "failed": sum(fails_by(age) for _ in range(10))}
        for age in (4, 8, 12)
    ]
    events = {
        "x": {"logic": "or", "of": ["erosion", "sticks"]},
        "erosion": {"model": "exponential", "rate": priors[0]}
        | {"ages_in": ["producing"], "shows_in": ["shut_in"]},
        "sticks": {"model": "demand", "base": priors[1], "demanded_by": ["shut_in"]},
    }
    test = evidence("pass_fail", covers="all", in_service=True, rows=rows)
    changes = {"producing": {"shut_in": change(flowing)}, "shut_in": {"producing": change(shut)}}
    study = study_of(events, {"evidence": [test]}) | {"modes": changes}
    if scheduled:
        shut_ins = (MISSION + shut) // (flowing + shut)
        return Case(study, float(((1 - sticks) * np.exp(-rate * flowing)) ** shut_ins))
    # Between the states that work: producing, shut in, and producing with a hidden leak.
    shuts, opens = 1 / flowing, 1 / shut
    chain = [[-shuts - rate, shuts * (1 - sticks), rate], [opens, -opens, 0], [0, 0, -shuts]]
    return Case(study, float(linalg.expm(MISSION * np.array(chain))[0].sum()))


def redesign(rng: Rng) -> Case:
    """Five drives run to 2.5 missions. The gear is then replaced, and four new ones are run."""
    old, new = weibull(hazard(0.1, 1), uniform(1.5, 3.5)), _PART
    gear, screw, fixed = (Life.of(event, rng) for event in (old, _PART, new))
    rows = [
        ended(min(pair), 50)
        | ({"cause": ("gear", "screw")[np.argmin(pair)]} if min(pair) < 50 else {})
        for pair in zip(gear.units(5, rng), screw.units(5, rng), strict=True)
    ]
    retest = [ended(life, 40) for life in fixed.units(4, rng)]
    study = study_of(
        {"x": {"logic": "or", "of": ["gear", "screw"]}, "gear": old, "screw": _PART},
        {"evidence": [evidence("lifetime", covers="all", rows=rows)]},
        {
            "changes": [{"event": "gear", "carry_over": 0, "to": new}],
            "evidence": [evidence("lifetime", event="gear", rows=retest)],
        },
    )
    return Case(study, (1 - fixed.p) * (1 - screw.p))


def shared(rng: Rng) -> Case:
    """A stem seal in two ovens. A cooler seal is like it, and a gasket shares its energy."""
    stem, gasket, energy = Life.of(_PART, rng), Life.of(_PART, rng), drawn(_ENERGY, rng)

    def aged(name: str, life: Life, *ovens: int) -> dict[str, object]:
        rows = [
            ended(own / acceleration(energy, oven), 0.5, temperature=f"{oven} degC")
            for oven in ovens
            for own in life.units(4, rng)
        ]
        return evidence("lifetime", event=name, rows=rows)

    events = {
        "x": {"logic": "or", "of": ["stem", "housing", "gasket"]},
        "stem": _PART | {"life": "arrhenius", "a": _ENERGY},
        "housing": {"like": "stem", "conditions": {"temperature": "35 degC"}},
        "gasket": _PART | {"life": "arrhenius", "a": {"same_as": "stem.a"}},
    }
    tests = [aged("stem", stem, 110, 130), aged("gasket", gasket, 120)]
    seals = 1 + acceleration(energy, 35) ** stem.shape
    return Case(study_of(events, {"evidence": tests}), (1 - stem.p) ** seals * (1 - gasket.p))


def estimates(rng: Rng) -> Case:
    """An analysis of one part and another of the whole, and four of the other part on test."""
    seal, spring = Life.of(_PART, rng), Life.of(_PART, rng)
    whole = 1 - (1 - seal.p) * (1 - spring.p)

    def analysis(name: str, p: float, factor: float) -> dict[str, object]:
        said = min(p * factor ** (rng.standard_normal() / stats.norm.ppf(0.95)), 0.99)
        return evidence("estimate", event=name, time=MISSION, p=said, error_factor=factor)

    failed = int((spring.units(4, rng) < 30).sum())
    tests = [
        analysis("seal", seal.p, 2),
        analysis("x", whole, 3) | {"covers": "all"},
        evidence("pass_fail", event="spring", time=30, tested=4, failed=failed),
    ]
    events = {"x": {"logic": "or", "of": ["seal", "spring"]}, "seal": _PART, "spring": _PART}
    return Case(study_of(events, {"evidence": tests}), 1 - whole)


def proof_tested(rng: Rng) -> Case:
    """One of two valves must close, after one solver. Both have a field record."""
    priors = lognormal(0.02, 0.8), lognormal(0.004, 1), uniform(0.7, 0.98)
    valve, solver, coverage = (drawn(prior, rng) for prior in priors)
    events = {
        "x": {"logic": "or", "of": ["valves", "solver"]},
        "valves": {"logic": "and", "of": ["valve"], "copies": 2},
        "valve": {"model": "exponential", "rate": priors[0]}
        | {"proof_test": 1, "proof_coverage": priors[2]},
        "solver": {"model": "exponential", "rate": priors[1], "proof_test": 2},
    }
    tests = [
        evidence("counts", event=name, units=50, time=4, failures=int(rng.poisson(200 * rate)))
        for name, rate in (("valve", valve), ("solver", solver))
    ]
    times = (np.arange(20000) + 0.5) * MISSION / 20000
    down = -np.expm1(-valve * (coverage * (times % 1) + (1 - coverage) * times))
    wanted = {"event": "x", "time": MISSION, "pfd": 0.01, "confidence": 0.8}
    return Case(
        study_of(events, {"evidence": tests}) | {"requirements": [wanted]},
        float(np.mean((1 - down**2) * np.exp(-solver * (times % 2)))),
    )


def going_on(rng: Rng) -> Case:
    """Six units in an oven. Those that still work go on in a hotter one, at the next gate."""
    life, energy = Life.of(_WEARS, rng), drawn(_ENERGY, rng)
    (warm, hot), first, second = (acceleration(energy, oven) for oven in (100, 120)), [], []
    for unit, own in enumerate(life.units(6, rng)):
        first.append(ended(own / warm, 0.25, unit=f"P{unit}"))
        if (left := own - 0.25 * warm) > 0:
            row = ended(left / hot, 0.25, unit=f"P{unit}")
            second.append(row | {"time": 0.25 + row["time"]})
    gates = (
        {"evidence": [evidence("lifetime", temperature=f"{oven} degC", rows=rows)]}
        for oven, rows in ((100, first), (120, second))
        if rows
    )
    return Case(study_of({"x": _WEARS | {"life": "arrhenius", "a": _ENERGY}}, *gates), 1 - life.p)


def inspections(rng: Rng) -> Case:
    """Ten units on a rig, which is opened at uneven intervals."""
    life, looks = Life.of(_WEARS, rng), [0, 8, 20, 27, 45]
    rows = [
        {"status": "failed", "since": looks[n - 1], "time": looks[n]}
        if n < len(looks)
        else {"status": "survived", "time": looks[-1]}
        for n in np.searchsorted(looks, life.units(10, rng))
    ]
    return Case(
        study_of({"x": _WEARS}, {"evidence": [evidence("lifetime", rows=rows)]}), 1 - life.p
    )


def late_entry(rng: Rng) -> Case:
    """Six years of records of sixty units. Those that had failed before them are missing."""
    life = Life.of(_WEARS, rng)
    rows = [
        (row := ended(own - entry, 6, entry=entry)) | {"time": entry + row["time"]}
        for own, entry in zip(life.units(60, rng), rng.integers(1, 25, 60).tolist(), strict=True)
        if own > entry
    ]
    return Case(
        study_of({"x": _WEARS}, {"evidence": [evidence("lifetime", rows=rows)]}), 1 - life.p
    )


def constant_rate(rng: Rng) -> Case:
    """Two hundred units that do not wear, with their failure times over half a mission."""
    belief = hazard(0.06, 1)
    life = Life(drawn(belief, rng), 1)
    rows = [ended(own, MISSION / 2) for own in life.units(200, rng)]
    event = {"model": "exponential", "p": belief, "by": MISSION}
    return Case(study_of({"x": event}, {"evidence": [evidence("lifetime", rows=rows)]}), 1 - life.p)


SOUND: dict[str, Callable[[Rng], Case]] = {
    "modes on a schedule": partial(modes, scheduled=True),
    "modes at random": partial(modes, scheduled=False),
    "a design change": redesign,
    "shared parameters": shared,
    "estimates": estimates,
    "PFDavg": proof_tested,
    "units that go on": going_on,
    "inspections": inspections,
    "late entry": late_entry,
    "a constant rate": constant_rate,
}
