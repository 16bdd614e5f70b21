"""Shares a belief about an event down to the basic events below it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from elicitation.shapes import reshaped
from elicitation.shares import Shares
from mrm import Gamma, InputError, Intermediate, xp
from mrm.boolean.formula import Combination
from mrm.numerics.roots import solve_increasing
from mrm.numerics.sobol import sobol
from mrm.state import State, from_reliability
from mrm.xp import Array, Floats

_DRAWS = 1 << 14
_DRIFT = 0.01  # Parts are rescaled where they miss their parent's mean by more than this.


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

    @property
    def logics(self) -> set[str]:
        return set(map(_logic, self.joints.values()))

    @property
    def uneven_votes(self) -> list[str]:
        """The votes among different inputs, through which no spread can be kept."""
        return [
            n for n, each in self.joints.items() if _logic(each) == "at_least" and len(each.of) > 1
        ]

    def parts(self, chance: Chance, shares: Shares, keep_spread: bool) -> dict[str, Part]:
        """The part of each basic event."""
        return self._parts(self.top, Part(chance), shares, keep_spread)

    def in_series(self, p: float, shares: Shares, name: str | None = None) -> dict[str, float]:
        """The probability of each basic event from that of the top, where all logic is `or`."""
        name = name or self.top
        if (joint := self.joints.get(name)) is None:
            return {name: p}
        own = {below: float(_in_series(p, shares[below] / joint.copies)) for below in joint.of}
        return {k: v for n, q in own.items() for k, v in self.in_series(q, shares, n).items()}

    def implied(self, parts: Mapping[str, Part]) -> Floats:
        """Draws of the top's probability, from parts that are drawn independently."""
        return np.exp(self._state(self.top, _hazards(parts)).log_unreliability)

    def _state(self, name: str, hazards: Mapping[str, Floats], scale: Array = 1.0) -> State:
        if (joint := self.joints.get(name)) is None:
            return from_reliability(-scale * hazards[name])
        return _combination(joint).combine([self._state(n, hazards, scale) for n in joint.of])

    def _parts(self, name: str, whole: Part, shares: Shares, keep_spread: bool) -> dict[str, Part]:
        if (joint := self.joints.get(name)) is None:
            return {name: whole}
        weights, logic = [shares[below] for below in joint.of], _logic(joint)
        if logic != "or" and not all(weights):
            raise InputError(f"a share of 0 has no meaning under {name}, whose logic is {logic}.")
        alone = len(weights) == 1
        if (alone and joint.copies == 1) or not whole.chance.mean:
            own = [whole] * len(weights)
        elif logic == "at_least":
            own = [
                Part(Chance(p, None, whole.chance.keeps_shape))
                for p in _in_vote(joint, weights, whole.chance.values)
            ]
        else:
            split = _independent if keep_spread and not alone else _proportional
            parallel = joint.copies * (whole.parallel if alone else 1) if logic == "and" else 1
            own = [
                Part(split(whole.chance, logic, w, joint.copies) if w else Chance.never(), parallel)
                for w in weights
            ]
            if split is _independent and whole.chance.keeps_shape:
                bent = iter(
                    reshaped(
                        whole.chance,
                        [p.chance for p, w in zip(own, weights, strict=True) if w],
                        logic,
                        joint.copies,
                    )
                )
                own = [
                    Part(next(bent)) if w else part for part, w in zip(own, weights, strict=True)
                ]
        parts: dict[str, Part] = {}
        for below, part in zip(joint.of, own, strict=True):
            parts |= self._parts(below, part, shares, keep_spread)
        is_exact = keep_spread and whole.chance.keeps_shape and logic != "at_least"
        return (
            parts
            if len(parts) == 1 or is_exact
            else self._with_mean(name, parts, whole.chance.mean)
        )

    def _with_mean(self, name: str, parts: dict[str, Part], mean: float) -> dict[str, Part]:
        """The parts with their hazards scaled, so that they give back their parent's mean.

        The rules for sharing are exact for a known probability. But the parts of an uncertain one
        are then drawn independently, and under `and` or a vote that would flatter the design.
        """
        hazards = _hazards(parts)

        def implied(log_scale: Array) -> float:
            return np.exp(self._state(name, hazards, np.exp(log_scale)).log_unreliability).mean()

        if abs(implied(0.0) - mean) <= _DRIFT * mean:
            return parts
        scale = math.exp(solve_increasing(implied, mean, -10, 10, steps=20))
        return {
            below: replace(part, chance=part.chance.mapped(lambda p: _in_series(p, scale)))
            for below, part in parts.items()
        }


def _hazards(parts: Mapping[str, Part]) -> dict[str, Floats]:
    points = sobol(len(parts), _DRAWS, np.random.default_rng(0))
    pairs = zip(parts.items(), points, strict=True)
    return {name: -xp.log1p(-part.chance.quantile(u)) for (name, part), u in pairs}


def _combination(joint: Intermediate) -> Combination:
    return Combination(joint.needed(len(joint.of) * joint.copies), (), joint.copies)


def _logic(joint: Intermediate) -> str:
    units = len(joint.of) * joint.copies
    return {units: "and", 1: "or"}.get(joint.needed(units), "at_least")


def _in_series(p: Array, share: float) -> Array:
    return -np.expm1(share * np.log1p(-np.minimum(p, 1 - 1e-16)))


def _proportional(whole: Chance, logic: str, weight: float, copies: int) -> Chance:
    """1 - (1 - p)^w under `or`, and p^w under `and`, for one of the copies."""
    share = weight / copies
    return whole.mapped(lambda p: p**share if logic == "and" else _in_series(p, share))


def _independent(whole: Chance, logic: str, weight: float, copies: int) -> Chance:
    """A part so wide that the parts, drawn independently, give the whole's mean and variance.

    The product X of the parts is R under `or` and F under `and`. If -log X is gamma distributed,
    it is exactly the sum of independent gammas that share out its shape.
    """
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

    def log_unreliability(log_hazard: Floats) -> Floats:
        states = [from_reliability(-weight * np.exp(log_hazard)) for weight in weights]
        return _combination(joint).combine(states).log_unreliability

    hazard = np.exp(solve_increasing(log_unreliability, xp.log(p), -300, 30))
    return [-np.expm1(-weight * hazard) for weight in weights]
