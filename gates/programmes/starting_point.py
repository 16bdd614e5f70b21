"""A test to start from, for someone who will then vary it by hand."""

from __future__ import annotations

from typing import Any

from gates.advice.stress_limits import harshest, uses_in
from gates.advice.suggestions import Suggestions
from gates.advice.trial_sizes import sizes
from gates.planning.knowledge import Knowledge
from gates.results import Result

_USUAL_UNITS = 10


def event_to_start_with(result: Result, suggested: Suggestions) -> str:
    """That of the best suggestion, or else the driver about which there is most to learn."""
    if tests := [each.test for each in suggested.drivers if each.test]:
        best = min(
            tests, key=lambda t: (-round(t.assurance, 2), t.judged.prospects.risk_after_p05.value)
        )
        return str(best.stated["tests"][0]["event"])
    last = result.gates[-1]
    today = last.requirements[suggested.requirement - 1]
    if not today.drivers:
        return next(iter(last._stage.tree.below(today.requirement.event)))
    return max(today.drivers, key=lambda each: each.variance_share or 0).event


def starting_test(result: Result, suggested: Suggestions, event: str) -> dict[str, Any]:
    """The suggested test of a basic event, or else one of middling size, as a study states it.

    Its stress is never above what the study has put that event under.
    """
    for each in suggested.drivers:
        if each.event == event and each.test:
            return dict(each.test.stated["tests"][0])
    known = Knowledge.of(result, result.gates[-1]._stage, suggested.requirement - 1)
    conditions = harshest(result, event, uses_in(result), known.medians)
    every = sizes(known.mission, event, conditions, known.medians)
    units = min((each.units for each in every), key=lambda count: abs(count - _USUAL_UNITS))
    own = [each for each in every if each.units == units]
    return dict(own[(len(own) - 1) // 2].test)
