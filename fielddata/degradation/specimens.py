"""Fits a strength, and how it ages, to measurements that each destroyed a specimen."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from scipy import special

from fielddata.columns import Records
from fielddata.degradation.fit import Fit, Lifetime, Method, compare
from fielddata.degradation.maximum import maximum
from fielddata.degradation.model import EVENT, TEST, Given, Model, numbers_of, read_given
from fielddata.degradation.table import AgedTable, read_aged_table
from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.stresses import StatedLaw
from likelihoods.measurement import MeasuredRow, Measurement, Specimens
from mrm import InputError, Lognormal, Strength, Uniform, xp
from mrm.inputs.errors import Findings
from mrm.inputs.table import Table, folded
from mrm.inputs.units import Quantity, in_unit, split
from mrm.parameters import Values
from mrm.priors import Prior
from mrm.records import positive_quantity
from mrm.xp import Array, Floats

_KEYS = ("median", "sigma", "load_sigma", "batch_share")
_AGEING_KEYS = ("retention", "by", "exponent")
_USUAL_EXPONENTS = {"square root": 0.5, "linear": 1.0}  # Of the log strength, in the age.
_LEAST_MARGIN = 1e-3  # In the log strength.


class _StrengthLife(Lifetime):
    def constant(self) -> float:
        broke = (each for each in _test(self.model).specimens if not each.held)
        return -sum(each.count * (xp.LOG_SQRT_2PI + math.log(each.value)) for each in broke)

    def log_loss(self, values: Values, age: float) -> Array:
        """The logarithm of how far the log strength has moved by an age."""
        event, own = self.model.event, self.model.own(values)
        relative = xp.log(age / event.by) + self.model.log_pace(own)
        return xp.log(np.abs(np.log(own["retention"]))) + own["exponent"] * relative

    def margin(self, values: Values, failed: float = 0.5) -> Array:
        """How far the log strength must move for a fraction to have failed."""
        event, own = self.model.event, self.model.own(values)
        new = np.log(own["median"] / own[event.bound_key]) * (-1 if event.rises else 1)
        return new + special.ndtri(failed) * event.scatter(own)

    def log_time(self, values: Values, failed: float, smooth: bool = False) -> Array:
        """With `smooth`, it goes on in a straight line where the new units have failed already."""
        margin, by = self.margin(values, failed), self.model.event.by
        log_margin = xp.log(np.maximum(margin, _LEAST_MARGIN if smooth else 0.0))
        log_margin += smooth * np.minimum(margin / _LEAST_MARGIN - 1, 0.0)
        exponent = self.model.own(values)["exponent"]
        return math.log(by) + (log_margin - self.log_loss(values, by)) / exponent

    def score(self, values: Values, age: float) -> Array:
        event = self.model.event
        loss = np.exp(np.minimum(self.log_loss(values, age), 200)) if event.ages and age else 0.0
        return (loss - self.margin(values)) / event.scatter(self.model.own(values))

    def reliability_at(self, score: Array) -> Array:
        return special.ndtr(-score)


@dataclass(frozen=True, eq=False)
class StrengthFit(Fit):
    """A lognormal strength. If it ages, its `retention` is that at the age `by`."""

    by: float | None
    _life: _StrengthLife

    @property
    def ages(self) -> bool:
        return self.by is not None

    @property
    def measure(self) -> str:
        """The unit of the values, if they have one."""
        return self._test.measure

    @property
    def size(self) -> int:
        return sum(each.count for each in self._test.specimens)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        model = self._life.model
        found = {key: self._of_event(key) for key in ("median", "sigma")}
        if self.ages:
            found["retention"] = self._retention()
            found |= {key: self._of_event(key) for key in ("exponent", *model.table.law_keys)}
        if self._test.batch_share:
            found["batch_share"] = self._figure(self._test.batch_share)
        return found | {key: self._of_event(key) for key in (model.event.bound_key, "load_sigma")}

    def reliability(self, time: Quantity = 0.0) -> Estimate:
        """The chance of being clear of the load, by default when new."""
        if not self.ages and split(time)[0]:
            raise InputError(_NOT_AGED.format("reliability at a time"))
        return super().reliability(time if self.ages else 0.0)

    @cached_property
    def part_of_way(self) -> float | None:
        """How far the most aged specimens' median is on its way to the load, in logarithms."""
        if not self.ages:
            return None
        life, values, table = self._life, self._knowledge.values, self._life.model.table
        own = life.model.own(values)
        pace = table.log_factor(own, self.conditions) - table.log_factor(own, table.levels)
        oldest = float(np.max(table.ages[table.ages > 0] * np.exp(pace)))
        margin = np.asarray(life.margin(values)).item()
        return np.exp(life.log_loss(values, oldest)).item() / margin if margin > 0 else None

    @property
    def _test(self) -> Specimens:
        return _test(self._life.model)

    def _b_life(self, failed: float) -> Estimate:
        if not self.ages:
            raise InputError(_NOT_AGED.format("B-life"))
        log_time = partial(self._life.log_time, failed=failed)
        return self._estimate(log_time, np.exp, guide=partial(log_time, smooth=True))

    def _retention(self) -> Estimate:
        sense = 1 if self._life.model.event.rises else -1
        log_loss = partial(self._life.log_loss, age=self.by or 0.0)
        return self._estimate(log_loss, lambda log: np.exp(sense * np.exp(log)), sense)

    def _doubts(self) -> list[str]:
        if np.ravel(self._life.margin(self._knowledge.values))[0] > 0:
            return []
        side, other = (
            ("above the limit", "--load")
            if self._life.model.event.rises
            else ("below the load", "--limit")
        )
        return [
            f"the median is {side} even when new. Check its unit, and whether you meant {other}."
        ]


