"""What the views of field data share: estimates and checks in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fielddata.estimate import Estimate
from fielddata.hypothesis_test import HypothesisTest
from likelihoods.repairs.virtual_age import KIJIMA
from mrm.inputs.units import Units
from qualify.views.wording import Tabulated, decimals_beside, percent, stated_percent

REPAIR_NAMES = {
    "minimal": "minimal repair",
    "renewal": "renewal",
    "imperfect": "imperfect repair (Kijima I)",
    "kijima2": "imperfect repair (Kijima II)",
    "none": "separate lives",
}


def q_meaning(repair: str) -> str:
    """A sentence to add to a note, if this repair has a q."""
    if not (age := KIJIMA.get(repair)):
        return ""
    return f" A repair keeps the part q of {age}: 0 is as good as new, 1 as old as it was."


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:,.{digits}g}"


def bounded(estimate: Estimate, digits: int = 4) -> list[str]:
    """Two cells: the estimate, and its bounds."""
    lower, upper = (number(bound, digits) for bound in (estimate.lower, estimate.upper))
    return [number(estimate.estimate, digits), f"{lower} to {upper}"]


def bounded_percent(estimate: Estimate) -> list[str]:
    """As `bounded`, with the decimals that tell the figure from 0% or from 100%."""
    decimals = min(decimals_beside(min(estimate.estimate, 1 - estimate.estimate) / 10), 7)
    decimals = 1 if estimate.estimate < 1e-6 else decimals
    middle, lower, upper = (percent(each, decimals) for each in vars(estimate).values())
    return [middle, f"{lower} to {upper}"]


def bounds_heading(confidence: float) -> str:
    return f"{stated_percent(confidence)} bounds"


def with_unit(heading: str, time_unit: str | None) -> str:
    return f"{heading} [{time_unit}]" if time_unit else heading


def levels_phrase(levels: Mapping[str, float], units: Units) -> str:
    def phrase(name: str, level: float) -> str:
        unit = units.stress_units[name]
        level, unit = (level - 273.15, "°C") if unit == "K" else (level, unit)
        return f"{name} {round(level, 9):.6g} {unit}".strip()

    return ", ".join(phrase(name, level) for name, level in levels.items())


def round_times(low: float, high: float, most: int = 8) -> list[float]:
    """Round numbers, spread evenly in the logarithm."""
    low, high = np.clip([low, high], 1e-100, 1e100)
    digits = 1 if high > 30 * low else 2
    return sorted({float(f"{time:.{digits}g}") for time in np.geomspace(low, high, most)})


def checks_table(title: str, checks: Sequence[HypothesisTest]) -> Tabulated:
    rows = [
        [
            check.name,
            check.method,
            number(check.statistic, 3),
            _p_value(check.p_value),
            check.finding,
        ]
        for check in checks
    ]
    headings = ["Check", "Test", "Statistic", "p-value", "Finding"]
    note = "".join(_groups_note(check.groups) for check in checks if check.groups)
    return Tabulated(title, headings, rows, note, text_columns=(0, 1, 4))


def _groups_note(groups: Sequence[Sequence[str]]) -> str:
    named = "; ".join(f"({', '.join(group)})" for group in groups)
    return (
        f"Proposed groups of populations, the shortest-lived first: {named}. The test finds no "
        "difference within a group, which with few failures does not show that there is none."
    )


def _p_value(value: float | None) -> str:
    return "<0.0001" if value is not None and value < 1e-4 else number(value, 2)
