"""The whole `mrm run` of the reference packer study, beside the same study in plain PyMC."""

import json

from benchmarks.measure import PACKER, pymc_baseline, python, target


def main() -> bool:
    ours = python("-m", "qualify", "run", PACKER, "--json", repeats=5)
    peer = pymc_baseline()
    our_risks = [gate["requirements"][0] for gate in json.loads(ours.output)["gates"]]
    for name, run, risks in (("mrm run", ours, our_risks), ("PyMC", peer, json.loads(peer.output))):
        figures = ", ".join(f"{risk['risk']:.4f} ± {risk['risk_error']:.4f}" for risk in risks)
        print(f"  {name:8} {run.seconds:6.1f} s {run.megabytes:5.0f} MB  risks {figures}")
    error, speedup = max(risk["risk_error"] for risk in our_risks), peer.seconds / ours.seconds
    reached = [
        target(f"risk error {error:.4f}, at most 0.001", error <= 0.001),
        target(f"{ours.megabytes:.0f} MB, under 400", ours.megabytes < 400),
        target(f"{speedup:.1f} times faster, at least 12", speedup >= 12),
    ]
    return all(reached)
