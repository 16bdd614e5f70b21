"""What an entry says about the top of its branch, and so about each basic event below."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from elicitation.answers import Answers
from elicitation.beliefs import chance_of
from elicitation.chance import Chance
from elicitation.downward import Branch, Part
from elicitation.lives import LifeQuestion, ask_of_life, in_time, is_of_life
from elicitation.pooling import LEAST_A, Estimates, Said, in_parts
from elicitation.ranges import ThreeQuantiles
from elicitation.shares import Panel
from elicitation.statements import POOLS, Elicitation, Point
from mrm import Beta, TruncatedLognormal, xp
from mrm.basic_events import BasicEvent
from mrm.inputs.errors import Findings, listed
from mrm.numerics.summary import LEVELS

Note = tuple[str, str]  # An event, and something that the user should know about its prior.


@dataclass(frozen=True)
class Question:
    """One probability that was asked about: by `time`, or on a demand after `earlier_demands`."""

    time: float
    earlier_demands: int | None
    whole: Chance
    parts: Mapping[str, Part]
    experts: Mapping[str, Said] = field(default_factory=dict)
    pooler: Pooler | None = None
    notes: tuple[Note, ...] = ()

    @property
    def pools(self) -> dict[str, Chance]:
        """What each way of pooling would make of the experts."""
        if self.pooler is None:
            return {}
        estimates, least = self.pooler.estimates(self.experts), self.pooler.entry.min_error_factor
        return {pool: estimates.pooled(pool, least) for pool in POOLS}


def ask(
    entry: Elicitation,
    source: Elicitation | Point,
    branch: Branch,
    basics: Mapping[str, BasicEvent],
    panel: Panel | None,
    answers: Answers,
    found: Findings,
) -> Question | LifeQuestion | None:
    """The question of an entry, or of one of its points. Without a panel it is only checked."""
    time = found.convert("time", source.time or 0.0, answers.units.time) or 0.0
    earlier = source.earlier_demands if isinstance(source, Point) else None
    said: dict[str, Any] = {"": source.belief}
    if source.belief is None:
        said = answers.estimates(source.estimates or (), entry.event, time, earlier or 0, found)
    if not found.failed and is_of_life(entry, said, branch, basics, found):
        return ask_of_life(entry, said, basics[entry.event], answers, found)
    if found.failed:
        return None
    ranges = {name: each for name, each in said.items() if isinstance(each, ThreeQuantiles)}
    said |= in_time(ranges, time, basics.get(entry.event), answers.units, found)
    if found.failed:
        return None
    if source.belief is None:
        return (
            _of_experts(entry, said, time, earlier, branch, panel, answers, found)
            if panel
            else None
        )
    whole = chance_of(said[""], time, answers.units, entry.relevance, found)
    if whole is None or panel is None:
        return None
    whole = whole.at_least(answers.min_error_factor)
    if not (parts := found.attempt(branch.parts, whole, panel.shares, entry.keep_spread)):
        return None
    return Question(
        time, earlier, whole, parts, notes=tuple(_too_sure(entry, branch, whole, parts))
    )


def _of_experts(
    entry: Elicitation,
    said: Mapping[str, Any],
    time: float,
    earlier: int | None,
    branch: Branch,
    panel: Panel,
    answers: Answers,
    found: Findings,
) -> Question | None:
    experts: dict[str, Said] = {
        name: TruncatedLognormal(median=own, error_factor=answers.experts[name].error_factor)
        if isinstance(own, float)
        else own
        for name, own in said.items()
    }
    pooler = Pooler(entry, {name: answers.experts[name].weight for name in experts})
    whole = pooler.pooled(entry.event, experts).at_least(answers.min_error_factor)
    # Error factors are of the top's probability, and hold for its parts only under `or`.
    if entry.keep_spread or branch.logics != {"or"}:
        parts = found.attempt(branch.parts, whole, panel.shares, entry.keep_spread)
    else:
        pooler.notes.clear()  # The top's own pool is only for comparison here.
        parts = found.attempt(pooler.by_own_shares, experts, branch, panel)
    if not parts:
        return None
    notes = (*pooler.notes, *pooler.doubts(whole, experts), *_too_sure(entry, branch, whole, parts))
    return Question(time, earlier, whole, parts, experts, pooler, notes)


def _too_sure(
    entry: Elicitation, branch: Branch, whole: Chance, parts: Mapping[str, Part]
) -> Iterator[Note]:
    if len(parts) == 1:
        return
    implied = branch.implied(parts)
    if implied.var() <= 0.8**2 * whole.variance:
        mends = not entry.keep_spread and "at_least" not in branch.logics
        advice = "keep_spread: true keeps its spread." if mends else "see mrm elicit."
        yield entry.event, f"its independent parts make it look surer than was said; {advice}"
    elif entry.keep_spread and whole.keeps_shape:
        points = np.quantile(implied, LEVELS)
        note = (
            "no independent parts give back a belief of this shape, so they err on the high side. "
            f"Its 5%, 50% and 95% points have become {listed(f'{p:.3g}' for p in points)}. To "
            "avoid that, state beliefs about the parts."
        )
        if np.abs(xp.log(points / whole.quantile(LEVELS))).max() > 0.1:
            yield entry.event, note
    elif entry.keep_spread and np.median(implied) < 0.6 * whole.quantile(0.5):
        note = (
            "its parts keep the belief's mean and spread, but make low values likelier than was "
            "said. A belief as p05, median and p95, or the pool mixture, keeps its shape too."
        )
        yield entry.event, note


def _width(chance: Chance) -> float:
    """Of its 90% interval, in the logarithm."""
    low, _, high = np.maximum(chance.quantile(LEVELS), 1e-300)
    return float(np.log(high / low))


@dataclass(frozen=True)
class Pooler:
    entry: Elicitation
    weights: Mapping[str, float]
    notes: list[Note] = field(default_factory=list)

    def estimates(self, by_expert: Mapping[str, Said]) -> Estimates:
        return Estimates(list(by_expert.values()), [self.weights[name] for name in by_expert])

    def doubts(self, whole: Chance, by_expert: Mapping[str, Said]) -> Iterator[Note]:
        if _width(whole) < 0.99 * min(_width(Chance.of(each)) for each in by_expert.values()):
            advice = " pool: mixture keeps what each said." * (self.entry.pool != "mixture")
            yield (
                self.entry.event,
                f"the {self.entry.pool} pool is narrower than every expert's own range, so it is "
                f"surer than any of them.{advice}",
            )
        total = sum(self.weights.values())
        if (
            self.entry.pool == "mixture"
            and len(by_expert) > 1
            and max(self.weights.values()) < 1
            and abs(total - 1) > 0.011
        ):
            yield (
                self.entry.event,
                f"the weights of the experts {listed(self.weights, 8)} add up to {total:.0%}, and "
                "are scaled to 100%.",
            )

    def pooled(self, event: str, by_expert: Mapping[str, Said | None]) -> Chance:
        possible = {expert: said for expert, said in by_expert.items() if said}
        if not possible:
            return Chance.never()
        if len(possible) < len(by_expert):
            self.notes.append((event, "experts who gave it a share of 0 are left out of its pool."))
        estimates, least = self.estimates(possible), self.entry.min_error_factor
        if self.entry.pool == "mixture" and "min_error_factor" in self.entry.model_fields_set:
            return estimates.mixture().at_least(least)
        if self.entry.pool != "population":
            return estimates.pooled(self.entry.pool, least)
        chance, raised = estimates.population(least)
        if raised:
            note = (
                "the estimates show too little variability, so the minimum spread decides the "
                f"prior: an error factor of {least:g} (min_error_factor)."
            )
            self.notes.append((event, note))
        elif isinstance(chance.prior, Beta) and chance.prior.a < LEAST_A * (1 + 1e-5):
            note = (
                f"the estimates differ so much that the bound a ≥ {LEAST_A} decides the prior; "
                "compare pool: mixture."
            )
            self.notes.append((event, note))
        return chance

    def by_own_shares(
        self, experts: Mapping[str, Said], branch: Branch, panel: Panel
    ) -> dict[str, Part]:
        """Each expert's estimate goes down by their own shares, and is pooled at the foot."""
        feet = {name: cache(partial(branch.in_series, shares=panel.of(name))) for name in experts}

        def own(event: str, expert: str) -> Said | None:
            return in_parts(experts[expert], lambda p: feet[expert](p)[event])

        return {
            event: Part(self.pooled(event, {name: own(event, name) for name in experts}))
            for event in branch.in_series(0.5, panel.shares)
        }
