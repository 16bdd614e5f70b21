"""Fits a life model to a table of lifetimes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from fielddata.columns import Records, age
from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.hypothesis_test import HypothesisTest
from fielddata.life import bayes, checks, ranks
from fielddata.life.bayes import Bayes, Parameters
from fielddata.life.comparison import ComparedModel, compare
from fielddata.life.data import LifeData, read_life_data
from fielddata.life.knowledge import Draws, Knowledge, Region
from fielddata.life.known_shape import KnownShape
from fielddata.life.linear import LinearForm
from fielddata.life.maximum import Surface, free_directions, maximum
from fielddata.lives import MODELS, Lives
from fielddata.stresses import StatedLaw
from mrm import InputError, Weibull
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Quantity
from mrm.parameters import SHAPE, read_uncertain
from mrm.priors import Prior
from mrm.records import one_of, open_probability, whole
from mrm.xp import Floats

METHODS = ("mle", "lse", "bayes")


@dataclass(frozen=True, eq=False)
class LifeFit:
    """A fitted life model. Under a life-stress law, its lives are those at `conditions`.

    A Bayesian estimate is the posterior median. The bounds of the other methods are
    likelihood-ratio bounds.
    """

    model: str
    life: str | None
    method: str
    confidence: float
    fixed: Mapping[str, float]
    log_likelihood: float  # At the estimates.
    _form: LinearForm = field(repr=False)
    _knowledge: Knowledge = field(repr=False)
    _bayes: Bayes | None = field(repr=False, default=None)

    @property
    def time_unit(self) -> str | None:
        return self._form.data.units.time_unit

    @property
    def conditions(self) -> Mapping[str, float]:
        """Temperatures are in kelvin, and other stresses in the table's unit."""
        return self._form.data.units.service

    @property
    def priors(self) -> Mapping[str, Prior]:
        """Those of a Bayesian fit, the defaults included."""
        return self._bayes.priors if self._bayes else {}

    @property
    def closed_form(self) -> KnownShape | None:
        """Exact means and variances, for a Bayesian fit with a known shape."""
        return self._bayes.closed_form if self._bayes else None

    @property
    def estimates(self) -> dict[str, float]:
        """The parameters without their bounds, which take most of a fit's time."""
        form, theta = self._form, self._knowledge.theta
        if self._bayes:
            return {key: self.parameters[key].estimate for key in form.keys}
        found = {key: float(form.from_ratio(key, form.ratio(key).at(theta))) for key in form.keys}
        return found | dict(self.fixed)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        form = self._form
        estimates = {
            key: Estimate(*[self.fixed[key]] * 3)
            if key in self.fixed
            else self._knowledge.estimate(form.ratio(key))._through(partial(form.from_ratio, key))
            for key in form.keys
        }
        if exact := self.closed_form:
            estimates["rate"] = Estimate.of(exact._rates(), self.confidence)
        return estimates

    def b_life(self, failed: Quantity) -> Estimate:
        """The time by which a fraction has failed: 0.1 or "10%" gives the B10 life."""
        z = self._form.model.standard_quantile(_checked("failed", failed, open_probability))
        return self._knowledge.estimate(self._form.log_time(z, self.conditions))._through(np.exp)

    def reliability(self, time: Quantity) -> Estimate:
        if not (at := self._age(time)):
            return Estimate(1.0, 1.0, 1.0)
        return self._knowledge.estimate(self._form.z(at, self.conditions))._through(self._surviving)

    def _age(self, time: Quantity) -> float:
        return _checked("time", time, partial(age, self._form.data.units))

    def _surviving(self, z: Floats) -> Floats:
        return np.exp(self._form.model.standard(z, False).log_reliability)

    def _reliabilities(self, at: float, thetas: Floats) -> Floats:
        return self._surviving(self._form.z(at, self.conditions).at(thetas))

    @cached_property
    def mttf(self) -> Estimate:
        log_life = self._form.log_time(0.0, self.conditions)
        return self._knowledge.log_mean(self._form.model, log_life)._through(np.exp)

    @cached_property
    def comparison(self) -> tuple[ComparedModel, ...]:
        """Each life model at its own maximum, with no parameter fixed. The best comes first."""
        return compare(self._form)

    @cached_property
    def checks(self) -> tuple[HypothesisTest, ...]:
        """Goodness of fit, homogeneity between populations, trend and serial correlation."""
        return checks.all_checks(self._form, self.fixed)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """About the table and the estimates, and from the `checks` that failed."""
        own = self._bayes.warnings if self._bayes else ()
        failed = (check.warning for check in self.checks if check.warning)
        return (*self._form.data.warnings, *own, *self._doubts(), *failed)

    def _doubts(self) -> list[str]:
        data, doubts = self._form.data, []
        if not self._bayes and data.failures < 5:
            doubts.append(
                "with fewer than 5 failures the estimates are biased, and likelihood-ratio bounds "
                "too narrow. The Bayesian fit, with a prior on the shape, is safer."
            )
        if self.method == "lse":
            figures = {**self.parameters, "B1": self.b_life(0.01), "B10": self.b_life(0.1)}
            if off := [k for k, e in figures.items() if not e.lower <= e.estimate <= e.upper]:
                doubts.append(
                    f"the regression puts {listed(off)} outside the bounds that the likelihood "
                    "gives. Ranks use less of the data; prefer maximum likelihood."
                )
        if negative := [key for key in self._form.law_keys if self.estimates[key] < 0]:
            doubts.append(
                f"{listed(negative)} is negative: the fitted life grows with the stress. Check the "
                "table, and do not carry this fit beyond its stresses."
            )
        return doubts

    @property
    def _lives(self) -> Lives:
        if (lives := self._drawn_lives) is None:
            raise InputError("cost and availability need a posterior. Use --method bayes.")
        if self._form.data.units.cycle_rates:
            raise InputError(f"cost and availability need lives in time, not in {self.time_unit}.")
        return lives

    @property
    def _drawn_lives(self) -> Lives | None:
        if not isinstance(self._knowledge, Draws):
            return None
        form, thetas = self._form, self._knowledge.thetas
        log_life = form.log_time(0.0, self.conditions).at(thetas)
        return Lives(form.model, thetas[0], log_life, self.time_unit, confidence=self.confidence)


