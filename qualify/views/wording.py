"""Figures and requirements in words, the same wherever they are shown."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gates import Requirement, Study
from mrm import SameAs
from mrm.inputs.units import Quantity, split
from mrm.numerics.summary import LEVELS
from mrm.priors import Mixture, TabulatedPrior, unit_of, written
from mrm.provenance import SOURCE_KEYS
from mrm.usage import is_as_in_service

if TYPE_CHECKING:
    from gates.planning.mapping import AssuranceMap

_MOST_PARTS = 4  # Of a mixture that is written out.


@dataclass(frozen=True)
class Tabulated:
    """A table in words. Its columns hold figures, except for `text_columns`."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: Sequence[int] = (0,)


def value_phrase(value: object) -> str:
    """A stated value: a number, a prior, or lists and mappings of them."""
    if isinstance(value, SameAs):
        return f"the same as {value.same_as}"
    if isinstance(value, Mixture) and (len(value.of) <= _MOST_PARTS or unit_of(value)):
        parts = (f"{small_percent(weight)} {value_phrase(part)}" for weight, part in value.parts)
        return f"mixture({', '.join(parts)})"
    if isinstance(value, Mixture | TabulatedPrior):
        low, median, high = value.quantile(LEVELS)
        kind = f"mixture of {len(value.of)}" if isinstance(value, Mixture) else "tabulated"
        return f"{kind} (p05 {low:.4g}, median {median:.4g}, p95 {high:.4g})"
    if is_as_in_service(value):
        return "as in service"
    fields = written(value)
    if isinstance(fields, Mapping):
        unsaid = ("dist", *SOURCE_KEYS) if "dist" in fields else ()
        stated = (f"{key} {value_phrase(own)}" for key, own in fields.items() if key not in unsaid)
        return f"{fields.get('dist', '')}({', '.join(stated)})"
    if isinstance(value, list | tuple):
        return ", ".join(map(value_phrase, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def figure(value: float) -> str:
    """Three digits, as in 1,230, 0.75 or 2.5e-7."""
    digits, _, power = f"{value:.2e}".partition("e")
    if value == 0 or not math.isfinite(value) or -3 <= int(power) < 7:
        return f"{float(f'{value:.3g}'):,.10g}"
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def small_percent(value: float) -> str:
    """Three digits of a probability of any size."""
    if 0 < value < 1e-5:
        return f"{value:.2e}" if value > 1e-30 else "<1e-30"
    return f"{100 * value:#.3g}".rstrip(".") + "%" if value else "0%"


def percent(value: float | None, decimals: int = 1) -> str:
    """A percentage that never rounds to 0% or 100% unless it is that exactly."""
    if value is None:
        return "-"
    least = 10.0**-decimals / 100
    if 0 < value < least / 2:
        return f"<{least:.{decimals}%}"
    if 1 - least / 2 <= value < 1:
        return f">{1 - least:.{decimals}%}"
    return f"{value:.{decimals}%}"


def stated_percent(value: float) -> str:
    return f"{100 * value:.13g}%"


def decimals_beside(complement: float) -> int:
    """Decimals of a percentage that resolve a figure, or its distance from 100%, of this size."""
    return min(12, max(1, math.floor(1e-9 - math.log10(complement)))) if complement > 0 else 1


def time_phrase(time: Quantity, time_unit: str | None) -> str:
    time, own_unit = split(time)
    if own_unit:
        return f"{time:.10g} {own_unit}"
    unit = time_unit or "time unit"
    spelt_out = unit in ("second", "minute", "hour", "day", "week", "month", "year", "time unit")
    return f"{time:.10g} {unit}{'s' if spelt_out and time != 1 else ''}"


def duration_label(grid: AssuranceMap) -> str:
    return (grid.measure or "").capitalize() + (f" [{grid.unit}]" if grid.unit else "")


def event_title(name: str, label: str | None) -> str:
    return f"{name}: {label}" if label else name


def plural(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def requirement_phrase(requirement: Requirement, time_unit: str | None) -> str:
    """As in 'operation: 90% reliability over 27 years, with 80% confidence'."""
    mission = []
    if requirement.time is not None:
        mission.append(time_phrase(requirement.time, time_unit))
    if (demands := requirement.demands) is not None:
        mission.append(plural(demands if isinstance(demands, int) else len(demands), "demand"))
    over = f" over {' and '.join(mission)}" if mission else ""
    subject = f"{requirement.name} ({requirement.event})" if requirement.name else requirement.event
    target = (
        f"PFDavg at most {requirement.pfd:.10g}"
        if requirement.pfd
        else f"{stated_percent(requirement.reliability or 0)} reliability"
    )
    return f"{subject}: {target}{over}, with {stated_percent(requirement.confidence)} confidence"


def shortfall_phrase(requirement: Requirement) -> str:
    """What the risk is the probability of."""
    if requirement.pfd:
        return f"PFDavg is above {requirement.pfd:.10g}"
    return f"reliability is below {stated_percent(requirement.reliability or 0)}"


def pfd_figure(value: float) -> str:
    """As in 8.75e-3, the way that safety engineers write it."""
    digits, _, power = f"{value:.2e}".partition("e")
    return f"{digits}e{int(power)}" if 0 < value < 0.1 else f"{value:.3g}"


def requirement_title(study: Study, number: int) -> str:
    phrase = requirement_phrase(study.requirements[number - 1], study.time_unit)
    return f"Requirement {number}. {phrase}"


def with_error(value: float, error: float | None, decimals: int) -> str:
    """A probability, and its Monte Carlo error in percentage points."""
    return f"{value:.{decimals}%} ± {100 * (error or 0):.{decimals}f}"
