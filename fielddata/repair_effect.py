"""q, the part of its age that a repaired unit keeps: as it is stated, and as data leave it."""

from __future__ import annotations

import numpy as np

from fielddata import sequence_checks
from fielddata.estimate import Estimate
from fielddata.hypothesis_test import HypothesisTest
from fielddata.lives import Lives
from likelihoods.repairs.virtual_age import ANY_Q, KIJIMA, Q_OF, Runs
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units
from mrm.parameters import PROBABILITY, read_uncertain
from mrm.priors import Prior
from mrm.timed_events import TimedEvent

_WIDEST = 0.5  # Of bounds that still settle q.


def read_q(stated: object, repair: str, model: TimedEvent) -> float | Prior:
    found = Findings()
    if repair not in KIJIMA and stated is not None:
        found.error("q belongs to repair imperfect or kijima2.")
    elif repair in KIJIMA and not model.shape_key:
        found.error(
            "an exponential does not age, so it makes no difference what a repair renews. "
            "Use repair minimal, or the model weibull."
        )
    given = ANY_Q if stated is None else found.convert("q", stated, read_uncertain)
    q = None if given is None else PROBABILITY.settle("q", given, Units(None), found)
    found.raise_errors()
    return Q_OF.get(repair, q or 0.0)


def unsettled(q: Estimate | None, failures: int, how_to_state: str) -> list[str]:
    """None stands for a q that has no effect on these data."""
    if q is None:
        return ["no unit ran on after a repair, so the data say nothing of q."]
    if q.upper - q.lower <= _WIDEST:
        return []
    return [
        f"{failures:,} failure{' is' if failures == 1 else 's are'} too few to settle q, which may "
        f"be anything from {q.lower:.2f} to {q.upper:.2f}. The other bounds allow for that. "
        f"{how_to_state} if you know what a repair renews."
    ]


def checks(runs: Runs, q: float, lives: Lives) -> tuple[HypothesisTest, ...]:
    """The hazard that a unit meets in each run should be independent of that in the one before."""
    ages = (np.maximum(own[runs.failed], 1e-300) for own in runs.ages(q))
    start, end = (lives.state(own).log_reliability for own in ages)
    new_unit = 1 + np.flatnonzero(np.diff(runs.unit[runs.failed]))
    return (sequence_checks.serial_correlation(np.split(np.median(start - end, axis=1), new_unit)),)
