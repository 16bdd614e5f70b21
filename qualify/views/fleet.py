"""A two-stage analysis as tables and JSON."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fielddata.estimate import CONFIDENCE, Estimate
from fielddata.fleet.first_stage import FleetFit, prior_lives
from fielddata.fleet.hierarchical import CV_RANGES
from fielddata.fleet.second_stage import UnitFit
from fielddata.fleet.stated import StatedPrior
from fielddata.lives import Lives
from fielddata.maintenance import Upkeep
from gates.results import strict
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, Units
from mrm.numerics.summary import LEVELS
from mrm.priors import Prior, written
from mrm.records import duration, each, positive
from qualify.views.estimates import (
    REPAIR_NAMES,
    bounded,
    bounded_percent,
    bounds_heading,
    checks_table,
    number,
    q_meaning,
    round_times,
    with_unit,
)
from qualify.views.upkeep import upkeep_document, upkeep_tables
from qualify.views.wording import Tabulated, plural, value_phrase

METHOD_NAMES = {
    "hierarchical": "hierarchical Bayes",
    "empirical": "empirical Bayes",
    "oreda": "the OREDA estimator",
}


@dataclass(frozen=True, eq=False)
class FleetAnalysis:
    """Stage 1 or a stated prior, and perhaps stage 2. `times` are where the curves are wanted."""

    first: FleetFit | StatedPrior
    unit: UnitFit | None = None
    times: Sequence[Quantity] = ()
    upkeep: Upkeep | None = None

    @property
    def title(self) -> str:
        return f"Two-stage Bayes, {self.first.model.capitalize()}"

    @property
    def warnings(self) -> Sequence[str]:
        later = self.unit.warnings if self.unit else ()
        return [*(f"Stage 1: {w}" for w in self.first.warnings), *(f"Stage 2: {w}" for w in later)]

    @cached_property
    def lives(self) -> Lives:
        return (
            self.unit._lives if self.unit else prior_lives(self.first.event, self.first.time_unit)
        )

    @cached_property
    def curves(self) -> dict[float, dict[str, Estimate]]:
        found, units = Findings(), Units(self.lives.time_unit)
        times = found.convert("time", self.times, each(lambda t: positive(units.time(duration(t)))))
        found.raise_errors()
        end = self.unit._history.age if self.unit else 0.0
        return {t: self.lives.curves(t) for t in times or round_times(*self.lives.span(end), 6)}

    def document(self) -> dict[str, Any]:
        first, unit = self.first, self.unit
        fit = first if isinstance(first, FleetFit) else None
        checks = (*(fit.checks if fit else ()), *(unit.checks if unit else ()))
        document = {
            "model": first.model,
            "method": fit and fit.method,
            "time_unit": self.lives.time_unit,
            "prior": {key: written(prior) for key, prior in first.prior.items()},
            "mixture": {key: written(p) for key, p in fit.mixture.items()}
            if fit and fit.mixture
            else None,
            "log_likelihood": fit and fit.log_likelihood,
            "nrmse": fit and fit.nrmse,
            "populations": fit and [asdict(population) for population in fit.populations],
            "hyperpriors": fit and {key: written(p) for key, p in fit.hyperpriors.items()},
            "hyperparameters": fit and fit.hyperparameters,
            "repair": unit and unit.repair,
            "q": unit and (written(unit._q) if isinstance(unit._q, Prior) else unit._q),
            "posterior": unit and {key: asdict(own) for key, own in unit.posterior.items()},
            "summaries": unit and {k: list(map(asdict, own)) for k, own in unit.summaries.items()},
            "mttf": asdict(self.lives.mttf),
            "curves": [
                {"time": time, **{name: asdict(band) for name, band in bands.items()}}
                for time, bands in self.curves.items()
            ],
            "checks": [asdict(check) for check in checks],
            **upkeep_document(self.upkeep),
            "warnings": self.warnings,
        }
        return strict(document)

    def tables(self) -> Iterator[Tabulated]:
        yield from self.first_tables()
        yield from self.second_tables()

    def first_tables(self) -> Iterator[Tabulated]:
        first = self.first
        priors = getattr(first, "mixture", None) or first.prior
        rows = [[key, *_prior_cells(prior)] for key, prior in priors.items()]
        headings = ["Parameter", "Prior", "Median", "90% interval"]
        note = f"Times are in {first.time_unit}. " * bool(first.time_unit)
        if not isinstance(first, FleetFit):
            yield Tabulated("The prior, as stated", headings, rows, note.strip(), (0, 1))
            return
        note += f"The log-likelihood is {first.log_likelihood:.3f}, "
        note += f"and the NRMSE {number(first.nrmse, 3)}."
        title = f"Stage 1: the prior for a new population, by {METHOD_NAMES[first.method]}"
        yield Tabulated(title, headings, rows, note, (0, 1))
        if first.hyperpriors:
            yield _hyperprior_table(first)
        yield _population_table(first)
        yield checks_table("Check on the counts", first.checks)

    def second_tables(self) -> Iterator[Tabulated]:
        if unit := self.unit:
            yield _posterior_table(unit)
            yield _summary_table(unit)
        rows = [
            [
                number(time, 6),
                *bounded_percent(b["reliability"]),
                *bounded(b["intensity"], 3),
                number(b["density"].estimate, 3),
            ]
            for time, b in self.curves.items()
        ]
        bounds, time_unit = bounds_heading(CONFIDENCE), self.lives.time_unit
        headings = [
            with_unit("Age", time_unit),
            "Reliability",
            bounds,
            "Intensity",
            bounds,
            "Density",
        ]
        mttf, interval = bounded(self.lives.mttf)
        note = f"Figures are medians. The MTTF is {mttf} {time_unit or 'time units'} ({interval})."
        yield Tabulated(
            f"From new, under the {'posterior' if unit else 'prior'}", headings, rows, note, ()
        )
        yield from upkeep_tables(self.upkeep, CONFIDENCE)
        if unit and unit.checks:
            yield checks_table("Checks on the history", unit.checks)


def _prior_cells(prior: Prior | float) -> list[str]:
    if not isinstance(prior, Prior):
        return ["known", number(prior), ""]
    low, median, high = prior.quantile(np.array(LEVELS))
    return [value_phrase(prior), *bounded(Estimate(median, low, high))]


def _hyperprior_table(fit: FleetFit) -> Tabulated:
    rows = [
        [key, value_phrase(p), number(fit.hyperparameters[key])]
        for key, p in fit.hyperpriors.items()
    ]
    ranges = " and ".join(
        f"{key}.cv between {CV_RANGES[key][0]:g} and {CV_RANGES[key][1]:g}" for key in fit.prior
    )
    closest = " and ".join(
        f"{value_phrase(fit.prior[key])} for {key}, at a KS distance of {distance:.3f}"
        for key, distance in fit.ks_distances.items()
    )
    note = (
        f"Each parameter varies among populations as a gamma, with {ranges}. The closest single "
        f"distribution to the prior is {closest}. Its tail is too thin to stand for it."
    )
    return Tabulated("Hyperpriors", ["", "Hyperprior", "Posterior mean"], rows, note, (0, 1))


def _population_table(fit: FleetFit) -> Tabulated:
    rows = [
        [
            own.population,
            f"{own.units:,}",
            number(own.time),
            f"{own.failures:,}",
            f"{own.median:,} ({own.p05:,} to {own.p95:,})",
            f"{own.p_value:.2f}",
            *(number(own.means[key]) for key in fit.prior),
        ]
        for own in fit.populations
    ]
    headings = [
        "Population",
        "Units",
        with_unit("Time", fit.time_unit),
        "Failures",
        "Predicted",
        "p-value",
    ]
    note = (
        "The prediction is the prior's median and 90% interval. The parameters are posterior means."
    )
    return Tabulated(
        "Predictive check", headings + [key.capitalize() for key in fit.prior], rows, note
    )


def _posterior_table(unit: UnitFit) -> Tabulated:
    rows = [
        [key, number(s.mean), number(s.sd), *bounded(Estimate(s.median, s.p05, s.p95))]
        for key, s in unit.posterior.items()
    ]
    history = unit._history
    note = (
        f"From {plural(history.failures, 'failure')} of {plural(len(history.records), 'unit')}, "
        f"up to the age {number(history.age)}.{q_meaning(unit.repair)}"
    )
    if unit._q is not None:
        what = "The prior of q" if isinstance(unit._q, Prior) else "q"
        note += f" {what} is {value_phrase(unit._q)}."
    title = f"Stage 2: the posterior, under {REPAIR_NAMES[unit.repair]}"
    return Tabulated(title, ["Parameter", "Mean", "SD", "Median", "90% interval"], rows, note)


def _summary_table(unit: UnitFit) -> Tabulated:
    rows = [
        [
            key * (not rank),
            value_phrase({"dist": own.dist, **own.parameters}),
            f"{own.ks_distance:.4f}",
        ]
        for key in sorted(unit.summaries, reverse=True)
        for rank, own in enumerate(unit.summaries[key])
    ]
    note = (
        "The closest comes first. "
        + "Each describes one parameter alone, without their correlation."
        * (len(unit.posterior) > 1)
    )
    return Tabulated(
        "Summaries of the posterior",
        ["Parameter", "Distribution", "KS distance"],
        rows,
        note.strip(),
        (0, 1),
    )
