# A small study to start from. Every figure in it is illustrative: replace them with your own.
# Run it with: mrm run study.yaml
format: 2
name: Isolation valve (illustrative)

time_unit: year                     # Of bare times and rates. A test's time has its own: 500 h.
conditions: {temperature: 90 degC}  # Each stress, at its level in service.

# What must be shown. The risk of missing the reliability may be at most 1 - confidence.
requirements:
  - {event: valve, time: 20 years, reliability: 90%, confidence: 80%}

# The fault tree. A parameter is a number if it is known, or else a prior.
events:
  valve: {logic: or, of: [setting, both_seals, spring]}
  both_seals: {logic: and, of: [seal], copies: 2}
  setting:
    label: Fails to set when installed
    model: bernoulli
    p: {dist: beta, a: 1, b: 49}    # Worth about 1 failure in 50.
  seal:
    label: One seal ages and leaks
    model: arrhenius_weibull
    by: 20 years                    # "It fails by 20 years with probability p."
    p: {dist: beta, a: 2, b: 10}
    shape: {dist: uniform, low: 1.5, high: 4}
    a: {dist: uniform, low: 0.6 eV, high: 0.9 eV}
  spring:
    label: The spring breaks
    model: exponential
    rate: {dist: lognormal, median: 0.001, error_factor: 5}
    cycle_rate: {strokes: 50}       # Load cycles a year in service, and their kind.

# The evidence at each development gate. Gate 0 is the priors alone.
gates:
  - name: Component tests
    evidence:
      - {name: Seal ageing, kind: lifetime, event: seal, data: seal_ageing.csv}
      - {name: Spring cycling, kind: pass_fail, event: spring, tested: 4, failed: 0, cycles: 5000}
  - name: Prototype tests
    evidence:
      - name: Hot soak of whole valves
        kind: pass_fail
        event: valve
        covers: all                 # The events that it stressed. Each valve was set, too.
        tested: 6
        failed: 0
        time: 90 days
        temperature: 150 degC
        cycles: {strokes: 12}
