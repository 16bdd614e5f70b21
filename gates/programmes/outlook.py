"""What a set of plans comes to, where that is not just to choose among them."""

from __future__ import annotations

from collections.abc import Sequence

from gates.advice.redesign import redesign_advice
from gates.programmes.ranking import NIL, Merit
from gates.results import Result

_LIKELY = 0.5


def outlook(result: Result, plans: Sequence[Merit]) -> dict[int, str]:
    """Advice for each requirement that is met already, or that its plans are unlikely to meet."""
    advice = {}
    for number in sorted({each.requirement for each in plans}):
        if result.gates[-1].requirements[number - 1].verdict == "met":
            advice[number] = _met_already(result, number)
        elif text := _out_of_reach(result, [p for p in plans if p.requirement == number]):
            advice[number] = text
    return advice


def _met_already(result: Result, number: int) -> str:
    last = result.gates[-1]
    text = (
        f"Requirement {number} is met already, at {last.name}, so it needs no test. A plan's "
        "assurance is only the chance that it stays met, which is highest for the weakest test."
    )
    unmet = (n for n, each in enumerate(last.requirements, start=1) if each.verdict != "met")
    if other := next(unmet, None):
        text += f" Requirement {other} is not: to plan for it, state requirement: {other}."
    return text


def _out_of_reach(result: Result, plans: Sequence[Merit]) -> str:
    best, number = max(plans, key=lambda each: each.assurance.value or 0), plans[0].requirement
    today, assurance = result.gates[-1].requirements[number - 1], best.assurance.value or 0
    ceiling = min(1.0, (1 - today.risk) / today.requirement.confidence)
    if assurance >= _LIKELY or (ceiling >= _LIKELY and not best.is_nil):
        return ""
    if best.is_nil:
        opening = f"No plan here has even a {NIL:.0%} chance of meeting requirement {number}."
    else:
        opening = (
            f"No plan here is likely to meet requirement {number}: the most assurance is "
            f"{assurance:.0%}."
        )
    redesign = redesign_advice(result, number - 1)
    if ceiling >= _LIKELY:
        return (
            f"{opening} Larger tests, or tests of other events, may: see mrm size and mrm suggest. "
            f"The other way is a redesign. {redesign}"
        )
    text = (
        f"{opening} No test of the present design can have more than "
        f"{max(ceiling, NIL):.0%} assurance, so plan a redesign. {redesign}"
    )
    if (changed := max(plans, key=lambda each: each.ceiling)).ceiling >= _LIKELY:
        text += (
            f" After the changes of {changed.name}, larger or other tests may pass: the ceiling "
            f"is then {changed.ceiling:.0%}."
        )
    return text
