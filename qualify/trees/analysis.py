"""The figures of `mrm tree`: probability, uncertainty, cut sets and importance."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gates.sampling.progress import Progress
from mrm.boolean.cut_sets import minimal_cut_sets
from mrm.boolean.importance import MEASURES, influences
from mrm.numerics.summary import LEVELS, Summary
from mrm.state import State
from mrm.xp import Floats
from qualify.trees.subjects import Subject

# Intervals need the draws of every event at once, so a large tree gets fewer.
_MOST_DRAWS, _LEAST_DRAWS, _MOST_VALUES = 16384, 512, 1 << 22
_ZERO_TOP = (
    "The top event's probability is 0. A ratio of 0 to 0 is given as 0 for criticality and "
    "the diagnostic factor, and as 1 for the worths."
)


@dataclass(frozen=True)
class Figure:
    """A value, with the median and the 90% interval of its draws."""

    value: float
    p05: float
    median: float
    p95: float

    @classmethod
    def of(cls, value: float, draws: Floats) -> Figure:
        # Each quantile is one of the draws, as there is no interpolating towards infinity.
        return cls(value, *np.quantile(draws, LEVELS, method="inverted_cdf").tolist())


@dataclass(frozen=True)
class ListedSet:
    events: tuple[str, ...]
    probability: Figure


@dataclass(frozen=True)
class Importance:
    """Of one unit, where the event stands for several `units`."""

    event: str
    units: int
    probability: Figure
    measures: Mapping[str, Figure]


@dataclass(frozen=True)
class Analysis:
    """`interval_draws` is the number of draws behind the intervals of sets and of measures."""

    subject: Subject
    uncertainty: Summary
    interval_draws: int
    cut_set_count: int | None
    cut_sets: tuple[ListedSet, ...]
    importance: tuple[Importance, ...] | None
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """What `mrm tree --json` prints."""
        keys = ("top", "time", "time_unit", "demands", "gate", "probability")
        document = {key: getattr(self.subject, key) for key in keys}
        document["uncertainty"] = {**asdict(self.uncertainty), "draws": len(self.subject.samples)}
        if self.cut_set_count is not None or self.importance is not None:
            document["interval_draws"] = self.interval_draws
        if self.cut_set_count is not None:
            likeliest = [
                {"events": list(each.events), "probability": _written(each.probability)}
                for each in self.cut_sets
            ]
            document["cut_sets"] = {"count": self.cut_set_count, "likeliest": likeliest}
        if self.importance is not None:
            document["importance"] = [
                {
                    "event": each.event,
                    "units": each.units,
                    "probability": _written(each.probability),
                }
                | {name: _written(figure) for name, figure in each.measures.items()}
                for each in self.importance
            ]
        return document | {"warnings": list(self.warnings)}


def _written(figure: Figure) -> dict[str, float | str]:
    """Strict JSON has no infinity. Python's float and JavaScript's Number both read these words."""
    words = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return {key: words.get(value, value) for key, value in asdict(figure).items()}


def analyse(subject: Subject, listed: int | None, importance: bool, progress: Progress) -> Analysis:
    """`listed` is how many cut sets to list, or None if they are not wanted."""
    p, formula = subject.probability, subject.formula
    spread = Summary.of(subject.samples) if len(subject.samples) else Summary(p, 0.0, p, p, p)
    events = len(subject.point or (formula.events if formula else ())) or 1
    draws = min(len(subject.samples), _MOST_DRAWS, max(_LEAST_DRAWS, _MOST_VALUES // events))
    count, ranking = None, None
    sets: tuple[ListedSet, ...] = ()
    if listed is not None or importance:
        leaves = subject.leaves(draws) if draws or subject.point is None else subject.point
        if listed is not None:
            progress("counting the minimal cut sets")
            count, sets = _cut_sets(subject, leaves, draws or 1, listed)
        if importance:
            progress("measuring importance")
            ranking = _importance(subject, leaves, draws or 1)
    warnings = (*subject.warnings, *([_ZERO_TOP] if ranking and p == 0 else []))
    return Analysis(subject, spread, draws, count, sets, ranking, warnings)


def _probabilities(leaves: Mapping[str, State], draws: int) -> dict[str, Floats]:
    return {
        name: np.exp(np.broadcast_to(state.log_unreliability, (1, draws))[0])
        for name, state in leaves.items()
    }


def _cut_sets(
    subject: Subject, leaves: Mapping[str, State], draws: int, most: int
) -> tuple[int, tuple[ListedSet, ...]]:
    drawn = _probabilities(leaves, draws)
    central = drawn if subject.point is None else _probabilities(subject.point, 1)
    means = {name: float(row.mean()) for name, row in central.items()}
    found, sets = minimal_cut_sets(subject.formula, means, most), []
    for each in found.likeliest:
        product = math.prod((drawn[name] for name in each.events), start=np.ones(draws))
        value = float(product.mean()) if subject.point is None else each.probability
        sets.append(ListedSet(each.events, Figure.of(value, product)))
    return found.count, tuple(sorted(sets, key=lambda each: -_rounded(each.probability.value)))


def _importance(
    subject: Subject, leaves: Mapping[str, State], draws: int
) -> tuple[Importance, ...]:
    formula = subject.formula
    drawn = influences(formula, leaves, draws)
    at_point = subject.point is not None and subject.point is not leaves
    central = influences(formula, subject.point or {}) if at_point else drawn
    ranking = []
    for name, influence in drawn.items():
        values, spreads = central[name].measures(pooled=True), influence.measures()
        figures = {m: Figure.of(getattr(values, m).item(), getattr(spreads, m)) for m in MEASURES}
        own = Figure.of(float(central[name].own.mean()), influence.own)
        ranking.append(
            Importance(name, formula.events.get(name, 1) if formula else 1, own, figures)
        )

    def rank(each: Importance) -> tuple[float, float, str]:
        first, second = (each.measures[key].value for key in ("criticality", "birnbaum"))
        return -_rounded(abs(first)), -_rounded(abs(second)), each.event

    return tuple(sorted(ranking, key=rank))


def _rounded(value: float) -> float:
    """Without the last digits, whose noise would put equal figures in an arbitrary order."""
    return float(f"{value:.10g}")
