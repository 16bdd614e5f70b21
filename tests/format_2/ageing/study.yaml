# Degradation readings, and strengths measured on specimens. The data are illustrative.
format: 2
name: Bush and seal (illustrative)
time_unit: year
conditions: {temperature: 60 degC}
requirements: [{event: assembly, time: 8 years, reliability: 80%, confidence: 80%}]
events:
  assembly: {logic: or, of: [guide, seal, set, casing, lug]}
  guide: {logic: or, of: [bush, pin]}
  bush: {model: lognormal, median: {dist: lognormal, median: 12, error_factor: 3}, sigma: 0.3}
  pin: {model: weibull, shape: 3, scale: 40}
  lug: {model: weibull, shape: 3, scale: {dist: lognormal, median: 30, error_factor: 2}, cycle_rate: {loads: 1000}}
  seal:
    model: strength
    median: {dist: lognormal, median: 20 MPa, error_factor: 1.3}
    sigma: 0.06
    load: 10 MPa
    load_sigma: 0.1
    retention: {dist: uniform, low: 50%, high: 95%}
    by: 20 years
    exponent: 0.5
    life: arrhenius
    a: 0.8 eV
  set: {model: strength, median: 10, sigma: 0.2, limit: 30, by: 20 years, p: {dist: beta, a: 1, b: 99}, p_at: 8 years}
  casing: {model: strength, median: {dist: lognormal, median: 900 bar, error_factor: 1.5}, sigma: 0.1, load: 600 bar}
gates:
  - name: Rigs
    evidence:
      - {name: Wear, kind: degradation, event: guide, covers: all, cause: bush, data: wear.csv, method: joint, path: bending,
         path_reason: It beds in, curvature: 0.2, start: 0 um, noise: 0.3 um, direction: rising, threshold: 0.3 mm}
      - {name: Crack, kind: degradation, event: lug, path: crack, curvature: 1.5, start: 1 mm, noise: 0.1 mm,
         threshold: 10 mm, unit: L1,
         rows: [{cycles: 0, value: 1 mm}, {cycles: 6000, value: 1.42 mm}, {cycles: 12000, value: 2.13 mm},
                {cycles: 18000, value: 3.63 mm}, {cycles: 22000, value: 5.6 mm}]}
      - {name: Crossing, kind: degradation, event: bush, method: crossings, path: linear, threshold: 300, unit: C,
         time_unit: year, rows: [{time: 2, value: 52}, {time: 4, value: 101}, {time: 6, value: 155}, {time: 8, value: 204}]}
      - {name: Ovens, kind: measurement, event: seal, data: tensile.csv, batch_share: 30%}
      - {name: Burst, kind: measurement, event: casing, batch: Cast 1,
         rows: [{value: 950 bar}, {value: 800 bar, status: survived, count: 2}]}
plans:
  - name: More wear
    tests: [{kind: degradation, event: bush, tested: 2, time: 2000 h, readings: 4, path: linear, start: 0 um,
             noise: 0.3 um, threshold: 300 um}]
  - name: A cooler oven
    tests: [{kind: measurement, event: seal, temperature: 100 degC, rows: [{tested: 3, time: 6000 h, batch: E}]}]
