"""The risk's stated error beside its scatter between seeds, and one engine beside the other."""

import numpy as np

import gates
from benchmarks.measure import in_parallel, target
from benchmarks.programmes import UNORDERED, programme
from gates.sampling.engine import EngineName

STUDIES, SEEDS, COMPARED = 12, 12, 6


def risk(case: tuple[int, int, EngineName]) -> tuple[float, float]:
    """At the last gate, with its error."""
    number, seed, engine = case
    stated = programme(number, UNORDERED).study
    found = gates.run(gates.Study(**stated), seed=seed, engine=engine).gates[-1].requirements[0]
    return found.risk, found.risk_error


def main() -> bool:
    # A risk of all but 0 or 1 has no scatter to compare.
    pilot = in_parallel(risk, [(number, 0, "auto") for number in range(3 * STUDIES)])
    numbers = [number for number, (value, _) in enumerate(pilot) if 0.01 < value < 0.99][:STUDIES]
    runs = in_parallel(risk, [(n, seed, "auto") for n in numbers for seed in range(1, 1 + SEEDS)])
    risks, errors = np.reshape(runs, (len(numbers), SEEDS, 2)).transpose(2, 0, 1)
    ratio = np.sqrt(np.mean(risks.var(axis=1, ddof=1) / np.mean(errors**2, axis=1)))
    noise = 1 / np.sqrt(2 * len(numbers) * (SEEDS - 1))
    each = np.sqrt(risks.var(axis=1, ddof=1) / np.mean(errors**2, axis=1))
    print(f"  {len(numbers)} studies, each with {SEEDS} seeds:", *each.round(2))
    figure = f"scatter / risk_error is {ratio:.2f} ± {noise:.2f}"
    reached = [target(figure, abs(ratio - 1) < 3 * noise)]
    second = in_parallel(risk, [(number, 0, "nuts") for number in numbers[:COMPARED]])
    for number, (value, error) in zip(numbers, second, strict=False):
        own, own_error = pilot[number]
        figure = f"study {number}: auto {own:.4f} ± {own_error:.4f}, nuts {value:.4f} ± {error:.4f}"
        reached.append(target(figure, abs(own - value) < 3.5 * np.hypot(own_error, error)))
    return all(reached)
