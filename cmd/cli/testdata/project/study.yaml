# One experiment of each kind.
name: kinds
title: Every kind of experiment
seed: 3
replicates: 400
published: print.csv
experiments:
  - name: rates
    hypothesis: compound-symmetry
    cases: [{truth: compound-symmetry, rho: 0.5}, {truth: ar1, rho: 0.8}]
    n: [4, 12, 30]
    p: 4
    keep: p-values
    tests: [{use: residual-rt, permutations: 99}, lrt, roy]
  - name: bias
    kind: estimate
    truth: serial
    rho: [0.2, 0.6]
    n: [5, 10, 20]
    p: 3
    estimators: [serial-rho]
    table: {rows: [n], columns: [rho, quantity]}
  - {name: power, kind: exact-power, hypothesis: compound-symmetry, truth: heteroscedastic, d: 3, n: [10, 20], p: 3, tests: [roy]}
  - {name: points, kind: critical-value, hypothesis: sphericity, n: 10, p: [2, 3], alpha: [0.01, 0.05], tests: [exact-lrt]}
  - name: worked
    kind: example
    hypothesis: sphericity
    data: [[6.4, 4.8, 1.8], [3.6, 2.3, 0.2], [5.7, 2.3, 1.2], [4.1, 3.9, 2000000.5]]
    tests: [pt, john]
    estimators: [correlation]
  - {name: range, kind: feasible-range, truth: compound-symmetry, p: [3, 5], vary: rho, within: [-0.99, 0.99]}
  - {name: sizes, kind: average, of: rates, where: {truth: compound-symmetry}, table: {show: [average, in-band]}}
  - {name: fit, kind: regression, of: bias, quantity: bias, terms: [n, rho]}
