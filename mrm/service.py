"""The stresses of service: their levels, known or uncertain, and the steps in which they differ."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Quantity, Units, kelvin_difference, study_units
from mrm.parameters import Domain, Parameter, Values, read_uncertain, value_of
from mrm.priors import Lognormal, Normal, Prior, Uniform
from mrm.records import check_keys, mapping, probability, read_list
from mrm.xp import Array

Level = float | Parameter
Levels = Mapping[str, Level]

_STRESS = Domain("number", low=1e-9)  # A normal prior's far tail is held above 0.
_SHARES_ADD_UP = 0.001  # Room for thirds, written as 33.3%.
MOST_STEPS = 1000


@dataclass(frozen=True)
class Service:
    """`base` has each stress's usual level. `steps` are shares of the time, with all levels."""

    base: Levels = field(default_factory=dict)
    steps: tuple[tuple[float, Levels], ...] = ()

    @property
    def parts(self) -> tuple[tuple[float, Levels], ...]:
        return self.steps or ((1.0, self.base),)

    def levels_of(self, stress: str) -> list[Level]:
        """The different levels that a stress takes."""
        return list(dict.fromkeys([self.base[stress], *(own[stress] for _, own in self.steps)]))

    def is_plain(self, stress: str) -> bool:
        """Whether a stress has one level, which is known."""
        first, *others = self.levels_of(stress)
        return not others and not isinstance(first, Parameter)

    @property
    def parameters(self) -> list[Parameter]:
        levels = (level for stress in self.base for level in self.levels_of(stress))
        return [level for level in levels if isinstance(level, Parameter)]

    def of(self, stresses: Collection[str]) -> Service:
        """As an event that feels only these stresses sees it."""

        def felt(levels: Levels) -> Levels:
            return {name: levels[name] for name in stresses if name in levels}

        base, steps = felt(self.base), tuple((share, felt(own)) for share, own in self.steps)
        return Service(base, steps if any(own != base for _, own in steps) else ())

    def with_own(self, own: Mapping[str, Sequence[Level]]) -> Service:
        """With an event's own levels: for each stress one, or one for each step."""
        steps = (
            (share, {**levels, **{name: its[index % len(its)] for name, its in own.items()}})
            for index, (share, levels) in enumerate(self.steps)
        )
        return Service({**self.base, **{name: its[0] for name, its in own.items()}}, tuple(steps))


def drawn(levels: Levels, values: Values) -> dict[str, Array]:
    """The levels as numbers, or as their draws."""
    return {name: value_of(level, values) for name, level in levels.items()}


def usual(level: Level) -> float:
    return float(level.prior.quantile(0.5)) if isinstance(level, Parameter) else level


def read_service(
    time_unit: object, conditions: Mapping[str, object], steps: object, found: Findings
) -> tuple[Units, Service]:
    """A study's units and its service. A faulty entry gets a stand-in, so that checking goes on."""
    place = found.at("conditions")
    priors = {
        name: place.convert(name, level, read_uncertain)
        for name, level in conditions.items()
        if isinstance(level, Mapping | Prior)
    }
    # A prior's own amounts say what unit its stress is in.
    examples = {name: _example(name, prior) for name, prior in priors.items()}
    units = study_units(time_unit, {**conditions, **examples}, found)
    base: dict[str, Level] = dict(units.service)
    for name, prior in priors.items():
        if prior and not place.failed:
            base[name] = read_level(name, prior, units, place, "conditions", name) or base[name]
    units = replace(units, service={name: usual(level) for name, level in base.items()})
    return units, Service(base, _read_steps(steps, base, units, found))


def _example(name: str, prior: object) -> Quantity:
    amounts = (getattr(prior, key, None) for key in ("high", "mean", "median"))
    stand_in = "293.15 K" if "temperature" in name.lower() else 1.0
    return next((amount for amount in amounts if amount is not None), stand_in)


