"""A mission's draws again, with the hazards of some events scaled down."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mrm.evaluation.averaged_probe import AveragedProbe
from mrm.evaluation.probe import Probe
from mrm.evaluation.trial_draws import taken
from mrm.numerics.cores import cached_property
from mrm.parameters import Values
from mrm.xp import Floats

_NEAR_TODAY = 1.5  # Up to this factor, today's grids and histories will do.
_MOST_HAZARD = 1e4  # Past this, taking one part's hazard from the whole would lose digits.
_MOST_PARTS_KEPT = 256


@dataclass(frozen=True, eq=False)
class Rescaler:
    """`today` is log R of each draw as the design stands.

    Where the probe is a product of parts, only the parts that a change touches are worked out.
    """

    probe: Probe
    values: Values
    today: Floats
    _origin: Rescaler | None = None  # The one on today's grids, if this has others.
    _parts_today: dict[int, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def _series(self) -> list[tuple[Probe, int]]:
        # An average over histories or moments is not a product of its parts' averages.
        if isinstance(self.probe, AveragedProbe) or self.today.min() <= -_MOST_HAZARD:
            return []
        parts = list(self.probe.with_hazards({}).in_series())
        return parts if len(parts) > 1 else []

    def suited_to(self, events: Collection[str], factor: float) -> Rescaler:
        """With grids and histories for the design in which some hazards have fallen by a factor."""
        if not self.probe.is_costly or factor <= _NEAR_TODAY:
            return self
        probe = self.probe.fitted_to_hazards(dict.fromkeys(events, 1 / factor))
        return replace(self, probe=probe, _origin=self._origin or self)

    def log_reliability(self, parts: Mapping[str, Floats | float], draws: np.ndarray) -> Floats:
        """For a batch of the draws, if some events keep only a part of their hazard."""
        if not self._series:
            return self._of(self.probe.with_hazards(parts), draws)
        total = self.today[draws]
        for place, (own, units) in enumerate(self._series):
            kept = {n: np.broadcast_to(parts[n], len(draws)) for n in own.events if n in parts}
            if kept and (rows := np.flatnonzero(np.any([k != 1 for k in kept.values()], 0))).size:
                changed = own.with_hazards({name: each[rows] for name, each in kept.items()})
                gain = self._of(changed, draws[rows]) - self._part_today(place, draws[rows])
                total[rows] += units * gain
        return total

    def apart_from(self, events: Collection[str]) -> Floats:
        """Each draw's log R through something that these events have no part in."""
        if not self._series:
            probe = self.probe.with_hazards(dict.fromkeys(events, 0.0))
            return probe.log_reliability(self.values, len(self.today))[0]
        every, total = np.arange(len(self.today)), np.zeros(len(self.today))
        touched = [not own.events.keys().isdisjoint(events) for own, _ in self._series]
        for place in np.flatnonzero(touched).tolist():
            total += self._series[place][1] * self._part_today(place, every)
        # Rounding must not leave a trace of the events in what is left.
        return np.round(self.today - total, 10)

    def _part_today(self, place: int, draws: np.ndarray) -> Floats:
        if self._origin:
            return self._origin._part_today(place, draws)
        probe = self._series[place][0]
        if len(self._series) > _MOST_PARTS_KEPT:
            return self._of(probe, draws)
        if place not in self._parts_today:
            self._parts_today[place] = np.full(len(self.today), np.nan)
        known = self._parts_today[place]
        if (new := np.unique(draws[np.isnan(known[draws])])).size:
            known[new] = self._of(probe, new)
        return known[draws]

    def _of(self, probe: Probe, draws: np.ndarray) -> Floats:
        values = taken(probe.parameters, self.values, draws)
        if not probe.hazards:
            return probe.log_reliability(values, len(draws))[0]
        return np.ravel(probe.state(values).log_reliability) + np.zeros(len(draws))
