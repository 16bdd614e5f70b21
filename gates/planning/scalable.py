"""A planned test whose units and duration can be changed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from gates.planning.knowledge import prepared
from gates.planning.plans import MOST_UNITS, Plan, Prepared, Trial, trials_of
from gates.results import Result
from likelihoods.evidence import Evidence
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import split
from mrm.usage import AS_IN_SERVICE, MAX_DEMANDS


@dataclass(frozen=True)
class Scalable:
    """A plan's one test, at other sizes."""

    ready: Prepared
    test: Evidence

    @classmethod
    def of(cls, result: Result, plan: Plan) -> Scalable:
        ready = prepared(result, plan)
        plan.refuse_stages("it has no one size")
        if any(trial.kind == "estimate" for trial in ready.trials):
            raise InputError(f"the plan {plan.name!r} has an estimate, which has no size.")
        if len(plan.tests) == 1 and plan.tests[0].rows and ready.trials[0].is_measured:
            return _ScalableRows(ready, plan.tests[0])
        if len(ready.trials) != 1 or plan.tests[0].rows:
            raise InputError(
                f"the plan {plan.name!r} must be one test, without rows, to be sized. Any units "
                "that it continues must have the same history."
            )
        return cls(ready, plan.tests[0])

    @property
    def units(self) -> int:
        return max(trial.units for trial in self.ready.trials)

    def trials(self, units: float, duration: float | None) -> list[Trial]:
        return [self.trial(units, duration)]

    @property
    def measure(self) -> str | None:
        stated = self.test.stated()
        if "time" in stated and not self.ready.trials[0].exposure.time:
            del stated["time"]
        if isinstance(stated.get("demands"), list | tuple):
            return None
        if "time" in stated or ("profile" in stated and self.ready.trials[0].exposure.clocked):
            return "time"
        if any(self.ready.trials[0].cycles.values()):
            return "cycles"
        return "demands" if "demands" in stated else None

    @property
    def duration(self) -> float | None:
        exposure = self.ready.trials[0].exposure
        if self.measure == "demands":
            return len(exposure.demands) or None
        return (self.measure and float(f"{exposure.time / self.unit_length:.12g}")) or None

    @property
    def start(self) -> float:
        """The part of the duration that its units have behind them."""
        past = self.ready.trials[0].exposure.past
        if past is None:
            return 0.0
        return len(past.demands) if self.measure == "demands" else past.time / self.unit_length

    @property
    def most_units(self) -> int:
        """No more can go on than are on test."""
        return trial.units if (trial := self.ready.trials[0]).named else MOST_UNITS

    @property
    def unit(self) -> str | None:
        if self.measure != "time":
            return None
        units = self.test.units_in(self.ready.stage.tree)
        return split(self.test.stated().get("time", 0))[1] or units.bare_times or units.time_unit

    @property
    def unit_length(self) -> float:
        return self.ready.stage.tree.units.time(f"1 {self.unit or ''}")

    def paced(self, duration: float) -> dict[str, float]:
        """A longer test has more cycles of each kind, and more demands, at the same pace."""
        trial, stated = self.ready.trials[0], self.test.stated()
        exposure, counts = trial.exposure, {}
        factor = (duration - self.start) / ((self.duration or 1) - self.start or 1)
        for kind, count in trial.cycles.items():
            if count is not None:
                rate, span = exposure.steps[-1].cycling[kind], exposure.time - exposure.watched_from
                had = count - rate * span if exposure.past else 0.0
                counts[kind] = had + factor * (count - had)
        if "demands" in stated:
            had = len(exposure.past.demands) if exposure.past else 0
            more = int(factor * (float(stated["demands"]) - had) + 1e-9)
            counts["demands"] = min(had + more, MAX_DEMANDS)
        return counts

    def _lasting(self, duration: float) -> Evidence:
        cycles, counts = self.ready.trials[0].cycles, self.paced(duration)
        stated = {key: value for key, value in self.test.stated().items() if key not in cycles}
        if cycles:
            stated["cycles"] = {kind: counts.get(kind, AS_IN_SERVICE) for kind in cycles}
        if "demands" in counts:
            stated["demands"] = counts["demands"]
        if self.measure == "time":
            stated["time"] = f"{float(duration)!r} {self.unit or ''}"
        return self.test.read(stated)

    def trial(self, units: float, duration: float | None) -> Trial:
        if duration is None or duration == self.duration:
            return replace(self.ready.trials[0], units=int(units))
        found = Findings()
        trials = trials_of(self._lasting(duration), self.ready.stage, found)
        found.raise_errors()
        return replace(trials[0], units=int(units))


class _ScalableRows(Scalable):
    """Ovens and withdrawal times. The sizes are the largest row's, and the others keep in step."""

    @property
    def _longest(self) -> Trial:
        return max(self.ready.trials, key=lambda trial: trial.exposure.time)

    @property
    def measure(self) -> str | None:
        exposure = self._longest.exposure
        return ("time" if exposure.clocked else "cycles") if exposure.time else None

    @property
    def duration(self) -> float | None:
        if self.measure == "cycles":
            return max(filter(None, self._longest.cycles.values()))
        return float(f"{self._longest.exposure.time / self.unit_length:.12g}") or None

    @property
    def start(self) -> float:
        return 0.0

    @property
    def unit(self) -> str | None:
        rows = self.test.rows if isinstance(self.test.rows, tuple) else ()
        stated = (split(row.get("time") or 0)[1] for row in rows)
        return next(filter(None, stated), super().unit) if self.measure == "time" else None

    def trials(self, units: float, duration: float | None) -> list[Trial]:
        factor = duration / self.duration if duration and self.duration else 1.0
        return [
            replace(
                trial,
                units=math.ceil(trial.units * units / self.units),
                exposure=trial.exposure.until(trial.exposure.time * factor),
            )
            for trial in self.ready.trials
        ]
