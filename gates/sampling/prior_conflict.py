"""Warns of evidence that the prior made very unlikely."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gates.sampling.solution import Solution
from likelihoods.estimate import Estimated
from likelihoods.tally import Tally
from likelihoods.terms import Term
from mrm.inputs.errors import listed
from mrm.parameters import Values
from mrm.priors import Prior
from mrm.xp import Floats

UNLIKELY = 0.005  # In one tail.
_DRAWS = 16384

_ADVICE = "The result blends the two; check the prior and the data before you rely on it."


def surprising_counts(
    tests: Sequence[tuple[str, Sequence[Tally]]], before: Values, draws: int
) -> Iterator[str]:
    """Tests, by their titles, with far more or far fewer failures than `before` predicts."""
    draws = min(draws, _DRAWS)
    for title, tallies in tests:
        for tally in tallies:
            many, few = tally.tails(before, draws)
            if min(many, few) < UNLIKELY:
                through = f" through {tally.cause}" if tally.cause else ""
                yield (
                    f"{title}: the evidence conflicts with the prior. What was known "
                    f"before it gave a chance under {UNLIKELY:.1%} of so "
                    f"{'many' if many < few else 'few'} failures{through} "
                    f"({tally.failures:.0f}) in this much testing. {_ADVICE}"
                )
                break


def surprising_estimates(
    tests: Sequence[tuple[str, Sequence[Term]]], before: Values, draws: int
) -> Iterator[str]:
    for title, terms in tests:
        for term in (term for term in terms if isinstance(term, Estimated)):
            lower = term.chance_of_less(before, min(draws, _DRAWS))
            if min(lower, 1 - lower) < UNLIKELY:
                yield (
                    f"{title}: the evidence conflicts with the prior. What was known before it "
                    f"gave a chance under {UNLIKELY:.1%} of so {'low' if lower < 0.5 else 'high'} "
                    f"an estimate ({math.exp(term.log_p):.3g}). {_ADVICE}"
                )


def outer_part(prior: Prior, draws: Floats) -> float:
    """The part of a prior that lies beyond the median of some draws."""
    below = float(prior.cdf(float(np.median(draws[:_DRAWS]))))
    return min(below, 1 - below)


def displaced_parameters(
    tests: Sequence[tuple[str, Sequence[Term]]], posterior: Sequence[Solution]
) -> Iterator[str]:
    """Parameters that the evidence has pushed into a far tail of their prior.

    This finds what a count of failures cannot, such as the wrong shape or activation energy.
    """
    for solution in (solution for solution in posterior if solution.block.terms):
        for parameter, draws in zip(solution.block.parameters, solution.draws, strict=True):
            if outer_part(parameter.prior, draws) < UNLIKELY and not parameter.weak:
                median = float(np.median(draws[:_DRAWS]))
                below = float(parameter.prior.cdf(median))
                titles = (
                    title
                    for title, terms in tests
                    if any(parameter in term.parameters for term in terms)
                )
                yield (
                    f"{listed(dict.fromkeys(titles), 5)}: the evidence conflicts with the prior. "
                    f"It moves {parameter.name} to about {median:.3g}, in the "
                    f"{'lowest' if below < 0.5 else 'highest'} {UNLIKELY:.1%} of its prior. "
                    + _ADVICE
                )
