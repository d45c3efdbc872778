# yaml-language-server: $schema=study.schema.json
#
# The standard scenarios for a test. To run yours beside the known ones:
#
#   extends: benchmark
#   inherit: [sphericity-ranking]   # one hypothesis; leave this out for all
#   add-tests: [mine]
#
# The alternatives are mild, so that most powers are where a change shows.
name: benchmark
title: The standard benchmark
seed: 1
replicates: 10000
distribution: [normal, double-exponential]
cases: [{n: 10, p: 3}, {n: 25, p: 5}]
tests: [residual-rt, exact-lrt, clrt, rt]
table: {rows: [distribution, n, test], columns: [truth]}
plot: none

define:
  # Each departure shrinks with n and p so that the best tests keep a middling power.
  - &identity {label: identity, truth: identity}
  - &dense {label: all pairs, truth: compound-symmetry, rho: sqrt(5 / (n * (p - 1)))}
  - &local {label: neighbours, truth: ar1, rho: sqrt(2.5 / n)}
  - &spike {label: one spike, truth: spiked, directions: random, pattern-seed: 1, spikes: 1.5 + sqrt(5 * p / n)}
  - &pair {label: one pair, truth: sparse, pattern-seed: 1, rho: "min(0.9, sqrt((2 + 4 * log(p)) / n))"}
  - &variances {label: two variances, truth: two-level, share: 0.5, level: 1 + 8 / sqrt(n)}
  - &symmetric {label: compound symmetry, truth: compound-symmetry, rho: 0.5}
  # A statistic must work out the means and the scale for itself.
  - &units {mean: 1, mean-last: 3, variances: 4}
  - &course
    <<: *units
    fixed-grid: true
    replicates: 1000
    keep: p-values
    permutations: 199
    distribution: [normal, independent, t]
    margins: [[uniform], [exponential]]
    df: 5
    n: [20, 50]
    p: [n / 5, 2 * n]
    cases: [*identity, *dense, *local, *spike, *pair, *variances]
    table: {panels: [distribution, margins], rows: [n, p, test], columns: [label]}
  - &ranking {fixed-grid: true, kind: ranking, table: {rows: [test], columns: [quantity]}}

experiments:
  # Small samples, with many replicates.
  - {<<: *units, name: sphericity, hypothesis: sphericity, truth: [sphericity, heteroscedastic, ar1], d: 3, rho: 0.4}
  - {<<: *units, name: compound-symmetry, hypothesis: compound-symmetry, truth: [compound-symmetry, type-h, ar1], rho: 0.6, gamma: 1, d: 0.4}
  - {<<: *units, name: type-h, hypothesis: type-h, truth: [type-h, ar1], rho: 0.6, gamma: 1, d: 0.4}

  # The course: p below and above n; normal, light-tailed, skewed and heavy-tailed data; dense and sparse departures.
  - <<: *course
    name: sphericity-course
    hypothesis: sphericity
    tests: [residual-rt, exact-lrt, ledoit-wolf, srivastava, chen-zhang-zhong, wang-yao, spatial-sign]
  - <<: *course
    name: identity-course
    hypothesis: identity
    permutations: null
    variances: null # The hypothesis fixes the scale.
    tests: [lrt, ledoit-wolf, srivastava, chen-zhang-zhong]
  - <<: *course
    name: diagonal-course
    hypothesis: diagonal
    tests: [hutson, exact-lrt, schott, cai-jiang]
  - <<: *course
    name: compound-symmetry-course
    hypothesis: compound-symmetry
    cases: [*identity, *symmetric, *local, *spike, *pair, *variances]
    tests: [residual-rt, exact-lrt, roy]
  - <<: *course
    name: type-h-course
    hypothesis: type-h
    cases: [*identity, *symmetric, *local, *spike, *pair, *variances]
    tests: [residual-rt, exact-lrt, ledoit-wolf, chen-zhang-zhong, spatial-sign]

  - {<<: *ranking, name: sphericity-ranking, of: sphericity-course}
  - {<<: *ranking, name: identity-ranking, of: identity-course}
  - {<<: *ranking, name: diagonal-ranking, of: diagonal-course}
  - {<<: *ranking, name: compound-symmetry-ranking, of: compound-symmetry-course}
  - {<<: *ranking, name: type-h-ranking, of: type-h-course}
