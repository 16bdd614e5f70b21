"""A programme as tables: where it stops, and how it compares with the same tests all at once."""

from __future__ import annotations

from gates.planning.assurance import PlanResult
from qualify.views.programmes.figures import cost_phrase, estimate_phrase
from qualify.views.wording import Tabulated


def stage_tables(each: PlanResult) -> list[Tabulated]:
    if (staged := each.staged) is None:
        return []
    stages = [
        [
            f"{each.plan.stages.index(stage.name) + 1}. {stage.name}",
            cost_phrase(stage.cost),
            *map(estimate_phrase, (stage.p_run, stage.p_stop_met, stage.p_stop_not_met)),
        ]
        for stage in staged.stages
    ]
    to_come = {stage.name for stage in staged.stages}
    note = " ".join(f"{n} has been carried out." for n in each.plan.stages if n not in to_come)
    ways = {
        "In stages": (each.expected_cost, each.prospects),
        "All at once": (each.cost, staged.all_at_once),
    }
    compared = [
        [
            way,
            cost_phrase(cost),
            estimate_phrase(own.assurance),
            estimate_phrase(own.consumers_risk),
        ]
        for way, (cost, own) in ways.items()
    ]
    legend = (
        "It stops once the requirement is met, or no longer can be. Stopping at the first pass "
        "also accepts equipment that the later stages would have turned down, so weigh the saving "
        "against the consumer's risk."
    )
    legend += " The expected cost needs a cost for every stage." * (each.cost is None)
    headings = [
        "Stage",
        "Cost",
        "Chance that\nit is run",
        "Stops here,\nmet",
        "Stops here,\nnot met",
    ]
    return [
        Tabulated(f"The stages of {each.plan.name}", headings, stages, note),
        Tabulated("", ["Run", "Expected cost", "Assurance", "Consumer's risk"], compared, legend),
    ]
