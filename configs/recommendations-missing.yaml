# yaml-language-server: $schema=study.schema.json
name: recommendations-missing
title: Which test of a structure holds its level when values are missing
seed: 1976
keep: p-values
table: none
plot: none

df: 5
n: [12, 30, 120]
# Either 15% of the later values are missed at random, or 35% of the subjects leave, the more so after a high value.
dropout: [0, 0.35]
dropout-slope: 1.5
missed: 0.15 * (1 - dropout / 0.35)
missing: keep
tests:
  - {use: residual-rt, permutations: 199}
  - {use: residual-rt, as: on-completers, permutations: 199, missing: drop, when: {p: 4}}
  - {use: lrt, when: {p: 4}}

define:
  - &laws [normal, uniform, double-exponential, t]
  - &nulls
    - {hypothesis: sphericity, truth: sphericity, p: [4, 8]}
    - {hypothesis: compound-symmetry, truth: compound-symmetry, p: [4, 8], rho: [0.3, 0.8]}
    - {hypothesis: serial, truth: ar1, p: [4, 8], rho: [0.3, 0.8]}
    - {hypothesis: type-h, truth: type-h, p: 5, gamma: 1, d: 0.4}
    - {hypothesis: diagonal, truth: heteroscedastic, p: 4, d: 3}
    - {hypothesis: identity, truth: identity, p: 4}
    - {hypothesis: toeplitz, truth: toeplitz, p: 4, lag-correlations: [0.6, 0.5, 0.15]}
    - {hypothesis: heterogeneous-compound-symmetry, truth: heterogeneous-compound-symmetry, p: 4, rho: [0.3, 0.8], d: 3}
    - {hypothesis: heterogeneous-ar1, truth: heterogeneous-ar1, p: [4, 8], rho: 0.6, d: 3}
    - {hypothesis: antedependence, truth: antedependence, p: 4, rho: 0.4, rho-last: 0.8, d: 3}
    - {hypothesis: random-slope, truth: random-slope, p: 4, slope-variance: 0.5}
  - &sizes {kind: average, table: {rows: [test, dropout], columns: [quantity], show: [cells, in-band, minimum, average, maximum], digits: 3}}

experiments:
  - {name: size, replicates: 2000, distribution: *laws, cases: *nulls}
  - {name: skewed, replicates: 2000, distribution: norta, margins: exponential, cases: *nulls}
  - name: groups
    replicates: 2000
    distribution: *laws
    n: [6, 15]
    groups: [{}, {}]
    cases:
      - {hypothesis: compound-symmetry, truth: compound-symmetry, p: 4, rho: 0.5}
      - {hypothesis: heterogeneous-ar1, truth: heterogeneous-ar1, p: 4, rho: 0.6, d: 3}
  - name: many
    replicates: 1000
    distribution: [normal, t]
    n: 1000
    cases:
      - {hypothesis: compound-symmetry, truth: compound-symmetry, p: 4, rho: 0.5}
      - {hypothesis: heterogeneous-ar1, truth: heterogeneous-ar1, p: 4, rho: 0.6, d: 3}
  - name: power
    distribution: *laws
    n: [12, 30]
    p: 4
    cases:
      - {hypothesis: sphericity, truth: ar1, rho: 0.35}
      - {hypothesis: compound-symmetry, truth: ar1, rho: 0.6}
      - {hypothesis: serial, truth: [compound-symmetry, heterogeneous-ar1], rho: 0.5, d: 3}
      - {hypothesis: heterogeneous-ar1, truth: heterogeneous-compound-symmetry, rho: 0.5, d: 3}

  - {<<: *sizes, name: Sizes, title: "Sizes on normal, uniform, double exponential and t data", of: [size, groups], by: [dropout]}
  - {<<: *sizes, name: Sizes when skewed, title: Sizes with exponential margins, of: skewed, by: [dropout]}
  - {<<: *sizes, name: Sizes of many, title: "Sizes at n = 1,000", of: many, by: [dropout]}
  - name: Adjusted power
    title: Mean size-adjusted power
    kind: average
    of: power
    quantity: size-adjusted
    by: [n, dropout]
    table: {rows: [n, dropout], columns: [test], digits: 3}
  - name: Raw power
    title: Mean rate of rejection under the alternatives
    kind: average
    of: power
    by: [n, dropout]
    table: {rows: [n, dropout], columns: [test], digits: 3}
