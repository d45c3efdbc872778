# yaml-language-server: $schema=study.schema.json
name: fonseca2018
title: "Fonseca, Kozioł and Zmyślony (2018): uncorrelated blocks"
citation: Fonseca, Kozioł and Zmyślony (2018). Testing hypotheses of covariance structure in multivariate data.
seed: 2018
replicates: 10000
published: {file: published/fonseca2018-values.csv, differences: published/fonseca2018-differences.yaml}

truth: block-compound-symmetry
u: 2

define:
  - &matrices
    gamma0: [[0.01221, 0.02172, 0.00901], [0.02172, 0.07492, 0.01682], [0.00901, 0.01682, 0.01108]]
    gamma1: [[0.01038, 0.01931, 0.00824], [0.01931, 0.06678, 0.01529], [0.00824, 0.01529, 0.00807]]
  - &scalars {gamma0: 2, gamma1: 1}
  # The curves are not printed as numbers. verify holds F to its exact power, and the LRT to α at λ = 0.
  - &figure
    hypothesis: uncorrelated-blocks
    exact-size: true
    tests:
      - {use: fonseca, as: F one-sided, alternative: greater}
      - {use: fonseca, as: F two-sided}
      - {use: lrt, as: LRT, draws: 999999}
  - &first
    <<: [*figure, *matrices]
    lambda: {from: -1.1, to: 1.1, step: 0.1}
    table: {rows: [lambda], columns: [test]}
    plot: {x: lambda, y-label: power}
  - &second
    <<: [*figure, *scalars]
    lambda: [-1.98, {from: -1.8, to: 1.8, step: 0.2}, 1.98]
    table: {rows: [lambda], columns: [n, test]}
    plot: {x: lambda, panels: [n], y-label: power}

experiments:
  - {<<: *first, name: Figure 1, title: "m = 3, n = 5", n: 5}
  - {<<: *first, name: Figure 2, title: "m = 3, n = 10", n: 10}
  - {<<: *first, name: Figure 3, title: "m = 3, n = 15", n: 15}
  - {<<: *first, name: Figure 4, title: "m = 3, n = 20", n: 20}
  - {<<: *second, name: Figure 5, title: "m = 1, n = 3 and 5", n: [3, 5]}
  - {<<: *second, name: Figure 6, title: "m = 1, n = 10 and 25", n: [10, 25]}

  - <<: *matrices
    name: Range
    title: The λ for which Γ is positive definite, m = 3
    kind: feasible-range
    vary: lambda
    within: [-10, 10]
    u: [2, 5]
    table: {rows: [u], columns: [quantity], digits: 6}
  - {<<: *scalars, name: Scalar range, title: "The same, m = 1", kind: feasible-range, vary: lambda, within: [-10, 10], table: {columns: [quantity], digits: 6}}

  - <<: *matrices
    name: Chi-square
    title: Size of the LRT when it is referred to χ²
    hypothesis: uncorrelated-blocks
    lambda: 0
    n: [5, 10, 15, 20]
    tests: [{use: lrt, null-law: chi-square}]
    table: {columns: [n]}
    plot: none

  - <<: *matrices
    name: Estimators
    title: Bias in the second diagonal entry of each matrix
    kind: estimate
    n: [5, 20]
    part: [gamma0, gamma1, delta0, delta1]
    estimators:
      - {use: block-symmetry, as: unbiased, estimate: unbiased, row: 2, column: 2}
      - {use: block-symmetry, as: ML, row: 2, column: 2}
    table: {rows: [part], columns: [n, test], show: bias, digits: 4}
