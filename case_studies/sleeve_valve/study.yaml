# A sliding sleeve valve, from Azevedo (2024), chapter 4. The events are those of Tables 14-15, the
# beliefs those of Tables 16-17, and the requirement is Table 20's with one actuation at time 0.
# The range of the shapes, the grouping of the operation events and all tests are illustrative.
format: 2
name: Sliding sleeve valve (illustrative tests)
time_unit: year

requirements:
  - {event: valve, time: 27 years, demands: [0], reliability: 0.90, confidence: 0.60}

events:
  valve: {logic: or, of: [actuation, operation]}
  actuation: {logic: or, of: [E1, E2, E3, E4, E5, E6, E7, E8, E9]}
  operation: {logic: or, of: [communication, shifting]}
  communication: {logic: or, of: [E10, E11, E12, E13, E14, E15, E16, E17, E18]}
  shifting: {logic: or, of: [E19, E20, E21, E22, E23, E24, E25]}
  E1: {model: demand, label: Excess force severs the sleeve}
  E2: {model: demand, label: The seals extrude or break}
  E3: {model: demand, label: Gas decompression erodes the seals}
  E4: {model: demand, label: Particles wear the seals unevenly}
  E5: {model: demand, label: Too little equalising extrudes the seals}
  E6: {model: demand, label: A damaged shifter cannot close the valve}
  E7: {model: demand, label: A damaged shifter cannot disengage}
  E8: {model: demand, label: A worn shifter cannot engage}
  E9: {model: demand, label: Excess force defeats the collet lock}
  E10: {model: weibull, label: Load breaks the body}
  E11: {model: weibull, label: Erosion thins the body}
  E12: {model: weibull, label: Erosion spoils the sealing surface}
  E13: {model: weibull, label: A plugged flow path fails the seals}
  E14: {model: weibull, label: Abrasion fails the seals}
  E15: {model: weibull, label: The seals age}
  E16: {model: weibull, label: Pressure bursts the sleeve}
  E17: {model: weibull, label: Pressure collapses the sleeve}
  E18: {model: weibull, label: Erosion damages the sleeve}
  E19: {model: weibull, label: A worn sleeve cannot be engaged}
  E20: {model: weibull, label: Scale on the sleeve prevents engaging}
  E21: {model: weibull, label: Scale on the shifter prevents engaging}
  E22: {model: weibull, label: Debris on the shifter prevents engaging}
  E23: {model: weibull, label: Debris sticks the sleeve}
  E24: {model: weibull, label: Scale sticks the sleeve}
  E25: {model: weibull, label: A worn collet lets the sleeve move}

elicitation:
  - event: E1
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.10, b: 75.69}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.10, b: 75.69}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.99, b: 72.22}}
  - event: E2
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.10, b: 85.40}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.10, b: 68.08}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.11, b: 58.23}}
  - event: E3
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.10, b: 85.40}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.10, b: 85.40}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.10, b: 58.09}}
  - event: E4
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.10, b: 96.95}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.10, b: 79.03}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.34, b: 69.45}}
  - event: E5
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.10, b: 96.95}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.10, b: 96.95}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.10, b: 96.95}}
  - event: E6
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.89, b: 159.93}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.96, b: 97.02}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.89, b: 159.93}}
  - event: E7
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 1.15, b: 123.01}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.35, b: 85.32}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.15, b: 123.01}}
  - event: E8
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 2.41, b: 149.22}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 1.85, b: 61.98}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 2.41, b: 149.22}}
  - event: E9
    points:
      - {earlier_demands: 0, time: 0, belief: {dist: beta, a: 5.24, b: 192.90}}
      - {earlier_demands: 5, time: 0, belief: {dist: beta, a: 5.24, b: 192.90}}
      - {earlier_demands: 0, time: 10, belief: {dist: beta, a: 1.86, b: 27.23}}
  - {event: E10, time: 27, belief: {dist: beta, a: 1.12, b: 184.78}, method: maxent, shape_range: [1, 5]}
  - {event: E11, time: 27, belief: {dist: beta, a: 1.15, b: 186.97}, method: maxent, shape_range: [1, 5]}
  - {event: E12, time: 27, belief: {dist: beta, a: 1.15, b: 187.21}, method: maxent, shape_range: [1, 5]}
  - {event: E13, time: 27, belief: {dist: beta, a: 1.15, b: 186.92}, method: maxent, shape_range: [1, 5]}
  - {event: E14, time: 27, belief: {dist: beta, a: 1.14, b: 186.19}, method: maxent, shape_range: [1, 5]}
  - {event: E15, time: 27, belief: {dist: beta, a: 1.15, b: 187.21}, method: maxent, shape_range: [1, 5]}
  - {event: E16, time: 27, belief: {dist: beta, a: 1.14, b: 186.22}, method: maxent, shape_range: [1, 5]}
  - {event: E17, time: 27, belief: {dist: beta, a: 1.15, b: 187.28}, method: maxent, shape_range: [1, 5]}
  - {event: E18, time: 27, belief: {dist: beta, a: 1.14, b: 185.96}, method: maxent, shape_range: [1, 5]}
  - {event: E19, time: 27, belief: {dist: beta, a: 1.15, b: 187.12}, method: maxent, shape_range: [1, 5]}
  - {event: E20, time: 27, belief: {dist: beta, a: 1.16, b: 187.37}, method: maxent, shape_range: [1, 5]}
  - {event: E21, time: 27, belief: {dist: beta, a: 1.11, b: 184.04}, method: maxent, shape_range: [1, 5]}
  - {event: E22, time: 27, belief: {dist: beta, a: 1.13, b: 185.16}, method: maxent, shape_range: [1, 5]}
  - {event: E23, time: 27, belief: {dist: beta, a: 1.13, b: 185.53}, method: maxent, shape_range: [1, 5]}
  - {event: E24, time: 27, belief: {dist: beta, a: 1.15, b: 187.04}, method: maxent, shape_range: [1, 5]}
  - {event: E25, time: 27, belief: {dist: beta, a: 1.15, b: 187.13}, method: maxent, shape_range: [1, 5]}

gates:
  - name: Bench cycling
    evidence:
      - name: Open and close on the bench
        kind: pass_fail
        event: actuation
        covers: all
        tested: 3
        failed: 0
        demands: 6
        time: 14 days
  - name: Field trial
    evidence:
      - name: Trial wells
        kind: pass_fail
        event: operation
        covers: all
        tested: 10
        failed: 0
        time: 2 years
      - name: Acceptance strokes
        kind: pass_fail
        event: actuation
        covers: all
        tested: 60
        failed: 2
        demands: 1
        time: 0

plans:
  - name: More strokes
    cost: 80000
    tests:
      - {kind: pass_fail, event: actuation, covers: all, tested: 100, demands: 1, time: 0}

search:
  assurance: 50%
  budget: 900000
  deadline: 3 years
  tests:
    - name: Strokes
      kind: pass_fail
      event: actuation
      covers: all
      tested: {low: 50, high: 200, step: 50}
      demands: 1
      time: 0
      cost: {fixed: 10000, per_unit: 700}
    - name: Trial wells
      kind: pass_fail
      event: operation
      covers: all
      tested: [10, 20, 40]
      time: [1 year, 3 years]
      cost: {per_unit: 15000, per_hour: 5}
