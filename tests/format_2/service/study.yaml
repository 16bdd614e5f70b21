# Priors, laws, steps of service, shared parameters and sources. The data are illustrative.
format: 2
name: Actuator (illustrative)
document: Q-0001
revision: B
author: Qualification group
time_unit: year
min_error_factor: 2
conditions:
  temperature: 60 degC
  pressure: {dist: normal, mean: 200 bar, sd: 10 bar}
  humidity: 50%
service: [{share: 90%}, {share: 10%, temperature: 90 degC}]
requirements: [{name: Life, event: actuator, time: 10 years, demands: 20, reliability: 70%, confidence: 80%}]
events:
  actuator: {logic: or, of: [stem, housing, gasket, board, relay, bearing, spring, latch, pawl, weld], trl: 3}
  stem:
    model: arrhenius_weibull
    label: Stem seal
    trl: 4
    source: Design review
    report: DR-1
    date: 2024-03-01
    note: As drawn
    fmeca:
      - {row: "1.10", item: Seal, function: Holds pressure, mode: Leaks, mechanism: Hardening, cause: Heat,
         effect: Loss of fluid, scores: S4 O2, detection: Gauge, planned_tests: Oven}
      - "1.11"
    shape: 2
    by: 10 years
    p: {dist: beta, a: 1, b: 39, source: Earlier design, report: R-7, date: 2019, note: Rounded}
    a: {dist: uniform, low: 0.6 eV, high: 0.9 eV}
  housing: {like: stem, label: Housing seal, conditions: {temperature: [20 degC, 35 degC]}, trl: 4, fmeca: 2,
            source: Drawing, report: D-2, date: 2024, note: The same compound}
  gasket:
    model: weibull
    shape: 3
    mttf: {dist: quantiles, p05: 25 years, median: 60 years, p95: 100 years}
    conditions: {humidity: 70%}
    life:
      - {law: arrhenius, a: {same_as: stem.a}}
      - {law: power, stress: pressure, n: {dist: uniform, low: 1, high: 3}}
      - {law: exponential, stress: humidity, c: 40}
  board:
    model: exponential
    rate:
      dist: mixture
      weights: [90%, 10%]
      of:
        - {dist: lognormal, median: 250 FIT, error_factor: 3}
        - {dist: quantiles, p05: 100 FIT, median: 2000 FIT, p95: 10000 FIT}
  relay: {model: exponential, mtbf: 900 years, life: [{law: eyring, a: 0.3 eV}]}
  bearing: {model: weibull, shape: 1.5, cycle_rate: {turns: 1e4}, l10: {dist: lognormal, median: 6e5 turns, error_factor: 3}}
  spring: {model: lognormal, sigma: 0.6, cycle_rate: {strokes: 24}, by: 240 strokes,
           p: {dist: truncated_lognormal, median: 1%, error_factor: 1.2}}
  latch: {model: demand, base: {dist: beta, a: 1, b: 5000}, per_demand: 1e-7, per_time: 1e-6, growth: power,
          exponent: {dist: uniform, low: 1, high: 2}, growth_time: 1 year}
  pawl: {model: demand, base: 1e-4, per_demand: 0.5, relative: true, growth: logarithmic}
  weld: {model: bernoulli, p: {dist: lognormal_hazard, mu: -6, sigma: 1}}
gates:
  - name: Prototypes
    trl: 4
    evidence:
      - {name: Oven, kind: pass_fail, event: actuator, covers: [stem, gasket], tested: 6, failed: 0, time: 2000,
         time_unit: h, temperature: 110 degC, pressure: 250 bar, humidity: 70%,
         source: Lab, report: LAB-112, date: March 2024, note: No leak}
      - {name: Cycling, kind: pass_fail, event: actuator, covers: [bearing, spring, latch], tested: 3, failed: 0,
         time: 500 h, demands: 40, cycles: {turns: 2e5, strokes: service}}
      - {name: Parts count, kind: estimate, event: board, time: 10 years, p: 2%, error_factor: 5}
