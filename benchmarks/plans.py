"""1,000 packer plans with all their outcomes, beside one run of the PyMC baseline."""

from itertools import product

from benchmarks.measure import PACKER, pymc_baseline, python, target
from gates import Plan, assurance_map, run
from likelihoods import PassFail
from qualify import read_study

TESTS = (
    PassFail(event="E18", tested=1, time=1),
    PassFail(event="operation", tested=1, time=1, cycles=400, temperature="130 degC"),
)
UNITS = range(1, 51)
YEARS = [quarters / 4 for quarters in range(1, 11)]


def judge_plans() -> None:
    result = run(read_study(PACKER))
    plans = (Plan(name=test.event, tests=(test,), requirement="2") for test in TESTS)
    maps = [assurance_map(result, plan, units=UNITS, durations=YEARS) for plan in plans]
    print(sum(len(list(product(grid.units, grid.durations))) for grid in maps))


def main() -> bool:
    ours, baseline = python("-m", "benchmarks.plans"), pymc_baseline()
    count = int(ours.output)
    print(f"  {count:,} plans {ours.seconds:.1f} s, the PyMC baseline {baseline.seconds:.1f} s")
    part = ours.seconds / baseline.seconds
    reached = [
        target(f"they take {part:.2f} of the baseline, under 1", count == 1000 and part < 1),
        target(f"{ours.megabytes:.0f} MB, under 1,000", ours.megabytes < 1000),
    ]
    return all(reached)


if __name__ == "__main__":
    judge_plans()
