"""A fit of readings or of specimens as tables and JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from fielddata.degradation.readings import DegradationFit
from fielddata.degradation.specimens import StrengthFit
from fielddata.estimate import Estimate
from gates.results import strict
from mrm.inputs.units import BOLTZMANN_EV, Quantity
from mrm.priors import written
from qualify.views.estimates import (
    bounded,
    bounded_percent,
    bounds_heading,
    levels_phrase,
    number,
    round_times,
    with_unit,
)
from qualify.views.life import B_LIVES, METHOD_NAMES
from qualify.views.wording import Tabulated, percent, plural, stated_percent, value_phrase

_BOUNDS = {"mle": "likelihood ratio", "bayes": "posterior"}


@dataclass(frozen=True, eq=False)
class DegradationAnalysis:
    """A fit, with the B-lives and the times at which its reliability is wanted."""

    fit: DegradationFit | StrengthFit
    fractions: Sequence[float] | None = None
    times: Sequence[Quantity] = ()

    @property
    def ages(self) -> bool:
        return isinstance(self.fit, DegradationFit) or self.fit.ages

    @property
    def title(self) -> str:
        fit = self.fit
        subject = "Lognormal strength"
        if isinstance(fit, DegradationFit):
            subject = f"{fit.model.capitalize()} life on the {fit.path} path"
        law = f" under the {fit.life} law" if fit.life else ""
        return f"{subject}{law}, by {METHOD_NAMES[fit.method]}"

    @property
    def warnings(self) -> Sequence[str]:
        return self.fit.warnings

    @property
    def read_as(self) -> str:
        columns = self.fit._life.model.table.columns
        what = plural(self.fit.size, "specimen")
        if isinstance(self.fit, DegradationFit):
            what = f"{plural(columns.size, 'reading')} of {plural(self.fit.size, 'unit')}"
        return f"Read as {what}." + f" Columns: {columns.read_as}." * bool(columns.read_as)

    @cached_property
    def b_lives(self) -> dict[float, Estimate]:
        return {each: self.fit.b_life(each) for each in self.fractions or B_LIVES * self.ages}

    @cached_property
    def reliabilities(self) -> dict[float, Estimate]:
        fit = self.fit
        times = list(self.times) or [0.0] * isinstance(fit, StrengthFit)
        if self.ages and not self.times:
            low, high = (fit.b_life(fraction).estimate for fraction in (0.01, 0.8))
            times += round_times(low or high / 100, high, most=5) if high else []
        found = [(time, fit.reliability(time)) for time in times]
        return {fit._life.age(time) if self.ages else 0.0: estimate for time, estimate in found}

    def document(self) -> dict[str, Any]:
        fit = self.fit
        own: dict[str, Any]
        if isinstance(fit, DegradationFit):
            own = {
                "kind": "degradation",
                **{key: getattr(fit, key) for key in ("model", "path", "path_stated", "threshold")},
                "readings": len(fit._life.model.account.rows),
                "mttf": asdict(fit.mttf),
                "extrapolation": asdict(fit.extrapolation),
            }
        else:
            own = {"kind": "measurement", "model": "strength", "by": fit.by}
            own["extrapolation"] = {"part_of_way": fit.part_of_way} if fit.ages else None
        comparison = [
            {
                **{key: getattr(each, key) for key in ("path", "log_likelihood", "aic", "weight")},
                "b10": each.b_life(0.1),
                "b50": each.b_life(0.5),
                "reliability": [
                    {"time": t, "estimate": each.reliability(t)} for t in self.reliabilities
                ],
            }
            for each in fit.comparison
        ]
        document = {
            **own,
            **{key: getattr(fit, key) for key in ("life", "method", "confidence", "time_unit")},
            "bounds": _BOUNDS[fit.method],
            "measure": fit.measure or None,
            "read_as": self.read_as,
            "units": fit.size,
            "conditions": fit.conditions,
            "parameters": {key: asdict(estimate) for key, estimate in fit.parameters.items()},
            "priors": {key: written(prior) for key, prior in fit.priors.items()},
            "log_likelihood": fit.log_likelihood,
            "b_lives": [{"failed": key, **asdict(life)} for key, life in self.b_lives.items()],
            "reliability": [{"time": t, **asdict(r)} for t, r in self.reliabilities.items()],
            "comparison": comparison,
            "warnings": self.warnings,
        }
        return strict(document)

    def tables(self) -> Iterator[Tabulated]:
        fit = self.fit
        headings = [
            "Median" if fit.method == "bayes" else "Estimate",
            bounds_heading(fit.confidence),
        ]
        rows = [
            [key, number(e.estimate, 5), "fixed"] if e.lower == e.upper else [key, *bounded(e, 5)]
            for key, e in fit.parameters.items()
        ]
        yield Tabulated(self.title, ["Parameter", *headings], rows, " ".join(self._notes()))
        if not self.ages:
            [new] = self.reliabilities.values()
            failing = bounded(Estimate(1 - new.estimate, 1 - new.upper, 1 - new.lower), 3)
            rows = [["Reliability", *bounded_percent(new)], ["Probability of failure", *failing]]
            yield Tabulated("A new unit", ["", *headings], rows)
            return
        rows = [[f"B{stated_percent(k)[:-1]}", *bounded(life)] for k, life in self.b_lives.items()]
        if isinstance(fit, DegradationFit):
            rows.append(["MTTF", *bounded(fit.mttf)])
        first = with_unit("Life", fit.time_unit)
        yield Tabulated(f"Lives{self._at}", [first, *headings], rows, self._extrapolation())
        rows = [[number(time, 6), *bounded_percent(r)] for time, r in self.reliabilities.items()]
        first = with_unit("Time", fit.time_unit)
        yield Tabulated(f"Reliability{self._at}", [first, *headings], rows)
        yield self._comparison()

    @property
    def _at(self) -> str:
        fit = self.fit
        units = fit._life.model.table.units
        return f" at {levels_phrase(fit.conditions, units)}" if fit.conditions else ""

    def _age(self, age: float | None) -> str:
        return f"{number(age)} {self.fit.time_unit or ''}".strip()

    def _notes(self) -> Iterator[str]:
        fit = self.fit
        if isinstance(fit, DegradationFit):
            threshold = f"{fit.threshold:g} {fit.measure}".strip()
            readings = plural(len(fit._life.model.account.rows), "reading")
            yield f"{readings} of {plural(fit.size, 'unit')}, which fail at {threshold}."
            if not fit.path_stated:
                yield f"No path was stated, so it takes {fit.path}, which has the least AIC."
        else:
            held = sum(each.count for each in fit._test.specimens if each.held)
            yield f"{plural(fit.size, 'specimen')}{f', of which {held:,} held' * bool(held)}."
            if fit.ages:
                yield "The median is that of new ones."
                yield f"The retention is after {self._age(fit.by)}{self._at}."
        if fit.measure:
            yield f"Values are in {fit.measure}."
        if fit.time_unit:
            yield f"Lives are in {fit.time_unit}."
        if a := fit.parameters.get("a"):
            yield f"The law's a is in kelvin, and equals {a.estimate * BOLTZMANN_EV:.3f} eV."
        given = ", and take the path as true" * self.ages
        if fit.method == "mle":
            yield f"The log-likelihood is {fit.log_likelihood:.3f}."
            yield f"The bounds are two-sided, from the likelihood ratio{given}."
            return
        yield f"The bounds are the central interval of the posterior{given}."
        yield f"Priors: {'; '.join(f'{k} {value_phrase(p)}' for k, p in fit.priors.items())}."
        yield from self._place_of_prior()

    def _place_of_prior(self) -> Iterator[str]:
        """A default prior stands where the data are, and not where the results are given."""
        fit, model = self.fit, self.fit._life.model
        key = model.event.location_key if isinstance(fit, DegradationFit) else "retention"
        levels = levels_phrase(model.tree.units.service, model.tree.units)
        places = [f"after {self._age(model.event.by)}"] if model.event.by else []
        places += [f"at {levels}"] if levels else []
        if places and key not in fit._given:
            yield f"The prior of {key} holds {' '.join(places)}, amid the data."

    def _extrapolation(self) -> str:
        fit = self.fit
        if isinstance(fit, StrengthFit):
            if (way := fit.part_of_way) is None:
                return ""
            bound = fit._life.model.event.bound_key
            if way >= 1:
                return f"The fitted median of the most aged specimens has passed the {bound}."
            return (
                f"The fitted median of the most aged specimens has gone {percent(way, 0)} of the "
                f"way to the {bound}, in logarithms. The rest is extrapolated."
            )
        far = fit.extrapolation
        crossed = f"{far.crossed:,} of {plural(fit.size, 'unit')} ended past the threshold."
        if far.part_of_life >= 1:
            return f"{crossed} The middle unit was read for all of its life."
        return (
            f"{crossed} The middle unit went {percent(far.part_of_way, 0)} of the way to it, so "
            f"its life is extrapolated to {number(1 / far.part_of_life, 2)} times the age at its "
            "last reading."
        )

    def _comparison(self) -> Tabulated:
        fit, times = self.fit, list(self.reliabilities)[:1] if self.times else []
        rows = [
            [
                each.path,
                f"{each.log_likelihood:.3f}",
                f"{each.aic:.2f}",
                percent(each.weight),
                *(number(each.b_life(fraction)) for fraction in (0.1, 0.5)),
                *(percent(each.reliability(time)) for time in times),
            ]
            for each in fit.comparison
        ]
        lives = [with_unit(name, fit.time_unit) for name in ("B10", "B50")]
        headings = ["Path", "Log-likelihood", "AIC", "Support", *lives]
        headings += [f"R({number(time, 6)})" for time in times]
        note = "Each is at its maximum likelihood, without priors. Support is Akaike's weight."
        if isinstance(fit, StrengthFit):
            note += " The log strength moves with the age to the power 0.5, 1, or another."
        return Tabulated(f"The paths compared{self._at}", headings, rows, note)
