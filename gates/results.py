"""What a run returns: the figures at each gate, with the draws behind them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gates.advice.allocation import Allocation, allocate
from gates.advice.rescaling import Rescaler
from gates.credit import Credit, credits_at
from gates.drivers import Driver
from gates.margins import Margin, margins_at
from gates.path_check import DegradationFit
from gates.proof_testing.longest_interval import longest_intervals
from gates.proof_testing.sil import band_probabilities
from gates.requirement import Mission, Requirement
from gates.sampling.engine import Engine
from gates.sampling.solution import REPLICATES, Check, Solution
from gates.stages import Stage
from gates.study import Study
from gates.verdict import Verdict
from likelihoods.repairs.effect import RepairEffect, summary_of_q
from mrm.dependence.moments import Moments
from mrm.evaluation.pfd_probe import PfdProbe
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity
from mrm.numerics.cores import cached_property
from mrm.numerics.summary import Summary
from mrm.parameters import Values
from mrm.records import duration, each
from mrm.xp import Floats

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_CURVE_DRAWS, _COSTLY_CURVE_DRAWS = 16384, 2048
DIMENSIONS = ("chain", "draw", "requirement")


def coordinates(arrays: Mapping[str, Floats]) -> dict[str, np.ndarray]:
    chain, draw, requirement = map(np.arange, arrays["reliability"].shape)
    return dict(zip(DIMENSIONS, (chain, draw, 1 + requirement), strict=True))


@dataclass(frozen=True, eq=False)
class Assessment:
    """Where one requirement stands at one gate.

    `risk` is the probability that the reliability is below the target, and `risk_error` its Monte
    Carlo standard error. `unreliability` is 1 - `reliability`, with all its digits.

    For a requirement with `pfd`, `unreliability` is PFDavg, and `risk` the probability that it is
    above the target.
    """

    requirement: Requirement
    reliability: Summary
    unreliability: Summary
    risk: float
    risk_error: float
    risk_draws: int
    verdict: Verdict
    drivers: tuple[Driver, ...] = field(repr=False)
    _mission: Mission = field(repr=False)
    _values: Values = field(repr=False)
    _log_reliability: Floats = field(repr=False)
    _independent: float = field(repr=False, default=math.inf)  # What the draws are worth.
    _in_doubt: bool = field(repr=False, default=False)  # Another degradation path changes it.
    _tested: frozenset[str] = field(repr=False, default=frozenset())
    _warnings: tuple[str, ...] = field(repr=False, default=())  # About its risk.

    @property
    def residual(self) -> float:
        """The residual uncertainty: how far the risk is above its limit."""
        return max(0.0, self.risk - self.requirement.limit)

    @cached_property
    def shown(self) -> float:
        """The reliability that holds at the requirement's confidence. With `pfd`, 1 - PFDavg."""
        requirement, log_r = self.requirement, self._log_reliability
        target = requirement.reliability or 1 - (requirement.pfd or 0)
        # The verdict may rest on more draws than these. Where they disagree with it, they are
        # read at the level that allows for the difference.
        level, own = requirement.limit, float(requirement.falls_short(log_r).mean())
        if (own <= level) != (self.risk <= level):
            level = min(max(level + own - self.risk, 0.0), 1.0)
        rank = min(math.floor(level * len(log_r) + 1e-9), len(log_r) - 1)
        shown = math.exp(np.partition(log_r, rank)[rank])
        if self.risk <= requirement.limit:
            return max(shown, target)
        return min(shown, math.nextafter(target, 0))

    @property
    def untested_share(self) -> float:
        """The share of the mean unreliability from events that no test has tried."""
        shares = {each.event: each.unreliability_share or 0 for each in self.drivers}
        untested = sum(share for name, share in shares.items() if name not in self._tested)
        return untested / (sum(shares.values()) or 1)  # So that all is exactly 1.

    @cached_property
    def allocation(self) -> Allocation | None:
        """The fewest events to improve, and by how much. None if it is met, or nothing helps."""
        if self.verdict == "met":
            return None
        log_r = self._log_reliability
        return allocate(self._mission, self.requirement, self._values, log_r, self.drivers)

    @cached_property
    def _rescaler(self) -> Rescaler:
        assert self._mission.probe is not None
        return Rescaler(self._mission.probe, self._values, self._log_reliability)

    @cached_property
    def sil(self) -> dict[int, float] | None:
        """With `pfd`, the probability that PFDavg is in the band of each SIL. 0 is for none."""
        pfd = -np.expm1(self._log_reliability)
        return band_probabilities(pfd) if self._mission.averaged else None

    @cached_property
    def longest_proof_test(self) -> dict[str, float] | None:
        """With `pfd`, each tested event's longest interval that meets it, if there is any.

        All intervals change in proportion. One as long as the mission means no test at all.
        """
        if not isinstance(probe := self._mission.probe, PfdProbe):
            return None
        log_r = self._log_reliability
        return longest_intervals(probe, self.requirement, self._values, log_r, self._independent)

    def driver_summary(self) -> pd.DataFrame:
        """The drivers, a row for each basic event."""
        import pandas as pd

        columns = list(Driver.__dataclass_fields__)
        return pd.DataFrame(map(asdict, self.drivers), columns=columns).set_index("event")

    def curve(self, times: Sequence[Quantity] | None = None) -> pd.DataFrame:
        """R(t) with its band, at `times` or all through the mission, whose demands it follows.

        With `pfd`, it is the probability that the event stands at each time: the sawtooth.
        """
        import pandas as pd

        grid, columns = self._curve(times)
        return pd.DataFrame(columns, index=pd.Index(grid, name="time"))

    def _curve(
        self, times: Sequence[Quantity] | None = None
    ) -> tuple[list[float], dict[str, list[float]]]:
        mission, found = self._mission, Findings()
        if times is None and isinstance(probe := mission.probe, PfdProbe):
            grid = Moments.for_a_curve(probe.time, set(probe.intervals.values())).tolist()
        elif times is None:
            grid = np.unique(np.linspace(0, mission.exposure.time, 51)).tolist()
        else:
            to_time = mission.tree.units.time
            grid = found.convert("times", times, each(lambda time: to_time(duration(time))))
            found.raise_errors()
        most, values = _COSTLY_CURVE_DRAWS if mission.is_costly else _CURVE_DRAWS, self._values
        draws = min(most, len(self._log_reliability))
        logs = (mission.at(time, values).log_reliability(values, draws) for time in grid)
        rows = [asdict(Summary.of(-np.expm1(r) if mission.averaged else np.exp(r))) for r in logs]
        return list(grid), {key.name: [row[key.name] for row in rows] for key in fields(Summary)}

    def _figures(self) -> dict[str, Any]:
        return {
            "event": self.requirement.event,
            "reliability": self.requirement.reliability,
            "confidence": self.requirement.confidence,
            **asdict(self.reliability),
            "risk": self.risk,
            "risk_error": self.risk_error,
            "limit": self.requirement.limit,
            "residual": self.residual,
            "verdict": self.verdict,
            **({"pfd": self.requirement.pfd} if self.requirement.pfd else {}),
        }

    def _as_dict(self) -> dict[str, Any]:
        exposure = self._mission.exposure
        return {
            "name": self.requirement.name,
            **self._figures(),
            "time": None if self.requirement.time is None else exposure.time,
            "demands": None if self.requirement.demands is None else len(exposure.demands),
            "risk_draws": self.risk_draws,
            "shown": self.shown,
            "untested_share": self.untested_share,
            "unreliability": asdict(self.unreliability),
            "pfd": self.requirement.pfd,
            "sil": self.sil and {str(level): share for level, share in self.sil.items()},
            "longest_proof_test": self.longest_proof_test,
            "allocation": self.allocation and asdict(self.allocation),
            "drivers": [asdict(driver) for driver in self.drivers],
        }


