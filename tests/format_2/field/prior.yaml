# A saved first stage that is a mixture. The data are illustrative.
format: 2
time_unit: day
model: exponential
rate:
  dist: mixture
  weights: [0.75, 0.25]
  of:
    - {dist: gamma, shape: 2, rate: 400}
    - {dist: gamma, shape: 1, rate: 50}
warnings:
  - "Few populations."
