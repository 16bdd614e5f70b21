"""Whole commands, beside the start of Python with NumPy and SciPy, which no run can beat."""

from benchmarks.measure import PACKER, ROOT, python, target

ACTUATOR = ROOT.parent / "shared" / "cases" / "planning" / "actuator.yaml"
COMMANDS = (
    ("mrm --help", ["--help"], 1),
    ("the reference packer", ["run", PACKER], 3),
    ("the actuator in format 1", ["run", ACTUATOR], 7),
)


def main() -> bool:
    start, reached = python("-c", "import numpy, scipy.special", repeats=7).seconds, []
    for name, words, most in COMMANDS:
        if ACTUATOR in words and not ACTUATOR.exists():
            print(f"  {ACTUATOR.name} is not in ../shared/cases, and is left out")
            continue
        seconds = python("-m", "qualify", *words, repeats=3).seconds
        figure = f"{name} {seconds:.2f} s, {seconds / start:.1f} times the start, at most {most}"
        reached.append(target(figure, seconds <= most * start))
    return all(reached)
