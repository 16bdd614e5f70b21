"""The longest time between proof tests at which a requirement on PFDavg is still met."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np

from gates.requirement import Requirement
from mrm.evaluation.pfd_probe import PfdProbe
from mrm.evaluation.trial_draws import taken
from mrm.parameters import Values
from mrm.xp import Floats

_MOST_TESTS = 2000  # In a mission, past which testing more often is no longer tried.
_DRAWS, _STEP = 16384, 1.5
_FEW_TESTS = 8  # With fewer, the average rises and falls with where the last of them comes.
_EFFORT, _ROOM = 0.5, 5e-4  # The relative room is for the error that this effort leaves.


def longest_intervals(
    probe: PfdProbe, requirement: Requirement, values: Values, log_r: Floats, independent: float
) -> dict[str, float] | None:
    """Each tested event's, with all changed in proportion. None if no interval is short enough.

    One as long as the mission means that no test is needed. The draws, which have `log_r` today,
    are worth so many `independent` ones. The risk is left two of its errors below the limit.
    """
    from scipy.optimize import brentq

    if not (probe.intervals and requirement.pfd):
        return None
    error = math.sqrt(requirement.limit * requirement.confidence / min(independent, len(log_r)))
    allowed, error = requirement.pfd * (1 - _ROOM), error if probe.parameters else 0.0
    # Draws at even steps of their rank today keep nearly those ranks under other intervals.
    step = max(len(log_r) // _DRAWS, 1) if probe.parameters else len(log_r)
    chosen = np.argsort(log_r, kind="stable")[step // 2 :: step]
    values, draws = taken(probe.parameters, values, chosen), len(chosen)
    level = min(requirement.confidence + 2 * error, 1.0)

    @cache
    def excess(log_stretch: float) -> float:
        stretched = replace(probe, stretch=math.exp(log_stretch), effort=_EFFORT)
        pfd = -np.expm1(stretched.log_reliability(values, draws)[0])
        return math.log(max(float(np.quantile(pfd, level)), 1e-300) / allowed)

    is_met = excess(0.0) <= 0
    last = 0.0
    for trial in _longer(probe) if is_met else _shorter(probe):
        if (excess(trial) <= 0) != is_met:
            last = brentq(excess, last, trial, xtol=1e-4) - 1e-4
            break
        last = trial
    else:
        if not is_met:
            return None
    return {name: min(math.exp(last) * own, probe.time) for name, own in probe.intervals.items()}


def _longer(probe: PfdProbe) -> list[float]:
    """Logs of factors on the intervals, up to that which leaves no test within the mission."""
    spans = [math.log(probe.time / each) for each in set(probe.intervals.values())]
    whole_numbers = (span - math.log(n) for span in spans for n in range(1, _FEW_TESTS))
    steps = np.arange(0, max(spans), math.log(_STEP))
    return sorted(float(each) for each in {*steps, *whole_numbers} if each > 0)


def _shorter(probe: PfdProbe) -> list[float]:
    """The same down to the most tests. Those that already span the mission start from there."""
    start = min(math.log(probe.time / min(probe.intervals.values())), 0)
    end = math.log(probe.tests / _MOST_TESTS)
    return [*np.arange(start, end, -math.log(_STEP)).tolist(), *[end] * (end < 0)]
