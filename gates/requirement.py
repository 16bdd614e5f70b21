"""A target for the reliability or for PFDavg, and the mission over which it is judged."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mrm.evaluation.duty_probe import DutyProbe
from mrm.evaluation.pfd_probe import PfdProbe, refusals
from mrm.evaluation.probe import Probe
from mrm.evaluation.trial_draws import taken
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.parameters import Parameter, Values
from mrm.records import OpenProbability, Record, Text, Time
from mrm.tree import FaultTree
from mrm.usage import Demands, Needs, read_use
from mrm.xp import Floats

_CHECK_DRAWS = 16
_ROUGH = 1 / 16  # The effort that a point of a curve gets.


class Requirement(Record):
    """`event` must stay away for `time` and `demands` with this `reliability` and `confidence`.

    With `pfd` in place of `reliability`, the chance that it stands at a moment, with proof tests
    and repairs, may average at most that over the time.
    """

    event: Text
    reliability: OpenProbability | None = None
    confidence: OpenProbability
    time: Time | None = None
    demands: Demands | None = None
    name: Text | None = None
    pfd: OpenProbability | None = None

    def _check(self, found: Findings) -> None:
        if self.pfd is None:
            if self.reliability is None:
                found.error("reliability is missing (or give pfd, for what is proof-tested).")
        elif self.reliability is not None:
            found.error("give either reliability or pfd. For both, write two requirements.", "pfd")
        elif self.demands is not None:
            found.error("pfd is averaged over time, and takes no demands.", "demands")
        elif self.time is None:
            found.error("time is missing: the time in service over which pfd is averaged.")

    @property
    def limit(self) -> float:
        """The highest risk that is accepted."""
        return round(1 - self.confidence, 15)

    @property
    def _hazard_allowed(self) -> float:
        """The target as -log R, with 1 - PFDavg for R."""
        return -math.log(self.reliability) if self.reliability else -math.log1p(-(self.pfd or 0))

    def falls_short(self, log_reliability: Floats) -> np.ndarray:
        # The margin keeps a reliability of exactly the target from missing it by rounding.
        return np.asarray(log_reliability < -self._hazard_allowed - 1e-15)

    def mission(self, tree: FaultTree, found: Findings) -> Mission | None:
        if not tree.require(self.event, "event", found):
            return None
        below, averaged = tree.below(self.event), self.pfd is not None
        for refusal in refusals(tree, self.event) if averaged else ():
            found.error(refusal, "pfd")
        if averaged and found.failed:
            return None
        needs = Needs.of(below, in_service=True)
        use = read_use(needs, tree.units, found, time=self.time, demands=self.demands)
        if averaged and not found.failed and not use.exposure().time:
            found.error("pfd needs a time above 0 to be averaged over.", "time")
        if found.failed:
            return None
        mission = found.attempt(Mission.of, tree, self.event, use.exposure(), averaged)
        if mission and mission.probe is None:
            found.warn(f"{self.event} cannot occur in this mission, so the requirement is empty.")
        elif averaged and _is_never_mended(tree, below):
            found.warn(
                f"nothing below {self.event} has a proof_test or a repair, so each failure stands "
                "until the end of the mission."
            )
        return mission


def _is_never_mended(tree: FaultTree, names: Collection[str]) -> bool:
    events = [tree.basic_events[name] for name in names]
    return any(each.ages for each in events) and not any(each.is_mended for each in events)


@dataclass(frozen=True, eq=False)
class Mission:
    """An event in service for some time and demands. `probe` is None if it cannot occur.

    If it is `averaged`, its unreliability is PFDavg.
    """

    tree: FaultTree
    event: str
    exposure: Exposure
    probe: Probe | None
    averaged: bool = False
    seed: int = 0

    @classmethod
    def of(
        cls,
        tree: FaultTree,
        event: str,
        exposure: Exposure,
        averaged: bool = False,
        covered: Collection[str] | None = None,
    ) -> Mission:
        probe = (PfdProbe if averaged else DutyProbe).in_service(tree, event, exposure, covered)
        return cls(tree, event, exposure, probe, averaged)

    @property
    def key(self) -> tuple[str, float, tuple[float, ...], bool]:
        """Equal for requirements that differ only in their targets."""
        return self.event, self.exposure.time, self.exposure.demands, self.averaged

    @property
    def events(self) -> frozenset[str]:
        """The basic events that can bring the event about."""
        return frozenset(self.probe.events if self.probe else ())

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.probe.parameters if self.probe else ()

    @property
    def is_costly(self) -> bool:
        return bool(self.probe and self.probe.is_costly)

    def fitted(self, values: Values, seed: int) -> Mission:
        """The same, with its grids and its histories chosen for these draws."""
        if not (self.probe and self.is_costly):
            return self
        return replace(self, probe=self.probe.fitted(values, seed), seed=seed)

    def only(self, names: Collection[str], values: Values) -> Mission:
        """The same if no other basic events could occur."""
        mission = Mission.of(self.tree, self.event, self.exposure, self.averaged, names)
        return mission.fitted(values, self.seed)

    def at(self, time: float, values: Values) -> Mission:
        """One whose unreliability is the chance that the event stands at this time."""
        if isinstance(self.probe, PfdProbe):
            return replace(self, probe=self.probe.at(time))
        mission = Mission.of(self.tree, self.event, self.exposure.until(time))
        if mission.probe and mission.is_costly:
            mission = replace(mission, probe=replace(mission.probe, effort=_ROUGH))
        return mission.fitted(values, self.seed)

    def log_reliability(self, values: Values, draws: int) -> Floats:
        return self.probe.log_reliability(values, draws)[0] if self.probe else np.zeros(draws)

    def relative_error(self, requirement: Requirement, values: Values, log_r: Floats) -> float:
        """That of its grids and averages, in the draws that are nearest to the target."""
        if not (self.probe and self.is_costly):
            return 0.0
        distance = np.abs(np.log(np.clip(-log_r / requirement._hazard_allowed, 1e-300, 1e300)))
        nearest = np.argsort(distance, kind="stable")[: _CHECK_DRAWS if self.parameters else 1]
        return self.probe.relative_error(taken(self.parameters, values, nearest), len(nearest))


def shifted(log_reliability: Floats, relative_error: float) -> list[Floats]:
    """With the cumulative hazard lower, and higher, by twice an error."""
    return [log_reliability * (1 + 2 * relative_error) ** side for side in (-1, 1)]


def risk_error(requirement: Requirement, log_reliability: Floats, relative_error: float) -> float:
    """What a relative error of the reliability's logarithm adds to the error of the risk."""
    own, *others = (
        requirement.falls_short(each).mean()
        for each in (log_reliability, *shifted(log_reliability, relative_error))
    )
    return float(max(abs(other - own) for other in others)) / 2
