"""Studies with a fault: how often is met false, with no warning?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.measure import in_parallel, target
from benchmarks.worlds.faulty_sheets import FAULTS
from benchmarks.worlds.outcomes import Outcome, judged

SHEETS = range(1000, 1200)  # The checks were worked out on lower numbers, which would flatter them.
STATED_RISK = 0.2


def outcome(which: tuple[str, int]) -> Outcome:
    name, number = which
    rng = np.random.default_rng([200, list(FAULTS).index(name), number])
    return judged(FAULTS[name].sheet(rng), number)


def reported(name: str, outcomes: Sequence[Outcome]) -> bool:
    """There is a target only where the data can show the fault."""
    met, silent = [o for o in outcomes if o.met], sum(o.misleads for o in outcomes)
    part = silent / max(len(met), 1)
    figure = (
        f"{name}: {len(met)} met, {sum(o.short for o in met)} false, {silent} of those with no "
        f"warning. That is {part:.0%} of the met, and {silent / len(outcomes):.0%} of all"
    )
    if FAULTS[name].can_show:
        return target(figure, part <= STATED_RISK)
    print(f"       {figure}")
    return True


def main() -> bool:
    reached = [reported(name, in_parallel(outcome, [(name, n) for n in SHEETS])) for name in FAULTS]
    return all(reached)
