"""The assurance of a planned test over its units and its duration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gates.planning.assurance import quick_prospects
from gates.planning.executor import executor
from gates.planning.knowledge import Knowledge
from gates.planning.plans import Plan
from gates.planning.scalable import Scalable
from gates.results import Result, strict
from gates.sampling.progress import Progress, silent
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity
from mrm.records import each, positive_quantity, whole


@dataclass(frozen=True)
class AssuranceMap:
    """`assurance` has a row for each of `units`, and a column for each of `durations`."""

    measure: str | None
    unit: str | None
    units: tuple[int, ...]
    durations: tuple[float | None, ...]
    assurance: tuple[tuple[float, ...], ...]
    assurance_error: tuple[tuple[float, ...], ...]
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return strict(asdict(self))


def assurance_map(
    result: Result,
    plan: Plan,
    *,
    units: Sequence[int] | None = None,
    durations: Sequence[Quantity] | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> AssuranceMap:
    """A test's assurance over units and durations: by default 1/4 to 4 times its own."""
    scalable, found = Scalable.of(result, plan), Findings()
    factors = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4])
    if units is None:
        sizes = np.ceil(factors * scalable.units)
        units = np.unique(np.minimum(sizes, scalable.most_units)).tolist()
    counts = found.convert("units", units, each(lambda value: whole(value, least=1))) or ()
    if scalable.ready.trials[0].named and max(counts, default=0) > scalable.most_units:
        found.error(f"only {scalable.most_units} units are on test to go on.", "units")
    lengths: Sequence[float | None] = [None]
    if durations is not None and not scalable.duration:
        found.error("durations cannot vary, as the test has no time, cycles or demands.")
    elif durations is not None:
        tree, timed = scalable.ready.stage.tree, scalable.measure == "time"
        size = each(
            lambda x: tree.units.convert(positive_quantity(x), "time" if timed else "number")
        )
        converted = found.convert("durations", durations, size) or ()
        lengths = [length / scalable.unit_length for length in converted]
    elif scalable.duration:
        scaled = scalable.start + factors * (scalable.duration - scalable.start)
        lengths = (np.unique(np.ceil(scaled)) if scalable.measure == "demands" else scaled).tolist()
    if not found.failed and not (counts and lengths):
        found.error("units and durations each need at least one value.")
    found.raise_errors()

    knowledge = Knowledge.of(result, scalable.ready.stage, scalable.ready.requirement)
    plans = [scalable.trials(count, length) for length in lengths for count in counts]
    with executor(quick_prospects, knowledge, scheduler, progress or silent) as evaluate:
        cells = evaluate(plans)
    rows = [[cell.assurance for cell in cells[row :: len(counts)]] for row in range(len(counts))]
    rough = sum(cell.rough for cell in cells)
    return AssuranceMap(
        measure=scalable.measure,
        unit=scalable.unit,
        units=counts,
        durations=tuple(lengths),
        assurance=tuple(tuple(cell.value or 0.0 for cell in row) for row in rows),
        assurance_error=tuple(tuple(cell.error or 0.0 for cell in row) for row in rows),
        warnings=(f"Too few effective draws stand behind {rough} of the map's cells.",)
        * bool(rough),
    )
