"""One maximum-entropy fit beside the publication's recipe, and the whole valve study."""

import statistics
import time

import numpy as np
from scipy import stats

from benchmarks.measure import ROOT, pymc_baseline, python, target
from elicitation.chance import Chance
from elicitation.downward import Part
from elicitation.entropy import swarm
from elicitation.entropy.maxent import maximum_entropy
from mrm import Beta, Weibull

A, B, YEARS = 1.12, 184.78, 27  # The valve's E10.


def fit() -> float:
    start = time.perf_counter()
    part = Part(Chance.of(Beta(a=A, b=B)))
    maximum_entropy(Weibull(), part, time=YEARS, service={}, ranges={"shape": (1, 5)})
    return time.perf_counter() - start


def fit_by_the_recipe() -> float:
    """100,000 fresh draws for each particle at each step, with a swarm no larger than ours."""
    rng, wanted = np.random.default_rng(0), np.array(stats.beta(A, B).stats())

    def cost(mu_scale: float, sigma_scale: float, mu_shape: float, sigma_shape: float) -> float:
        scale = stats.lognorm.rvs(
            sigma_scale, scale=np.exp(mu_scale), size=100_000, random_state=rng
        )
        shape = stats.lognorm.rvs(
            sigma_shape, scale=np.exp(mu_shape), size=100_000, random_state=rng
        )
        failing = -np.expm1(-((YEARS / scale) ** shape))
        miss = np.abs(np.log(np.array([failing.mean(), failing.var()]) / wanted)).sum()
        return 30 * miss - mu_scale - mu_shape - np.log(sigma_scale * sigma_shape)

    start = time.perf_counter()
    low, high = np.array([3, 0.01, 0, 0.01]), np.array([12, 1.5, np.log(5), 0.5])
    with np.errstate(all="ignore"):
        swarm.minimise(lambda particles: np.array([cost(*x) for x in particles]), low, high, seed=0)
    return time.perf_counter() - start


def main() -> bool:
    ours, recipe = statistics.median(fit() for _ in range(9)), fit_by_the_recipe()
    valve = python("-m", "qualify", "run", ROOT / "case_studies/sleeve_valve/study.yaml", repeats=3)
    baseline = pymc_baseline()
    print(f"  one fit {ours:.3f} s, by the recipe {recipe:.1f} s")
    print(f"  the valve {valve.seconds:.1f} s, the PyMC baseline {baseline.seconds:.1f} s")
    speedup, part = recipe / ours, valve.seconds / baseline.seconds
    reached = [
        target(f"a fit is {speedup:.0f} times faster, at least 100", speedup >= 100),
        target(f"the valve takes {part:.2f} of the baseline, under 0.5", part < 0.5),
    ]
    return all(reached)
