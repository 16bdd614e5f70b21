"""What was said, beside what the priors made from it imply."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from elicitation.completion import Elicited
from elicitation.questions import Question
from elicitation.ranges import PROBABILITY, part_failed
from mrm import Demand, xp
from mrm.boolean.formula import evaluate
from mrm.exposure import Exposure, Exposures
from mrm.numerics.sobol import sobol
from mrm.numerics.summary import Summary
from mrm.priors import Prior, written
from mrm.state import State, from_unreliability
from mrm.tree import FaultTree
from mrm.xp import Floats

if TYPE_CHECKING:
    import pandas as pd

_DRAWS = 1 << 16


@dataclass(frozen=True, eq=False)
class Comparison:
    """One event's probability of failure by `time`, or on a demand after `earlier_demands`.

    `share` is the event's part in the entry's event, and `implied` is what the priors give.
    `experts` has what each of them said, and `said` is then their pool. The figures may be `of` a
    life or a rate instead.
    """

    event: str
    time: float
    earlier_demands: int | None
    share: float
    said: Summary
    implied: Summary
    estimates: Mapping[str, float] = field(default_factory=dict)
    pools: Mapping[str, Summary] = field(default_factory=dict)
    experts: Mapping[str, Summary] = field(default_factory=dict)
    of: str = PROBABILITY


@dataclass(frozen=True, eq=False)
class EntryReview:
    """The comparisons of one entry, each question's top first, and the priors that it made."""

    event: str
    comparisons: tuple[Comparison, ...]
    priors: Mapping[str, Mapping[str, object]]
    _elicited: Elicited | None = field(default=None, repr=False)  # For the plots.


@dataclass(frozen=True, eq=False)
class Review:
    """A study's elicitation: for every entry, what was said beside what the priors imply."""

    entries: tuple[EntryReview, ...]
    warnings: tuple[str, ...]
    time_unit: str | None

    def summary(self) -> pd.DataFrame:
        """A row for each comparison."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"entry": entry.event, **{key: getattr(each, key) for key in _IDENTITY}}
            | {f"said_{key}": value for key, value in asdict(each.said).items()}
            | {f"implied_{key}": value for key, value in asdict(each.implied).items()}
            for entry in self.entries
            for each in entry.comparisons
        ]

    def as_dict(self) -> dict[str, Any]:
        """What `mrm elicit --json` prints."""
        entries = [
            {
                "event": entry.event,
                "comparisons": [asdict(comparison) for comparison in entry.comparisons],
                "priors": {
                    f"{name}.{key}": written(value)
                    for name, own in entry.priors.items()
                    for key, value in own.items()
                },
            }
            for entry in self.entries
        ]
        return {"time_unit": self.time_unit, "entries": entries, "warnings": list(self.warnings)}


_IDENTITY = ("event", "time", "earlier_demands", "share", "of")


def review(results: Sequence[Elicited], tree: FaultTree, warnings: Sequence[str]) -> Review:
    entries = tuple(
        EntryReview(result.entry.event, tuple(_compare(result, tree)), result.parameters, result)
        for result in results
    )
    return Review(entries, tuple(warnings), tree.units.time_unit)


def _compare(result: Elicited, tree: FaultTree) -> Iterator[Comparison]:
    top, names = result.entry.event, list(result.parameters)
    parameters = list(dict.fromkeys(each for name in names for each in tree.parameters[name]))
    points = sobol(max(len(parameters), 1), _DRAWS, np.random.default_rng(0))
    values = {
        parameter.name: parameter.from_free(parameter.prior.free_draws(u))
        for parameter, u in zip(parameters, points, strict=False)
    }
    if life := result.life:
        experts = {name: _summary(prior) for name, prior in life.experts.items()}
        medians = {name: own.median for name, own in experts.items()}
        implied = Summary.of(_life(tree, top, values, life.of))
        yield Comparison(
            top, 0.0, None, 1.0, _summary(life.prior), implied, medians, {}, experts, life.of
        )
    logic = tree.logic(top, names)
    assert logic is not None  # Every basic event below the top is in it.
    for question in result.questions:
        states = {name: _state(tree, name, values, question) for name in names}

        def comparison(name: str, said: Chance, state: State, **experts: Any) -> Comparison:
            implied = Summary.of(np.exp(np.ravel(state.log_unreliability)))
            asked = question.time, question.earlier_demands  # noqa: B023
            return Comparison(name, *asked, result.shares[name], said.summary, implied, **experts)

        pools = {name: chance.summary for name, chance in question.pools.items()}
        whole = evaluate(logic.formula, states)
        experts = {name: Chance.of(own).summary for name, own in question.experts.items()}
        medians = {name: float(own.median or 0) for name, own in question.experts.items()}
        yield comparison(
            top, question.whole, whole, estimates=medians, pools=pools, experts=experts
        )
        for name in (name for name in names if name != top):
            yield comparison(name, question.parts[name].chance, states[name])


def _summary(prior: Prior) -> Summary:
    return Chance(quantiles_of(prior)).summary


def quantiles_of(prior: Prior) -> Floats:
    """Those of a life or a rate, at the normal `SCORES`."""
    return prior.quantile(special.ndtr(SCORES)).clip(0, 1e150)


def _life(tree: FaultTree, name: str, values: Mapping[str, Floats], measure: str) -> Floats:
    """Draws of a B-life, the mean life or the rate in service, from the event's own formula."""
    event: Any = tree.basic_events[name]
    own = tree.own_values(name, values)
    slope = event.slope(own)
    log_scale = -event.score(own, 0.0) / slope
    if measure in ("mttf", "rate"):
        return xp.exp(
            (log_scale + event.log_mean(slope)).clip(-300, 300) * (-1 if measure == "rate" else 1)
        )
    return xp.exp(
        np.minimum(log_scale + event.standard_quantile(part_failed(measure)) / slope, 300)
    )


def _state(tree: FaultTree, name: str, values: Mapping[str, Floats], question: Question) -> State:
    event, own = tree.basic_events[name], tree.own_values(name, values)
    if isinstance(event, Demand):
        chance = event.on_demand(own, question.earlier_demands, question.time)
        return from_unreliability(xp.log(chance))
    exposure = Exposure.in_service(question.time)
    if not event.can_occur(exposure):
        return from_unreliability(-math.inf)
    return event.state(own, Exposures.stack([exposure]))
