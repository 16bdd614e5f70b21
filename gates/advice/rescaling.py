"""A mission's draws again, with the hazards of some events scaled down."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrm.evaluation.probe import Probe
from mrm.evaluation.trial_draws import taken
from mrm.parameters import Values
from mrm.xp import Floats

_NEAR_TODAY = 1.5  # Up to this factor, today's grids and histories will do.
_MOST_HAZARD = 1e4  # Past this, taking one part's hazard from the whole would lose digits.


@dataclass(frozen=True, eq=False)
class Rescaler:
    """`today` is log R of each draw as the design stands."""

    probe: Probe
    values: Values
    today: Floats

    @cached_property
    def _series(self) -> list[tuple[Probe, int]]:
        # An average over histories or moments is not a product of its parts' averages.
        is_product = not self.probe.is_costly and self.today.min() > -_MOST_HAZARD
        return list(self.probe.in_series()) if is_product else []

    def suited_to(self, events: Collection[str], factor: float) -> Rescaler:
        """With grids and histories for the design in which some hazards have fallen by a factor."""
        if not self.probe.is_costly or factor <= _NEAR_TODAY:
            return self
        return replace(self, probe=self.probe.fitted_to_hazards(dict.fromkeys(events, 1 / factor)))

    def log_reliability(self, parts: Mapping[str, Floats | float], draws: np.ndarray) -> Floats:
        """For a batch of the draws, if some events keep only a part of their hazard."""

        def of(probe: Probe) -> Floats:
            state = probe.state(taken(probe.parameters, self.values, draws))
            return np.ravel(state.log_reliability) + np.zeros(len(draws))

        touched = [
            (own, n) for own, n in self._series if not own.events.keys().isdisjoint(parts.keys())
        ]
        if not self._series or 2 * sum(len(own.events) for own, _ in touched) >= len(
            self.probe.events
        ):
            return of(self.probe.with_hazards(parts))
        # The rest of a large tree need not be worked out again.
        gains = (units * (of(own.with_hazards(parts)) - of(own)) for own, units in touched)
        return sum(gains, self.today[draws])
