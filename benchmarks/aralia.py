"""The top probability of each Aralia tree as a whole command, beside SCRAM."""

import csv

from benchmarks.measure import target
from benchmarks.scram import TREES, Answer, by_mrm, by_scram, is_available

LIMIT = 20.0


def main() -> bool:
    if not is_available():
        return True
    with (TREES / "expected.csv").open() as file:
        rows = [
            r for r in csv.DictReader(file) if r["file"].startswith("aralia") and r["tolerance"]
        ]
    print(f"  {'tree':10} {'mrm tree':>9} {'SCRAM':>9}")
    solved = peer_solved = wins = losses = 0
    for row in rows:
        path = TREES / row["file"]
        runs = by_mrm(path, limit=LIMIT), by_scram(path, limit=LIMIT)
        ours, peer = (run.seconds if run and _is_right(run, row) else LIMIT for run in runs)
        cells = " ".join(f"{_cell(run, row):>9}" for run in runs)
        print(f"  {path.stem:10} {cells}{'  faster' if ours < peer else ''}", flush=True)
        solved, peer_solved = solved + (ours < LIMIT), peer_solved + (peer < LIMIT)
        wins, losses = wins + (ours < peer), losses + (peer < ours)
    print(f"  faster on {wins} and slower on {losses}; SCRAM solves {peer_solved} of {len(rows)}")
    return target(f"{solved} of {len(rows)} solved within {LIMIT:.0f} s", solved == len(rows))


def _is_right(run: Answer, row: dict[str, str]) -> bool:
    return abs(run.probability - float(row["probability"])) <= float(row["tolerance"])


def _cell(run: Answer | None, row: dict[str, str]) -> str:
    if run is None:
        return "no answer"
    return f"{run.seconds:.2f} s" if _is_right(run, row) else "wrong"
