# yaml-language-server: $schema=study.schema.json
name: hutson2014
title: "Hutson, Wilding, Yu and Vexler (2014): exact inference for the dispersion matrix"
citation: Hutson, Wilding, Yu and Vexler (2014). Exact inference for the dispersion matrix.
seed: 2014
replicates: 1000
published: {file: published/hutson2014-values.csv, differences: published/hutson2014-differences.yaml}

define:
  # The curves of the figures are not printed as numbers; verify holds each to α at its null.
  - &figure
    p: 5
    n: [10, 20, 30, 40]
    tests: [hutson]
    exact-size: true
    table: {rows: [rho], columns: [n]}
    plot: {x: rho, lines: [n], y-label: power}
  - &exchangeable
    <<: *figure
    hypothesis: compound-symmetry
    truth: compound-symmetry
    rho: [-0.24, {from: -0.2, to: 0.95, step: 0.05}, 0.99]
  - &autoregressive
    <<: *figure
    hypothesis: serial
    truth: ar1
    rho: [{from: -0.9, to: 0.7, step: 0.1}, 0.8, 0.85, 0.9, 0.95, 0.99]
  - &mice {kind: example, data: published/hutson2014-mice.csv}

experiments:
  - {<<: *exchangeable, name: Figure 1, title: "Compound symmetry at ρ₀ = 0", rho0: 0}
  - {<<: *exchangeable, name: Figure 2, title: "Compound symmetry at ρ₀ = 0.5", rho0: 0.5}
  - {<<: *exchangeable, name: Figure 3, title: "Compound symmetry at ρ₀ = 0.9", rho0: 0.9}
  - {<<: *autoregressive, name: Figure 4, title: "AR(1) at ρ₀ = 0.5", rho0: 0.5}
  - {<<: *autoregressive, name: Figure 5, title: "AR(1) at ρ₀ = 0.9", rho0: 0.9}
  - {<<: *exchangeable, name: Figure 6, title: "Compound symmetry at ρ₀ = 0.5, mixed margins", rho0: 0.5, distribution: mixed}

  - name: Against AR(1)
    title: Power of the test of compound symmetry at the true ρ
    hypothesis: compound-symmetry
    truth: ar1
    p: 5
    cases: [{rho: 0.5, rho0: 0.5}, {rho: 0.9, rho0: 0.9}]
    n: [10, 20, 30, 40]
    tests: [hutson]
    table: {rows: [rho], columns: [n]}
    plot: none

  - <<: *mice
    name: Mice variances
    column: [1, 2, 3, 4, 5]
    estimators: [{use: variance, estimate: unbiased}]
    table: {columns: [column], digits: 2}

  - <<: *mice
    name: Table 2
    title: Correlations of the mice weights on days 0 to 4
    row: [1, 2, 3, 4, 5]
    column: [1, 2, 3, 4, 5]
    estimators: [correlation]
    table: {rows: [row], columns: [column], digits: 3}

  - <<: *mice
    name: Mice tests
    title: The example of section 4; variable 1 is day 0
    cases:
      - {hypothesis: [compound-symmetry, serial], rho0: 0.95, variables: [1, 2, 3, 4, 5]}
      - {hypothesis: sphericity, variables: [1, 2, 3, 4, 5]}
      - {hypothesis: serial, rho0: 0.95, variables: [[1, 2, 3], [1, 2, 3, 4]]}
    tests: [{use: hutson, permutations: 1000000}]
    table: {rows: [hypothesis, rho0, variables], columns: [quantity]}

  - name: Other nulls
    title: Size under the other nulls that the paper names
    n: 20
    replicates: 10000
    exact-size: true
    cases:
      - {hypothesis: sphericity, truth: sphericity, p: 5}
      - {hypothesis: diagonal, truth: heteroscedastic, d: 8, p: 5}
      - {hypothesis: spatial-power, truth: spatial-power, positions: [0, 1, 2, 4, 7], rho: 0.7, rho0: 0.7}
      - {hypothesis: independence, truth: blocks, blocks: [2, 3], rho: 0.8}
      - {hypothesis: matrix, truth: matrix, sigma: &given [[4, 1, -1], [1, 2, 0.5], [-1, 0.5, 1]], sigma0: *given}
    tests: [hutson]
    table: {rows: [hypothesis], columns: [test]}
    plot: none

  - name: Not exact
    title: Size where the shuffled columns are uncorrelated but not independent
    replicates: 10000
    cases:
      - {hypothesis: compound-symmetry, truth: compound-symmetry, distribution: double-exponential, p: 5, n: 30, rho: 0.5, rho0: 0.5}
      - {hypothesis: compound-symmetry, truth: compound-symmetry, distribution: double-exponential, p: 5, n: 30, rho: 0.9, rho0: 0.9}
      - {hypothesis: compound-symmetry, truth: compound-symmetry, distribution: mixed, reading: copula, p: 5, n: 30, rho: 0.5, rho0: 0.5}
      - {hypothesis: independence, truth: blocks, blocks: [2, 3], n: 20, rho: 0.8, shuffle: columns}
    tests: [hutson]
    table: {rows: [hypothesis, distribution, reading, shuffle, n, rho], columns: [test]}
    plot: none
