"""One change on the What-if page for the packer, beside a whole `mrm run` of it."""

import itertools
import statistics
import time

import gates
from benchmarks.measure import python, target
from gates.planning.assurance import judge_plan
from qualify import read_study
from qualify.study.cases import STUDY_FILE, case_folder

WHOLE = {"covers": "all", "cycles": "service"}
EVENTS: dict[str, dict[str, str]] = {
    "E18": {},
    "E14": {},
    "compensation_valve": WHOLE,
    "operation": WHOLE,
}


def main() -> bool:
    study = case_folder("packer") / STUDY_FILE
    whole = python("-m", "qualify", "run", study, "--json", repeats=5).seconds
    result, seconds = gates.run(read_study(study)), []
    for event, units, days, heat in itertools.product(EVENTS, (3, 10, 50), (30, 365), (90, 140)):
        test = {"kind": "pass_fail", "event": event, "tested": units, "time": f"{days} days"}
        start = time.perf_counter()
        plan = gates.Plan.read(
            {"name": "What-if", "tests": [test | EVENTS[event] | {"temperature": f"{heat} degC"}]}
        )
        judge_plan(result, plan)
        seconds.append(time.perf_counter() - start)
    median = statistics.median(seconds)
    print(f"  mrm run {whole:.2f} s; median of {len(seconds)} changes {median:.3f} s")
    slowest = max(seconds)
    return target(
        f"the slowest {slowest:.3f} s, {slowest / whole:.3f} of the run, under 0.1",
        slowest < whole / 10,
    )
