"""A planned test whose units and duration can be changed."""

from __future__ import annotations

from dataclasses import dataclass, replace

from gates.planning.knowledge import prepared
from gates.planning.plans import Plan, Prepared, Trial, trials_of
from gates.results import Result
from likelihoods.evidence import Evidence
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import split
from mrm.usage import MAX_DEMANDS


@dataclass(frozen=True)
class Scalable:
    """A plan's one test, at other sizes."""

    ready: Prepared
    test: Evidence

    @classmethod
    def of(cls, result: Result, plan: Plan) -> Scalable:
        ready = prepared(result, plan)
        if len(ready.trials) != 1 or plan.tests[0].rows:
            raise InputError(f"the plan {plan.name!r} must be one test, without rows, to be sized.")
        return cls(ready, plan.tests[0])

    @property
    def measure(self) -> str | None:
        stated = self.test.stated()
        if "time" in stated and not self.ready.trials[0].exposure.time:
            del stated["time"]
        if isinstance(stated.get("demands"), list | tuple):
            return None
        if "time" in stated or ("profile" in stated and self.ready.trials[0].exposure.clocked):
            return "time"
        return next((key for key in ("cycles", "demands") if key in stated), None)

    @property
    def duration(self) -> float | None:
        exposure = self.ready.trials[0].exposure
        if self.measure == "demands":
            return len(exposure.demands) or None
        return (self.measure and float(f"{exposure.time / self.unit_length:.12g}")) or None

    @property
    def unit(self) -> str | None:
        if self.measure != "time":
            return None
        return split(self.test.stated().get("time", 0))[1] or self.ready.stage.tree.units.time_unit

    @property
    def unit_length(self) -> float:
        return self.ready.stage.tree.units.time(f"1 {self.unit or ''}")

    def scaled(self, duration: float) -> dict[str, float]:
        """A longer test has more cycles and demands too, at the same pace."""
        stated, factor = self.test.stated(), duration / (self.duration or 1)
        changes = {str(self.measure): duration * self.unit_length}
        if "cycles" in stated:
            changes["cycles"] = factor * float(stated["cycles"])
        if "demands" in stated:
            changes["demands"] = min(int(factor * float(stated["demands"]) + 1e-9), MAX_DEMANDS)
        return changes

    def trial(self, units: float, duration: float | None) -> Trial:
        test = self.test
        if duration is not None and duration != self.duration:
            test = test.replace(**self.scaled(duration))
        found = Findings()
        trials = trials_of(test, self.ready.stage.tree, found)
        found.raise_errors()
        return replace(trials[0], units=int(units))
