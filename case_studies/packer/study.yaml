# An open-hole expansible packer, from Azevedo (2024). Operation: Eq. 37 and Table 13.
# Installation: Eq. 35 and Table 8. The first requirement is the publication's.
# The real test data are confidential. So the tests, the cycle rates and the plans below are
# illustrative, and so are the other two requirements.
format: 2
name: Open-hole expansible packer (illustrative tests)
time_unit: year
conditions: {temperature: 90 degC}

requirements:
  - {event: operation, time: 27 years, reliability: 0.90, confidence: 0.80}
  - {event: operation, time: 27 years, reliability: 0.90, confidence: 0.92}
  - {event: installation, reliability: 0.95, confidence: 0.80}

events:
  operation: {logic: or, of: [annulus_annulus, bore_annulus]}
  annulus_annulus: {logic: or, of: [E13, seal_set, compensation_valve]}
  seal_set: {logic: and, of: [E14], copies: 15}
  compensation_valve: {logic: or, of: [E15, E16, E17]}
  bore_annulus: {logic: or, of: [E18, E19]}
  E13:
    label: Sleeve buckles under load
    source: Azevedo (2024), Table 13
    model: exponential
    rate: {dist: lognormal, mu: -16.378, sigma: 4.082}
    cycle_rate: {loads: 4}
  E14:
    label: One sleeve seal ages
    source: Azevedo (2024), Table 13
    model: arrhenius_weibull
    a: {dist: lognormal, mu: 5.428, sigma: 0.173}
    b: {dist: lognormal, mu: 2.912, sigma: 0.367}
    shape: {dist: lognormal, mu: 0.185, sigma: 0.240}
  E15:
    label: Compensation valve seal ages
    source: Azevedo (2024), Table 13
    model: arrhenius_weibull
    a: {dist: lognormal, mu: 5.670, sigma: 0.824}
    b: {dist: lognormal, mu: 6.929, sigma: 0.673}
    shape: {dist: lognormal, mu: 0.348, sigma: 0.310}
  E16:
    label: Particles block the valve piston
    source: Azevedo (2024), Table 13
    model: weibull
    scale: {dist: lognormal, mu: 6.924, sigma: 0.694}
    shape: {dist: lognormal, mu: 1.416, sigma: 0.559}
  E17:
    label: Pressure deforms the valve seat
    source: Azevedo (2024), Table 13
    model: exponential
    rate: {dist: lognormal, mu: -11.362, sigma: 1.500}
    cycle_rate: {loads: 4}
  E18:
    label: Installation valve loses its seal
    source: Azevedo (2024), Table 13
    model: weibull
    scale: {dist: lognormal, mu: 6.944, sigma: 0.208}
    shape: {dist: lognormal, mu: 0.263, sigma: 0.463}
  E19:
    label: Load opens a leak to the bore
    source: Azevedo (2024), Table 13
    model: exponential
    rate: {dist: lognormal, mu: -13.477, sigma: 4.249}
    cycle_rate: {loads: 4}

  installation: {logic: or, of: [not_expanded, annulus_leak, bore_leak]}
  not_expanded: {logic: or, of: [E1, E2]}
  annulus_leak: {logic: or, of: [E3, seal_assembly]}
  seal_assembly: {logic: or, of: [seal_unit, E8]}
  seal_unit: {logic: or, of: [E4, E5, E6, E7]}
  bore_leak: {logic: or, of: [E9, E10, E11, E12]}
  E1:
    label: Installation valve closes early while running in
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.20, b: 8850}
  E2:
    label: Bore weld leaks during expansion
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.09, b: 2930}
  E3:
    label: Sleeve ruptures during expansion
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.14, b: 4130}
  E4:
    label: A seal is damaged in make-up or running in
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.22, b: 12460}
  E5:
    label: Porous formation leaves a seal loose
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.15, b: 4650}
  E6:
    label: Uneven expansion traps pressure between seals
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.22, b: 12460}
  E7:
    label: Pressure is trapped between seal and formation
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.20, b: 9340}
  E8:
    label: A faulty pin closes the valve too early
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.02, b: 2050}
  E9:
    label: A faulty pin keeps the valve open
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.23, b: 17960}
  E10:
    label: The lock fails and the valve stays open
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.23, b: 22470}
  E11:
    label: Debris clogs the filter
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.23, b: 22470}
  E12:
    label: Debris ruptures the filter
    source: Azevedo (2024), Table 8
    model: bernoulli
    p: {dist: beta, a: 15.23, b: 17960}

gates:
  - name: Gate 1
    evidence:
      - name: Valve temperature and pressure cycling
        note: An illustrative test
        kind: pass_fail
        event: compensation_valve
        covers: [E15, E17]
        tested: 1
        failed: 0
        cycles: 300
        profile:
          - {time: 120 h, temperature: 90 degC}
          - {time: 120 h, temperature: 115 degC}
          - {time: 120 h, temperature: 150 degC}
          - {time: 120 h, temperature: 160 degC}
          - {time: 120 h, temperature: 170 degC}
      - name: Installation valve soak
        note: An illustrative test
        kind: lifetime
        event: E18
        rows:
          - {time: 1 year, status: survived, count: 40}
  - name: Gate 2
    evidence:
      - name: Full-scale load cycling
        note: An illustrative test
        kind: pass_fail
        event: operation
        covers: all
        tested: 3
        failed: 0
        time: 90 days
        temperature: 130 degC
        cycles: 400

plans:
  - name: Longer valve soak
    cost: 180000
    tests:
      - {kind: pass_fail, event: E18, tested: 30, time: 2 years}
  - name: More load cycles
    cost: 90000
    tests:
      - {kind: pass_fail, event: bore_annulus, covers: [E19], tested: 2, cycles: 1000}
