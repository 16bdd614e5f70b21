"""Fits a life model to readings of units that degrade towards a threshold."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fielddata.columns import Records
from fielddata.degradation.fit import Fit, Lifetime, Method, compare
from fielddata.degradation.maximum import Peak, maximum
from fielddata.degradation.model import EVENT, TEST, Given, Model, numbers_of, read_given
from fielddata.degradation.table import AgedTable, read_aged_table
from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.lives import MODELS
from fielddata.posterior import LIFE_ERROR_FACTOR, SLOPE_MEDIAN, SLOPE_SIGMA
from fielddata.stresses import StatedLaw
from likelihoods.degradation.path_fits import PathFit, fit_path
from likelihoods.degradation.paths import PATHS
from likelihoods.degradation.readings import JOINT_KEYS, Degradation, Reading
from likelihoods.degradation.traces import Traces
from mrm import InputError, Lognormal, xp
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity
from mrm.parameters import Parameter, Values, value_of
from mrm.priors import Prior
from mrm.records import one_of
from mrm.timed_events import TimedEvent
from mrm.xp import Array

_FAR = 0.2  # Of its life. A unit read for less says little of the rest of its path.


class _UnitLife(Lifetime):
    def constant(self) -> float:
        return -xp.LOG_SQRT_2PI * sum(len(trace.times) for trace in _test(self.model).traces)

    def log_time_at(self, values: Values, z: float) -> Array:
        event, own = self.model.event, self.model.own(values)
        return (z - event.score(own, 0.0)) / event.slope(own) - self.model.log_pace(own)

    def log_time(self, values: Values, failed: float) -> Array:
        return self.log_time_at(values, self.model.event.standard_quantile(failed))

    def score(self, values: Values, age: float) -> Array:
        own = self.model.own(values)
        return self.model.event.score(own, xp.log(age) + self.model.log_pace(own))

    def reliability_at(self, score: Array) -> Array:
        return np.exp(self.model.event.standard(score, False).log_reliability)


@dataclass(frozen=True)
class Extrapolation:
    """The middle unit was read for `part_of_life`, and went `part_of_way` to the threshold.

    `crossed` units were last read past the threshold.
    """

    part_of_life: float
    part_of_way: float
    crossed: int


@dataclass(frozen=True, eq=False)
class DegradationFit(Fit):
    """A life model fitted to readings. Its path is the best one, unless `path_stated`."""

    model: str
    path_stated: bool
    _life: _UnitLife

    @property
    def path(self) -> str:
        return self._own.path

    @property
    def threshold(self) -> float:
        return self._test.threshold

    @property
    def measure(self) -> str:
        """The unit of the readings, if they have one."""
        return self._test.measure

    @property
    def size(self) -> int:
        return len(self._test.traces)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """Those of the life, and then those of the path."""
        event, test, found = self._life.model.event, self._test, {}
        for key in _life_keys(type(event), self._life.model.table):
            found[key] = self._b() if key == "b" and key not in self._given else self._of_event(key)
        found["start"] = self._figure(test.start)
        if test.spread:
            found["start_spread"] = self._figure(test.spread)
        found["noise"] = self._figure(test.noise)
        if PATHS[self.path].weak_prior:
            found["curvature"] = self._figure(test.curvature)
        return found

    @cached_property
    def mttf(self) -> Estimate:
        def log_mean(values: Values) -> Array:
            event, own = self._life.model.event, self._life.model.own(values)
            return self._life.log_time_at(values, 0.0) + event.log_mean(event.slope(own))

        return self._estimate(log_mean, np.exp)

    @cached_property
    def extrapolation(self) -> Extrapolation:
        fit = self._path_fit
        start = np.ravel(value_of(self._test.start, self._knowledge.values))[0]
        last = np.array([unit.trace.values[-1] for unit in fit.units])
        starts = np.array([unit.start for unit in fit.units])
        crossed = int(((last - start) / (fit.threshold - start) >= 1).sum())
        with np.errstate(all="ignore"):
            way = float(np.nanmedian((last - starts) / (fit.threshold - starts)))
        return Extrapolation(fit.reach, way, crossed)

    @property
    def _test(self) -> Traces:
        return _test(self._life.model)

    @cached_property
    def _path_fit(self) -> PathFit:
        """Each unit's own path, under the fitted curvature."""
        values = self._knowledge.values
        curvature = float(np.ravel(value_of(self._test.curvature, values))[0])
        return fit_path(self._test, values, self.path, curvature)

    def reliability(self, time: Quantity) -> Estimate:
        return super().reliability(time) if self._life.age(time) else Estimate(1.0, 1.0, 1.0)

    def _b(self) -> Estimate:
        def log_b(values: Values) -> Array:
            factor = self._life.model.table.log_factor(
                self._life.model.own(values), self.conditions
            )
            return self._life.log_time_at(values, 0.0) - factor

        return self._estimate(log_b, np.exp)

    def _doubts(self) -> list[str]:
        if (part := self.extrapolation.part_of_life) >= _FAR:
            return []
        return [
            f"the middle unit was read for only {100 * part:.2g}% of its life. The rest is the "
            f"{self.path} path carried on, and the bounds take that path as true. Read some units "
            "nearer to the threshold, or check the path against the physics."
        ]


