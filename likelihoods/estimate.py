"""An analysis, a simulation or a judgement of an event's probability, as evidence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from likelihoods.evidence import Evidence, Observed, Row
from likelihoods.subject import Likelihood, Subject
from likelihoods.terms import Term
from mrm import xp
from mrm.inputs.errors import Findings
from mrm.parameters import Values
from mrm.priors import Z95
from mrm.records import ErrorFactor, Flag, OpenProbability
from mrm.xp import LEAST_LOG, Array, Floats

MOST_ROWS = 100  # Each works out the tree anew.


class EstimateRow(Row):
    p: OpenProbability
    error_factor: ErrorFactor


class Estimate(Evidence):
    """The event is estimated to have the probability `p` in a mission, within an `error_factor`.

    ln p is normal about the logarithm of the true probability. The mission is in service, with the
    cycles of service, unless it says otherwise. Each row is an independent estimate.
    """

    in_service: Flag | None = True

    kind = "estimate"
    row_kind = EstimateRow
    is_of_lives = False

    @property
    def title(self) -> str:
        return self.name or f"estimate of {self.event}"

    def _likelihood(
        self, observed: Sequence[Observed[EstimateRow]], subject: Subject, found: Findings
    ) -> Likelihood:
        if len(observed) > MOST_ROWS:
            found.error(f"it has {len(observed):,} estimates; the limit is {MOST_ROWS}.")
            return Likelihood((), ())
        terms = []
        for each in observed:
            if (probe := subject.probe([each.exposure])) and not subject.ruled_out([each.exposure]):
                sigma = (
                    math.log(max(each.row.error_factor, subject.tree.min_error_factor or 1)) / Z95
                )
                terms.append(Estimated(probe, np.ones((1, 1)), math.log(each.row.p), sigma))
            else:
                each.found.error(f"{subject.event} cannot occur in this mission, so it has no p.")
        return Likelihood(tuple(terms), ())


@dataclass(frozen=True, eq=False)
class Estimated(Term):
    log_p: float
    sigma: float

    def _score(self, values: Values) -> Array:
        true = xp.maximum(self.probe.state(values).log_unreliability, LEAST_LOG)
        return (self.log_p - true) / self.sigma

    def each(self, values: Values) -> Array:
        return -0.5 * self._score(values) ** 2

    def chance_of_less(self, values: Values, draws: int) -> float:
        """That an estimate comes out lower than this one, over some draws."""
        scores: Floats = self._in_batches(lambda own: self._score(own)[0], values, draws)
        return float(special.ndtr(scores).mean())
