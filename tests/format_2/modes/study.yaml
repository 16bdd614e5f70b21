# Stays in operating modes, and evidence from service. The data are illustrative.
format: 2
name: Valve (illustrative)
time_unit: year
requirements: [{event: valve, time: 2.25, reliability: 90%, confidence: 80%}]
modes:
  producing: {shut_in: {after: 6 months}, tripped: 0.5 /year}
  shut_in: {producing: {model: weibull, shape: 3, scale: 12 h}}
  tripped: {producing: {model: lognormal, median: 2 days, sigma: 0.8}}
events:
  valve: {logic: or, of: [erosion, seat, sticks, trips]}
  erosion: {model: exponential, rate: {dist: gamma, shape: 1, rate: 50}, ages_in: [producing], shows_in: [shut_in]}
  seat: {like: erosion, ages_in: [tripped], shows_in: [producing]}
  sticks: {model: demand, base: {dist: beta, a: 1, b: 199}, growth: linear, demanded_by: [shut_in]}
  trips: {like: sticks, demanded_by: [tripped]}
gates:
  - name: Field trial
    evidence:
      - {kind: pass_fail, event: valve, covers: all, in_service: true, tested: 10, failed: 0, time: 1.2 years}
      - {kind: pass_fail, event: erosion, in_service: false, tested: 4, failed: 0, time: 1 year}
