"""Calibration from raw readings and strengths, and the planner against the runs it predicts."""

from __future__ import annotations

from dataclasses import dataclass
from unittest import mock

import numpy as np

from benchmarks.labs import LABS
from benchmarks.measure import in_parallel, target
from gates import Plan, Study, compare_plans, run
from gates.sampling.engine import Engine
from gates.sampling.progress import silent
from gates.updating import solved

SHEETS = 400
_SIZE = 128  # Draws in a replicate.


@dataclass(frozen=True)
class Outcome:
    held: bool  # Whether the 90% interval holds the truth.
    risk: float
    met: bool
    short: bool


def outcome(which: tuple[str, int]) -> Outcome:
    lab, number = which
    sheet = LABS[lab](np.random.default_rng([list(LABS).index(lab), number]))
    with mock.patch("gates.verdict.WANTED_ERROR", 1.0):
        result = solved(Study(**sheet.study(sheet.run)), Engine("auto", number, _SIZE), silent)
    last = result.gates[-1].requirements[0]
    held = last.reliability.p05 <= sheet.reliability <= last.reliability.p95
    return Outcome(held, last.risk, last.verdict == "met", sheet.reliability < 0.9)


def assurance(lab: str) -> float:
    sheet = LABS[lab](np.random.default_rng(0))
    plan = Plan(name=lab, tests=[sheet.planned])  # type: ignore[arg-type]
    return (
        compare_plans(run(Study(**sheet.study())), [plan]).plans[0].prospects.assurance.value or 0
    )


def _checked(lab: str) -> list[bool]:
    outcomes = in_parallel(outcome, [(lab, number) for number in range(SHEETS)])
    held, risks = np.mean([o.held for o in outcomes]), np.array([o.risk for o in outcomes if o.met])
    false, sd = sum(o.short for o in outcomes if o.met), np.sqrt(risks @ (1 - risks))
    passed, planned = len(risks) / SHEETS, assurance(lab)
    print(f"  {lab}")
    return [
        target(f"90% intervals hold {held:.1%}", abs(held - 0.9) < 2.58 * (0.09 / SHEETS) ** 0.5),
        target(
            f"{false} of {len(risks)} met are false; their risks say {risks.sum():.1f} ± {sd:.1f}",
            false <= risks.sum() + 2.58 * sd,
        ),
        target(
            f"{passed:.1%} pass; the plan's assurance is {planned:.1%}",
            abs(passed - planned) < 2.58 * (passed * (1 - passed) / SHEETS) ** 0.5,
        ),
    ]


def main() -> bool:
    reached = [each for lab in LABS for each in _checked(lab)]
    return all(reached)
