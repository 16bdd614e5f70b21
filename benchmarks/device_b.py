"""Device-B's 570 readings beside the reference packer, and the same with ten times the units."""

from __future__ import annotations

import csv
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import PACKER, ROOT, Measured, python, target

DATA = ROOT.parent / "shared" / "data" / "degradation" / "device_b.csv"
STUDY = """
format: 2
time_unit: h
conditions: {temperature: 80 degC}
requirements: [{event: drop, time: 130000 h, reliability: 95%, confidence: 80%}]
events:
  drop:
    model: lognormal
    life: arrhenius
    a: {dist: uniform, low: 0.3 eV, high: 1.2 eV}
    by: 130000 h
    p: {dist: beta, a: 1, b: 1}
    sigma: {dist: lognormal, median: 0.4, error_factor: 5}
gates:
  - name: Ovens
    evidence:
      - {kind: degradation, event: drop, path: bending, start: 0, threshold: -0.5, data: units.csv}
"""


def _run(copies: int) -> Measured:
    """Each further copy of a unit has its readings scaled by a few per cent."""
    heading, *rows = csv.reader(DATA.read_text().splitlines())
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        lines = [heading, *rows]
        for copy in range(1, copies):
            factors = {unit: rng.lognormal(0, 0.03) for unit, *_ in rows}
            lines += [
                [f"{u}-{copy}", *rest, f"{float(v) * factors[u]:.5f}"] for u, *rest, v in rows
            ]
        Path(folder, "units.csv").write_text("\n".join(map(",".join, lines)))
        (study := Path(folder, "study.yaml")).write_text(STUDY)
        return python("-m", "qualify", "run", study, "--json")


def main() -> bool:
    if not DATA.exists():
        print("  The public data set is not in ../shared/data.")
        return True
    packer, once, tenfold = (
        python("-m", "qualify", "run", PACKER, "--json", repeats=3),
        _run(1),
        _run(10),
    )
    print(f"  the packer: {packer.seconds:.1f} s, {packer.megabytes:.0f} MB")
    return all(
        [
            target(f"Device-B: {once.seconds:.1f} s", once.seconds < 10 * packer.seconds),
            target(f"in {once.megabytes:.0f} MB", once.megabytes < 1024),
            target(
                f"ten times the units: {tenfold.seconds:.1f} s, {tenfold.megabytes:.0f} MB",
                tenfold.seconds <= 10 * once.seconds,
            ),
        ]
    )
