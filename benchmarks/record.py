"""The packer's whole gate record, beside one run of the PyMC baseline."""

import tempfile

from benchmarks.measure import Measured, pymc_baseline, python, target, times_the_start


def record() -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        return python("-m", "qualify", "demo", "--out", folder)


def main() -> bool:
    print(f"  the record takes {times_the_start(record, 5):.1f} times the start")
    ours = record()
    baseline = pymc_baseline()
    print(
        f"  the record {ours.seconds:.1f} s, {ours.megabytes:.0f} MB; PyMC {baseline.seconds:.1f} s"
    )
    part = ours.seconds / baseline.seconds
    return target(f"it takes {part:.2f} of the baseline, under 0.5", part < 0.5)
