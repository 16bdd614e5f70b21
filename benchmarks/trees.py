"""100,000 draws on das9207 with a lognormal prior on every event, beside SCRAM."""

from benchmarks.measure import target
from benchmarks.scram import TREES, by_mrm, by_scram, is_available

DRAWS = 100_000


def main() -> bool:
    if not is_available():
        return True
    path = TREES / "das9207_lognormal.xml"
    ours, peer = by_mrm(path, DRAWS), by_scram(path, DRAWS)
    if not ours or not peer:
        return target(f"{'scram' if ours else 'mrm tree'} failed", False)
    for name, run in (("mrm tree", ours), ("SCRAM", peer)):
        print(f"  {name:8} {run.seconds:6.1f} s  mean {run.mean:.4f}, sd {run.sd:.4f}")
    error = max(abs((ours.mean or 0) - 0.3467), abs((ours.sd or 0) - 0.0296))
    speedup = peer.seconds / ours.seconds
    reached = [
        target("mean and sd within 0.0003 of 0.3467 and 0.0296", error <= 3e-4),
        target(f"{speedup:.1f} times faster, at least 12", speedup >= 12),
    ]
    return all(reached)
