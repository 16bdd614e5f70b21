# Three quantiles, beliefs about lives, and pools. The data are illustrative.
format: 2
name: Plug (illustrative)
time_unit: year
requirements: [{event: plug, time: 20, reliability: 70%, confidence: 70%}]
events:
  plug: {logic: or, of: [leak, setting, release, spring, wire, slip]}
  leak: {logic: or, of: [seal, body]}
  seal: {model: weibull, shape: 3}
  body: {model: exponential}
  setting: {model: bernoulli}
  release: {model: bernoulli}
  spring: {model: weibull, shape: {dist: uniform, low: 1.5, high: 4}}
  wire: {model: exponential}
  slip:
    model: bernoulli
    p:
      dist: tabulated
      log_hazards: [-8.20, -8.04, -7.88, -7.72, -7.56, -7.40, -7.24, -7.08, -6.92, -6.76, -6.60, -6.44, -6.28,
        -6.12, -5.96, -5.80, -5.64, -5.48, -5.32, -5.16, -5.00, -4.84, -4.68, -4.52, -4.36,
        -4.20, -4.04, -3.88, -3.72, -3.56, -3.40, -3.24, -3.08, -2.92, -2.76, -2.60, -2.44,
        -2.28, -2.12, -1.96, -1.80, -1.64, -1.48, -1.32, -1.16, -1.00]
experts:
  - {name: Design, weight: 2, error_factor: 3, source: Workshop, report: W-1, date: 2024-02-01, note: Ten years in design}
  - {name: Field, error_factor: 4}
elicitation:
  - event: leak
    time: 20 years
    belief: {p05: 0.5%, median: 2%, p95: 6%}
    shares: [{expert: Design, event: seal, share: 80%}, {expert: Design, event: body, share: 20%}]
    source: Workshop
    report: W-1
    date: 2024-02-01
    note: Agreed by both
  - {event: setting, pool: mixture, estimates: [{expert: Design, p: 0.4%}, {expert: Field, p05: 1%, median: 3%, p95: 5%}]}
  - {event: release, pool: hierarchical, estimates: [{expert: Design, p: 0.5%}, {expert: Field, p: 2%}]}
  - {event: spring, belief: {of: b10, p05: 15 years, median: 60 years, p95: 120 years}}
  - {event: wire, estimates: [{expert: Field, of: mttf, p05: 200 years, median: 900 years, p95: 3000 years}]}
