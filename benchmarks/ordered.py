"""Whole runs with ordered events, beside the start of Python and beside a shorter chain."""

import json
import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, Measured, python, target

SPARES_AND_ANODE = ROOT.parent / "shared" / "cases" / "dependence" / "spares_and_anode.yaml"


def _run(study: Path) -> Measured:
    return python("-m", "qualify", "run", study, "--json", repeats=3)


def _spares(folder: str, spares: int, kind: str) -> Path:
    """Illustrative pumps, with a mission that uses up about half of them."""
    scale = {"dist": "lognormal", "median": 5, "error_factor": 2}
    pump = {"model": "weibull", "shape": 1.5, "scale": scale}
    units = {f"pump{n}": pump for n in range(spares + 1 if kind == "unlike" else 1)}
    units |= {"pump0": pump | {"dormancy": 0.1}} if kind == "warm" else {}
    top = {"logic": "sequence", "of": list(units), "copies": (spares + 1) // len(units)}
    asked = {"event": "top", "time": 2.5 * (spares + 1), "reliability": 0.9, "confidence": 0.8}
    study = {"format": 2, "time_unit": "year", "requirements": [asked]}
    path = Path(folder, f"{kind}_{spares}.yaml")
    path.write_text(json.dumps(study | {"events": {"top": top, **units}}))
    return path


def main() -> bool:
    reached = []
    if SPARES_AND_ANODE.exists():
        start, own = python("-c", "import numpy, scipy.special", repeats=5), _run(SPARES_AND_ANODE)
        times = own.seconds / start.seconds
        figure = f"spares and anode {own.seconds:.1f} s, {times:.1f} times the start, at most 20"
        reached.append(target(figure, times <= 20))
        reached.append(target(f"{own.megabytes:.0f} MB, under 1,000", own.megabytes < 1000))
    else:
        print(f"  {SPARES_AND_ANODE.name} is not in ../shared/cases, and is left out")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("like", "unlike", "warm"):
            two, ten = (_run(_spares(folder, spares, kind)).seconds for spares in (2, 10))
            figure = f"{kind} spares: two {two:.1f} s, ten {ten / two:.1f} times that, at most 5"
            reached.append(target(figure, ten <= 5 * two))
    return all(reached)
