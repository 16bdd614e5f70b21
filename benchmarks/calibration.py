"""Simulation-based calibration: does "80% confidence" mean 80%?

The truth is drawn from the priors, and its tests are simulated unit by unit. Its rank among the
posterior draws of the reliability is then uniform, if the posterior is right (Talts and others).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from unittest import mock

import numpy as np
from scipy import stats

from benchmarks.measure import in_parallel, target
from benchmarks.programmes import KINDS, LAWS, LOGICS, MIXED, MODELS, UNORDERED, programme
from gates import Study
from gates.sampling.engine import Engine
from gates.sampling.progress import silent
from gates.updating import solved
from likelihoods.terms import Survived

PROGRAMMES, WRONG_PROGRAMMES = 1000, 120
_SIZE = 128  # Draws in a replicate. With fewer than a study gets, this can only be harder.


@dataclass(frozen=True)
class Outcome:
    rank: float
    risk: float
    limit: float
    met: bool
    short: bool
    narrowing: float  # The posterior's sd over the prior's.
    methods: frozenset[str]
    features: frozenset[str]


def outcome(number: int, survivors: float = 1.0, logics: tuple[str, ...] = MIXED) -> Outcome:
    """With `survivors` other than 1 the likelihood is wrong: it counts each so many times."""
    made, right = programme(number, logics), Survived.to_power
    with ExitStack() as stack:
        stack.enter_context(mock.patch("gates.verdict.WANTED_ERROR", 1.0))
        if survivors != 1:
            stack.enter_context(
                mock.patch.object(
                    Survived, "to_power", lambda term, power: right(term, power * survivors)
                )
            )
        result = solved(Study(**made.study), Engine("auto", number, _SIZE), silent)
    first, last = (result.gates[index].requirements[0] for index in (0, -1))
    return Outcome(
        rank=float(np.mean(np.exp(last._log_reliability) < made.reliability)),
        risk=last.risk,
        limit=last.requirement.limit,
        met=last.verdict == "met",
        short=made.reliability < (last.requirement.reliability or 0),
        narrowing=last.reliability.sd / first.reliability.sd,
        methods=frozenset(check.method for check in result.gates[-1].checks),
        features=made.features,
    )


def uniformity(outcomes: Sequence[Outcome]) -> float:
    """The p-value of Kolmogorov's test of the ranks."""
    return float(stats.kstest([each.rank for each in outcomes], "uniform").pvalue)


def shortfalls(outcomes: Sequence[Outcome]) -> tuple[int, float, float]:
    """Of the designs declared met: how many fall short, and the mean and sd by their risks."""
    risks = np.array([each.risk for each in outcomes if each.met])
    return (
        sum(each.short for each in outcomes if each.met),
        risks.sum(),
        np.sqrt(risks @ (1 - risks)),
    )


def _wrong(number: int) -> Outcome:
    return outcome(number, survivors=2, logics=UNORDERED)


def _calibrated(outcomes: Sequence[Outcome]) -> list[bool]:
    features = Counter(feature for each in outcomes for feature in each.features)
    by_feature = {f: uniformity([o for o in outcomes if f in o.features]) for f in features}
    print("  " + ", ".join(f"{name} {count}" for name, count in sorted(features.items())))
    print("  methods:", dict(Counter(method for each in outcomes for method in each.methods)))
    print("  ranks by tenths:", *np.histogram([each.rank for each in outcomes], 10, (0, 1))[0])
    print(f"  posterior sd / prior sd: median {np.median([o.narrowing for o in outcomes]):.2f}")
    (short, expected, sd), limits = shortfalls(outcomes), [o.limit for o in outcomes if o.met]
    print(f"  {len(limits)} designs are declared met; their limits allow {sum(limits):.0f} short")
    worst, overall = min(by_feature, key=by_feature.__getitem__), uniformity(outcomes)
    least = by_feature[worst]
    return [
        target(
            "every model, law, logic and kind", {*MODELS, *LAWS, *LOGICS, *KINDS} <= {*features}
        ),
        target(f"the ranks are uniform: p = {overall:.2g}", overall > 0.01),
        target(
            f"least of {len(features)} features: {worst}, {least:.2g}", least * len(features) > 0.01
        ),
        target(
            f"{short} fall short; their risks say {expected:.1f} ± {sd:.1f}",
            short <= expected + 2.33 * sd,
        ),
    ]


def main() -> bool:
    reached = _calibrated(in_parallel(outcome, range(PROGRAMMES)))
    wrong = in_parallel(_wrong, range(WRONG_PROGRAMMES))
    short, expected, _ = shortfalls(wrong)
    print(f"  with survivors counted twice, {short} fall short where the risks say {expected:.1f}")
    p_value = uniformity(wrong)
    return target(f"and the check fails: p = {p_value:.2g}", p_value < 0.001) and all(reached)