@dataclass(frozen=True, eq=False)
class GateResult:
    """The state of knowledge at one gate. `warnings` includes those of the evidence before it."""

    name: str
    requirements: tuple[Assessment, ...]
    parameters: Mapping[str, Summary] = field(repr=False)
    warnings: tuple[str, ...]
    _posterior: tuple[Solution, ...] = field(repr=False)
    _stage: Stage = field(repr=False)
    _before: Values = field(repr=False)  # The draws before this gate's evidence.
    degradation: tuple[DegradationFit, ...] = field(repr=False, default=())

    @property
    def checks(self) -> tuple[Check, ...]:
        """How each block of parameters was solved, and how accurately."""
        return tuple(solution.check for solution in self._posterior)

    @cached_property
    def credit(self) -> tuple[Credit, ...]:
        """What each test so far was taken to mean, for each basic event that it covers."""
        return tuple(credits_at(self._stage, self.requirements[0]._values))

    @cached_property
    def margins(self) -> tuple[Margin, ...]:
        """One for each event with the model strength."""
        return tuple(margins_at(self._stage, self.requirements[0]._values))

    @cached_property
    def repairs(self) -> tuple[RepairEffect, ...]:
        """One for each test so far whose repairs are imperfect, with an uncertain q."""
        return tuple(
            RepairEffect(test.evidence.title, test.gate, q)
            for test in dict.fromkeys(each.test for each in self._stage.applied)
            if (q := summary_of_q(test.likelihood, self.requirements[0]._values))
        )

    def parameter_summary(self) -> pd.DataFrame:
        """The uncertain parameters, a row for each, in the study's units."""
        import pandas as pd

        rows = {name: asdict(summary) for name, summary in self.parameters.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")

    def draws(self) -> xr.Dataset:
        """Joint draws of the parameters and of each requirement's reliability, for ArviZ.

        Each chain is one replicate. Resampling repeats draws, so ArviZ's effective sample size
        is too hopeful here; see `checks`.
        """
        import xarray as xr

        arrays = self._arrays()
        variables = {name: (DIMENSIONS[: own.ndim], own.copy()) for name, own in arrays.items()}
        return xr.Dataset(variables, coordinates(arrays), attrs={"gate": self.name})

    def _arrays(self) -> dict[str, Floats]:
        """The draws by name, along the `DIMENSIONS`."""
        values = self.requirements[0]._values
        log_r = np.stack([each._log_reliability for each in self.requirements], axis=-1)
        arrays = {
            label: values[p.name].reshape(REPLICATES, -1)
            for label, p in self._stage.parameters.items()
        }
        return arrays | {"reliability": np.exp(log_r).reshape(REPLICATES, -1, log_r.shape[1])}

    def _as_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "warnings": list(self.warnings),
            "requirements": [assessment._as_dict() for assessment in self.requirements],
            "parameters": {name: asdict(summary) for name, summary in self.parameters.items()},
            "credit": [asdict(each) for each in self.credit],
            "degradation": [_public(each) for each in self.degradation],
            "margins": [asdict(each) for each in self.margins],
            "repairs": [asdict(each) for each in self.repairs],
            "checks": [asdict(check) for check in self.checks],
        }