def _read_steps(
    given: object, base: Levels, units: Units, found: Findings
) -> tuple[tuple[float, Levels], ...]:
    steps, whole = [], found.at()
    stated = read_list("service", given, mapping, whole)
    if len(stated) > MOST_STEPS:
        many = f"there are {len(stated):,} steps of service; the limit is {MOST_STEPS:,}."
        whole.error(f"{many} Join those whose levels are close.", "service")
        whole.raise_errors()
    for index, step in stated.items():
        place = whole.at("service", index)
        check_keys(step, ["share", *base], place)
        if "share" not in step:
            place.error("share is missing: the part of the time that this step takes, as in 5%.")
        share = place.convert("share", step.get("share", 0), probability) or 0.0
        own = {
            name: read_level(
                name, step[name], units, place, "conditions", f"{name} (step {index + 1})"
            )
            for name in base
            if name in step
        }
        steps.append((share, {**base, **{k: v for k, v in own.items() if v is not None}}))
    total = sum(share for share, _ in steps)
    if steps and not whole.failed and abs(total - 1) > _SHARES_ADD_UP * 1.001:
        rest = f", as in {{share: {100 * (1 - total):.6g}%}} for the usual conditions" * (total < 1)
        whole.error(
            f"the shares of service add up to {100 * total:.6g}%. Give every part of the time a "
            f"step, so that they make 100%{rest}.",
            "service",
        )
    return () if whole.failed else tuple((share / total, levels) for share, levels in steps)


def read_level(
    stress: str,
    given: object,
    units: Units,
    found: Findings,
    owner: str,
    key: str,
    version: int = 1,
) -> Level | None:
    """A level in the study's units. An uncertain one is the parameter `key` of its `owner`."""
    level = found.convert(stress, given, partial(_level, stress, units))
    return Parameter(owner, key, level, _STRESS, version) if isinstance(level, Prior) else level


def _level(stress: str, units: Units, given: object) -> float | Prior:
    prior, size = read_uncertain(given), partial(units.stress, stress)
    if not isinstance(prior, Prior):
        return size(prior)
    thermal, found = units.stress_units[stress] == "K", Findings()
    if isinstance(prior, Uniform):
        numbers = {key: found.convert(key, getattr(prior, key), size) for key in ("low", "high")}
    elif isinstance(prior, Normal):
        sd = found.convert("sd", prior.sd, kelvin_difference if thermal else size)
        numbers = {"mean": found.convert("mean", prior.mean, size), "sd": sd}
    elif type(prior) is Lognormal and prior.median is not None and not thermal:
        numbers = {"median": found.convert("median", prior.median, size)}
    else:
        choices = "a uniform or a normal" + ", or a lognormal with a median" * (not thermal)
        raise ValueError(f"the prior of this stress must be {choices}")
    found.raise_errors()
    return prior.replace(**numbers)


def lowest(level: Level) -> float:
    """A level that all but a thousandth of the belief is above."""
    return float(level.prior.quantile(0.001)) if isinstance(level, Parameter) else level


def read_own_levels(
    given: Mapping[str, object],
    stresses: Collection[str],
    study: Service,
    units: Units,
    found: Findings,
    owner: str,
    key: str,
    version: int,
) -> dict[str, list[Level]]:
    """An event's own `conditions`, for `Service.with_own`. Parameters' keys start with `key`."""
    own: dict[str, list[Level]] = {}
    check_keys(given, study.base, found)
    for name in (name for name in given if name in study.base):
        stated = given[name]
        each = list(stated) if isinstance(stated, list | tuple) else [stated]
        if name not in stresses:
            felt = f"It depends on {listed(stresses)}" if stresses else "Give it one with life"
            found.error(f"this event has no life-stress law in {name}. {felt}.", name)
        elif len(each) not in {1, len(study.steps) or 1}:
            found.error(f"{name} needs one level, or one for each step of service.", name)
        steps = [f" (step {n + 1})" * (len(each) > 1) for n in range(len(each))]
        levels = [
            read_level(name, level, units, found, owner, f"{key}.{name}{step}", version)
            for level, step in zip(each, steps, strict=True)
        ]
        if found.failed:
            continue
        own[name] = [level for level in levels if level is not None]
        if min(map(lowest, own[name])) <= 0:
            found.error(f"{name} must be above 0, since a life-stress law depends on it.", name)
        harshest = max((usual(levels[name]) for _, levels in study.steps), default=-math.inf)
        if len(each) == 1 and harshest > max(usual(own[name][0]), usual(study.base[name])):
            found.warn(
                f"it keeps its own {name} in every step of service, so it never feels the harsher "
                f"ones. To say what it feels, list a level for each of the {len(study.steps)} "
                f"steps."
            )
    return own
