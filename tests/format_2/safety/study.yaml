# Proof tests, repair and warm spares. The data are illustrative.
format: 2
name: Trip system (illustrative)
time_unit: year
requirements:
  - {name: SIL 1, event: trip, time: 5 years, pfd: 2e-2, confidence: 70%}
  - {name: Supply, event: pumps, time: 5 years, reliability: 90%, confidence: 80%}
events:
  trip: {logic: or, of: [sensors, solver, valves]}
  sensors: {logic: at_least, k: 2, of: [sensor], copies: 3, common_cause: 10%}
  sensor: {model: exponential, rate: 300 FIT, proof_test: 12 months}
  solver: {model: exponential, rate: 1e-6 /h, repair: 8 h}
  valves: {logic: or, of: [valve, bypass]}
  valve: {model: exponential, rate: {dist: lognormal, median: 1e-6 /h, error_factor: 4}, proof_test: 12 months,
          proof_coverage: {dist: beta, a: 45, b: 5}, repair: 3 days}
  bypass: {like: valve, proof_test: 6 months, proof_coverage: 80%, repair: 1 day}
  pumps: {logic: sequence, of: [pump, spare]}
  pump: {model: weibull, shape: 2, scale: {dist: uniform, low: 4, high: 12}, dormancy: 10%, cycle_rate: {starts: 12}}
  spare: {like: pump, dormancy: 30%, cycle_rate: {starts: 6}}
gates:
  - name: Field record
    evidence: [{kind: counts, event: valve, units: 20, time: 4 years, failures: 1}]