_NOT_AGED = "no specimen has aged, so there is no {}. Give the table a column time or cycles."


def fit_strength(
    data: Records,
    *,
    load: Quantity | None = None,
    limit: Quantity | None = None,
    life: StatedLaw | None = None,
    stress: str | None = None,
    method: Literal["mle", "bayes"] = "mle",
    conditions: Mapping[str, Quantity] | None = None,
    confidence: Quantity = CONFIDENCE,
    time_unit: str | None = None,
    seed: int = 0,
    **parameters: Quantity | Prior,
) -> StrengthFit:
    """Fit rows of `value`, and perhaps `time` or `cycles`, stresses, `batch`, `status` and `count`.

    The property fails below the `load`, or above the `limit`. Any other keyword is a parameter of
    a study's `model: strength`, or `batch_share`: a number fixes it, and a prior serves `bayes`.
    """
    found, how = Findings(), Method.read(method, confidence, seed)
    if (load is None) == (limit is None):
        raise InputError("give either load, or limit for a property that fails by rising.")
    key, level = ("load", load) if limit is None else ("limit", limit)
    found.convert(key, level, positive_quantity)
    found.raise_errors()
    table = read_aged_table(data, MeasuredRow, life, stress, conditions, time_unit)
    _refuse_readings(table)
    ages = bool(table.ages.any())
    parameters = table.law.with_coefficients(parameters)
    given = read_given(parameters, [*_KEYS, *(_AGEING_KEYS * ages), *table.law_keys], how.name)
    table.refuse_unvaried(given)
    _refuse_one_age(table, given)
    by = _age_of_retention(table, given) if ages else None
    logs, measure = _log_values(table, level)
    table = replace(table, warnings=(*table.warnings, *_wrong_way(table, logs, limit is not None)))
    defaults = _defaults(table, logs, measure, limit is not None)
    if "retention" in given:
        defaults["by"] = by

    def built(stated: Given) -> Model:
        own = {k: v for k, v in stated.items() if k not in ("by", "batch_share")}
        share = {k: v for k, v in stated.items() if k == "batch_share"}
        evidence = Measurement.read({"event": EVENT, "name": TEST, "rows": table.rows, **share})
        levels = table.units.service if "retention" in given else table.middle
        model = Model.of(
            table, table.event(Strength, defaults | own | {key: level}), levels, evidence
        )
        if not model.likelihood.terms:
            raise table.error("every count is 0, so there is no specimen.")
        return model

    fixed = numbers_of(given)
    exponents: dict[str, Any] = {"power": None, **_USUAL_EXPONENTS} if ages else {"none": None}
    stated = fixed.get("exponent")
    taken = next((n for n, e in exponents.items() if e == stated), f"power {stated}")
    fits = {}
    for name, exponent in (exponents | {taken: stated}).items():
        others = {k: v for k, v in fixed.items() if k != "exponent"}
        model = built(others if exponent is None else others | {"exponent": exponent})
        guesses = {"sigma": float(logs.std()) or math.nan, "retention": 1.2 if limit else 0.8}
        fits[name] = _StrengthLife(model), maximum(model.block, guesses)
    comparison = compare(fits)
    own = next(each for each in comparison if each.path == taken)
    model = own._life.model if fixed == given else built(given)
    knowledge, notes = how.knowledge(model, own._peak)
    return StrengthFit(
        how.name,
        how.confidence,
        comparison if ages else (),
        own,
        _StrengthLife(model),
        knowledge,
        given,
        notes,
        by,
    )


