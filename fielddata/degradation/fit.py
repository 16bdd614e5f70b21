"""What fits of readings and of specimens share: their figures, and their paths side by side."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fielddata.degradation.bounds import Figure, Posterior, Region
from fielddata.degradation.maximum import Peak
from fielddata.degradation.model import EVENT, TEST, Given, Model
from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.posterior import solve
from gates.sampling.solution import joint_draws
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Quantity
from mrm.parameters import Parameter, Values
from mrm.priors import Prior
from mrm.records import one_of, open_probability, whole
from mrm.xp import Array

CLEARLY_WORSE = 10.0  # In AIC.
_ABOUT_AS_GOOD = 4.0
_FEW = 10
_DRAWS = 1024  # In each replicate.


@dataclass(frozen=True, eq=False)
class Lifetime(ABC):
    """A model's life under the conditions of the results, as functions of its parameters."""

    model: Model

    @abstractmethod
    def constant(self) -> float:
        """What the terms leave out of the log-likelihood."""

    @abstractmethod
    def log_time(self, values: Values, failed: float) -> Array: ...

    @abstractmethod
    def score(self, values: Values, age: float) -> Array:
        """It rises with the chance of having failed by an age."""

    @abstractmethod
    def reliability_at(self, score: Array) -> Array: ...

    def age(self, time: Quantity) -> float:
        return _checked("time", time, self.model.table.age)


@dataclass(frozen=True, eq=False)
class ComparedPath:
    """A path at its maximum likelihood. `weight` is Akaike's: its share of the support."""

    path: str
    log_likelihood: float
    aic: float
    weight: float
    _life: Lifetime = field(repr=False)
    _peak: Peak = field(repr=False)

    def b_life(self, failed: Quantity) -> float:
        fraction = _checked("failed", failed, open_probability)
        with np.errstate(all="ignore"):
            return np.exp(self._life.log_time(self._peak.values, fraction)).item()

    def reliability(self, time: Quantity) -> float:
        score = self._life.score(self._peak.values, self._life.age(time))
        return np.asarray(self._life.reliability_at(score)).item()


def compare(fits: Mapping[str, tuple[Lifetime, Peak]]) -> tuple[ComparedPath, ...]:
    """The best comes first."""
    heights = {name: peak.exact_height + life.constant() for name, (life, peak) in fits.items()}
    aic = {name: 2 * len(fits[name][1].block) - 2 * height for name, height in heights.items()}
    support = {name: math.exp((min(aic.values()) - own) / 2) for name, own in aic.items()}
    whole_support = sum(support.values())
    return tuple(
        ComparedPath(name, heights[name], aic[name], support[name] / whole_support, *fits[name])
        for name in sorted(aic, key=aic.__getitem__)
    )


@dataclass(frozen=True)
class Method:
    name: str
    confidence: float
    seed: int

    @classmethod
    def read(cls, method: object, confidence: object, seed: object) -> Method:
        found = Findings()
        if method == "lse":
            found.error(
                "method lse ranks failure times, and this table has none. Use mle or bayes."
            )
        name = "" if found.failed else found.convert("method", method, one_of("mle", "bayes"))
        level = found.convert("confidence", confidence, open_probability)
        number = found.convert("seed", seed, whole)
        found.raise_errors()
        return cls(str(name), level or CONFIDENCE, number or 0)

    def knowledge(self, model: Model, peak: Peak) -> tuple[Region | Posterior, list[str]]:
        """What is known of the parameters, and any doubts about how it was found."""
        if self.name == "bayes":
            with np.errstate(all="ignore"):  # Wide priors reach where nothing is finite.
                solutions, notes = solve(model.tree, model.likelihood, TEST, self.seed, _DRAWS)
            plain = [note.replace(f"{EVENT}.", "").replace(f"{TEST}.", "") for note in notes]
            return Posterior(joint_draws(solutions), self.confidence), plain
        loose = [parameter.key for parameter in peak.unsettled if parameter.event == EVENT]
        if loose or not peak.converged:
            reason = f"these data do not settle {listed(loose)}" if loose else "none was found"
            raise model.table.error(
                f"the likelihood has no clear maximum: {reason}. Use the Bayesian fit, "
                "--method bayes, or fix a parameter."
                + "".join(f" Note that {warning}" for warning in model.table.warnings)
            )
        rough = (
            "the integral over a unit's life or a batch does not settle, so the estimates cannot "
            "be trusted. Try --method bayes, or state more of the parameters."
        )
        return Region(peak, self.confidence), [] if peak.accurate else [rough]


