"""What a requirement with pfd adds to a run's tables: SIL bands, and the longest test interval."""

from __future__ import annotations

import math

from gates.proof_testing.sil import UPPER_BOUNDS
from gates.results import Assessment, Result
from mrm.evaluation.pfd_probe import PfdProbe
from mrm.inputs.errors import listed
from qualify.views.wording import Tabulated, percent, time_phrase

_BANDS = (
    "Each figure is the probability that PFDavg lies in that band: SIL 4 below 1e-4, SIL 3 below "
    "1e-3, SIL 2 below 1e-2 and SIL 1 below 0.1. A SIL also makes demands on the architecture and "
    "on the design process, which are not judged here."
)


def sil_table(result: Result, index: int) -> Tabulated:
    rows = [
        [gate.name, *map(percent, (gate.requirements[index].sil or {}).values())]
        for gate in result.gates
    ]
    headings = ["Gate", *(f"SIL {level}" for level in UPPER_BOUNDS), "No SIL"]
    return Tabulated("", headings, rows, _BANDS)


def interval_sentence(result: Result, index: int) -> str:
    """How seldom the equipment may be tested, at the last gate. Empty if nothing is tested."""
    each, gate = result.gates[-1].requirements[index], result.gates[-1].name
    if not (isinstance(probe := each._mission.probe, PfdProbe) and probe.intervals):
        return ""
    if (longest := each.longest_proof_test) is None:
        return (
            f"At {gate}, no proof test interval is short enough to meet it. Look to the drivers: "
            "to what the tests do not reveal, and to the time that repairs take."
        )
    if min(longest.values()) >= probe.time:
        return f"At {gate}, it would be met with no proof test at all."
    together: dict[tuple[float, float], list[str]] = {}
    for name in each._mission.tree.in_order(longest):
        together.setdefault((longest[name], probe.intervals[name]), []).append(name)
    unit = result.study.time_unit
    parts = (
        f"{time_phrase(_rounded_down(most), unit)} for {listed(names, 4)} "
        f"(now {time_phrase(float(f'{now:.3g}'), unit)})"
        for (most, now), names in together.items()
    )
    alike = " The intervals are changed in proportion." * (len(together) > 1)
    return f"At {gate}, the longest proof test interval that meets it is {'; '.join(parts)}.{alike}"


def no_credit_sentence(each: Assessment) -> str:
    """For a requirement on reliability whose events are tested or repaired."""
    mission = each._mission
    mended = [
        n for n in mission.tree.in_order(mission.events) if mission.tree.basic_events[n].is_mended
    ]
    if mission.averaged or not mended:
        return ""
    return (
        f"Reliability takes no credit for the proof tests and repair of {listed(mended, 5)}: a "
        "failure counts as if it were never mended."
    )


def _rounded_down(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / step + 1e-9) * step:.3g}")
