"""Invented studies of any size, written as files."""

from pathlib import Path
from typing import Any

import numpy as np

from qualify.files.yaml_edits import flow

_HEAD = """format: 1
time_unit: year
requirements: [{event: system, time: 10, reliability: 0.8, confidence: 0.7}]
"""


def _lognormal(median: float, error_factor: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": f"{median:.4g}", "error_factor": error_factor}


def _written(path: Path, events: dict[str, Any], gates: list[list[dict[str, Any]]]) -> Path:
    lines = ["events:", *(f"  {name}: {flow(event)}" for name, event in events.items()), "gates:"]
    for number, evidence in enumerate(gates, start=1):
        lines += [
            f"  - name: Gate {number}",
            "    evidence:",
            *(f"      - {flow(e)}" for e in evidence),
        ]
    path.write_text(_HEAD + "\n".join(lines) + "\n")
    return path


def _parts(count: int, hazard: float) -> dict[str, Any]:
    """Events of three models in turn, with about this cumulative hazard between them."""
    each = hazard / count
    models = (
        {"model": "bernoulli", "p": {"dist": "beta", "a": 2, "b": round(2 / each)}},
        {"model": "exponential", "rate": _lognormal(each / 10, 3)},
        {"model": "weibull", "by": 10, "p": _lognormal(each, 3), "shape": _lognormal(1.5, 1.5)},
    )
    return {f"E{number}": models[number % 3] for number in range(count)}


def _own_test(name: str, count: int) -> dict[str, Any]:
    failed = int(name[1:]) % 7 == 0
    return {
        "kind": "pass_fail",
        "event": name,
        "tested": 10 * count,
        "failed": int(failed),
        "time": 5,
    }


def many_events(folder: Path, count: int) -> Path:
    """Each event has its own test. Then a system test with failures joins them all.

    Two events are hardly known, so that the system test has much to say.
    """
    events = _parts(count - 2, 0.05)
    tests = [_own_test(name, count) for name in events]
    for name in ("new_seal", "new_latch"):
        events[name] = {"model": "exponential", "rate": _lognormal(3e-4, 20)}
        tests.append({"kind": "pass_fail", "event": name, "tested": 3, "failed": 0, "time": 1})
    system = {"kind": "pass_fail", "event": "system", "tested": 200, "failed": 30, "time": 8}
    events = {"system": {"logic": "or", "of": list(events)}, **events}
    return _written(folder / f"events-{count}.yaml", events, [tests, [system]])


def many_rows(folder: Path, count: int) -> Path:
    rng = np.random.default_rng(0)
    lives, ends = 25 * rng.weibull(2, count), rng.uniform(5, 40, count)
    rows = (
        f"{min(pair):.8g},{'failed' if pair[0] < pair[1] else 'survived'}\n"
        for pair in zip(lives, ends, strict=True)
    )
    (folder / f"rows-{count}.csv").write_text("time,status\n" + "".join(rows))
    events = {
        "system": {"model": "weibull", "shape": _lognormal(1.5, 3), "scale": _lognormal(40, 5)}
    }
    evidence = {"kind": "lifetime", "event": "system", "data": f"rows-{count}.csv"}
    return _written(folder / f"rows-{count}.yaml", events, [[evidence]])


def many_gates(folder: Path, count: int) -> Path:
    """Every gate tests one of nine events and the whole system, which fails at every third."""
    events = _parts(9, 0.1)
    gates = [
        [
            _own_test(f"E{number % 9}", 3),
            {
                "kind": "pass_fail",
                "event": "system",
                "tested": 8,
                "failed": int(number % 3 == 0),
                "time": 2 + number / 10,
            },
        ]
        for number in range(count)
    ]
    events = {"system": {"logic": "or", "of": list(events)}, **events}
    return _written(folder / f"gates-{count}.yaml", events, gates)