def _checked(key: str, value: object, convert: Any) -> float:
    found = Findings()
    number = found.convert(key, value, convert)
    found.raise_errors()
    return float(number or 0)


def fit_life(
    data: Records,
    *,
    model: Literal["exponential", "weibull", "lognormal"] = "weibull",
    life: StatedLaw | None = None,
    stress: str | None = None,
    method: Literal["mle", "lse", "bayes"] = "mle",
    regress: Literal["x", "y"] = "x",
    conditions: Mapping[str, Quantity] | None = None,
    confidence: Quantity = CONFIDENCE,
    time_unit: str | None = None,
    seed: int = 0,
    **parameters: Quantity | Prior,
) -> LifeFit:
    """Fit rows of `time`, `status`, and perhaps `count`, `since`, `population` and stresses.

    Any other keyword is a parameter of the model, as in a study: a number fixes it, and a prior
    serves the method `bayes`. `regress` says along which axis `lse` takes its squares. `life`
    names a law, or lists several that multiply; their coefficients are named as in `n_load`.
    """
    found = Findings()
    how = str(found.convert("method", method, one_of(*METHODS)))
    axis = str(found.convert("regress", regress, one_of("x", "y")))
    level = found.convert("confidence", confidence, open_probability) or CONFIDENCE
    seed = found.convert("seed", seed, whole) or 0
    found.raise_errors()
    name, form = _read(data, model, life, stress, conditions, time_unit)
    table, given = form.data, read_given(form, form.data.law.with_coefficients(parameters), how)
    fixed = {key: value for key, value in given.items() if isinstance(value, float)}
    surface, constraints = Surface.of(form), form.constraints(fixed)
    _refuse_unvaried(form, given)

    knowledge: Knowledge
    if result := bayes.posterior(form, given, seed) if how == "bayes" else None:
        knowledge = Draws(result.thetas, level)
    else:
        if not table.failures or (top := maximum(surface, constraints)) is None:
            is_known = not (form.model.life or table.failures) and (
                "shape" in fixed or not form.model.shape_key
            )
            raise no_maximum(table, ", which gives the classical zero-failure bound too" * is_known)
        theta = top.theta if how == "mle" else ranks.regression(form, constraints, axis)
        knowledge = Region(theta, surface, constraints, top, level)
    value = surface.at(knowledge.theta).value
    return LifeFit(name, table.law.name, how, level, fixed, value, form, knowledge, result)


