"""Why a plan is unlikely to pass, and what its tests stand for, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from gates import Result
from gates.advice.redesign import redesign_advice
from gates.planning.assurance import PlanResult
from gates.programmes.obstacles import Diagnosis
from mrm.inputs.errors import listed
from qualify.views.wording import decimals_beside, figure, percent, stated_percent, time_phrase

_MOST_NAMED = 4


def reasons(result: Result, judged: PlanResult, found: Diagnosis) -> Iterator[str]:
    """A short paragraph for each obstacle."""
    figures, limit = judged.prospects, result.study.requirements[judged.requirement - 1].limit
    events, decimals = listed(found.events, _MOST_NAMED), decimals_beside(limit)
    against = f"against a limit of {stated_percent(limit)}"
    others = f" Look at {listed(found.others)}." if found.others else ""
    for obstacle in found.obstacles:
        if obstacle == "met":
            yield (
                "The requirement is met already, so it needs no test. Assurance is then only the "
                "chance that it stays met, which is highest for the weakest test."
            )
        elif obstacle == "doubt":
            yield (
                "Today's figures are in doubt, and so are these. Mend what the study's warnings "
                "name before you pay for a test."
            )
        elif obstacle == "ceiling":
            design = "Even the new design" if judged.plan.changes else "The design"
            advice = "" if judged.plan.changes else redesign_advice(result, judged.requirement - 1)
            yield (
                f"A redesign is needed. {design} is probably not good enough, and a test can only "
                "show what is there: no test of it can have more than "
                f"{percent(max(figures.ceiling, 0.01), 0)} assurance. {advice}"
            ).strip()
        elif obstacle == "untested":
            risk = percent(figures.risk_before.value, decimals)
            yield f"The design changes alone leave a risk of {risk}, {against}."
        elif obstacle == "elsewhere":
            yield f"This requirement does not depend on {events}.{others}"
        elif obstacle == "known":
            yield (
                f"The study states every figure of {events} as known exactly, so no test can "
                "change them. If they are not, give them a range."
            )
        elif obstacle == "others":
            best = "turned out as well as can be hoped" if found.is_at_best else "could never fail"
            yield (
                f"Testing {events} is not enough. Even if that {best}, the risk would be "
                f"{percent(found.least_risk, decimals)}, {against}.{others}"
            )
        elif obstacle == "harsh":
            yield (
                "It would pass if no unit failed, but the chance of that is only "
                f"{percent(figures.p_no_failures.value)}. Try a shorter or milder test, or a kind "
                "that records when each unit fails."
            )
        else:
            yield (
                "The test tells too little. Even a good outcome would leave a risk of "
                f"{percent(figures.risk_after_p05.value, decimals)}, {against}. "
                f"{_remedy(judged, found)}"
            )


def _remedy(judged: PlanResult, found: Diagnosis) -> str:
    if all(test.kind == "estimate" for test in judged.plan.tests):
        return "It would take an analysis with a smaller error factor, or a test."
    if found.service_times and max(found.service_times.values()) < found.mission_time:
        return (
            "It is too short or too mild: no unit reaches the end of the mission. Make it longer, "
            "or harsher if the part can bear that."
        )
    return f"Try more units{', or a longer test' * bool(found.service_times)}."


def service_phrase(result: Result, found: Diagnosis) -> str:
    """Empty if nothing that is tested ages."""

    def length(time: float) -> str:
        return time_phrase(1, unit) if time == 1 else f"{figure(time)} {units}"

    unit = result.study.time_unit
    units = time_phrase(2, unit).partition(" ")[2]
    parts = [f"{length(time)} for {name}" for name, time in found.service_times.items()]
    if not parts:
        return ""
    mission = f" The mission is {length(found.mission_time)}." * bool(found.mission_time)
    return f"In service, a unit's test stands for about {listed(parts, _MOST_NAMED)}.{mission}"
