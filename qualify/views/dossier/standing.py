"""Where each requirement stands, in the few sentences that a review board reads first."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from gates import Result
from gates.results import Assessment
from gates.tracing.traces import Tracer
from mrm.inputs.errors import listed
from qualify.views.advice.next_step import next_step
from qualify.views.wording import (
    decimals_beside,
    percent,
    pfd_figure,
    shortfall_phrase,
    stated_percent,
    with_error,
)

if TYPE_CHECKING:
    from gates.planning.assurance import PlanComparison

_MOST_NAMED = 3


def standing(result: Result, index: int, plans: PlanComparison | None = None) -> list[str]:
    """What is shown, what that rests on, and what to do next."""
    each = result.gates[-1].requirements[index]
    lines = shown_sentence(each), belief_sentence(result, each), next_step(result, index, plans)
    return [line for line in lines if line]


def shown_figure(each: Assessment) -> str:
    """Rounded against the equipment, so that it never reaches a target that is missed."""
    if (target := each.requirement.reliability) is None:
        pfd = 1 - each.shown
        step = 10.0 ** (math.floor(math.log10(pfd)) - 2) if pfd > 0 else 1
        return pfd_figure(step * math.ceil(pfd / step - 1e-6))
    decimals = decimals_beside(1 - target)
    step = 10.0**-decimals / 100
    shown = step * math.floor(each.shown / step + 1e-6 * (each.shown >= target))
    return percent(min(shown, 1 - 1e-16) if each.unreliability.mean else each.shown, decimals)


def shown_sentence(each: Assessment) -> str:
    requirement, decimals = each.requirement, decimals_beside(each.requirement.limit) + 1
    what = "PFDavg is at most" if requirement.pfd else "the reliability is at least"
    confidence, limit = map(stated_percent, (requirement.confidence, requirement.limit))
    shown = f"With {confidence} confidence, {what} {shown_figure(each)}."
    figure = with_error(each.risk, each.risk_error, decimals)
    risk = f"risk that {shortfall_phrase(requirement)} is {figure}"
    if each._in_doubt:
        return (
            f"{shown} Under the stated path, the {risk}, against a limit of {limit}. A degradation "
            "path that fits the readings clearly better gives another verdict; see the warnings."
        )
    side = {"met": "within", "not met": "above", "undecided": "which cannot be told from"}
    said = f"{shown} The {risk}, {side[each.verdict]} the limit of {limit}."
    residual = f" That leaves a residual uncertainty of {percent(each.residual, decimals)}."
    return said + residual * bool(each.residual)


def belief_sentence(result: Result, each: Assessment) -> str:
    if not each.drivers or not each.unreliability.mean:
        return ""
    belief = Tracer(result.gates[-1]).belief(each)
    kinds = (
        (belief.untested, "no test covers"),
        (belief.barely_narrowed, "the tests have barely narrowed"),
    )
    parts = [f"{words} ({listed(names, _MOST_NAMED)})" for names, words in kinds if names]
    if not parts:
        return "Tests have narrowed every event that matters to it."
    figure = "PFDavg" if each.requirement.pfd else "unreliability"
    shares = f"{percent(belief.unreliability_share, 0)} of its {figure}"
    if each.unreliability.sd:
        shares += f" and {percent(belief.variance_share, 0)} of its variance rest"
    else:
        shares += " rests"
    return f"{shares} on belief: on events that {' or that '.join(parts)}."


def readiness_sentence(result: Result) -> str:
    """Empty unless the last gate names the level that it is to confirm."""
    if not result.study.gates or (wanted := result.study.gates[-1].trl) is None:
        return ""
    events = result.gates[-1]._stage.tree.events.items()
    levels = {name: each.trl for name, each in events if each.trl is not None}
    below = [f"{name} (TRL {level})" for name, level in levels.items() if level < wanted]
    said = f"This gate is to confirm technology readiness level (TRL) {wanted}."
    if below:
        return f"{said} The study rates {listed(below, 6)} below that."
    return said + " No event that has a level is rated below that." * bool(levels)
