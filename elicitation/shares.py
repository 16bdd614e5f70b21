"""Experts' shares: each event's part in the failures of its parent (Azevedo, 3.2.2)."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Annotated

import numpy as np

from elicitation.statements import Expert
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import split
from mrm.records import Record, Text, checked, one_of, probability

# The number that stands for a verbal answer given alone, and the bounds between the answers.
VERBAL = {
    "very unlikely": 0.05,
    "unlikely": 0.2,
    "likely": 0.5,
    "very likely": 0.75,
    "extremely likely": 0.9,
}
_BETWEEN = (0.1, 0.35, 0.65, 0.85)
_RANK = {word: rank for rank, word in enumerate(VERBAL)}

Shares = Mapping[str, float]  # By event. Those under one parent add up to 1.


def _verbal(value: object) -> str:
    return one_of(*VERBAL)(" ".join(str(value).replace("_", " ").split()))


def _share(value: object) -> float | str:
    if isinstance(value, str) and value[:1].isalpha():
        return _verbal(value)
    if split(value)[0] < 0:
        raise ValueError("it cannot be negative")
    return probability(value)


class ShareRow(Record):
    expert: Text
    event: Text
    share: Annotated[float | str, checked(_share)] | None = None
    verbal: Annotated[str, checked(_verbal)] | None = None
    parent: Text | None = None
    label: Text | None = None  # For the reader of an answer sheet.

    def _check(self, found: Findings) -> None:
        if isinstance(self.share, str) and self.verbal not in (None, self.share):
            found.error("share and verbal are two different verbal answers.", "verbal")

    @property
    def word(self) -> str | None:
        return self.share if isinstance(self.share, str) else self.verbal

    @property
    def number(self) -> float:
        return self.share if isinstance(self.share, float) else VERBAL[str(self.word)]


@dataclass(frozen=True)
class Panel:
    """The shares of the experts together, and as each gave them."""

    shares: Shares
    own: Mapping[str, Shares]
    families: Mapping[str, Sequence[str]]  # The inputs of each parent.

    def of(self, expert: str) -> Shares:
        """An expert's own shares, with the panel's where they gave none."""
        return {**self.shares, **self.own.get(expert, {})}


def weighted_median(values: Sequence[float], weights: Sequence[float]) -> float:
    """The median if each value is counted `weight` times; midway when two are equally central."""
    order = np.argsort(values)
    reached = np.cumsum(np.take(weights, order)) / sum(weights)
    middle = np.searchsorted(reached, [0.5 - 1e-12, 0.5 + 1e-12])
    return float(np.take(values, order[middle]).mean())


def panel_of(
    rows: Iterable[tuple[ShareRow, Findings]],
    families: Mapping[str, Sequence[str]],
    experts: Mapping[str, Expert],
    found: Findings,
) -> Panel:
    """Weighted medians, scaled to add up to 1 under each parent in `families`."""
    answers: dict[str, dict[str, ShareRow]] = {}
    for row, place in rows:
        if row.event in answers.setdefault(row.expert, {}):
            place.error(f"expert {row.expert} has already given a share for {row.event}.", "event")
        if row.parent is not None and row.event not in families.get(row.parent, ()):
            place.error(f"{row.event} is not an input of {row.parent}.", "parent")
        answers[row.expert][row.event] = row
    shares: dict[str, float] = {}
    own: dict[str, dict[str, float]] = {}
    for parent, inputs in families.items():
        if len(inputs) == 1:
            shares[inputs[0]] = 1.0
            continue
        place = found.at()
        given = _complete_answers(parent, inputs, answers, place)
        if place.failed:
            continue
        weights = [experts[expert].weight for expert in given]
        medians = [weighted_median(column, weights) for column in zip(*given.values(), strict=True)]
        if not any(medians):
            found.error(f"the median shares under {parent} are all zero.", "shares")
            continue
        shares |= _scaled(inputs, medians)
        for expert, numbers in given.items():
            own.setdefault(expert, {}).update(_scaled(inputs, numbers))
    return Panel(shares, own, families)


def _scaled(inputs: Sequence[str], numbers: Sequence[float]) -> dict[str, float]:
    return {name: number / sum(numbers) for name, number in zip(inputs, numbers, strict=True)}


def _complete_answers(
    parent: str,
    inputs: Sequence[str],
    answers: Mapping[str, Mapping[str, ShareRow]],
    found: Findings,
) -> dict[str, list[float]]:
    given = {}
    for expert, own in answers.items():
        rows = [own[name] for name in inputs if name in own]
        if rows and (absent := [name for name in inputs if name not in own]):
            found.error(
                f"expert {expert} gave no share for {listed(absent)} under {parent}.", "shares"
            )
        elif rows and not any(row.number for row in rows):
            found.error(f"the shares of expert {expert} under {parent} are all zero.", "shares")
        elif rows:
            given[expert] = [row.number for row in rows]
            _check_consistency(expert, parent, rows, found)
    if not given and not found.failed:
        found.error(f"there are no shares for {listed(inputs, 8)} under {parent}.", "shares")
    return given


def _check_consistency(expert: str, parent: str, rows: Sequence[ShareRow], found: Findings) -> None:
    numeric = [row for row in rows if isinstance(row.share, float)]
    total = sum(row.number for row in numeric)
    if len(numeric) == len(rows) and not 0.8 <= total <= 1.2:
        found.warn(f"the shares of expert {expert} under {parent} add up to {total:.0%}.")
    both = [row for row in numeric if row.word]
    rank = {row.event: _RANK[str(row.word)] for row in both}
    at_odds = set()
    for row in both:
        # Among many inputs even the likeliest has a small share, so high words get more room.
        if not -2 < rank[row.event] - bisect.bisect(_BETWEEN, row.number) < 3:
            at_odds.add(row.event)
    for one, other in permutations(both, 2):
        if rank[one.event] > rank[other.event] and one.number < other.number:
            at_odds |= {one.event, other.event}
    if said := [f"{r.event} is {r.word} at {r.number:.0%}" for r in both if r.event in at_odds]:
        found.warn(
            f"the words and the numbers of expert {expert} disagree: {listed(said)}. "
            "The numbers are used."
        )
