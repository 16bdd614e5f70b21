# Plans in stages, a plan that was carried out, and units that go on. The data are illustrative.
format: 2
name: Latch and seal (illustrative)
time_unit: year
requirements:
  - {name: Seal, event: seal, time: 2, reliability: 70%, confidence: 80%}
  - {name: Latch, event: latch, reliability: 90%, confidence: 80%}
events:
  latch: {model: bernoulli, p: {dist: beta, a: 2, b: 16}}
  seal: {model: weibull, shape: 2, by: 2, p: {dist: beta, a: 2, b: 18}}
gates:
  - name: Trial
    evidence:
      - {plan: First four, kind: pass_fail, event: latch, tested: 4, failed: 0}
      - {kind: lifetime, event: seal, status: survived, time: 1 year, rows: [{unit: S1}, {unit: S2}]}
plans:
  - {name: First four, cost: 4000, tests: [{kind: pass_fail, event: latch, tested: 4}]}
  - {name: Ten, cost: 10000, tests: [{kind: pass_fail, event: latch, tested: 10, note: On the shaker}]}
  - {name: Twenty, cost: 20000, tests: [{kind: pass_fail, event: latch, tested: 20}]}
  - {name: In turn, stages: [Ten, Twenty]}
  - {name: Keep them in, requirement: Seal, tests: [{kind: pass_fail, event: seal, unit: [S1, S2], time: 3 years}]}
  - {name: Analysis, cost: 3000, tests: [{kind: estimate, event: latch, error_factor: 2}]}
search:
  assurance: 40%
  tests: [{kind: pass_fail, event: latch, tested: [10, 20], cost: {per_unit: 1000}}]
