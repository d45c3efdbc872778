# Release 1bb7a6a wrote checkpoint.sqlite from this file, without the statistics; never write it again.
name: u
replicates: 100
keep: p-values
experiments:
  - {name: a, hypothesis: sphericity, truth: compound-symmetry, rho: [0, 0.3], distribution: t, df: 5, n: 50, p: 100, plot: none, tests: [ledoit-wolf]}
