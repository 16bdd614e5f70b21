"""Times whole commands, each in a fresh process, and prints the comparison."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")

ROOT = Path(__file__).parent.parent
PACKER = ROOT / "tests" / "reference" / "packer.yaml"


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # The peak resident memory of the largest process.
    output: str


def python(*arguments: object, repeats: int = 1) -> Measured:
    """The run with the median time, out of `repeats`."""
    runs = [_once([sys.executable, *map(str, arguments)]) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def _once(command: list[str]) -> Measured:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
        per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
        return Measured(seconds, usage.ru_maxrss / per_megabyte, output.read())


def times_the_start(command: Callable[[], Measured], repeats: int) -> float:
    """Each run follows a start of NumPy and SciPy, since a shared machine's speed drifts."""
    pairs = [(python("-c", "import numpy, scipy.special"), command()) for _ in range(repeats)]
    return median(own.seconds / start.seconds for start, own in pairs)


@cache
def pymc_baseline() -> Measured:
    """The packer written directly in PyMC, after a short run that fills its compile cache."""
    python("-m", "benchmarks.packer_in_pymc", 50)
    return python("-m", "benchmarks.packer_in_pymc")


def in_parallel(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """A process for each core, with one thread each."""
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        return list(pool.map(function, items))


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"


def target(figure: str, reached: bool) -> bool:
    print(f"  {'ok  ' if reached else 'MISS'} {figure}")
    return reached
