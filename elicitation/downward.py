"""Shares a belief about an event down to the basic events below it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from elicitation.shares import Shares
from mrm import Gamma, InputError, Intermediate, xp
from mrm.exposure import Floats
from mrm.formula import Combination
from mrm.roots import solve_increasing
from mrm.state import from_reliability
from mrm.xp import Array


@dataclass(frozen=True)
class Part:
    """One unit's part of a belief. A prior is fitted so that `parallel` such units get theirs."""

    chance: Chance
    parallel: int = 1

    @property
    def together(self) -> Chance:
        return self.chance.mapped(lambda p: p**self.parallel) if self.parallel > 1 else self.chance


@dataclass(frozen=True)
class Branch:
    """An event with all below it, none of them named twice."""

    top: str
    joints: Mapping[str, Intermediate]

    def parts(self, chance: Chance, shares: Shares, keep_spread: bool) -> dict[str, Part]:
        """The part of each basic event."""
        return dict(self._parts(self.top, Part(chance), shares, keep_spread))

    def _parts(
        self, name: str, whole: Part, shares: Shares, keep_spread: bool
    ) -> Iterator[tuple[str, Part]]:
        if (joint := self.joints.get(name)) is None:
            yield name, whole
            return
        weights = [shares[below] for below in joint.of]
        logic = _logic(joint)
        if logic != "or" and not all(weights):
            raise InputError(f"a share of 0 has no meaning under {name}, whose logic is {logic}.")
        alone = len(weights) == 1
        if keep_spread and logic == "at_least" and not alone:
            raise InputError(f"keep_spread cannot widen the different inputs of the vote {name}.")
        for index, below in enumerate(joint.of):
            if (alone and joint.copies == 1) or not whole.chance.mean:
                part = whole
            elif logic == "at_least":
                part = Part(Chance(_in_vote(joint, weights, whole.chance.values)[index]))
            else:
                split = _independent if keep_spread and not alone else _proportional
                chance = split(whole.chance, logic, weights[index], joint.copies)
                parallel = joint.copies * (whole.parallel if alone else 1) if logic == "and" else 1
                part = Part(chance, parallel)
            yield from self._parts(below, part, shares, keep_spread)

    def probabilities(self, p: float, shares: Shares, name: str | None = None) -> dict[str, float]:
        """The probability of each basic event, when that of the top is known."""
        name = name or self.top
        if (joint := self.joints.get(name)) is None:
            return {name: p}
        weights = [shares[below] for below in joint.of]
        logic = _logic(joint)
        if logic != "or" and not all(weights):
            raise InputError(f"a share of 0 has no meaning under {name}, whose logic is {logic}.")
        if logic == "at_least":
            each = _in_vote(joint, weights, np.array(p))
        else:
            each = [_power(p, logic, weight / joint.copies) for weight in weights]
        found: dict[str, float] = {}
        for below, own in zip(joint.of, each, strict=True):
            found |= self.probabilities(float(own), shares, below)
        return found


def _logic(joint: Intermediate) -> str:
    units = len(joint.of) * joint.copies
    return {units: "and", 1: "or"}.get(joint.needed(units), "at_least")


def _power(p: Array, logic: str, share: float) -> Array:
    return p**share if logic == "and" else -np.expm1(share * xp.log1p(-np.minimum(p, 1 - 1e-16)))


def _proportional(whole: Chance, logic: str, weight: float, copies: int) -> Chance:
    """1 - (1 - p)^w under `or`, and p^w under `and`, for one of the copies."""
    if not weight:
        return Chance.never()
    if logic == "or" and whole.points is not None:
        return Chance.of_points(_power(whole.points, logic, weight / copies))
    if logic == "and" and weight < 1:
        # Independent factors p^w multiply to less than p on average, which would flatter the
        # design. A slightly lower power gives each the mean that brings back the whole's.
        def log_mean(power: Array) -> float:
            return -math.log(whole.mapped(lambda p: p**power).mean)

        weight = float(solve_increasing(log_mean, -weight * math.log(whole.mean), 0, weight))
    return whole.mapped(lambda p: _power(p, logic, weight / copies))


def _independent(whole: Chance, logic: str, weight: float, copies: int) -> Chance:
    """A part so wide that the parts, drawn independently, give the whole's mean and variance.

    The product X of the parts is R under `or` and F under `and`. If -log X is gamma distributed,
    it is exactly the sum of independent gammas that share out its shape.
    """
    if not weight:
        return Chance.never()
    mean = whole.mean if logic == "and" else 1 - whole.mean
    minus_log_mean = -math.log(whole.mean) if logic == "and" else -math.log1p(-whole.mean)

    def spread(log_scale: Array) -> Array:
        scale = np.exp(log_scale)
        return np.log1p(scale**2 / (1 + 2 * scale)) / np.log1p(scale)

    wanted = math.log1p(whole.variance / mean**2) / minus_log_mean
    scale = math.exp(solve_increasing(spread, wanted, -200, 200))
    part = Gamma(shape=weight * minus_log_mean / math.log1p(scale), rate=copies / scale)
    exponent = part.quantile(special.ndtr(SCORES))
    return Chance(np.exp(-exponent[::-1]) if logic == "and" else -np.expm1(-exponent))


def _in_vote(joint: Intermediate, weights: Sequence[float], p: Floats) -> list[Floats]:
    """The inputs' probabilities, with hazards in proportion to their shares, that give `p`."""
    vote = Combination(joint.k or 1, (), joint.copies)

    def log_unreliability(log_hazard: Floats) -> Floats:
        states = [from_reliability(-weight * np.exp(log_hazard)) for weight in weights]
        return vote.combine(states).log_unreliability

    hazard = np.exp(solve_increasing(log_unreliability, xp.log(p), -300, 30))
    return [-np.expm1(-weight * hazard) for weight in weights]
