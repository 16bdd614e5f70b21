"""Fits a life model, and what a repair renews, to the histories of repaired units."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from numbers import Real
from typing import Any, Literal

import numpy as np

from fielddata import repair_effect
from fielddata.columns import Records
from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.fleet.history import History, read_history
from fielddata.hypothesis_test import HypothesisTest
from fielddata.life import bayes
from fielddata.life.comparison import ComparedModel, ranked
from fielddata.life.fitting import LifeFit, no_maximum, read_given
from fielddata.life.knowledge import Draws, Knowledge
from fielddata.life.linear import LinearForm
from fielddata.life.maximum import Point, Surface
from fielddata.lives import MODELS, Lives
from fielddata.posterior import update
from fielddata.repairs.profile import Profile, as_lives
from likelihoods import Recurrent
from likelihoods.repairs.virtual_age import KIJIMA, Q_OF, REPAIRS, Runs
from mrm.inputs.errors import Findings, InputError
from mrm.inputs.units import Quantity, Units
from mrm.priors import Prior
from mrm.records import one_of, open_probability, whole
from mrm.xp import Floats

_FEWEST_FOR_Q = 3  # Failures. Some q lines up any two, and then no shape is steep enough.
_FEW_FOR_Q = 10  # Fewer can nearly line up by chance, which makes the likelihood too sure of q.
_STEEPEST = 1000.0  # A slope beyond this has only followed the search in q towards no maximum.


@dataclass(frozen=True, eq=False, kw_only=True)
class RepairFit(LifeFit):
    """A fit of repaired units. Its lives and its reliability are those to a first failure."""

    repair: str
    _q: Estimate = field(repr=False)
    _history: History = field(repr=False)
    _q_doubts: tuple[str, ...] = field(repr=False)

    @property
    def estimates(self) -> dict[str, float]:
        return super().estimates | ({"q": self._q.estimate} if self.repair in KIJIMA else {})

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        return super().parameters | ({"q": self._q} if self.repair in KIJIMA else {})

    @cached_property
    def comparison(self) -> tuple[ComparedModel, ...]:
        """Each life model under this repair, with no parameter fixed. The best comes first."""
        return ranked((name, *own) for name in MODELS if (own := self._maximum(name, self.repair)))

    @cached_property
    def repairs(self) -> tuple[ComparedModel, ...]:
        """The same for each kind of repair, under this life model."""
        ties = any((np.diff(ages) == 0).any() for ages, _ in self._history.records)
        kinds = [self.repair] if ties or not self._form.model.shape_key else REPAIRS
        return ranked((kind, *own) for kind in kinds if (own := self._maximum(self.model, kind)))

    def _maximum(self, model: str, repair: str) -> tuple[LinearForm, Point, int] | None:
        form, runs = replace(self._form, model=MODELS[model]()), self._runs(repair)
        q = Q_OF.get(repair, None if form.model.shape_key and runs.repairs else 1.0)
        if q is None and self._history.failures < _FEWEST_FOR_Q:
            return None
        top = _finite_top(Profile(form, runs, form.constraints({}), q, self.confidence))
        return (form, top, len(form.keys) + (q is None)) if top else None

    def _runs(self, repair: str) -> Runs:
        return Runs.of(self._history.records, repair)

    @cached_property
    def checks(self) -> tuple[HypothesisTest, ...]:
        """Serial correlation, of the hazards that a unit met from each failure to the next."""
        form, theta = self._form, self._knowledge.theta[:, None]
        lives = Lives(form.model, theta[0], form.log_time(0.0, {}).at(theta), self.time_unit)
        return repair_effect.checks(self._runs(self.repair), self._q.estimate, lives)

    def _doubts(self) -> list[str]:
        return [*super()._doubts(), *self._q_doubts]

    @property
    def _lives(self) -> Lives:
        ages = self.repair == "minimal" and self._form.model.shape_key
        return replace(super()._lives, age=self._history.age if ages else None)


def fit_repairs(
    history: Records,
    *,
    repair: Literal["minimal", "renewal", "imperfect", "kijima2"] = "imperfect",
    model: Literal["exponential", "weibull", "lognormal"] = "weibull",
    method: Literal["mle", "bayes"] = "mle",
    confidence: Quantity = CONFIDENCE,
    time_unit: str | None = None,
    seed: int = 0,
    **parameters: Quantity | Prior,
) -> RepairFit:
    """Fit rows of `unit`, `time` (its age since new) and `status`.

    An `imperfect` repair keeps the part q of the age gained since the last one, and `kijima2` that
    part of all its age. Any other keyword is a parameter, q among them: a number fixes it, and a
    prior serves the method `bayes`.
    """
    found = Findings()
    kind = str(found.convert("repair", repair, one_of(*REPAIRS)))
    name = str(found.convert("model", model, one_of(*MODELS)))
    how = str(found.convert("method", method, one_of("mle", "bayes")))
    level = found.convert("confidence", confidence, open_probability) or CONFIDENCE
    seed = found.convert("seed", seed, whole) or 0
    found.raise_errors()
    event, stated = MODELS[name](), parameters.pop("q", None)
    q = repair_effect.read_q(stated, kind, event)
    if isinstance(q, Prior) and stated is not None and how != "bayes":
        found.error("q has a prior, which only method bayes can use.")
    if "rate" in parameters and event.shape_key:
        found.error(f"a fit of repaired units takes {event.scale_key}, and not rate.")
    found.raise_errors()
    read = read_history(history, kind, time_unit, for_lives="leave out --repair")
    runs, units = Runs.of(read.records, kind), Units(read.time_unit)
    known = None if isinstance(q, Prior) else q

    def form_at(value: float) -> LinearForm:
        data = as_lives(runs, value, units, read.source)
        return LinearForm(event, replace(data, warnings=read.warnings, read_as=read.read_as))

    form = form_at(0.5 if known is None else known)
    if known is None and all(isinstance(parameters.get(key), str | Real) for key in form.keys):
        raise InputError(f"q cannot be fitted alone. Leave {' or '.join(form.keys)} free too.")
    given = read_given(form, parameters, how)
    fixed = {key: value for key, value in given.items() if isinstance(value, float)}
    if known is None and (not runs.repairs or (how == "mle" and read.failures < _FEWEST_FOR_Q)):
        raise form.data.error(
            f"the failures are too few to settle q: that takes {_FEWEST_FOR_Q} or more, and a unit "
            "that ran on after a repair. Fix q, or use repair minimal or renewal."
        )

    knowledge: Knowledge
    result = None
    if how == "bayes":
        keys: dict[str, Any] = {"repair": kind} | ({"q": q} if kind in KIJIMA else {})
        rows = read.as_recurrent()
        result = bayes.sampled(
            form, given, partial(update, kind=Recurrent, rows=rows, seed=seed, **keys)
        )
        estimate = Estimate.of(result.draws.get("q", np.array([known])), level)
        old, form = form, form_at(estimate.estimate)
        assert result.prior_thetas is not None
        result = replace(
            result,
            thetas=_moved(result.thetas, old, form),
            prior_thetas=_moved(result.prior_thetas, old, form),
            priors={**result.priors, **({"q": q} if isinstance(q, Prior) else {})},
        )
        knowledge = Draws(result.thetas, level)
    else:
        if not _finite_top(scan := Profile(form, runs, form.constraints(fixed), known, level)):
            raise no_maximum(form.data)
        form = form_at(scan.best_q)
        knowledge = profile = Profile(form, runs, form.constraints(fixed), known, level)
        estimate = profile.q
    learned = stated is None and known is None
    doubts = repair_effect.unsettled(estimate, read.failures, "Fix q") if learned else []
    if learned and how == "mle" and not doubts and read.failures < _FEW_FOR_Q:
        doubts = [
            f"{read.failures} failures are too few to settle q. Some q lines them up by chance, so "
            "the bounds here can be far too narrow. Fix q, or use --method bayes."
        ]
    return RepairFit(
        name,
        None,
        how,
        level,
        fixed | ({"q": known} if known is not None and kind in KIJIMA else {}),
        Surface.of(form).at(knowledge.theta).value,
        form,
        knowledge,
        result,
        repair=kind,
        _q=estimate,
        _history=read,
        _q_doubts=tuple(doubts),
    )


def _finite_top(profile: Profile) -> Point | None:
    """None also where some q gives every failure the same virtual age."""
    top = profile.top
    return None if top and profile.known is None and top.theta[0] > _STEEPEST else top


def _moved(thetas: Floats, old: LinearForm, new: LinearForm) -> Floats:
    """The same lives in another form's coordinates."""
    return new.theta(thetas[0], old.log_time(0.0, {}).at(thetas), {})
