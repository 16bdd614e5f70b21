"""The reference packer study written directly in PyMC: the baseline for the other benchmarks.

It shares no code with MRM. Gate 0 is drawn from the priors, and each later gate gets 2 chains of
10,000 draws, run in parallel. Prints each gate's risk and its Monte Carlo error as JSON.
"""

import json
import sys
from typing import Any

import arviz as az
import numpy as np
import pymc as pm

CHAINS = 2
SERVICE, HOUR, CYCLES_A_YEAR = 363.15, 1 / 8766, 4

TABLE_13 = {
    "rate13": (-16.378, 4.082),
    "a14": (5.428, 0.173),
    "b14": (2.912, 0.367),
    "shape14": (0.185, 0.240),
    "a15": (5.670, 0.824),
    "b15": (6.929, 0.673),
    "shape15": (0.348, 0.310),
    "scale16": (6.924, 0.694),
    "shape16": (1.416, 0.559),
    "rate17": (-11.362, 1.500),
    "scale18": (6.944, 0.208),
    "shape18": (0.263, 0.463),
    "rate19": (-13.477, 4.249),
}


def log_reliability(v: dict[str, Any], time: float, kelvin: float, loaded_time: float) -> Any:
    seal = (time / (v["b14"] * pm.math.exp(v["a14"] / kelvin))) ** v["shape14"]
    return (
        pm.math.log(1 - (1 - pm.math.exp(-seal)) ** 15)
        - (time / (v["b15"] * pm.math.exp(v["a15"] / kelvin))) ** v["shape15"]
        - (time / v["scale16"]) ** v["shape16"]
        - (time / v["scale18"]) ** v["shape18"]
        - (v["rate13"] + v["rate17"] + v["rate19"]) * loaded_time
    )


def reliability_draws(gate: int, draws: int) -> np.ndarray:
    with pm.Model():
        v = {name: pm.LogNormal(name, mu, sigma) for name, (mu, sigma) in TABLE_13.items()}
        reliability = pm.Deterministic("R", pm.math.exp(log_reliability(v, 27, SERVICE, 27)))
        if gate == 0:
            return pm.draw(reliability, CHAINS * draws, random_seed=0).reshape(CHAINS, draws)
        kelvins = 273.15 + np.array([90, 115, 150, 160, 170])
        damage = (120 * HOUR / (v["b15"] * pm.math.exp(v["a15"] / kelvins))).sum()
        pm.Potential("cycling", -(damage ** v["shape15"]) - v["rate17"] * 300 / CYCLES_A_YEAR)
        pm.Potential("soak", -40 * (1 / v["scale18"]) ** v["shape18"])
        if gate == 2:
            pm.Potential("system", 3 * log_reliability(v, 90 / 365.25, 403.15, 400 / CYCLES_A_YEAR))
        trace = pm.sample(draws, chains=CHAINS, cores=CHAINS, random_seed=gate, progressbar=False)
        return trace.posterior["R"].to_numpy()


def main(draws: int = 10_000) -> None:
    short = [(reliability_draws(gate, draws) < 0.9).astype(float) for gate in range(3)]
    print(json.dumps([{"risk": s.mean(), "risk_error": az.mcse(s).item()} for s in short]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
