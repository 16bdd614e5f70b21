"""The packer's whole gate record, beside one run of the PyMC baseline."""

import tempfile

from benchmarks.measure import pymc_baseline, python, target


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        ours = python("-m", "qualify", "demo", "--out", folder)
    baseline = pymc_baseline()
    print(
        f"  the record {ours.seconds:.1f} s, {ours.megabytes:.0f} MB; PyMC {baseline.seconds:.1f} s"
    )
    part = ours.seconds / baseline.seconds
    return target(f"it takes {part:.2f} of the baseline, under 0.5", part < 0.5)
