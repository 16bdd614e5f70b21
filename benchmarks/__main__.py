"""Runs the named benchmarks, or all of them. Exits with 1 if one misses its target."""

import importlib
import sys

from benchmarks.measure import machine

NAMES = (
    *("calibration", "readings", "worlds.right", "worlds.wrong"),
    *("errors", "scale", "installs", "device_b", "ordered"),
    *(
        "commands",
        "packer",
        "entropy",
        "plans",
        "record",
        "what_if",
        "edits",
        "trees",
        "aralia",
        "fleet",
        "life_fits",
    ),
)


def main() -> bool:
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. The choices are {', '.join(NAMES)}.")
    print(machine())
    reached = []
    for name in sys.argv[1:] or NAMES:
        benchmark = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{name}: {str(benchmark.__doc__).splitlines()[0]}")
        reached.append(benchmark.main())
    return all(reached)


if __name__ == "__main__":
    sys.exit(not main())
