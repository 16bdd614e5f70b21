# Units that go on, late entry, dated tables, repairs and design changes. The data are illustrative.
format: 2
name: Pump (illustrative)
time_unit: year
conditions: {temperature: 60 degC}
requirements: [{event: pump, time: 1 year, reliability: 60%, confidence: 80%}]
events:
  pump: {logic: or, of: [seal, motor, impeller, coupling]}
  seal: {model: arrhenius_weibull, shape: 2, by: 1, p: {dist: beta, a: 1, b: 19}, a: {dist: uniform, low: 0.5 eV, high: 0.7 eV}}
  motor: {model: exponential, rate: {dist: gamma, shape: 2, rate: 20}}
  impeller: {model: weibull, shape: 2.5, scale: {dist: lognormal, median: 3, error_factor: 2}}
  coupling: {model: weibull, shape: 1.5, scale: {dist: lognormal, median: 9, error_factor: 3}}
gates:
  - name: First run
    evidence:
      - {name: Soak, kind: lifetime, event: seal, status: survived, time: 500 h, temperature: 90 degC,
         rows: [{unit: P1}, {unit: P2}]}
      - {name: Installed, kind: lifetime, event: motor, data: {file: installed.csv, as_of: 2024-06-30, day_first: true}}
      - {name: Watched, kind: lifetime, event: coupling, as_of: 2024-06-30, data: watched.csv}
      - {name: Found in use, kind: lifetime, event: coupling, entry: 2 years, time: 3 years, status: survived, count: 4}
      - {name: Overhauls, kind: recurrent, event: impeller, data: repairs.csv, repair: kijima2, q: {dist: beta, a: 2, b: 2}}
  - name: Second run
    changes:
      - {event: coupling, to: {scale: {dist: lognormal, median: 15, error_factor: 3}}, carry_over: 0.5,
         source: Change notice, report: CN-3, date: 2024-09-01, note: A thicker hub}
    evidence:
      - {name: Hotter, kind: lifetime, event: seal, unit: P1, status: failed, since: 700 h, time: 900 h, temperature: 110 degC}
      - {name: New seal, kind: pass_fail, event: seal, new_units: true, unit: P2, tested: 1, failed: 0, time: 300 h,
         temperature: 110 degC}
      - {name: Mended, kind: recurrent, event: impeller, repair: imperfect, q: 0.3,
         rows: [{unit: C, time: 2 years, status: failed}, {unit: C, time: 3 years, status: survived}]}
      - {name: Exchanged, kind: recurrent, event: impeller, repair: renewal,
         rows: [{unit: D, time: 2.5 years, status: failed}, {unit: D, time: 4 years, status: survived}]}
      - {name: Patched, kind: recurrent, event: motor, repair: minimal,
         rows: [{unit: E, time: 3 years, status: failed, count: 2}, {unit: E, time: 6 years, status: survived}]}
      - {name: Fleet, kind: counts, event: motor, units: 5, failures: 1, entry: 1 year, time: 3 years, relevance: 0.5}
