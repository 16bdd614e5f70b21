"""Calibration from raw readings and strengths, and the planner against the runs it predicts."""

from __future__ import annotations

import numpy as np

from benchmarks.labs import LABS
from benchmarks.measure import in_parallel, target
from benchmarks.worlds.outcomes import calibrated
from benchmarks.worlds.right import lab_outcome
from gates import Plan, Study, compare_plans, run

SHEETS = 400


def assurance(lab: str) -> float:
    sheet = LABS[lab](np.random.default_rng(0))
    plan = Plan(name=lab, tests=[sheet.planned])  # type: ignore[arg-type]
    return (
        compare_plans(run(Study(**sheet.study())), [plan]).plans[0].prospects.assurance.value or 0
    )


def _checked(lab: str) -> list[bool]:
    outcomes = in_parallel(lab_outcome, [(lab, number) for number in range(SHEETS)])
    passed, planned = sum(each.met for each in outcomes) / SHEETS, assurance(lab)
    print(f"  {lab}")
    return [
        *calibrated(outcomes),
        target(
            f"{passed:.1%} pass; the plan's assurance is {planned:.1%}",
            abs(passed - planned) < 2.58 * (passed * (1 - passed) / SHEETS) ** 0.5,
        ),
    ]


def main() -> bool:
    reached = [each for lab in LABS for each in _checked(lab)]
    return all(reached)
