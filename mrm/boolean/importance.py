"""Importance measures of all the basic events of a formula, from one pass down through it.

Each part hands its inputs the top event's probability given that they have occurred, and given
that they have not. Both are sums of products, so a necessary event leaves exactly 0. Birnbaum's
difference is taken within each part and multiplied down, so a rare cause beside a common one
keeps its digits.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from mrm.boolean.diagram import Diagram
from mrm.boolean.formula import Combination, Formula, Leaf, evaluate
from mrm.state import NEVER, State, from_unreliability
from mrm.xp import Floats

_OCCURRED = from_unreliability(0.0)
_MOST_CELLS = 1 << 21  # Nodes times draws in one pass through a diagram.


@dataclass(frozen=True)
class Measures:
    """With P the top event's probability, p the event's own, and P1 and P0 that of the top event
    given that it has occurred and that it has not:

    `birnbaum` is P1 - P0, `criticality` is p (P1 - P0) / P, `fussell_vesely` is the diagnostic
    factor p P1 / P, `achievement_worth` is P1 / P and `reduction_worth` is P / P0.

    A ratio over 0 is infinite. Where both its sides are 0, a worth is 1 and a share is 0.
    """

    birnbaum: Floats
    criticality: Floats
    fussell_vesely: Floats
    achievement_worth: Floats
    reduction_worth: Floats


MEASURES = tuple(measure.name for measure in fields(Measures))


@dataclass(frozen=True)
class Influence:
    """P, p, P1, P0 and P1 - P0 of one unit's basic event, at each draw."""

    top: Floats
    own: Floats
    given: Floats
    without: Floats
    birnbaum: Floats

    def measures(self, *, pooled: bool = False) -> Measures:
        """The measures at each draw; or `pooled`, with each probability averaged over the draws."""
        terms = [self.top, self.given, self.without, self.birnbaum]
        terms += [self.own * self.birnbaum, self.own * self.given]
        top, given, without, birnbaum, critical, joint = (
            [term.mean(keepdims=True) for term in terms] if pooled else terms
        )
        return Measures(
            birnbaum + 0.0,
            _ratio(critical, top, 0.0),
            np.minimum(_ratio(joint, top, 0.0), 1.0),
            _ratio(given, top, 1.0),
            _ratio(top, without, 1.0),
        )


def _ratio(above: Floats, below: Floats, of_zeros: float) -> Floats:
    with np.errstate(all="ignore"):
        return np.where((above == 0) & (below == 0), of_zeros, above / below) + 0.0


def influences(
    formula: Formula | None, leaves: Mapping[str, State], draws: int = 1
) -> dict[str, Influence]:
    """The influence of each of `leaves`. For an event under copies it is that of one unit."""
    known: dict[Formula, State] = {}
    top = _sides(evaluate(formula, leaves, known) if formula else NEVER, draws)[1]
    zero, one = np.zeros(draws), np.ones(draws)
    found: dict[str, tuple[Floats, Floats, Floats]] = {}
    pending = [(formula, one, zero, one)] if formula else []
    seen: set[Formula] = set()
    while pending:
        part, given, without, birnbaum = pending.pop()
        if isinstance(part, Leaf):
            found[part.name] = given, without, birnbaum
            continue
        states = [evaluate(below, leaves, known) for below in part.inputs]
        for below, (failed, working, change) in _locally(part, states, draws):
            if below not in seen:  # Only copies come twice, and they are alike.
                seen.add(below)
                both = (side[0] * without + side[1] * given for side in (failed, working))
                pending.append((below, next(both), next(both), birnbaum * change))
    return {
        name: Influence(top, _sides(state, draws)[1], *found.get(name, (top, top, zero)))
        for name, state in leaves.items()
    }


Local = tuple[Floats, Floats, Floats]  # A part's sides with an input failed, and working; the rise.


def _sides(state: State, draws: int) -> Floats:
    """R and F, of shape (2, draws)."""
    logs = state.log_reliability, state.log_unreliability
    return np.exp([np.broadcast_to(log, (1, draws))[0] for log in logs])


def _rise(failed: Floats, working: Floats) -> Floats:
    """How much F rises, taken on the side whose figures are the smaller."""
    by_f = failed[1] + working[1] <= 1
    return np.where(by_f, failed[1] - working[1], working[0] - failed[0])


def _locally(part: Combination, states: list[State], draws: int) -> Iterator[tuple[Formula, Local]]:
    if isinstance(part.logic, Diagram):
        if not states:
            return
        sides = np.array([_sides(state, draws) for state in states])
        step = max(1, _MOST_CELLS // len(part.logic.nodes))
        batches = [_sweep(part.logic, sides[..., i : i + step]) for i in range(0, draws, step)]
        for below, rows in zip(part.inputs, np.concatenate(batches, axis=-1), strict=True):
            yield below, (rows[:2], rows[2:4], rows[4])
        return
    units, written_out = states * part.copies, replace(part, copies=1)
    for index, below in enumerate(part.inputs):
        failed, working = (
            _sides(written_out.combine([*units[:index], fixed, *units[index + 1 :]]), draws)
            for fixed in (_OCCURRED, NEVER)
        )
        yield below, (failed, working, _rise(failed, working))


def _sweep(diagram: Diagram, sides: Floats) -> Floats:
    """For each input: R and F with it failed, R and F with it working, and the rise in F.

    Every path from the root either meets a node of the input or skips its level. `skipping` holds
    what the paths so far bring to each level below, so that nothing has to be subtracted.
    """
    inputs, _, draws = sides.shape
    ends = np.zeros((2, len(diagram.nodes) + 2, draws))  # The chance of false and true from here.
    ends[0, 0] = ends[1, 1] = 1
    for level in diagram.levels:
        q, p = sides[level.index]
        ends[:, level.places] = p * ends[:, level.failed] + q * ends[:, level.working]
    level_of = np.concatenate([[inputs, inputs], diagram.nodes[:, 0]])
    reach, skipping = np.zeros(ends.shape[1:]), np.zeros((2, inputs + 1, draws))
    reach[diagram.roots[0]] = 1
    result = np.zeros((inputs, 5, draws))
    for level in reversed(diagram.levels):
        here, (q, p) = reach[level.places], sides[level.index]
        failed, working = ends[:, level.failed], ends[:, level.working]
        past = skipping[:, level.index + 1 :].sum(axis=1)
        result[level.index, :2] = past + (here * failed).sum(axis=1)
        result[level.index, 2:4] = past + (here * working).sum(axis=1)
        result[level.index, 4] = (here * _rise(failed, working)).sum(axis=0)
        branches = np.concatenate([level.failed, level.working])
        places, flow = _totals(branches, np.concatenate([here * p, here * q]))
        reach[places] += flow
        for side in (0, 1):
            below, brought = _totals(level_of[places], flow * ends[side, places])
            skipping[side, below] += brought
    return result


def _totals(keys: np.ndarray, rows: Floats) -> tuple[np.ndarray, Floats]:
    """The distinct keys, and the sum of the rows of each."""
    from scipy.sparse import csc_array  # Far quicker at this than numpy.add.at.

    distinct, position = np.unique(keys, return_inverse=True)
    return distinct, csc_array((np.ones(len(keys)), position, np.arange(len(keys) + 1))) @ rows
