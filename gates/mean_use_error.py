"""Checks evidence from service, whose likelihood gives every unit the modes' mean use.

Real units differ in their use. For each such test, simulated histories give the ratio of the true
cumulative hazard to that at the mean. Weighting the draws by it shows how far the risk would move.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from gates.tests_run import Applied
from likelihoods.tally import Tally
from mrm import InputError
from mrm.evaluation.duty_probe import DutyProbe, RepairedDutyProbe
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.parameters import Values
from mrm.xp import Floats


@dataclass(frozen=True, eq=False)
class MeanUse:
    """One test, through its longest exposure: at the mean use, and over the histories."""

    title: str
    at_mean: Probe
    simulated: DutyProbe
    tally: Tally
    power: float

    def log_weights(self, values: Values, draws: int) -> Floats:
        true = -self.simulated.log_reliability(values, draws)[0]
        taken = -self.at_mean.log_reliability(values, draws)[0]
        ratio = np.clip(true, 1e-150, 1e150) / np.clip(taken, 1e-150, 1e150)
        expected = np.minimum(self.tally.expected(values, draws), 1e6)
        return self.power * (self.tally.failures * np.log(ratio) - (ratio - 1) * expected)


def mean_uses(applied: Sequence[Applied], values: Values) -> list[MeanUse]:
    """Those of some tests that bear on these draws."""
    checks = (_mean_use(each) for each in applied if each.test.evidence.in_service)
    return [c for c in checks if c and all(p.name in values for p in c.simulated.parameters)]


@lru_cache(maxsize=16)  # Each later gate asks again, and a simulation takes a while.
def _mean_use(applied: Applied) -> MeanUse | None:
    test, tallies = applied.test, applied.tallies
    if not (tallies and test.extent.longest):
        return None
    whole = max((exposure for exposure, _ in test.extent.longest), key=lambda each: each.time)
    exposure = Exposure(whole.time, (replace(whole.steps_reached[-1], start=0.0),), whole.demands)
    event, covered = test.subject.event, test.subject.covered
    with suppress(InputError):  # Past the limit on changes of mode, all units are used alike.
        kind = RepairedDutyProbe if test.evidence.kind in ("counts", "recurrent") else DutyProbe
        simulated = kind.in_service(applied.tree, event, exposure, covered)
        at_mean = Probe.of(applied.tree, event, [exposure], covered)
        if isinstance(simulated, DutyProbe) and at_mean:
            power = applied.power * test.evidence.relevance
            return MeanUse(test.evidence.title, at_mean, simulated, tallies[0], power)
    return None
