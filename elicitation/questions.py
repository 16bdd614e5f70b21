"""What an entry says about the top of its branch, and so about each basic event below."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from elicitation.answers import Answers
from elicitation.beliefs import chance_of
from elicitation.chance import Chance
from elicitation.downward import Branch, Part
from elicitation.pooling import LEAST_A, Estimates
from elicitation.shares import Panel
from elicitation.statements import Elicitation, Point
from mrm import Beta
from mrm.inputs.errors import Findings

Note = tuple[str, str]  # An event, and something that the user should know about its prior.


@dataclass(frozen=True)
class Question:
    """One probability that was asked about: by `time`, or on a demand after `earlier_demands`."""

    time: float
    earlier_demands: int | None
    whole: Chance
    parts: Mapping[str, Part]
    estimates: Mapping[str, float] = field(default_factory=dict)
    pools: Mapping[str, Chance] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


def ask(
    entry: Elicitation,
    source: Elicitation | Point,
    branch: Branch,
    panel: Panel | None,
    answers: Answers,
    found: Findings,
) -> Question | None:
    """The question of an entry, or of one of its points. Without a panel it is only checked."""
    time = found.convert("time", source.time or 0.0, answers.units.time) or 0.0
    earlier = source.earlier_demands if isinstance(source, Point) else None
    if source.belief is not None:
        whole = chance_of(source.belief, time, answers.units, entry.relevance, found)
        if whole is None or panel is None:
            return None
        parts = found.attempt(branch.parts, whole, panel.shares, entry.keep_spread)
        if not parts:
            return None
        return Question(time, earlier, whole, parts, notes=_too_sure(entry, branch, whole, parts))
    estimates = answers.estimates(source.estimates or (), entry.event, time, earlier or 0, found)
    if found.failed or panel is None:
        return None
    pooler = _Pooler(entry, {name: answers.experts[name].error_factor or 0 for name in estimates})
    whole = pooler.pooled(entry.event, estimates)
    # Error factors are of the top's probability, and hold for its parts only under `or`.
    if entry.keep_spread or branch.logics != {"or"}:
        parts = found.attempt(branch.parts, whole, panel.shares, entry.keep_spread)
    else:
        pooler.notes.clear()  # The top's own pool is only for comparison here.
        parts = found.attempt(pooler.by_own_shares, estimates, branch, panel)
    if not parts:
        return None
    notes = (*pooler.notes, *_too_sure(entry, branch, whole, parts))
    return Question(time, earlier, whole, parts, estimates, pooler.all(estimates), notes)


def _too_sure(
    entry: Elicitation, branch: Branch, whole: Chance, parts: Mapping[str, Part]
) -> tuple[Note, ...]:
    if len(parts) == 1 or branch.implied(parts).var() > 0.8**2 * whole.variance:
        return ()
    mends = not entry.keep_spread and "at_least" not in branch.logics
    advice = "keep_spread: true keeps its spread." if mends else "see mrm elicit."
    return ((entry.event, f"its independent parts make it look surer than was said; {advice}"),)


@dataclass(frozen=True)
class _Pooler:
    entry: Elicitation
    error_factors: Mapping[str, float]
    notes: list[Note] = field(default_factory=list)

    def _estimates(self, by_expert: Mapping[str, float]) -> Estimates:
        return Estimates(list(by_expert.values()), [self.error_factors[n] for n in by_expert])

    def all(self, by_expert: Mapping[str, float]) -> dict[str, Chance]:
        estimates = self._estimates(by_expert)
        return {
            "population": estimates.population(self.entry.min_error_factor)[0],
            "linear": estimates.linear(),
            "logarithmic": estimates.logarithmic(),
        }

    def pooled(self, event: str, by_expert: Mapping[str, float]) -> Chance:
        possible = {expert: p for expert, p in by_expert.items() if p}
        if not possible:
            return Chance.never()
        if len(possible) < len(by_expert):
            self.notes.append((event, "experts who gave it a share of 0 are left out of its pool."))
        estimates = self._estimates(possible)
        if self.entry.pool != "population":
            return estimates.linear() if self.entry.pool == "linear" else estimates.logarithmic()
        chance, raised = estimates.population(self.entry.min_error_factor)
        if raised:
            note = (
                "the estimates show too little variability, so the minimum spread decides the "
                f"prior: an error factor of {self.entry.min_error_factor:g} (min_error_factor)."
            )
            self.notes.append((event, note))
        elif isinstance(chance.prior, Beta) and chance.prior.a < LEAST_A * (1 + 1e-5):
            note = (
                f"the estimates differ so much that the bound a ≥ {LEAST_A} decides the prior; "
                "compare pool: linear."
            )
            self.notes.append((event, note))
        return chance

    def by_own_shares(
        self, estimates: Mapping[str, float], branch: Branch, panel: Panel
    ) -> dict[str, Part]:
        """Each expert's estimate goes down by their own shares, and is pooled at the foot."""
        feet = {name: branch.in_series(p, panel.of(name)) for name, p in estimates.items()}
        return {
            event: Part(self.pooled(event, {expert: own[event] for expert, own in feet.items()}))
            for event in next(iter(feet.values()))
        }