def check_life(
    data: Records, *, model: str, life: str | None, stress: str | None = None, time_unit: str | None
) -> tuple[HypothesisTest, ...]:
    """A fit's checks alone, which need no fit to exist."""
    return checks.all_checks(_read(data, model, life, stress, None, time_unit)[1], {})


def _read(
    data: Records,
    model: str,
    life: StatedLaw | None,
    stress: str | None,
    conditions: Mapping[str, Quantity] | None,
    time_unit: str | None,
) -> tuple[str, LinearForm]:
    found = Findings()
    name = str(found.convert("model", model, one_of(*MODELS)))
    found.raise_errors()
    table = read_life_data(data, life, stress, conditions, time_unit)
    return name, LinearForm(MODELS[name](**table.law.keys), table)


def read_given(form: LinearForm, parameters: Mapping[str, object], method: str) -> Parameters:
    """The parameters that were stated, in the table's units."""
    found, domains = Findings(), dict(form.model.domains)
    if isinstance(form.model, Weibull) and method == "bayes":
        domains["rate"] = replace(SHAPE, excluded=None)  # Its unit is time to the power -shape.
    given = {}
    for key, value in parameters.items():
        if key == form.model.scale_key and key not in domains:
            found.error(f"the {form.data.law.name} law replaces {key}; give its b instead.")
        elif key not in domains:
            found.error(f"this model has no parameter {key!r}.{hint(key, domains)}")
        elif (stated := found.convert(key, value, read_uncertain)) is not None:
            if isinstance(stated, Prior) and method != "bayes":
                found.error(f"{key} has a prior, which only method bayes can use.")
            elif (settled := domains[key].settle(key, stated, form.data.units, found)) is not None:
                given[key] = settled
    if given.get("rate") == 0:
        found.wrong("rate", 0, "it must be above 0")
    if not found.failed and all(isinstance(given.get(key), float) for key in form.keys):
        found.error("every parameter is fixed, so there is nothing to fit.")
    found.raise_errors()
    return given


def _refuse_unvaried(form: LinearForm, given: Parameters) -> None:
    """A law's parameter needs stresses that tell it from the others, or a value or a prior."""
    unknown = [key for key in form.law_keys if key not in given]
    rows = form.rows(form.data.time, form.data.levels)
    columns = [1, *(2 + form.law_keys.index(key) for key in unknown)]
    if "b" not in given and free_directions(rows[:, columns]).size:
        apart = " that vary apart" * (len(form.data.levels) > 1)
        raise form.data.error(
            f"the {form.data.law.name} law needs at least two levels of {listed(form.data.levels)}"
            f"{apart}. Else fix {listed(unknown)}, or state a prior in the Bayesian fit."
        )


def no_maximum(data: LifeData, more: str = "") -> InputError:
    if not data.failures:
        reason = "no unit has failed, so a longer life always fits better"
    elif not data.levels and np.ptp(data.time[data.failed]) == 0 and not data.has_intervals:
        reason = "no unit outlasts the one time of failure, so a steeper shape always fits better"
    else:
        reason = "the failures are too few, or too alike, to settle every parameter"
    return data.error(
        f"no finite maximum of the likelihood exists: {reason}. Use the Bayesian fit, "
        f"--method bayes{', or fix a parameter' * bool(data.failures)}{more}."
    )
