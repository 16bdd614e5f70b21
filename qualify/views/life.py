"""A life-data fit as tables and JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fielddata.columns import age
from fielddata.estimate import Estimate
from fielddata.life.comparison import ComparedModel
from fielddata.life.fitting import LifeFit
from fielddata.life.known_shape import KnownShape
from fielddata.maintenance import Upkeep
from fielddata.repairs.fitting import RepairFit
from gates.results import strict
from mrm.inputs.units import Quantity
from mrm.priors import written
from qualify.views.estimates import (
    REPAIR_NAMES,
    bounded,
    bounded_percent,
    bounds_heading,
    checks_table,
    levels_phrase,
    number,
    q_meaning,
    round_times,
    with_unit,
)
from qualify.views.upkeep import upkeep_document, upkeep_tables
from qualify.views.wording import Tabulated, percent, plural, stated_percent, value_phrase

B_LIVES = (0.01, 0.1, 0.5)
METHOD_NAMES = {"mle": "maximum likelihood", "lse": "rank regression", "bayes": "Bayes"}


@dataclass(frozen=True, eq=False)
class LifeAnalysis:
    """A fit, with the B-lives and the times at which its reliability is wanted."""

    fit: LifeFit
    fractions: Sequence[float] = B_LIVES
    times: Sequence[Quantity] = ()
    upkeep: Upkeep | None = None

    @property
    def title(self) -> str:
        law = f" under the {self.fit.life} law" if self.fit.life else ""
        if isinstance(self.fit, RepairFit):
            law = f" under {REPAIR_NAMES[self.fit.repair]}"
        return f"{self.fit.model.capitalize()}{law}, by {METHOD_NAMES[self.fit.method]}"

    @property
    def warnings(self) -> Sequence[str]:
        return self.fit.warnings

    @property
    def read_as(self) -> str:
        data = self.fit._form.data
        columns = f" Columns: {data.read_as}." * bool(data.read_as)
        if isinstance(self.fit, RepairFit):
            return f"Read as the ages since new of {self._counts}.{columns}"
        within = int(data.count[data.failed & ~data.exact].sum())
        kinds = [
            f"{int(data.count[data.exact].sum()):,} failed at a known age",
            *[f"{within:,} failed between two ages"] * bool(within),
            f"{data.size - data.failures:,} survived",
        ]
        return f"Read as lifetimes of {plural(data.size, 'unit')}: {', '.join(kinds)}.{columns}"

    @property
    def _units(self) -> int:
        fit = self.fit
        return len(fit._history.records) if isinstance(fit, RepairFit) else fit._form.data.size

    @property
    def _counts(self) -> str:
        failures = self.fit._form.data.failures
        if isinstance(self.fit, RepairFit):
            return f"{plural(self._units, 'repaired unit')}, with {plural(failures, 'failure')}"
        return f"{plural(self._units, 'unit')}, of which {failures:,} failed"

    @cached_property
    def b_lives(self) -> dict[float, Estimate]:
        return {fraction: self.fit.b_life(fraction) for fraction in self.fractions}

    @cached_property
    def reliabilities(self) -> dict[float, Estimate]:
        fit, units = self.fit, self.fit._form.data.units
        low, high = (fit.b_life(fraction).estimate for fraction in (0.01, 0.8))
        found = [
            (time, fit.reliability(time)) for time in self.times or round_times(low, high, most=5)
        ]
        return {age(units, time): estimate for time, estimate in found}

    def document(self) -> dict[str, Any]:
        fit, data = self.fit, self.fit._form.data
        document = {
            **{key: getattr(fit, key) for key in ("model", "life", "method", "confidence")},
            "time_unit": fit.time_unit,
            "read_as": self.read_as,
            "units": self._units,
            "failures": data.failures,
            "conditions": fit.conditions,
            "parameters": {key: asdict(estimate) for key, estimate in fit.parameters.items()},
            "priors": {key: written(prior) for key, prior in fit.priors.items()},
            "log_likelihood": fit.log_likelihood,
            "b_lives": [{"failed": key, **asdict(life)} for key, life in self.b_lives.items()],
            "mttf": asdict(fit.mttf),
            "reliability": [{"time": t, **asdict(r)} for t, r in self.reliabilities.items()],
            "closed_form": None,
            "comparison": [asdict(candidate) for candidate in fit.comparison],
            "checks": [asdict(check) for check in fit.checks],
            **upkeep_document(self.upkeep),
            "warnings": self.warnings,
        }
        if isinstance(fit, RepairFit):
            document |= {"repair": fit.repair, "repairs": list(map(asdict, fit.repairs))}
        if exact := fit.closed_form:
            document["closed_form"] = {
                "exposure": exact.exposure,
                "rate": asdict(exact.rate),
                "mttf": asdict(exact.mttf),
                "reliability": [
                    {"time": t, **asdict(exact.reliability(t))} for t in self.reliabilities
                ],
                "weighted_rate": exact.weighted_rate,
                "one_sided": self._one_sided(exact),
            }
        return strict(document)

    def tables(self) -> Iterator[Tabulated]:
        fit, data = self.fit, self.fit._form.data
        headings = [
            "Median" if fit.method == "bayes" else "Estimate",
            bounds_heading(fit.confidence),
        ]
        rows = [
            [key, value_phrase(fit.fixed[key]), "fixed"]
            if key in fit.fixed
            else [key, *bounded(e, 5)]
            for key, e in fit.parameters.items()
        ]
        yield Tabulated(self.title, ["Parameter", *headings], rows, self._note())
        at = f" at {levels_phrase(fit.conditions, data.units)}" if fit.conditions else ""
        at += ", from new to a first failure" * isinstance(fit, RepairFit)
        rows = [
            [f"B{stated_percent(key)[:-1]}", *bounded(life)] for key, life in self.b_lives.items()
        ]
        rows.append(["MTTF", *bounded(fit.mttf)])
        yield Tabulated(f"Lives{at}", [with_unit("Life", fit.time_unit), *headings], rows)
        rows = [[number(time, 6), *bounded_percent(r)] for time, r in self.reliabilities.items()]
        yield Tabulated(f"Reliability{at}", [with_unit("Time", fit.time_unit), *headings], rows)
        yield from self._closed_form()
        yield from upkeep_tables(self.upkeep, fit.confidence)
        if len(fit.comparison) > 1:
            yield self.comparison_table()
        if isinstance(fit, RepairFit) and len(fit.repairs) > 1:
            yield self._compared("Repair", fit.repairs)
        yield checks_table("Checks", fit.checks)

    def _note(self) -> str:
        fit, note = self.fit, f"{self._counts}."
        note += q_meaning(fit.repair) if isinstance(fit, RepairFit) else ""
        note += f" Times are in {fit.time_unit}." * bool(fit.time_unit)
        note += f" The log-likelihood is {fit.log_likelihood:.3f}."
        if fit.method != "bayes":
            return f"{note} The bounds are two-sided, from the likelihood ratio."
        priors = "; ".join(f"{key} {value_phrase(prior)}" for key, prior in fit.priors.items())
        centred = fit.life and "b" not in fit.priors.keys() | fit.fixed.keys()
        where = " The last is at the middle of the stresses at which units failed."
        return f"{note} Priors: {priors or 'non-informative'}.{where if centred else ''}"

    def _closed_form(self) -> Iterator[Tabulated]:
        if exact := self.fit.closed_form:
            figures = {"Rate": exact.rate, "MTTF": exact.mttf}
            figures |= {f"R({t:g})": exact.reliability(t) for t in self.reliabilities if self.times}
            rows = [[name, number(m.mean, 6), number(m.variance)] for name, m in figures.items()]
            note = (
                f"R(t) = exp(-rate t^{exact.shape:g}), and the sum of t^{exact.shape:g} over all "
                f"units is {number(exact.exposure, 5)}."
            )
            if (weighted := exact.weighted_rate) is not None:
                note += (
                    f" Under squared relative error, the weighted loss, the rate is "
                    f"{number(weighted, 6)}. That is below the mean, so it is the hopeful estimate."
                )
            yield Tabulated("Exact posterior moments", ["", "Mean", "Variance"], rows, note)
            yield self._one_sided_table(exact)

    def _one_sided(self, exact: KnownShape) -> dict[str, dict[str, Any]]:
        """The highest rate at the fit's confidence, and the least lives that follow from it."""
        level = self.fit.confidence
        rates = {
            "classical": exact.classical_rate(level),
            "bayes": float(np.quantile(exact._rates(), level, method="hazen")),
        }
        bounds = {}
        for name, rate in rates.items():
            lives = exact._at_rate(rate)
            with np.errstate(over="ignore"):
                scale = float(np.exp(lives.log_life[0]))
            bounds[name] = {
                "rate": rate,
                "scale": scale,
                "mttf": lives.mttf.estimate,
                "reliability": [
                    {"time": t, "value": lives.curves(t)["reliability"].estimate if t else 1.0}
                    for t in self.reliabilities
                ],
            }
        return bounds

    def _one_sided_table(self, exact: KnownShape) -> Tabulated:
        both, unit = self._one_sided(exact).values(), self.fit.time_unit
        labels = {"rate": "Rate, at most", "mttf": with_unit("MTTF", unit) + ", at least"}
        if self.fit.model != "exponential":
            labels["scale"] = with_unit("Scale", unit) + ", at least"
        rows = [[label, *(number(own[key], 5) for own in both)] for key, label in labels.items()]
        for index, time in enumerate(self.reliabilities if self.times else ()):
            values = (own["reliability"][index]["value"] for own in both)
            cells = (bounded_percent(Estimate(value, value, value))[0] for value in values)
            rows.append([f"R({time:g}), at least", *cells])
        kind = "chi-squared" if self.fit._form.data.failures else "zero-failure (Weibayes)"
        note = (
            f"The classical bound is the {kind} one, which takes no prior. Both take the shape as "
            "known. The other tables have two-sided bounds, which lie further out."
        )
        title = f"One-sided {bounds_heading(self.fit.confidence)}"
        return Tabulated(title, ["", "Classical", "Bayes"], rows, note)

    def comparison_table(self) -> Tabulated:
        return self._compared("Model", self.fit.comparison)

    def _compared(self, what: str, candidates: Sequence[ComparedModel]) -> Tabulated:
        rows = [
            [c.model, f"{c.log_likelihood:.3f}", f"{c.aic:.2f}", percent(c.weight), number(c.b10)]
            for c in candidates
        ]
        headings = [
            what,
            "Log-likelihood",
            "AIC",
            "Support",
            with_unit("B10", self.fit.time_unit),
        ]
        note = "Each is at its maximum likelihood, with nothing fixed. Support is Akaike's weight."
        return Tabulated(f"The {what.lower()}s compared", headings, rows, note)
