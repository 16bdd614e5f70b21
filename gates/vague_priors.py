"""Finds priors that look as if they said nothing, and in fact make an event all but impossible."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache

import numpy as np

from gates.requirement import Requirement
from gates.stages import Stage
from gates.tests_run import Test
from mrm import Beta, Gamma, Lognormal, Mixture, Uniform
from mrm.evaluation.probe import Probe
from mrm.parameters import Parameter
from mrm.priors import Prior
from mrm.timed_events import LIFE_KEYS
from mrm.xp import Floats

_LEVELS = np.array([1e-6, *np.linspace(0.0005, 0.9995, 1000), 1 - 1e-6])
_CERTAIN = 10.0  # A cumulative hazard that the least test would rule out.
_LIKELY = 3.0  # One that a prior must reach, to look vague.
_NEGLIGIBLE = 1e-3  # Of the hazard that the target allows.
_LOCATIONS = ("p", "base", "rate", "scale", "median", "b", "by", *LIFE_KEYS)


def falsely_vague(
    stage: Stage, requirements: Sequence[Requirement], elicited: Collection[str]
) -> Iterator[str]:
    """For as long as no evidence has shown where the truth lies, as passing a test does not."""
    located = cache(
        lambda: {n for test, n, weight in stage.weights() if weight and _locates(test, n)}
    )
    for parameter in stage.parameters.values():
        name = parameter.event
        is_own = name in stage.tree.basic_events and parameter in stage.tree.parameters[name]
        if not (
            is_own and parameter.key in _LOCATIONS and _looks_vague(parameter.prior, parameter)
        ):
            continue
        if name in located() or (name in elicited and parameter.version == 1):
            continue
        for requirement, mission in zip(requirements, stage.missions, strict=True):
            probe = (
                Probe.of(stage.tree, name, [mission.exposure]) if name in mission.events else None
            )
            if probe and (claim := _claim(parameter, _hazards(probe, parameter), requirement)):
                yield (
                    f"The prior of {parameter.label} looks vague, and is not: {claim}. So it can "
                    "pass with next to no test. State what you do believe, as in {dist: quantiles, "
                    "p05: ..., median: ..., p95: ...}."
                )
                break


def _locates(test: Test, name: str) -> bool:
    gives_a_figure = test.evidence.kind in ("estimate", "degradation", "measurement")
    return bool(test.failures_of(name)) or gives_a_figure


def _looks_vague(prior: Prior, parameter: Parameter) -> bool:
    if isinstance(prior, Mixture):
        return any(weight >= 0.5 and _looks_vague(own, parameter) for weight, own in prior.parts)
    if isinstance(prior, Gamma) and parameter.domain.dimension == "time":
        return prior.shape <= 1
    if isinstance(prior, Beta | Gamma):
        return (prior.a if isinstance(prior, Beta) else prior.shape) < 0.2
    if isinstance(prior, Uniform):
        return parameter.domain.dimension == "time" and prior.support[1] >= 100 * prior.support[0]
    return isinstance(prior, Lognormal) and prior.log_moments[1] > 7  # An error factor of 100,000.


def _hazards(probe: Probe, parameter: Parameter) -> Floats:
    """The event's own in the mission, over one prior, with all else at its median."""
    values = {p.name: np.full(len(_LEVELS), p.prior.quantile(0.5)) for p in probe.parameters}
    values[parameter.name] = parameter.from_free(parameter.prior.free_quantile(_LEVELS))
    return -probe.log_reliability(values, len(_LEVELS))[0]


def _claim(parameter: Parameter, hazards: Floats, requirement: Requirement) -> str | None:
    allowed, even = requirement._hazard_allowed, hazards[1:-1]
    if isinstance(parameter.prior, Uniform | Gamma) and parameter.domain.dimension == "time":
        if (good := (even < allowed).mean()) < 0.9:
            return None
        return f"its long lives make it {min(good, 0.99):.0%} sure of the target"
    negligible, possible = (even < _NEGLIGIBLE * allowed).mean(), (even < _CERTAIN).mean()
    if hazards.max() < _LIKELY or negligible <= 0.75 * possible:
        return None
    part = min(negligible, 0.99)
    return f"{part:.0%} of it makes the event over 1,000 times rarer than the target needs"
