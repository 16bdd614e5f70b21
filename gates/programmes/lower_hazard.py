"""Where a requirement would stand if the hazard of some events fell by a factor."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from gates.advice.knowing import is_unsound
from gates.planning.knowledge import Knowledge
from gates.planning.stated_outcome import verdict_under
from gates.results import Result
from gates.verdict import Verdict
from mrm.inputs.errors import Findings


@dataclass(frozen=True)
class Standing:
    """The figures of an Assessment that a what-if sets beside today's."""

    verdict: Verdict
    risk: float
    risk_error: float
    shown: float


def with_lower_hazard(
    result: Result, index: int, events: Collection[str], factor: float
) -> Standing:
    """For the requirement at `index`, from 0. As `improvement_needed`, it keeps today's draws."""
    last, found = result.gates[-1], Findings()
    today = last.requirements[index]
    if not (math.isfinite(factor) and factor > 0):
        found.wrong("factor", factor, "it must be above 0")
    for name in (name for name in events if name not in last._stage.tree.basic_events):
        found.error(f"{name!r} is not a basic event.", "events")
    found.raise_errors()
    parts = {name: 1 / factor for name in events if name in today._mission.events}
    if factor == 1 or not parts:
        return Standing(today.verdict, today.risk, today.risk_error, today.shown)
    known = Knowledge.of(result, last._stage, index)
    assert known.mission.probe is not None
    mission = replace(known.mission, probe=known.mission.probe.fitted_to_hazards(parts))
    log_r = mission.log_reliability(known.values, known.draws)
    better = replace(known, mission=mission, log_reliability=log_r)
    risk, error, verdict = verdict_under(better, np.ones(known.draws))
    # What puts today's figures in doubt does so for these too.
    verdict = "undecided" if known.faults or is_unsound(today) else verdict
    return Standing(verdict, risk, error, replace(today, risk=risk, _log_reliability=log_r).shown)
