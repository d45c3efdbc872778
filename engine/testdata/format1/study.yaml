# One of each kind of stored result. checkpoint.sqlite was written from this file in format 1; never write it again.
name: fixture
seed: 11
replicates: 150
published: {file: print.csv, differences: known.yaml}
plot: none
experiments:
  - name: rates
    keep: p-values
    alpha: [0.05, 0.2]
    hypothesis: compound-symmetry
    truth: [compound-symmetry, ar1]
    distribution: [normal, uniform, double-exponential]
    n: 8
    p: 3
    rho: 0.6
    tests: [rt, clrt, roy, residual-rt]
  - {name: events, hypothesis: independence, truth: blocks, blocks: [2, 3], rho: 0.5, n: 3, tests: [{use: rt, singular: redraw}, lrt, hutson]}
  - {name: failures, hypothesis: factor, truth: ar1, distribution: norta, margins: likert(2), rho: 0.5, n: 8, p: 4, tests: [clrt]}
  - {name: estimates, kind: estimate, replicates: 1200, truth: serial, rho: [0.3, 0.6], n: 5, p: 3, estimators: [serial-rho]}
  - {name: average, kind: average, of: estimates, quantity: bias, by: [n]}
  - {name: points, kind: critical-value, hypothesis: zero-intraclass, known: variance, n: 5, p: [2, 3], tests: [gokhale]}
  - {name: example, kind: example, data: [[6.4, 4.8, 1.8], [3.6, 2.3, 0.2], [5.7, 2.3, 1.2]], hypothesis: type-h, tests: [pt], plot: {kind: permutations}}
  - {name: range, kind: feasible-range, truth: type-h, p: 3, gamma: 2, vary: d, within: [0, 9]}
