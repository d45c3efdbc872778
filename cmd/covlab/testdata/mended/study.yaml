# Release 3287dac stored a run of this study. Each experiment has since changed its meaning or its numbers.
replicates: 100
plot: none
experiments:
  - {name: formula, hypothesis: compound-symmetry, truth: ar1, rho: 0.5, p: 4, dropout: [0, 0.5], n: ceil(20/(1-dropout)), tests: [lrt]}
  - {name: mixed, hypothesis: no-time-effect, truth: ar1, rho: 0.6, p: 5, n: 6, mean: [0, 0, 0, 0, 6], tests: [mixed, pillai]}
  - {name: groups, hypothesis: sphericity, truth: sphericity, n: 9, p: 3, groups: [{}, {sigma2: 9}], tests: [clrt]}
