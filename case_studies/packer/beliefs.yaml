# The packer's priors made from the beliefs in Azevedo (2024), chapter 3: a second route beside
# the printed priors of study.yaml. The counts and Table 10's Weibulls are the publication's.
# It prints no spread, ranges or shares. So the error factor, the ranges and operation_shares.csv
# are illustrative, and installation_shares.csv holds the shares that Table 8's means imply.
format: 2
name: Open-hole expansible packer, from its beliefs
time_unit: year
conditions: {temperature: 90 degC}

requirements:
  - {event: operation, time: 27 years, reliability: 0.90, confidence: 0.80}
  - {event: installation, reliability: 0.95, confidence: 0.80}

events:
  operation: {logic: or, of: [annulus_annulus, bore_annulus]}
  annulus_annulus: {logic: or, of: [E13, seal_set, compensation_valve]}
  seal_set: {logic: and, of: [E14], copies: 15}
  compensation_valve: {logic: or, of: [E15, E16, E17]}
  bore_annulus: {logic: or, of: [E18, E19]}
  E13:
    label: Sleeve buckles under load
    model: exponential
    cycle_rate: {loads: 4}
  E14:
    label: One sleeve seal ages
    model: arrhenius_weibull
  E15:
    label: Compensation valve seal ages
    model: arrhenius_weibull
  E16:
    label: Particles block the valve piston
    model: weibull
  E17:
    label: Pressure deforms the valve seat
    model: exponential
    cycle_rate: {loads: 4}
  E18:
    label: Installation valve loses its seal
    model: weibull
  E19:
    label: Load opens a leak to the bore
    model: exponential
    cycle_rate: {loads: 4}

  installation: {logic: or, of: [not_expanded, annulus_leak, bore_leak]}
  not_expanded: {logic: or, of: [E1, E2]}
  annulus_leak: {logic: or, of: [E3, seal_assembly]}
  seal_assembly: {logic: or, of: [seal_unit, E8]}
  seal_unit: {logic: or, of: [E4, E5, E6, E7]}
  bore_leak: {logic: or, of: [E9, E10, E11, E12]}
  E1:
    label: Installation valve closes early while running in
    model: bernoulli
  E2:
    label: Bore weld leaks during expansion
    model: bernoulli
  E3:
    label: Sleeve ruptures during expansion
    model: bernoulli
  E4:
    label: A seal is damaged in make-up or running in
    model: bernoulli
  E5:
    label: Porous formation leaves a seal loose
    model: bernoulli
  E6:
    label: Uneven expansion traps pressure between seals
    model: bernoulli
  E7:
    label: Pressure is trapped between seal and formation
    model: bernoulli
  E8:
    label: A faulty pin closes the valve too early
    model: bernoulli
  E9:
    label: A faulty pin keeps the valve open
    model: bernoulli
  E10:
    label: The lock fails and the valve stays open
    model: bernoulli
  E11:
    label: Debris clogs the filter
    model: bernoulli
  E12:
    label: Debris ruptures the filter
    model: bernoulli

experts:
  - {name: Panel}

elicitation:
  - event: installation
    belief: {tested: 573, failed: 16}
    shares: installation_shares.csv
    keep_spread: false  # As published.
  - event: annulus_annulus
    time: 27 years
    belief: {shape: 0.605, scale: 63521 years, error_factor: 5}
    shares: operation_shares.csv
    keep_spread: false
    method: maxent
    shape_range: [1, 5]
    activation_range: [0.4 eV, 1.2 eV]
  - event: bore_annulus
    time: 27 years
    belief: {shape: 1.372, scale: 860.2 years, error_factor: 5}
    shares: operation_shares.csv
    keep_spread: false
    method: maxent
    shape_range: [1, 5]
