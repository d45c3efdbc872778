# yaml-language-server: $schema=study.schema.json
name: roy1954
title: "Roy (1954): a test of compound symmetry, beside Wilks's"
citation: Roy (1954). A new test of compound symmetry.
seed: 1954
replicates: 10000

# The paper prints no numbers. verify holds each rate of roy to its exact power.
hypothesis: compound-symmetry
tests: [roy, {use: clrt, as: wilks}]

experiments:
  - name: Unequal variances
    title: Type H alternatives, which move the row sums of Σ
    truth: type-h
    gamma: 0.7
    n: [10, 25]
    p: [2, 5]
    d: {from: 0, to: 0.6, step: 0.1}
    table: {rows: [n, test], columns: [d], panels: [p]}
    plot: {x: d, panels: [p, n], y-label: power}

  - name: Blind spot
    title: Equal blocks keep the row sums of Σ equal, so Roy's test has no power
    truth: blocks
    blocks: [2, 2]
    theta: 0.3
    n: [10, 25]
    rho: {from: 0.3, to: 0.9, step: 0.1}
    table: {rows: [n, test], columns: [rho]}
    plot: {x: rho, panels: [n], x-label: ρ inside a block (0.3 between blocks), y-label: power}

  - name: Exact power
    title: Against AR(1), without simulation
    kind: exact-power
    truth: ar1
    p: 5
    n: [10, 25, 100, 400]
    rho: {from: -0.9, to: 0.9, step: 0.05}
    tests: [roy]
    table: none
    plot: {x: rho, lines: [n]}

  - name: Mice
    title: The weights of Hutson et al. (2014)
    kind: example
    data: published/hutson2014-mice.csv
    table: {rows: [test], columns: [quantity]}
