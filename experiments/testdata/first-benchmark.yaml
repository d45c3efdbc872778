name: benchmark
title: The standard course
seed: 1
replicates: 10000
distribution: [normal, double-exponential]
cases: [{n: 10, p: 3}, {n: 25, p: 5}]
tests: [residual-rt, exact-lrt, clrt, rt]
table: {rows: [distribution, n, test], columns: [truth]}
plot: none

experiments:
  - {mean: 1, mean-last: 3, variances: 4, name: sphericity, hypothesis: sphericity, truth: [sphericity, heteroscedastic, ar1], d: 3, rho: 0.4}
  - {mean: 1, mean-last: 3, variances: 4, name: compound-symmetry, hypothesis: compound-symmetry, truth: [compound-symmetry, type-h, ar1], rho: 0.6, gamma: 1, d: 0.4}
  - {mean: 1, mean-last: 3, variances: 4, name: type-h, hypothesis: type-h, truth: [type-h, ar1], rho: 0.6, gamma: 1, d: 0.4}
