"""Keeps the whole shape of a belief, and not just its mean and variance, as it is shared down."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from mrm import xp
from mrm.numerics.sobol import sobol
from mrm.numerics.summary import LEVELS, rounded
from mrm.priors import Z95, Prior, ProbabilityQuantiles, TabulatedPrior
from mrm.priors.quantiles import POINTS
from mrm.priors.tabulated import KNOTS
from mrm.xp import Floats

_MATCHED = Z95 * np.linspace(-2, 2, 13)  # The normal scores at which the whole is matched.
_GUARDED = np.linspace(-Z95, 2.4, 55)  # Those at which it must not come out lower,
_SLACK = 0.015  # by more than this.
_DRAWS, _ROUNDS, _CLOSE = 1 << 16, 30, 0.002
_MOST_VALUES = 1 << 19  # Draws times parts.


def _log_hazards(chance: Chance, scores: Floats) -> Floats:
    return np.interp(scores, SCORES, xp.log(-np.log1p(-chance.values.clip(1e-300, 1 - 1e-16))))


def _of_the_opposite(log_hazard: Floats) -> Floats:
    """log(-log F) from log(-log R), and back."""
    own = np.clip(log_hazard, -700, 6.5)
    return xp.log(-xp.log1mexp(-np.exp(own)))


def _tabulated(log_hazards: Floats) -> TabulatedPrior:
    return TabulatedPrior(log_hazards=tuple(np.maximum.accumulate(log_hazards).round(4).tolist()))


def reshaped(whole: Chance, parts: Sequence[Chance], logic: str, copies: int) -> list[Chance]:
    """The parts, bent so that when they are drawn independently they give the whole's quantiles.

    What adds up is -log R under `or`, and -log F under `and`. Each round moves the value that the
    largest part has at some level by what the sum then lacks. So all parts are bent by one rising
    map, and each is the largest as often as before.
    """
    added, order = (_of_the_opposite, -1) if logic == "and" else (np.asarray, 1)
    size = max(min(_DRAWS, 1 << (_MOST_VALUES // len(parts)).bit_length()), 4096)
    scores = special.ndtri(sobol(len(parts), size, np.random.default_rng(0)))

    def shortfall(logs: Floats, at: Floats) -> tuple[Floats, Floats]:
        """At some rising scores of the sum: what it lacks, and its largest part."""
        rows, levels = zip(scores, added(logs), strict=True), special.ndtr(at)
        draws = added(np.array([np.interp(z, KNOTS, own) for z, own in rows]))
        wanted = added(_log_hazards(whole, order * at)) - np.log(copies)
        return wanted - np.quantile(xp.logsumexp(draws, axis=0), levels), np.quantile(
            draws.max(axis=0), levels
        )

    def bent(logs: Floats, largest: Floats, moves: Floats) -> Floats:
        rising = order * np.maximum.accumulate(order * (largest + moves)[::order])[::order]
        return logs + np.interp(logs, largest, rising - largest)

    logs, tried = added(np.array([_log_hazards(part, KNOTS) for part in parts])), []
    for _ in range(_ROUNDS):
        lacking, largest = shortfall(logs, _MATCHED)
        tried.append((np.abs(lacking[3:-3]).max(), logs))
        if tried[-1][0] < _CLOSE:
            break
        logs = bent(logs, largest, lacking)
    _, logs = min(tried, key=lambda each: each[0])
    guarded = order * _GUARDED[::order]
    slack = _SLACK / np.maximum(np.exp(added(_log_hazards(whole, order * guarded))), 1)
    # Some shapes are no sum of independent parts, as when experts are far apart. Then err upward.
    for _ in range(_ROUNDS):
        lacking, largest = shortfall(logs, guarded)
        too_low = np.maximum(order * lacking - slack, 0)
        if (too_low < slack).all():
            break
        logs = bent(logs, largest, order * too_low)
    else:
        logs = logs + order * too_low.max()
    return [Chance.of(_tabulated(own)) for own in added(logs)]


def prior_with_shape(chance: Chance) -> Prior:
    """Three quantiles if they say it all, and else a table."""
    logs, points = _log_hazards(chance, KNOTS), [rounded(p) for p in chance.quantile(LEVELS)]
    if 1e-100 < points[0] * 1.001 < points[1] < points[2] / 1.001 < 0.999:
        three = ProbabilityQuantiles.read(dict(zip(POINTS, points, strict=True)))
        if np.abs(_log_hazards(Chance.of(three), KNOTS) - logs)[KNOTS < 4].max() < _CLOSE:
            return three
    return _tabulated(logs)
