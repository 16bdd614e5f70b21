"""Whole commands, beside the start of Python with NumPy and SciPy, which no run can beat."""

from functools import partial

from benchmarks.measure import PACKER, ROOT, python, target, times_the_start

ACTUATOR = ROOT.parent / "shared" / "cases" / "planning" / "actuator.yaml"
COMMANDS = (
    ("mrm --help", ["--help"], 1),
    ("the reference packer", ["run", PACKER], 3),
    ("the actuator in format 1", ["run", ACTUATOR], 7),
)


def main() -> bool:
    reached = []
    for name, words, most in COMMANDS:
        if ACTUATOR in words and not ACTUATOR.exists():
            print(f"  {ACTUATOR.name} is not in ../shared/cases, and is left out")
            continue
        times = times_the_start(partial(python, "-m", "qualify", *words), 15)
        reached.append(
            target(f"{name}: {times:.1f} times the start, at most {most}", times <= most)
        )
    return all(reached)
