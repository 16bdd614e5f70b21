"""Cunha's experiment (section 4.1): does stage 1 recover the spread that made a simulated fleet?"""

import argparse
from typing import Any

import numpy as np

from case_studies.comparison import compare
from fielddata import fit_fleet
from mrm import Gamma
from qualify.views import terminal

TRUTH = {"scale": Gamma(shape=8, rate=0.0022), "shape": Gamma(shape=13, rate=8.5)}
AGES = (2000.0, 4000.0, 6000.0, 8000.0, 10000.0)
SIZES = ((5, 5), (25, 25), (50, 50))
METHODS: dict[str, dict[str, Any]] = {
    "published box": {"method": "empirical", "bounds": "published"},
    "wide box": {"method": "empirical"},
    "hierarchical": {},
}
_LEVELS = np.array([0.05, 0.5, 0.95])


def simulated_fleet(populations: int, units: int, rng: np.random.Generator) -> list[dict[str, Any]]:
    """Counts under minimal repair, with each population's units spread evenly over the ages."""
    rows = []
    for population in range(1, populations + 1):
        scale, shape = (float(prior.quantile(rng.random())) for prior in TRUTH.values())
        for age in np.resize(AGES, units).tolist():
            failures = int(rng.poisson((age / scale) ** shape))
            rows.append({"population": population, "failures": failures, "time": age})
    return rows


def recovered(rows: list[dict[str, Any]], options: dict[str, Any]) -> list[float]:
    """For each parameter: the prior's median, and the true share inside its 90% interval."""
    fit, figures = fit_fleet(rows, model="weibull", **options), []
    for key, truth in TRUTH.items():
        low, median, high = (fit.mixture or fit.prior)[key].quantile(_LEVELS)
        figures += [median, truth.cdf(high) - truth.cdf(low)]
    return [*figures, fit.nrmse]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m case_studies.recovery", description=__doc__)
    parser.add_argument("--fleets", type=int, default=10, help="simulated fleets of each size")
    fleets, rng, rows = max(parser.parse_args().fleets, 1), np.random.default_rng(0), []
    with terminal.progress() as progress:
        for size in SIZES:
            samples = [simulated_fleet(*size, rng) for _ in range(fleets)]
            for name, options in METHODS.items():
                progress(f"{size[0]} populations, {name}")
                scale, of_scale, shape, of_shape, nrmse = np.mean(
                    [recovered(sample, options) for sample in samples], axis=0
                )
                cells = f"{scale:,.0f}", f"{of_scale:.0%}", f"{shape:.2f}", f"{of_shape:.0%}"
                rows.append([f"{size[0]} of {size[1]}, {name}", *cells, f"{nrmse:.2f}"])
    scale, shape = (float(prior.quantile(0.5)) for prior in TRUTH.values())
    rows.append(["The truth", f"{scale:,.0f}", "90%", f"{shape:.2f}", "90%", ""])
    note = (
        f"Means over {fleets} simulated fleets. Covered is the share of all populations that lie "
        "within the prior's 90% interval."
    )
    headings = [
        "Populations of units",
        "Median scale",
        "Covered",
        "Median shape",
        "Covered",
        "NRMSE",
    ]
    compare("The prior that stage 1 recovers", rows, note, headings)


if __name__ == "__main__":
    main()
