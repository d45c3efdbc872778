experiments:
  - {hypothesis: compound-symmetry, truth: ar1, rho: 0.4, p: 4, n: 20, groups: [{}, {sigma2: 2}], tests: [clrt]}
