# yaml-language-server: $schema=study.schema.json
name: recommendations-large-p
title: Which test holds its level when p is large, and at what cost in power
seed: 2026
keep: p-values
table: none
plot: none

distribution: [normal, independent, t]
margins: [[uniform], [exponential]]
df: 5
n: [10, 20, 60]
p: [10, 50, 250]

define:
  - &residual {use: residual-rt, permutations: 199}
  - &spherical [*residual, john, ledoit-wolf, srivastava, chen-zhang-zhong, wang-yao, spatial-sign]
  - &identical [{<<: *residual, when: {p: [10, 50]}}, ledoit-wolf, srivastava, chen-zhang-zhong]
  - &uncorrelated [*residual, {use: hutson, permutations: 199}, schott, cai-jiang]
  - &size {replicates: 2000, truth: identity, table: {panels: [distribution, margins], rows: [n, p], columns: [test]}}
  - &widest {<<: *size, p: 2000, replicates: 1000, keep: decisions}
  # As in the benchmark, each departure shrinks with n and p.
  - &dense {label: all pairs, truth: compound-symmetry, rho: sqrt(5 / (n * (p - 1)))}
  - &local {label: neighbours, truth: ar1, rho: sqrt(2.5 / n)}
  - &pair {label: one pair, truth: sparse, rho: "min(0.9, sqrt((2 + 4 * log(p)) / n))"}
  - &variances {label: two variances, truth: two-level, share: 0.5, level: 1 + 8 / sqrt(n)}

experiments:
  - {<<: *size, name: Sphericity, hypothesis: sphericity, tests: *spherical}
  - {<<: *size, name: Identity, hypothesis: identity, tests: *identical}
  - {<<: *size, name: Diagonal, hypothesis: diagonal, tests: *uncorrelated}
  - <<: *size
    name: Type H
    hypothesis: type-h
    truth: compound-symmetry
    rho: 0.5
    keep: decisions
    tests: [*residual, ledoit-wolf, srivastava, chen-zhang-zhong, spatial-sign]
  - {<<: *size, name: Compound symmetry, hypothesis: compound-symmetry, truth: compound-symmetry, rho: 0.5, keep: decisions, tests: [*residual]}
  - <<: *widest
    name: Sphericity at 2000
    hypothesis: sphericity
    tests: [{<<: *residual, when: {n: [10, 20]}}, ledoit-wolf, chen-zhang-zhong, wang-yao, spatial-sign]
  - <<: *size
    name: Lognormal columns
    hypothesis: sphericity
    distribution: independent
    margins: lognormal(1)
    keep: decisions
    tests: [*residual, spatial-sign, chen-zhang-zhong]
  - {<<: *widest, name: Diagonal at 2000, hypothesis: diagonal, tests: [schott, cai-jiang]}

  - {name: Sphericity power, hypothesis: sphericity, replicates: 400, cases: [*dense, *local, *pair, *variances], tests: *spherical}
  - {name: Diagonal power, hypothesis: diagonal, replicates: 400, cases: [*dense, *local, *pair], tests: *uncorrelated}
  - {name: Ranking, kind: ranking, of: [Sphericity, Sphericity power, Diagonal, Diagonal power], table: {panels: [hypothesis], rows: [test], columns: [quantity]}}
  - name: Power by departure
    title: Mean size-adjusted power on normal data
    kind: average
    of: [Sphericity power, Diagonal power]
    quantity: size-adjusted
    where: {distribution: normal}
    by: [hypothesis, label]
    table: {panels: [hypothesis], rows: [test], columns: [label], digits: 2}
