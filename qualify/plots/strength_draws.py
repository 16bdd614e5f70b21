"""What the last gate knows of one strength: its specimens, and draws of its median."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gates.results import Result
from likelihoods.measurement import Specimens, log_medians
from mrm import Strength
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.inputs.errors import InputError, hint, listed
from mrm.parameters import Values
from mrm.tree import FaultTree
from mrm.xp import Floats

_DRAWS = 4096


def last_draws(result: Result) -> Values:
    """Enough for a plot, taken evenly from all replicates."""
    values = result.gates[-1].requirements[0]._values
    return {name: row[:: max(len(row) // _DRAWS, 1)] for name, row in values.items()}


@dataclass(frozen=True, eq=False)
class StrengthDraws:
    """`measured` has the specimens of all tests that count for its design, if there are any."""

    name: str
    event: Strength
    tree: FaultTree
    own: Values
    measured: Specimens | None

    @classmethod
    def of(cls, result: Result, name: str | None) -> StrengthDraws:
        stage = result.gates[-1]._stage
        known = {n: e for n, e in stage.tree.basic_events.items() if isinstance(e, Strength)}
        if not known:
            raise InputError("the study has no event with model: strength.")
        if name is None and len(known) > 1:
            raise InputError(f"event is missing: which of {listed(known, 8)} to draw.")
        if (name := name or next(iter(known))) not in known:
            raise InputError(f"{name!r} is not an event with model: strength.{hint(name, known)}")
        details = (
            t.likelihood.detail for t, own, weight in stage.weights() if weight and own == name
        )
        tests = [each for each in details if isinstance(each, Specimens)]
        pooled = tuple(specimen for test in tests for specimen in test.specimens)
        measured = replace(tests[0], specimens=pooled) if tests else None
        own = known[name].own_values(last_draws(result))
        return cls(name, known[name], stage.tree, own, measured)

    def log_medians(self, exposures: Sequence[Exposure]) -> Floats:
        """Of shape (exposures, draws)."""
        rows = []
        for exposure in exposures:
            probe = Probe.of(self.tree, self.name, [replace(exposure, untried=frozenset())])
            assert probe is not None  # A strength can always fall short.
            rows.append(np.ravel(log_medians(probe, self.name, self.own)))
        return np.array(np.broadcast_arrays(*rows))

    def medians(self, exposures: Sequence[Exposure]) -> Floats:
        return np.exp(np.minimum(np.median(self.log_medians(exposures), axis=1), 600))

    def middle(self, key: str) -> float:
        return float(np.median(self.own[key]))

    def failing_retention(self, score: float = 0.0) -> float:
        """The retention at which the load is `score` standard deviations from the median."""
        room = score * self.event.scatter(self.own) * (-1 if self.event.rises else 1)
        new, _ = self.event.log_levels(self.own)
        return float(np.exp(np.median(np.log(self.own[self.event.bound_key]) + room - new)))
