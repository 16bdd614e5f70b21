# An all-electric subsea valve actuator, from concept to qualification.
# It is illustrative: the design, the experts, the handbook figures and all test data are invented.
format: 2
name: All-electric subsea valve actuator (illustrative)
time_unit: year
conditions: {temperature: 60 degC, swing: 10 delta_degC}

requirements:
  - {name: Design life, event: actuator, time: 25 years, reliability: 95%, confidence: 80%}
  - {name: SIL 2, event: fail_safe, time: 25 years, pfd: 1e-2, confidence: 70%}

events:
  actuator:
    label: Actuator fails
    logic: or
    of: [both_drives, drivetrain, fail_safe, sealing, connector, housing]

  both_drives: {label: Both drives fail, logic: and, of: [drive], copies: 2, common_cause: 5%}
  drive: {logic: or, of: [motor, electronics, solder]}
  motor:
    label: Motor winding fails
    source: Handbook, for intermittent duty
    model: exponential
    rate: {dist: lognormal, median: 125 FIT, error_factor: 3}
  electronics:
    label: Drive electronics fail
    source: Parts count
    model: exponential
    rate: {dist: lognormal, median: 250 FIT, error_factor: 3}
    life: arrhenius
    a: {dist: uniform, low: 0.5 eV, high: 0.8 eV}
  solder:  # Coffin-Manson, with one thermal cycle a day.
    label: Solder joint cracks
    model: weibull
    shape: {dist: uniform, low: 2, high: 4}
    life: power
    stress: swing
    n: {dist: uniform, low: 1.5, high: 2.5}
    cycle_rate: {swings: 365}

  drivetrain: {label: Drivetrain fails, logic: or, of: [roller_screw, bearings, gearbox]}
  roller_screw:
    label: Roller screw wears out
    source: Supplier's catalogue
    model: weibull
    shape: 1.5
    l10: {dist: lognormal, median: 20000 strokes, error_factor: 3}
    cycle_rate: {strokes: 24}
  bearings:
    label: Thrust bearings wear out
    source: Supplier's catalogue
    model: weibull
    shape: 1.5
    l10: {dist: lognormal, median: 50000 strokes, error_factor: 3}
    cycle_rate: {strokes: 24}
  gearbox:
    label: Gearbox tooth breaks
    model: weibull
    shape: {dist: uniform, low: 1.5, high: 3}
    cycle_rate: {strokes: 24}

  # These stay hidden until the yearly test. Only the SIL 2 requirement takes credit for it.
  fail_safe: {label: Fails to close on loss of power, logic: or, of: [spring, clutch]}
  spring:
    label: Spring is too weak
    source: Handbook
    model: exponential
    rate: {dist: lognormal, median: 5 FIT, error_factor: 5}
    proof_test: 12 months
    proof_coverage: 70%
    repair: 30 days
  clutch:
    label: Clutch sticks
    source: Handbook
    model: exponential
    rate: {dist: lognormal, median: 20 FIT, error_factor: 5}
    proof_test: 12 months
    proof_coverage: 95%
    repair: 30 days

  # Two seals of one compound, so the ovens speak for both.
  sealing: {label: A seal leaks, logic: or, of: [stem_seal, housing_seal]}
  stem_seal:
    label: Stem seal loses strength
    source: Compound's data sheet
    model: strength
    median: {dist: lognormal, median: 24 MPa, error_factor: 1.2}
    sigma: {dist: uniform, low: 0.03, high: 0.15}
    load: 12 MPa
    retention: {dist: uniform, low: 50%, high: 95%}
    by: 25 years
    exponent: {dist: uniform, low: 0.3, high: 1}
    life: arrhenius
    a: {dist: uniform, low: 0.6 eV, high: 1.0 eV}
  housing_seal: {label: Housing seal loses strength, like: stem_seal, conditions: {temperature: 20 degC}}

  connector:
    label: Wet-mate connector fails
    source: Handbook
    model: exponential
    rate: {dist: lognormal, median: 20 FIT, error_factor: 10}
  housing:
    label: Housing bursts
    source: Stress analysis
    model: strength
    median: {dist: lognormal, median: 1050 bar, error_factor: 1.25}
    sigma: {dist: uniform, low: 0.02, high: 0.1}
    load: 690 bar

experts: [{name: Design}, {name: Test}, {name: Field}]
elicitation:
  - event: gearbox
    estimates:
      - {expert: Design, of: b10, p05: 50 years, median: 120 years, p95: 300 years}
      - {expert: Test, of: b10, p05: 20 years, median: 70 years, p95: 200 years}
      - {expert: Field, of: b10, p05: 15 years, median: 60 years, p95: 250 years}
  - event: solder
    time: 25 years
    belief: {p05: 0.05%, median: 0.4%, p95: 2.5%}

gates:
  - name: Components
    evidence:
      - {name: Earlier connector in the field, kind: counts, event: connector, units: 240, time: 3 years,
         failures: 0, relevance: 50%}
      - {name: Seal ageing, kind: measurement, event: stem_seal, data: seal_ageing.csv}
      - {name: Thermal cycling, kind: pass_fail, event: solder, tested: 6, failed: 0, swings: 200,
         swing: 88 delta_degC}
      - {name: Boards in the oven, kind: pass_fail, event: electronics, tested: 40, failed: 1, time: 4000 h,
         temperature: 125 degC}
      - name: Burst
        kind: measurement
        event: housing
        rows: [{value: 1105 bar}, {value: 1162 bar}, {value: 1078 bar}, {value: 1131 bar}, {value: 1190 bar}]

  - name: Prototypes
    evidence:
      - name: Endurance
        kind: lifetime
        event: drivetrain
        covers: all
        rows:
          - {unit: P1, status: survived, strokes: 1000}
          - {unit: P2, status: failed, strokes: 740, cause: gearbox}

  - name: After the fix
    changes:
      - event: gearbox
        carry_over: 0
        to:
          source: Tooth-root analysis of the wider, shot-peened pinion
          l10: {dist: lognormal, median: 3000 strokes, error_factor: 4}
    evidence:
      - {name: New gearboxes, plan: Fix and test three, kind: pass_fail, event: gearbox, tested: 3, failed: 0,
         strokes: 2000}
      # P1 goes on with its screw and bearings. Its strokes are those since new.
      - {name: Endurance goes on, kind: lifetime, event: drivetrain, covers: [roller_screw, bearings], unit: P1,
         status: survived, strokes: 3000}

# The plans that were weighed after the prototypes.
plans:
  - name: Test the old gearbox more
    cost: 90000
    tests: [{kind: pass_fail, event: gearbox, tested: 3, strokes: 2000}]
  - name: More seal ageing
    cost: 40000
    tests: [{kind: measurement, event: stem_seal, tested: 12, time: 4000 h, temperature: 120 degC}]
  - name: Fix and test three
    cost: 150000
    changes:
      - event: gearbox
        carry_over: 0
        to: {l10: {dist: lognormal, median: 3000 strokes, error_factor: 4}}
    tests: [{kind: pass_fail, event: gearbox, tested: 3, strokes: 2000}]
  - name: Test six more
    cost: 180000
    tests: [{kind: pass_fail, event: gearbox, tested: 6, strokes: 3000}]
  - {name: Fix and test in stages, stages: [Fix and test three, Test six more]}
