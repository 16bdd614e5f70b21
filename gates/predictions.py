"""Each test's failures as they were observed, and as they were predicted."""

from __future__ import annotations

from dataclasses import dataclass

from gates.results import Result
from gates.sampling.solution import REPLICATES, joint_draws

_DRAWS = 4096

Interval = tuple[int, int, int]  # The 5th percentile, the median and the 95th percentile.


@dataclass(frozen=True)
class Prediction:
    """`before` is from what was known before the test's gate, and `after` includes that gate."""

    gate: str
    title: str
    observed: int
    before: Interval
    after: Interval


def predictions(result: Result) -> list[Prediction]:
    draws = min(_DRAWS, REPLICATES * result._solver.size)
    return [
        Prediction(
            gate.name,
            test.evidence.title,
            round(tally.failures),
            tally.predicted(gate._before, draws),
            tally.predicted(joint_draws(gate._posterior), draws),
        )
        for gate in result.gates
        for test in gate._stage.tests
        for tally in test.likelihood.tallies[:1]
    ]
