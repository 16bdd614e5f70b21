"""What to redesign, and by how much, in a sentence."""

from __future__ import annotations

from gates.advice.allocation import Allocation, rounded_up
from gates.results import Result
from mrm.inputs.errors import listed

_MOST_NAMED = 12


def factor_figure(factor: float) -> str:
    """Rounded up, as in 1.25, 4.3 or 1,200."""
    factor = rounded_up(factor)
    return f"{factor:,.10g}" if factor < 1e6 else f"{factor:.2g}".replace("+0", "").replace("+", "")


def allocation_phrase(allocation: Allocation) -> str:
    """As in 'redesign seal to cut its hazard by a factor of at least 4.3'."""
    names, factor = list(allocation.factors), factor_figure(max(allocation.factors.values()))
    whose = "its hazard" if len(names) == 1 else "the hazard of each"
    return f"redesign {listed(names, _MOST_NAMED)} to cut {whose} by a factor of at least {factor}"


def redesign_advice(result: Result, index: int) -> str:
    """For the requirement at `index`, from 0, at the last gate."""
    assessment = result.gates[-1].requirements[index]
    if assessment.verdict == "met":
        return "The requirement is met, so no redesign is needed."
    if allocation := assessment.allocation:
        if any(each.improvement_needed for each in assessment.drivers):
            return f"To meet the requirement, {allocation_phrase(allocation)}."
        return f"No one event is enough: {allocation_phrase(allocation)}."
    # The verdict may rest on more draws than the factors do, and those may just meet it.
    if assessment.verdict == "undecided" or any(d.improvement_needed for d in assessment.drivers):
        return (
            "The risk is too close to its limit, or too unsure, to say what a redesign must gain."
        )
    limit = assessment.requirement.limit
    if gone := [each.event for each in assessment.drivers if each.risk_without <= limit]:
        return f"No lower hazard is enough: redesign so that {gone[0]} cannot occur at all."
    return (
        "No lower hazard of any event was found to meet the requirement: redesign the system "
        "itself, or remove what is certain to fail."
    )
