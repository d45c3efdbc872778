# The folder's checkpoint and results.csv are those of release 0cea256. Half of the cells have been revised since.
replicates: 40
permutations: 99
plot: none
hypothesis: sphericity
experiments:
  - {name: rows, truth: sphericity, n: [127, 128], p: 4, tests: [hutson]}
  - {name: columns, truth: sphericity, n: 10, p: [127, 128], tests: [john, residual-rt, rt]}
  - {name: truth, truth: ar1, rho: 0.05, n: 140, p: [127, 128], tests: [clrt]}
  - {name: margins, truth: sphericity, n: 20, p: 4, distribution: norta, margins: [[likert], ["t(5)"]], tests: [clrt]}