@dataclass(frozen=True, eq=False)
class Fit(ABC):
    """Under a life-stress law, its lives are those at `conditions`.

    A Bayesian estimate is the posterior median. The bounds of maximum likelihood are
    likelihood-ratio bounds.
    """

    method: str
    confidence: float
    comparison: tuple[ComparedPath, ...]  # The best comes first.
    _own: ComparedPath = field(repr=False)
    _life: Lifetime = field(repr=False)
    _knowledge: Region | Posterior = field(repr=False)
    _given: Given = field(repr=False)
    _notes: Sequence[str] = field(repr=False)

    @property
    @abstractmethod
    def parameters(self) -> dict[str, Estimate]: ...

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of units, or of specimens."""

    @abstractmethod
    def _doubts(self) -> list[str]: ...

    @property
    def life(self) -> str | None:
        return self._life.model.table.life

    @property
    def time_unit(self) -> str | None:
        """For a table that counts cycles, it is "cycles"."""
        table = self._life.model.table
        return "cycles" if table.by_cycles else table.units.time_unit

    @property
    def conditions(self) -> Mapping[str, float]:
        """Temperatures are in kelvin, and other stresses in the table's unit."""
        return self._life.model.table.units.service

    @property
    def log_likelihood(self) -> float:
        """At its maximum, under either method."""
        return self._own.log_likelihood

    @property
    def priors(self) -> Mapping[str, Prior]:
        """Those of a Bayesian fit, the defaults included."""
        parameters = self._life.model.block.parameters if self.method == "bayes" else ()
        return {parameter.key: parameter.prior for parameter in parameters}

    def b_life(self, failed: Quantity) -> Estimate:
        """The time by which a fraction has failed: 0.1 or "10%" gives the B10 life."""
        return self._b_life(_checked("failed", failed, open_probability))

    def _b_life(self, failed: float) -> Estimate:
        return self._estimate(lambda values: self._life.log_time(values, failed), np.exp)

    def reliability(self, time: Quantity) -> Estimate:
        life, age = self._life, self._life.age(time)
        return self._estimate(lambda values: life.score(values, age), life.reliability_at, -1)

    def _estimate(
        self,
        figure: Figure,
        through: Callable[[Array], Array] = np.asarray,
        sense: int = 1,
        guide: Figure | None = None,
    ) -> Estimate:
        """Of `through(figure)`, which rises with the figure if `sense` is 1, and else falls."""
        found = self._knowledge.estimate(figure, guide)
        # A bound that was not found must not pass for a narrow one.
        lower = -math.inf if math.isnan(found.lower) else found.lower
        upper = math.inf if math.isnan(found.upper) else found.upper
        with np.errstate(all="ignore"):
            return Estimate(*through(np.array([found.estimate, *[lower, upper][::sense]])).tolist())

    def _figure(self, figure: float | Parameter) -> Estimate:
        """A known number, or one parameter of the model."""
        if not isinstance(figure, Parameter):
            return Estimate(figure, figure, figure)
        if figure.domain.low < 0 or figure.prior.support[0] < 0:
            return self._estimate(lambda values: values[figure.name])
        found = self._estimate(lambda values: np.log(values[figure.name]), np.exp)
        return Estimate(found.estimate, found.lower, min(found.upper, figure.domain.high))

    def _of_event(self, key: str) -> Estimate:
        event = self._life.model.event
        return self._figure(event._parameters.get(key) or float(getattr(event, key)))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        model, doubts = self._life.model, self._doubts()
        if self.size < _FEW and self.method == "mle":
            doubts.append(
                f"with fewer than {_FEW} units, maximum likelihood understates their scatter, and "
                "its bounds are too narrow. The Bayesian fit, --method bayes, is safer."
            )
        loose = {p.key for p in self._own._peak.unsettled if p.event == EVENT} - set(self._given)
        if loose:
            doubts.append(
                f"these data do not settle {listed(sorted(loose))}, so the figures rest on the "
                "default priors, which know nothing of your equipment and can flatter it. State "
                "priors of your own."
            )
        own = model.own(self._knowledge.values)
        if negative := [key for key in model.table.law_keys if np.ravel(own[key])[0] < 0]:
            doubts.append(
                f"{listed(negative)} is negative: the fitted life grows with the stress. Check the "
                "table, and do not carry this fit beyond its stresses."
            )
        return (*model.warnings, *self._notes, *doubts, *self._rivals())

    def _rivals(self) -> list[str]:
        """Paths that fit far better, or about as well with a life below the bounds."""
        own, others = self._own, [each for each in self.comparison if each is not self._own]
        if others and own.aic - (best := others[0]).aic > CLEARLY_WORSE:
            return [
                f"the path {best.path!r} fits far better than {own.path!r}, by "
                f"{own.aic - best.aic:.0f} in AIC, and gives a B10 life of {best.b_life(0.1):.4g}. "
                "Use it, unless the physics rules it out."
            ]
        close = [each for each in others if each.aic - own.aic < _ABOUT_AS_GOOD]
        worst = min(close, key=lambda each: each.b_life(0.1), default=None)
        if worst and worst.b_life(0.1) < self._b_life(0.1).lower:
            return [
                f"the path {worst.path!r} fits at least about as well as {own.path!r}, and its "
                f"B10 life, {worst.b_life(0.1):.4g}, is below the bounds given here. Choose the "
                "path by the physics, or test for longer."
            ]
        return []


def _checked(key: str, value: object, convert: Callable[[object], float]) -> float:
    found = Findings()
    number = found.convert(key, value, convert)
    found.raise_errors()
    return float(number or 0)
