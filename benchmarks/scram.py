"""Runs SCRAM and `mrm tree` on the public fault trees, as whole commands."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import ROOT

TREES = ROOT.parent / "shared" / "data" / "fault_trees"


@dataclass(frozen=True)
class Answer:
    seconds: float
    probability: float
    mean: float | None = None
    sd: float | None = None


def is_available() -> bool:
    """Whether a comparison can run. If not, this says why."""
    if not TREES.is_dir():
        print("  skipped: the public fault trees are not in ../shared/data")
    elif not shutil.which("scram"):
        print("  skipped: scram is not installed (apt-get install scram)")
    else:
        return True
    return False


def by_mrm(path: Path, draws: int = 0, limit: float | None = None) -> Answer | None:
    options = ["--json", *(["--draws", str(draws)] if draws else [])]
    if not (run := _timed([sys.executable, "-m", "qualify", "tree", str(path), *options], limit)):
        return None
    figures = json.loads(run[1])
    spread = figures["uncertainty"]
    return Answer(run[0], figures["probability"], spread["mean"], spread["sd"])


def by_scram(path: Path, draws: int = 0, limit: float | None = None) -> Answer | None:
    options = ["--bdd", "--probability", "true", "--limit-order", "1"]
    options += ["--uncertainty", "true", "--num-trials", str(draws)] if draws else []
    if not (run := _timed(["scram", *options, str(path)], limit)):
        return None
    places = ("<sum-of-products [^>]*probability", "<mean value", "<standard-deviation value")
    matches = (re.search(f'{place}="([^"]+)"', run[1]) for place in places)
    return Answer(run[0], *(float(match[1]) for match in matches if match))


def _timed(command: list[str], limit: float | None) -> tuple[float, str] | None:
    """The seconds and the output, or None if the command failed or passed the limit."""
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=limit)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else (time.perf_counter() - start, done.stdout)
