"""Leoni's comparison of Bayes, maximum likelihood and rank regression, over many samples.

The publication draws one sample of each size, and finds the Bayesian MTTF the most accurate.
"""

import argparse

import numpy as np
from scipy import special

from case_studies.comparison import compare
from fielddata import fit_life
from mrm.xp import Floats
from qualify.views import terminal

SHAPE, SCALE = 2.0, 300.0
SIZES = (15, 20, 30, 40, 50)
NAMES = ("Bayes", "Likelihood", "Regression")
_DIFFUSE = 1e-4  # Both parameters of the gamma priors on the shape and on scale^-shape.
_SHAPES = np.geomspace(0.3, 12, 200)


def mttf(shape: float, scale: float) -> float:
    return float(scale * special.gamma(1 + 1 / shape))


def posterior_means(times: Floats) -> tuple[float, float]:
    """Of shape and scale. Given the shape, the gamma prior is conjugate, which leaves one sum."""
    order = len(times) + _DIFFUSE
    log_exposure = np.log((times[:, None] ** _SHAPES).sum(axis=0) + _DIFFUSE)
    log_density = order * (np.log(_SHAPES) - log_exposure)
    weights = special.softmax(log_density + _SHAPES * (np.log(times).sum() - _DIFFUSE))
    log_scales = (
        log_exposure / _SHAPES + special.gammaln(order - 1 / _SHAPES) - special.gammaln(order)
    )
    return float(weights @ _SHAPES), float(weights @ np.exp(log_scales))


def estimates(times: Floats) -> list[float]:
    """Each method's MTTF, from its estimates of shape and scale as in the publication."""
    rows = [{"time": time, "status": "failed"} for time in times.tolist()]
    fits = fit_life(rows), fit_life(rows, method="lse")
    return [mttf(*posterior_means(times)), *(mttf(**fit.estimates) for fit in fits)]


def errors(samples: int, seed: int = 0) -> Floats:
    """Of the MTTF in days, with the shape (sizes, samples, methods)."""
    rng = np.random.default_rng(seed)
    found = [[estimates(SCALE * rng.weibull(SHAPE, n)) for _ in range(samples)] for n in SIZES]
    return np.array(found) - mttf(SHAPE, SCALE)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m case_studies.estimators", description=__doc__)
    parser.add_argument("--samples", type=int, default=1000, help="samples of each size")
    samples = max(parser.parse_args().samples, 2)
    with terminal.progress() as progress:
        progress(f"fitting {samples * len(SIZES):,} samples")
        off = errors(samples)
    squares, rows = off**2, []
    for name, bias, own in zip(
        (*SIZES, "All"), (*off, off.mean(0)), (*squares, squares.mean(0)), strict=True
    ):
        gap = own[:, 0] - own[:, 1]
        rows.append(
            [
                str(name),
                *(
                    f"{np.sqrt(s.mean()):.1f} ({b.mean():+.1f})"
                    for s, b in zip(own.T, bias.T, strict=True)
                ),
                f"{gap.mean():+.0f} ± {gap.std(ddof=1) / np.sqrt(samples):.0f}",
            ]
        )
    gap = (squares[..., 0] - squares[..., 1]).mean(axis=0)
    holds = gap.mean() + 2 * gap.std(ddof=1) / np.sqrt(samples) < 0
    wins = np.mean(squares.mean(axis=0).argmin(axis=1) == 0)
    note = (
        f"Root mean squared error in days, with the bias in brackets, over {samples:,} samples of "
        "each size. The last column is the difference of the first two mean squared errors. The "
        'publication\'s "RMSE" of 269, 363 and 327 are mean squared errors of five samples. In '
        f"{wins:.0%} of such sets of five, Bayes comes out best. Its conclusion, that Bayes is the "
        f"more accurate, {'holds' if holds else 'does not hold'}."
    )
    compare("Error of the MTTF", rows, note, ["Size", *NAMES, "Bayes - likelihood"])


if __name__ == "__main__":
    main()
