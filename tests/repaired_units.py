"""Kijima's models written out run by run, with SciPy and none of MRM's code."""

import numpy as np

from tests.support import rows

KINDS = ("imperfect", "kijima2")
# Each unit's ages at failure, and the age at which its record ends.
UNITS = {
    "A": ([62, 101, 133, 150, 178], 190),
    "B": ([85, 118, 160, 171], 171),
    "C": ([], 70),
    "D": ([48, 110, 129], 165),
}


def table(units=UNITS, **more):
    return [
        row
        for name, (ages, end) in units.items()
        for row in rows(ages, [] if end in ages else [end], unit=name, **more)
    ]


def _repaired(virtual, run, q, repair):
    return virtual + q * run if repair == "imperfect" else q * (virtual + run)


def log_likelihood(life, q, repair, units=UNITS):
    """`life` has SciPy's logpdf and logsf. Its parameters and q may be grids."""
    total = 0.0
    for ages, end in units.values():
        virtual, last = 0.0, 0.0
        for age in ages:
            total = total + life.logpdf(virtual + age - last) - life.logsf(virtual)
            virtual, last = _repaired(virtual, age - last, q, repair), age
        total = total + life.logsf(virtual + end - last) - life.logsf(virtual)
    return total


def simulated(shape, scale, q, repair, size, end, seed):
    rng, units = np.random.default_rng(seed), {}
    for name in range(size):
        virtual, ages, age = 0.0, [], 0.0
        while True:
            run = scale * ((virtual / scale) ** shape + rng.exponential()) ** (1 / shape) - virtual
            if (age := age + run) > end:
                break
            ages.append(age)
            virtual = _repaired(virtual, run, q, repair)
        units[f"U{name}"] = ages, end
    return units
