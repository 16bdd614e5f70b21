"""Runs a study whose truth is known, and sums up how such runs came out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from unittest import mock

import numpy as np

from benchmarks.measure import target
from benchmarks.worlds.truths import Case
from gates import Study
from gates.sampling.engine import Engine
from gates.sampling.progress import silent
from gates.updating import solved

MOST_WARNED = 0.1
_SIZE = 128  # Draws in a replicate.


@dataclass(frozen=True)
class Outcome:
    held: bool  # Whether the 90% interval holds the truth.
    risk: float
    met: bool
    short: bool
    warnings: tuple[str, ...]

    @property
    def misleads(self) -> bool:
        """A false met with no warning."""
        return self.met and self.short and not self.warnings


def judged(case: Case, seed: int) -> Outcome:
    with mock.patch("gates.verdict.WANTED_ERROR", 1.0):
        gate = solved(Study(**case.study), Engine("auto", seed, _SIZE), silent).gates[-1]
    [last] = gate.requirements
    wanted = last.requirement.reliability or 1 - (last.requirement.pfd or 0)
    return Outcome(
        held=last.reliability.p05 <= case.reliability <= last.reliability.p95,
        risk=last.risk,
        met=last.verdict == "met",
        short=case.reliability < wanted,
        warnings=gate.warnings,
    )


def calibrated(outcomes: Sequence[Outcome]) -> list[bool]:
    """The targets for sound studies. The first two allow for sampling error, at 1%."""
    count, risks = len(outcomes), np.array([o.risk for o in outcomes if o.met])
    held, warned = np.mean([o.held for o in outcomes]), sum(bool(o.warnings) for o in outcomes)
    false, sd = sum(o.short for o in outcomes if o.met), np.sqrt(risks @ (1 - risks))
    return [
        target(f"90% intervals hold {held:.1%}", abs(held - 0.9) < 2.58 * (0.09 / count) ** 0.5),
        target(
            f"{false} of {len(risks)} met are false; their risks say {risks.sum():.1f} ± {sd:.1f}",
            false <= risks.sum() + 2.58 * sd,
        ),
        target(f"{warned} of {count} get a warning", warned < MOST_WARNED * count),
    ]
