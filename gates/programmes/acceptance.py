"""The acceptance criterion of a plan: the numbers of failures after which the verdict is met."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from gates.planning.knowledge import LEAST_EFFECTIVE, Knowledge, more_and_more
from gates.planning.plans import Prepared, Trial
from gates.planning.stated_outcome import verdict_under
from gates.results import Result
from gates.verdict import Verdict
from mrm import xp
from mrm.xp import LEAST_LOG, Floats

Failures = tuple[int, ...]  # In each trial.

MOST_JUDGED = 1000  # Outcomes, for each stage.
_WHEN = ((0.0, 0.01), (0.45, 0.55), (0.9, 1.0))  # Parts of a test in which failures are tried.


@dataclass(frozen=True, eq=False)
class Criterion:
    """How a plan, or a programme up to the end of one stage, is judged.

    `passing` are the outcomes of its `trials` that leave the verdict met, as does every outcome
    with fewer failures. It is None if they are judged by their values. From the outcomes
    `going_on`, a later stage could pass; None stands for all. If it `is_cut_short`, other outcomes
    could not be judged, and may pass or go on too.
    """

    trials: tuple[Trial, ...]
    passing: frozenset[Failures] | None
    is_cut_short: bool = False
    going_on: frozenset[Failures] | None = frozenset()

    @property
    def is_timed(self) -> bool:
        """Whether the times of failures count, so that more than it allows may yet pass."""
        return not all(trial.counted for trial in self.trials)


def criteria(result: Result, ready: Prepared) -> list[Criterion]:
    """One for each stage of a programme, or just one."""
    draws, known = more_and_more(result, ready), list[Knowledge]()

    def knowledge(level: int) -> Knowledge:
        if level == len(known):
            known.append(next(draws))
        return known[level]

    in_doubt = result.gates[-1].requirements[ready.requirement]._in_doubt or knowledge(0).faults
    found: list[Criterion] = []
    for stage in reversed(range(len(ready.stages) or 1)):
        trials = tuple(trial for trial in ready.trials if trial.stage <= stage)
        passing, is_cut_short = None, False
        if not any(trial.is_judged_by_values for trial in trials):
            passing, is_cut_short = (
                (frozenset(), False) if in_doubt else _passing(knowledge, trials)
            )
        going_on, is_cut_short = None, is_cut_short or any(each.is_cut_short for each in found)
        if not any(later.passing is None for later in found):
            going_on = frozenset(o[: len(trials)] for later in found for o in later.passing or ())
        found.insert(0, Criterion(trials, passing, is_cut_short, going_on))
    return found


def most_of(outcomes: frozenset[Failures]) -> list[Failures]:
    """Those to which no failure can be added."""
    most = (each for each in outcomes if outcomes.isdisjoint(_with_one(each, 1)))
    return sorted(most, reverse=True)


def _with_one(outcome: Failures, more: int) -> Iterator[Failures]:
    for index, count in enumerate(outcome):
        if count + more >= 0:
            yield (*outcome[:index], count + more, *outcome[index + 1 :])


def _passing(
    knowledge: Callable[[int], Knowledge], trials: Sequence[Trial]
) -> tuple[frozenset[Failures], bool]:
    """From no failures upwards, one failure at a time; and whether some could not be judged."""
    log_failure = cache(lambda level, trial: _log_failure(knowledge(level), trial))
    judged, out_of_draws = 0, False

    def verdict(outcome: Failures, level: int) -> Verdict:
        nonlocal judged, out_of_draws
        own, failures = knowledge(level), dict(zip(trials, outcome, strict=True))
        of_survivors = np.zeros(own.draws)
        for trial, count in failures.items():
            survivors = trial.units_left(failures) - count * (not trial.repaired)
            of_survivors += trial.relevance * survivors * np.maximum(own.survival(trial), -1e290)
        timings = (t.relevance * n * log_failure(level, t) for t, n in failures.items() if n)
        for of_failures in product(*timings):
            judged += 1
            log_weights = sum(of_failures, of_survivors)
            weights = np.exp(log_weights - log_weights.max())
            if (found := verdict_under(own, weights)[2]) != "met":
                out_of_draws |= level > 0 and own.effective(weights) < LEAST_EFFECTIVE
                return found
        return "met"

    def passes(outcome: Failures) -> bool:
        failures = dict(zip(trials, outcome, strict=True))
        if any(n > t.units_left(failures) and not t.repaired for t, n in failures.items()):
            return False
        first = verdict(outcome, 0)
        return (verdict(outcome, 1) if first == "undecided" else first) == "met"

    passing: set[Failures] = set()
    next_up = {(0,) * len(trials)}
    while next_up:
        passed = []
        for outcome in sorted(next_up):
            if judged >= MOST_JUDGED:
                return frozenset(passing), True
            if passing.issuperset(_with_one(outcome, -1)) and passes(outcome):
                passed.append(outcome)
        passing.update(passed)
        next_up = {more for outcome in passed for more in _with_one(outcome, 1)}
    return frozenset(passing), out_of_draws


def _log_failure(knowledge: Knowledge, trial: Trial) -> Floats:
    """The likelihood of one failure in each draw: a row for each part of the test that counts."""
    exposure = trial.exposure
    start, length = exposure.watched_from, exposure.time - exposure.watched_from

    def log_r(part: float) -> Floats:
        if part in (0, 1):
            return np.maximum(knowledge.survival(trial), LEAST_LOG) * part
        subject, until = trial.subject(knowledge.tree), exposure.until(start + part * length)
        own = subject.log_reliability([until], knowledge.values, knowledge.draws)[0]
        return np.maximum(own, LEAST_LOG)

    def within(begin: float, end: float) -> Floats:
        before = log_r(begin)
        hazard = np.maximum(before - log_r(end), 0)
        own = xp.log(hazard) if trial.repaired else before + xp.log1mexp(-hazard)
        return np.maximum(own, LEAST_LOG)

    parts = [] if trial.counted or not length else [within(*part) for part in _WHEN]
    return np.array([each for each in parts if each.max() > LEAST_LOG] or [within(0, 1)])