@dataclass(frozen=True, eq=False)
class Result:
    """A study's result. `gates[0]` is the prior, and `gates[-1]` is where the study stands."""

    study: Study = field(repr=False)
    engine: str
    seed: int
    gates: tuple[GateResult, ...]
    _solver: Engine = field(repr=False)

    @property
    def met(self) -> bool:
        """Whether every requirement is met at the last gate."""
        return all(assessment.verdict == "met" for assessment in self.gates[-1].requirements)

    def summary(self) -> pd.DataFrame:
        """A row for each gate and requirement. Requirements are numbered from 1."""
        import pandas as pd

        rows = [
            {"gate": gate.name, "requirement": number, **assessment._figures()}
            for gate in self.gates
            for number, assessment in enumerate(gate.requirements, start=1)
        ]
        return pd.DataFrame(rows).set_index(["gate", "requirement"])

    def as_dict(self) -> dict[str, Any]:
        """What `mrm run --json` prints."""
        document = {
            "name": self.study.name,
            "time_unit": self.study.time_unit,
            "engine": self.engine,
            "seed": self.seed,
            "gates": [gate._as_dict() for gate in self.gates],
        }
        return strict(document)


def _public(value: Any) -> Any:
    """Like `asdict`, without the private fields."""
    if is_dataclass(value):
        return {key: _public(item) for key, item in vars(value).items() if not key.startswith("_")}
    return [_public(item) for item in value] if isinstance(value, tuple) else value


def strict(value: Any) -> Any:
    """Plain lists and dictionaries, with None for the numbers that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