def _test(model: Model) -> Specimens:
    assert isinstance(model.likelihood.detail, Specimens)
    return model.likelihood.detail


def _refuse_readings(table: AgedTable) -> None:
    """Repeated readings of one unit would pass for as many specimens."""
    for column in table.rows.columns if isinstance(table.rows, Table) else ():
        names = [name for name in column.text if name]
        if folded(column.name) == "unit" and len(set(names)) < len(names):
            raise table.error(
                "a unit has several rows, but a measurement destroys its specimen. For readings, "
                f"give --threshold. If each row is a specimen, list {column.name!r} under ignore."
            )


def _refuse_one_age(table: AgedTable, given: Given) -> None:
    if table.ages.any() and not (
        np.ptp(table.ages) or table.life or {"median", "retention"} & set(given)
    ):
        raise table.error(
            "all specimens have one age, so they cannot tell ageing from a lower start. Add new "
            "specimens, or state the median; or leave the age out, for the strength at that age."
        )


def _wrong_way(table: AgedTable, logs: Floats, rises: bool) -> list[str]:
    """The model can only move towards its load, so it would take this for no ageing at all."""
    if len(logs) < 4 or not (np.ptp(table.ages) and np.ptp(logs)):
        return []
    away = np.corrcoef(table.ages, logs)[0, 1] * (-1 if rises else 1)
    if away * math.sqrt(len(logs) - 2) <= 3 * math.sqrt(max(1 - away**2, 0)):
        return []
    way, flag = ("fall", "--load") if rises else ("rise", "--limit")
    return [f"the values {way} with age. If that is how they fail, give {flag} instead."]


def _age_of_retention(table: AgedTable, given: Given) -> float:
    found = Findings()
    if "retention" in given and "by" not in given:
        found.error("by is missing: the age at which it has that retention. Fix it too.")
    elif isinstance(given.get("by"), Prior):
        found.error("by is an age of your choice, so it takes no prior.")
    found.raise_errors()
    stated = given.get("by", float(table.ages.max()))
    by = found.convert("by", stated, lambda age: table.age(positive_quantity(age)))
    found.raise_errors()
    return by or 0.0


def _log_values(table: AgedTable, load: Quantity | None) -> tuple[Floats, str]:
    """In the load's unit, or else in their own. The second is the load's unit."""
    columns, unit = table.columns, split(load)[1]
    cells = columns.each("value", positive_quantity)
    table.found.raise_errors()
    measure = unit or next((own for _, own in map(split, cells) if own), "")
    values = columns.each("value", lambda c: in_unit(c, measure) if split(c)[1] else split(c)[0])
    table.found.raise_errors()
    return np.log(values), unit


def _defaults(table: AgedTable, logs: Floats, measure: str, rises: bool) -> dict[str, Any]:
    """Wide priors. The retention is at an age and at stresses amid those of the specimens."""
    middle = math.exp(logs.mean())
    defaults: dict[str, Any] = {
        "median": Lognormal(
            median=f"{middle!r} {measure}" if measure else middle, error_factor=100
        ),
        "sigma": Lognormal(median=0.15, sigma=1.5),
    }
    if not table.ages.any():
        return defaults
    most = math.exp(min(2 * np.ptp(logs), 50)) + 1
    return defaults | {
        **table.ageing,
        **table.law_priors(),
        "retention": Uniform(low=1, high=most) if rises else Uniform(low=0, high=1),
        "by": table.usual_age,
        "exponent": Lognormal(median=1, sigma=0.7),
    }
