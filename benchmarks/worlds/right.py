"""Sound studies: do their intervals and risks hold, and how often are they warned?"""

from __future__ import annotations

import numpy as np

from benchmarks.labs import LABS
from benchmarks.measure import in_parallel
from benchmarks.worlds.outcomes import Outcome, calibrated, judged
from benchmarks.worlds.sound_sheets import SOUND
from benchmarks.worlds.truths import Case

SHEETS = dict.fromkeys(SOUND, 80) | {"modes at random": 16}  # Its histories take seconds.
LAB_SHEETS = 20


def outcome(which: tuple[str, int]) -> Outcome:
    name, number = which
    return judged(
        SOUND[name](np.random.default_rng([100, list(SOUND).index(name), number])), number
    )


def lab_outcome(which: tuple[str, int]) -> Outcome:
    lab, number = which
    sheet = LABS[lab](np.random.default_rng([list(LABS).index(lab), number]))
    return judged(Case(sheet.study(sheet.run), sheet.reliability), number)


def main() -> bool:
    groups = {
        name: in_parallel(outcome, [(name, n) for n in range(SHEETS[name])]) for name in SOUND
    }
    groups["all of those"] = [each for own in groups.values() for each in own]
    groups["readings and specimens"] = in_parallel(
        lab_outcome, [(lab, n) for lab in LABS for n in range(LAB_SHEETS)]
    )
    reached = []
    for name, outcomes in groups.items():
        print(f"  {name}")
        reached += calibrated(outcomes)
    return all(reached)
