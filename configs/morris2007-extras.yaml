# yaml-language-server: $schema=study.schema.json
name: morris2007-extras
title: "Morris (2007): worked examples, appendices A.2 and A.4, and the other tests she describes"
citation: Morris (2007). A permutation test for the structure of a covariance matrix.
seed: 2007
published: {file: published/morris2007-extras.csv, differences: published/morris2007-extras-differences.yaml}

define:
  - &example {kind: example, data: [[6.4, 4.8, 1.8], [3.6, 2.3, 0.2], [5.7, 2.3, 1.2]]}
  - &singular
    hypothesis: independence
    truth: blocks
    blocks: [5, 5]
    n: 5
    distribution: [normal, uniform, double-exponential]
    tests: [{use: rt, signs: tridiagonal, singular: redraw}]
    plot: none
  - &type-h {kind: feasible-range, truth: type-h, within: [0, 10]}

experiments:
  - <<: *example
    name: Worked examples
    title: The data of Table 5.1.1, over all permutations
    hypothesis: [compound-symmetry, type-h, serial]
    tests: [pt]
    table: {rows: [hypothesis], columns: [quantity]}
    plot:
      - {name: Figure 5.1.1, title: "Figure 5.1.1: D for compound symmetry", kind: permutations, x-label: D, where: {hypothesis: compound-symmetry}}
      - {name: Figure 5.3.1, title: "Figure 5.3.1: D for serial correlation", kind: permutations, x-label: D, where: {hypothesis: serial}}

  - {<<: *example, name: 5.1.1 variances, column: [1, 2, 3], estimators: [variance], table: {columns: [column], digits: 3}}
  - <<: *example
    name: 5.1.1 correlations
    row: [1, 2, 3]
    column: [1, 2, 3]
    estimators: [correlation]
    table: {rows: [row], columns: [column], digits: 2}
  - {<<: *example, name: 5.3 estimates, title: Serial correlation, estimators: [serial-rho, serial-sigma2]}
  - <<: *example
    name: "5.3.2"
    title: The transformed data
    row: [1, 2, 3]
    column: [1, 2, 3]
    estimators: [serial-whitened]
    table: {rows: [row], columns: [column], digits: 4}

  - <<: *example
    name: Figure 2.4.1
    title: The cubic for the ML estimate of ρ, on the same data
    at: {from: -1.7, to: 2, step: 0.05}
    estimators: [serial-cubic]
    table: none
    plot: {x: at, y: estimate, x-label: ρ, y-label: f(ρ)/n}

  - {<<: *type-h, name: A.2.1 gamma, title: The possible γ for type H, vary: gamma, free: d, p: [3, 5, 10], table: {rows: [p], columns: [quantity], digits: 3}}
  - <<: *type-h
    name: A.2.1
    title: The possible d at each chosen γ
    vary: d
    cases: [{p: 3, gamma: [2, 3, 4]}, {p: 5, gamma: [1, 1.25, 1.5]}, {p: 10, gamma: [0.5, 0.75, 1]}]
    table: {rows: [p, gamma], columns: [quantity], digits: 3}
  - <<: *type-h
    name: Figure A.2.1
    title: Type H is positive definite between the two lines
    vary: d
    cases:
      - {p: 3, gamma: [0.001, 0.01, {from: 0.05, to: 5.95, step: 0.05}, 5.99, 5.9999]}
      - {p: 5, gamma: [0.001, 0.01, {from: 0.025, to: 2.475, step: 0.025}, 2.495, 2.4999]}
      - {p: 10, gamma: [0.001, {from: 0.02, to: 1.52, step: 0.02}, 1.5277]}
    table: none
    plot: {x: gamma, y: [lower, upper], lines: [quantity], panels: [p], y-label: d, scales: free}

  - <<: *singular
    name: A.4.1a
    title: Samples drawn for 1,000 kept, at n = 5 with blocks (5, 5), under the null
    rho: [0.2, 0.5, 0.8]
    table: {rows: [distribution], columns: [rho], show: draws-per-1000}
  - <<: *singular
    name: A.4.1b
    title: The same under the alternative
    rho: 0.5
    theta: [0.2, 0.35, 0.5]
    table: {rows: [distribution], columns: [theta], show: draws-per-1000}

  # The rest have no printed numbers.
  - name: Sphericity tests
    title: The tests of chapters 2, 3 and 8, against unequal variances
    hypothesis: sphericity
    truth: heteroscedastic
    distribution: [normal, double-exponential]
    n: 25
    p: 5
    d: [0, 0.5, 1, 2, 3, 4, 6]
    tests: [clrt, john, eigen-ratio, {use: bootstrap, resamples: 200}, rt, rt-squared, rt-correlation]
    table: {rows: [test], columns: [d], panels: [distribution]}
    plot:
      - {name: chapters-2-3, title: The tests of chapters 2 and 3 against unequal variances, x: d, panels: [distribution], where: {test: [clrt, john, eigen-ratio, bootstrap]}}
      - {name: chapter-8, title: The tests of chapter 8 against unequal variances, x: d, panels: [distribution], where: {test: [rt, rt-squared, rt-correlation]}}

  - name: Box's epsilon
    title: Its estimate in the same normal scenarios
    kind: estimate
    truth: heteroscedastic
    n: 25
    p: 5
    d: [0, 0.5, 1, 2, 3, 4, 6]
    estimators: [box-epsilon]
    table: {rows: [quantity], columns: [d], digits: 3}

  - name: Factor model
    title: The test of one common factor (section 2.6); compound symmetry has one
    hypothesis: factor
    factors: 1
    truth: [compound-symmetry, ar1]
    rho: 0.5
    p: 5
    n: [25, 50, 200]
    tests: [lrt, clrt]
    table: {rows: [test], columns: [truth, n]}
    plot: none