def fit_degradation(
    data: Records,
    *,
    threshold: Quantity,
    path: str | None = None,
    direction: Literal["rising", "falling"] | None = None,
    model: Literal["exponential", "weibull", "lognormal"] = "weibull",
    life: StatedLaw | None = None,
    stress: str | None = None,
    method: Literal["mle", "bayes"] = "mle",
    conditions: Mapping[str, Quantity] | None = None,
    confidence: Quantity = CONFIDENCE,
    time_unit: str | None = None,
    seed: int = 0,
    **parameters: Quantity | Prior,
) -> DegradationFit:
    """Fit rows of `unit`, `time` or `cycles`, `value` and stresses. Units fail at `threshold`.

    Without a `path`, it takes the one of least AIC. Any other keyword is a parameter of the life
    model, or `start`, `noise` or `curvature`: a number fixes it, and a prior serves `bayes`.
    """
    found, how = Findings(), Method.read(method, confidence, seed)
    name = str(found.convert("model", model, one_of(*MODELS)))
    chosen = None if path is None else found.convert("path", path, one_of(*PATHS))
    found.raise_errors()
    table = read_aged_table(data, Reading, life, stress, conditions, time_unit)
    if not table.ages.any():
        raise table.error("readings need a column time or cycles, with some above 0.")
    parameters = table.law.with_coefficients(parameters)
    given = read_given(parameters, [*_life_keys(MODELS[name], table), *JOINT_KEYS], how.name)
    if "curvature" in given and not chosen:
        raise InputError("each path has a curvature of its own, so state the path too.")
    if "b" not in given:
        table.refuse_unvaried(given)

    def evidence(path: str, stated: Given) -> Degradation:
        keys: dict[str, object] = {"threshold": threshold, "direction": direction, "path": path}
        keys |= {k: stated.get(k) for k in JOINT_KEYS if k != "curvature" or path == chosen}
        keys = {key: value for key, value in keys.items() if value is not None}
        return Degradation.read({"event": EVENT, "name": TEST, "rows": table.rows, **keys})

    def built(path: str, stated: Given) -> Model:
        return Model.of(
            table, _event(MODELS[name], table, stated), table.middle, evidence(path, stated)
        )

    fixed, first = numbers_of(given), chosen or "linear"
    models = {first: built(first, fixed)}
    for other in (each for each in PATHS if each != first):
        with suppress(InputError):  # It cannot run from this start to this threshold.
            models[other] = built(other, fixed)
    fits = {key: (_UnitLife(each), _maximum(each)) for key, each in models.items()}
    comparison = compare(fits)
    taken = next(each for each in comparison if chosen in (None, each.path))
    own = taken._life.model if fixed == given else built(taken.path, given)
    knowledge, notes = how.knowledge(own, taken._peak)
    return DegradationFit(
        how.name,
        how.confidence,
        comparison,
        taken,
        _UnitLife(own),
        knowledge,
        given,
        notes,
        name,
        bool(chosen),
    )


def _test(model: Model) -> Traces:
    assert isinstance(model.likelihood.detail, Traces)
    return model.likelihood.detail


def _life_keys(kind: type[TimedEvent], table: AgedTable) -> list[str]:
    shape = [kind.shape_key] if kind.shape_key else []
    return [*shape, *table.law_keys, "b" if table.life else kind.scale_key]


def _event(kind: type[TimedEvent], table: AgedTable, given: Given) -> TimedEvent:
    """With default priors for all that is not given."""
    keys: dict[str, Any] = {**table.ageing, **table.law_priors()}
    if kind.shape_key:
        median = 1 / SLOPE_MEDIAN if kind.shape_key == "sigma" else SLOPE_MEDIAN
        keys[kind.shape_key] = Lognormal(median=median, sigma=SLOPE_SIGMA)
    event = table.event(kind, keys | {k: v for k, v in given.items() if k not in JOINT_KEYS})
    if event.location_key in given:
        return event
    longest = float(table.ages.max())
    scale = Lognormal(
        median=longest if kind.shape_key else 1 / longest, error_factor=LIFE_ERROR_FACTOR
    )
    return event.centred(scale, 0.0)


def _maximum(model: Model) -> Peak:
    """It starts from least squares, and from a regression of the lives that those give."""
    test, table, event = _test(model), model.table, model.event
    medians = {p.name: p.prior.quantile(np.array([0.5])) for p in model.block.parameters}
    known = None if isinstance(test.curvature, Parameter) else test.curvature
    fit = fit_path(test, medians, test.path, known)
    logs = np.array([u.log_age - math.log(min(max(u.reach, 1e-4), 1e4)) for u in fit.units])
    steps = [unit.trace.exposure.steps[-1].levels for unit in fit.units]
    levels = {name: np.array([step[name] for step in steps]) for name in table.levels}
    middle = table.effects(table.middle)
    effects = {
        k: own - middle[k] for k, own in table.effects(levels).items() if k in event._parameters
    }
    design = np.column_stack([np.ones(len(logs)), *effects.values()])
    terms = np.linalg.lstsq(design, logs)[0]
    scatter = max(float(np.std(logs - design @ terms)), 0.05)
    starts = [unit.start for unit in fit.units]
    noise = fit.scatter or math.nan
    guesses = {
        **dict(zip(effects, terms[1:], strict=True)),
        event.scale_key: float(np.exp(terms[0] if event.shape_key else -terms[0])),
        "sigma": scatter,
        "shape": 1 / scatter,
        "start": float(np.median(starts)),
        "start_spread": max(float(np.std(starts)), noise),
        "noise": noise,
        "curvature": float(fit.shape.k),
    }
    return maximum(model.block, guesses)
