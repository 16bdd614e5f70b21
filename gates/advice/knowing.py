"""How much it would help to know one event perfectly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gates.results import Assessment, GateResult
from gates.sampling.solution import REPLICATES, behind
from mrm.evaluation.pfd_probe import PfdProbe
from mrm.evaluation.probe import Probe
from mrm.xp import Floats

HARDLY = 0.25  # A chance of meeting the requirement below which redesign is the advice.
_BEST_PART, _RESAMPLES = 0.05, 40


@dataclass(frozen=True)
class Worth:
    """If an event's own probability over the mission were known, and nothing else were tested.

    `chance_met` is the probability that the requirement would then be met, with its Monte Carlo
    error. `risk_at_best` is the risk if the event proves to be within its best 5%.
    """

    chance_met: float
    chance_met_error: float
    risk_at_best: float


def ceiling(assessment: Assessment) -> float:
    """The most assurance that any test can have, since the risk after it averages to today's."""
    return min(1.0, (1 - assessment.risk) / assessment.requirement.confidence)


def is_unsound(assessment: Assessment) -> bool:
    """Whether it is undecided because its figures are in doubt, and not because it is close."""
    is_close = abs(assessment.risk - assessment.requirement.limit) <= 2 * assessment.risk_error
    return assessment.verdict == "undecided" and (assessment._in_doubt or not is_close)


def worth_of_knowing(gate: GateResult, index: int, event: str) -> Worth:
    """For the requirement at `index`, from the joint draws in the order of the event's probability.

    So what the event says of others, through shared parameters or a shared test, counts too.
    """
    assessment = gate.requirements[index]
    limit, hazard = assessment.requirement.limit, _own_hazard(assessment, event)
    if hazard.min() == hazard.max():
        return Worth(float(assessment.verdict == "met"), 0.0, assessment.risk)
    short = assessment.requirement.falls_short(assessment._log_reliability)
    rest = _short_by_the_rest(gate, assessment, event)
    short = short - rest + rest.mean()  # The same mean at every rank, with less scatter.
    order = np.argsort(hazard, kind="stable")
    # Under not or xor, it may be a high probability that helps.
    order = max(order, order[::-1], key=lambda each: np.cumsum(limit - short[each]).max())
    slack, replicate = limit - short[order], order // (len(order) // REPLICATES)
    counts = np.random.default_rng(0).multinomial(
        REPLICATES, np.full(REPLICATES, 1 / REPLICATES), _RESAMPLES
    )
    others = [_passing(slack, each[replicate]) for each in counts]
    best = short[order[: round(_BEST_PART * len(order))]].mean().clip(0, 1)
    return Worth(_passing(slack, np.ones(len(order))), float(np.std(others, ddof=1)), float(best))


def _short_by_the_rest(gate: GateResult, assessment: Assessment, event: str) -> Floats:
    """Which draws fall short through events of which this one tells nothing: a control variate."""
    mission, draws = assessment._mission, len(assessment._log_reliability)
    assert mission.probe is not None
    parameters = mission.tree.parameters
    blocks = behind(parameters[event], gate._posterior)
    joined = {name for block in blocks for name in block.named(block.draws)}

    def is_joined(owner: str) -> bool:
        return any(each.name in joined for each in parameters[owner])

    if any(map(is_joined, mission.probe.logic.factors)):
        return np.zeros(draws)
    log_r = assessment._rescaler.apart_from(list(filter(is_joined, mission.events)))
    return assessment.requirement.falls_short(log_r).astype(float)


def _passing(slack: Floats, weights: Floats) -> float:
    """The part of the draws before the risk, fitted as a rising curve, crosses its limit.

    That is where the running sum of the limit less each draw's shortfall is highest.
    """
    end = int(np.concatenate([[0.0], np.cumsum(slack * weights)]).argmax())
    return float(weights[:end].sum() / weights.sum())


def _own_hazard(assessment: Assessment, event: str) -> Floats:
    mission, draws = assessment._mission, len(assessment._log_reliability)
    # Only the order matters, so the mean use under the modes will do.
    probe = (
        PfdProbe.in_service(mission.tree, event, mission.exposure)
        if mission.averaged
        else Probe.of(mission.tree, event, [mission.exposure])
    )
    if probe is None:
        return np.zeros(draws)
    values = assessment._values
    return -probe.fitted(values, mission.seed).log_reliability(values, draws)[0]
