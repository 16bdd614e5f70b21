"""The sound studies that the fuzzer damages. Between them they use every key of the schema."""

from pathlib import Path
from typing import NamedTuple

from tests.support import REFERENCE, ROOT

FOLDERS = [
    REFERENCE,
    ROOT / "qualify/study/starter",
    *sorted((ROOT / "case_studies").glob("[a-z]*/")),
]
YAML_FILES = [path for folder in FOLDERS for path in sorted(folder.glob("*.yaml"))]
TABLES = [path for folder in FOLDERS for path in sorted(folder.glob("*.csv"))]
FORMAT_2 = sorted(ROOT.glob("tests/format_2/*/study.yaml"))

# What the studies in the repository do not use.
OTHER_FEATURES = """
format: 1
time_unit: year
conditions: {temperature: 90 degC, load: 10 MPa}
requirements:
  - {event: top, time: 10, demands: [1, 2], reliability: 0.9, confidence: 0.8}
  - {event: a, time: 10, pfd: 0.01, confidence: 0.7}
common_causes: [{name: pair, of: [a, b], beta: 0.1}]
events:
  top: {logic: or, of: [vote, order, valve, a, b, latch, joint]}
  vote: {logic: at_least, k: 2, copies: 3, of: [unit], shared: [power], common_cause: 0.05}
  unit: {logic: or, of: [seal, power]}
  order: {logic: sequence, of: [anode, casing]}
  seal: {model: weibull, shape: 2, life: power, stress: load, n: 2, b: {dist: gamma, shape: 9,
    rate: 0.001}}
  power: {model: exponential, rate: 1e-7 /h, cycle_rate: 5}
  anode: {model: lognormal, median: {dist: lognormal, median: 30, error_factor: 3}, sigma: 1}
  casing: {model: weibull, shape: 3, p: {dist: beta, a: 1, b: 9}, by: 20, dormancy: 0.1}
  valve: {model: demand, base: {dist: uniform, low: 0, high: 0.01}, per_demand: 1e-5, per_time: 0}
  a: {model: exponential, rate: 0.001, proof_test: 1, proof_coverage: 0.9, repair: 8 h}
  b: {model: exponential, rate: 0.001}
  latch: {model: demand, base: 0.001, per_time: 1e-5, growth: power, exponent: 2, growth_time: 1}
  joint: {model: weibull, shape: 2, p: 0.01, by: 10, life: [{law: arrhenius, a: 0.5 eV},
    {law: exponential, stress: load, c: {dist: uniform, low: 1, high: 9}}]}
gates:
  - name: One
    evidence:
      - {kind: counts, event: anode, failures: 1, time: 9, units: 4, relevance: 0.5}
      - {kind: pass_fail, event: seal, tested: 3, failed: 1, profile: [{time: 1, load: 200 bar}]}
      - {kind: lifetime, event: casing, rows: [{time: 9, since: 4, status: failed, count: 2}]}
      - {kind: recurrent, event: anode, rows: [{unit: u, time: 9, status: failed}]}
      - kind: degradation
        event: casing
        threshold: 9
        path: linear
        rows: [{unit: u, time: 1, value: 1}, {unit: u, time: 2, value: 2}, {unit: u, time: 3,
          value: 2.9}]
  - name: Two
    changes: [{event: casing, carry_over: 0.5, to: {shape: 4}}]
"""

