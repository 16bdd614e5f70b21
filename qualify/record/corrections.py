"""The corrections that can move a stored result, and the studies that each bears on.

A record lists those that it was made with. The manual lists them all, under the same names.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from gates import Study
from gates.tests_run import Test
from likelihoods.degradation.traces import Traces
from mrm import Mixture
from mrm.inputs.errors import listed
from mrm.inputs.table import Table


@dataclass(frozen=True)
class Correction:
    name: str
    text: str
    moves: Callable[[Study], Iterator[str]]  # The parts of a study that it bears on.


def _tests(study: Study) -> Iterator[Test]:
    return (test for stage in study._stages for test in stage.tests)


def _with_entry(study: Study) -> Iterator[str]:
    entered = (test for test in _tests(study) if test.evidence.data and test.extent.entered)
    return (test.evidence.title for test in entered)


def _read_with_others(study: Study) -> Iterator[str]:
    return (t.evidence.title for t in _tests(study) if t.readings and len(t.subject.covered) > 1)


def _with_strays(study: Study) -> Iterator[str]:
    for test in _tests(study):
        if isinstance(own := test.likelihood.detail, Traces) and isinstance(own.start, float):
            side = own.threshold - own.start
            past = (side * (trace.values - own.threshold) >= 0 for trace in own.traces)
            kept = sum((trace.times > 0).sum() for trace in own.traces)
            left_out = kept < sum(row.exposure.time > 0 for row in test.readings)
            if left_out or any(each.any() and not each[-1] for each in past):
                yield test.evidence.title


def _planned_readings(study: Study) -> Iterator[str]:
    plans = (p for p in study.plans if any(test.kind == "degradation" for test in p.tests))
    return (f"the plan {plan.name}" for plan in plans)


def _from_a_fleet(study: Study) -> Iterator[str]:
    """Before this correction, nothing else gave a parameter a mixture."""
    return (
        label
        for label, own in study._stages[0].parameters.items()
        if isinstance(own.prior, Mixture)
    )


def _on_grids(study: Study) -> Iterator[str]:
    missions = study._stages[-1].missions
    return (each.event for each in missions if each.is_costly)


def _tables(study: Study) -> Iterator[tuple[str, str, Table]]:
    evidence = (test.evidence for test in _tests(study))
    return ((each.title, each.kind, each.data) for each in evidence if each.data)


def _with_loose_columns(study: Study) -> Iterator[str]:
    for title, kind, table in _tables(study):
        for column in table.columns:
            is_unnamed = column.stands_for("unit") and column.cells("unit") != column.text
            is_count = kind == "recurrent" and column.stands_for("count")
            if column.fallbacks or is_unnamed or is_count:
                yield title


def _from_workbooks(study: Study) -> Iterator[str]:
    sources = ((title, table.source.lower()) for title, _, table in _tables(study))
    return (title for title, source in sources if ".xls" in source or ".ods" in source)


def _with_units(study: Study) -> Iterator[str]:
    units = study._stages[0].tree.units.stress_units
    return (name for name, unit in units.items() if unit not in ("", "K", "%"))


CORRECTIONS = (
    Correction(
        "entry",
        "A table's column of ages at entry was passed over, so its units were credited from new.",
        _with_entry,
    ),
    Correction(
        "last reading",
        "The other events of a degradation test were credited up to the extrapolated crossings.",
        _read_with_others,
    ),
    Correction(
        "stray reading",
        "A unit that was read past the threshold, and then back before it, counted as failed.",
        _with_strays,
    ),
    Correction(
        "planned readings",
        "A planned degradation test showed no crossing later than 10 times its duration.",
        _planned_readings,
    ),
    Correction(
        "fleet tail",
        "A hierarchical fleet prior was replaced by a gamma or a lognormal with too thin a tail.",
        _from_a_fleet,
    ),
    Correction(
        "grids",
        "Ordered events were summed on fixed grids, and histories of modes merged, with no check.",
        _on_grids,
    ),
    Correction(
        "columns",
        "Counts under some headings were passed over, and n/a was taken as a unit's name.",
        _with_loose_columns,
    ),
    Correction(
        "workbook cells",
        "A padded number format lost its unit, and a formula without a result was read as 0.",
        _from_workbooks,
    ),
    Correction(
        "oilfield units",
        "A barrel was 31.5 gallons, and some other units were not what an engineer means by them.",
        _with_units,
    ),
)


def bearing_on(study: Study, made_with: Collection[str]) -> tuple[str, ...]:
    """Those that were made after a record, and that bear on its study."""
    later = (
        (each, dict.fromkeys(each.moves(study)))
        for each in CORRECTIONS
        if each.name not in made_with
    )
    return tuple(
        f"{c.name}. {c.text} It bears on {listed(parts, 5)}." for c, parts in later if parts
    )
