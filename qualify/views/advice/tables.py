"""The improvement that a requirement needs, as a table."""

from __future__ import annotations

from gates.advice.knowing import is_unsound
from gates.advice.redesign import factor_figure
from gates.results import Result
from qualify.views.wording import Tabulated, decimals_beside, event_title, percent, stated_percent

_LEADING, _MOST_ROWS = 6, 20


def improvement_table(result: Result, index: int) -> Tabulated | None:
    """For the requirement at `index`, from 0, at the last gate. None if none is asked for."""
    assessment = result.gates[-1].requirements[index]
    if (allocation := assessment.allocation) is None or is_unsound(assessment):
        return None
    requirement, events = assessment.requirement, result.gates[-1]._stage.tree.basic_events
    together = allocation.factors if len(allocation.factors) > 1 else {}
    alone = sorted(
        (d.improvement_needed, d.event) for d in assessment.drivers if d.improvement_needed
    )
    named = {*allocation.factors, *(name for _, name in alone[:_LEADING])}
    chosen = [each for each in assessment.drivers if each.event in named]
    rows = [
        [
            event_title(each.event, events[each.event].label),
            percent(each.unreliability_share),
            factor_figure(each.improvement_needed) if each.improvement_needed else "not enough",
            factor_figure(together[each.event]) if each.event in together else "-",
        ]
        for each in chosen[:_MOST_ROWS]
    ]
    if rest := [each for each in chosen[_MOST_ROWS:] if each.event in together]:
        share = sum(each.unreliability_share or 0 for each in rest)
        factor = factor_figure(together[rest[0].event])
        rows.append([f"{len(rest)} other events", percent(share), "", factor])
    headings = [
        "Improvement needed",
        "Share of\n" + ("PFDavg" if requirement.pfd else "unreliability"),
        "Factor if it\nalone improves",
        "Factor if these\nimprove together",
    ]
    note = "The event's hazard must fall by at least this factor, at every age. "
    if together:
        risk = percent(allocation.risk, decimals_beside(requirement.limit))
        limit = stated_percent(requirement.limit)
        note += f"Together they leave a risk of {risk}, against a limit of {limit}. "
    note += "Aim higher: a new design must also be shown to be that much better."
    width = 4 if together else 3
    return Tabulated("", headings[:width], [row[:width] for row in rows], note)