RARE_CHOICES = """
format: 1
time_unit: year
conditions: {temperature: 60 degC, humidity: 50%}
requirements: [{event: top, time: 5, demands: 3, reliability: 0.5, confidence: 0.8}]
events:
  top: {logic: or, of: [guarded, ordered, either, damp, hot, wet, both, pair, latch, d, e, f]}
  guarded: {logic: inhibit, of: [wear, armed]}
  ordered: {logic: priority_and, of: [first, second]}
  either: {logic: xor, of: [absent, present]}
  absent: {logic: not, of: [c]}
  pair: {logic: or, of: [g, h]}
  wear: {model: weibull, shape: 2, scale: {dist: uniform, low: 5, high: 50}}
  first: {model: exponential, rate: 0.01}
  second: {like: first}
  armed: {model: bernoulli, p: 0.1}
  present: {model: bernoulli, p: 0.99}
  c: {model: bernoulli, p: 0.01}
  damp: {model: exponential, rate: 0.001, life: dual_exponential, stress: humidity, a: 0.5 eV, c: 9}
  hot: {model: exponential, rate: 0.001, life: eyring, a: 0.5 eV}
  wet: {model: exponential, rate: 0.001, life: exponential, stress: humidity, c: 9}
  both: {model: exponential, rate: 0.001, life: power_exponential, stress: humidity, a: 99, n: 1}
  latch: {model: demand}
  d: {model: bernoulli}
  e: {model: bernoulli}
  f: {model: bernoulli}
  g: {model: exponential}
  h: {model: exponential}
experts: [{name: A, error_factor: 3}, {name: B, error_factor: 2}]
elicitation:
  - {event: d, pool: linear, estimates: &both [{expert: A, p: 0.01}, {expert: B, p: 0.02}]}
  - {event: e, pool: logarithmic, estimates: *both}
  - {event: f, pool: population, min_error_factor: 3, estimates: *both}
  - event: pair
    time: 5
    relevance: 0.5
    belief: {tested: 90, failed: 2}
    shares: [{expert: A, event: g, share: 0.5, parent: pair, label: G}, {expert: A, event: h,
      verbal: likely}]
  - event: latch
    points: [{estimates: [{expert: A, p: 0.001, event: latch, time: 0, earlier_demands: 0,
      label: New}]}]
gates:
  - name: One
    evidence:
      - {kind: degradation, event: wear, threshold: 2, direction: falling, path: exponential,
        rows: &read [{unit: u, time: 0, value: 9}, {unit: u, time: 1, value: 8.1}, {unit: u,
        time: 2, value: 7.6}, {unit: u, time: 3, value: 6.9}, {unit: u, time: 4, value: 6.4}]}
      - {kind: degradation, event: wear, threshold: 4, path: power, rows: *read}
      - {kind: degradation, event: wear, threshold: 4, path: logarithmic, rows: *read}
search:
  assurance: 0.5
  requirement: 1
  changes: [{event: armed, to: {p: 0.05}, carry_over: 0}]
  tests: [{kind: pass_fail, event: wear, tested: [2, 4], time: 1, cost: {per_unit_hour: 1}}]
"""

# These take longer to read than all the others together.
SLOW_TO_READ = """
format: 1
time_unit: year
requirements: [{event: top, time: 1, reliability: 0.5, confidence: 0.8}]
events:
  top: {logic: or, of: [pump, motor, seal, wire]}
  pump:
    model: exponential
    fleet: {file: fleet.csv, encoding: cp1252, decimal: ",", method: hierarchical,
      hyperpriors: {rate.mean: {dist: gamma, shape: 2, rate: 10}}}
  motor:
    model: exponential
    fleet: {file: fleet.csv, method: empirical, bounds: {rate.mean: [0.01, 1]}}
  seal: {model: weibull}
  wire: {model: exponential}
elicitation:
  - {event: seal, time: 1, method: maxent, match: percentiles, shape_range: [1, 3],
    belief: {dist: beta, a: 2, b: 40}}
  - {event: wire, time: 1, method: maxent, match: moments,
    belief: {low: 0.01, likely: 0.02, high: 0.05}}
gates:
  - name: One
    evidence: [{kind: lifetime, event: pump, data: {file: book.xlsx, sheet: Sheet1, decimal: "."}}]
"""
FLEET = "population;failures;time\nA;1;9,5\nB;4;12,5\nC;0;7\n"


class Seed(NamedTuple):
    """`folder` holds its tables."""

    text: str
    folder: Path


def seed_studies(scratch, workbook):
    """Those of format 2 come first. `scratch` is given the tables of those that are written here."""
    (scratch / "fleet.csv").write_text(FLEET)
    (scratch / "book.xlsx").write_bytes(workbook)
    files = [*FORMAT_2, *(path for path in YAML_FILES if path.stem != "maintenance")]
    files += [ROOT / "tests/format_1" / name / "study.yaml" for name in ("planning", "tables")]
    return [
        *(Seed(path.read_text(encoding="utf-8"), path.parent) for path in files),
        *(Seed(text, scratch) for text in (OTHER_FEATURES, RARE_CHOICES, SLOW_TO_READ)),
    ]
