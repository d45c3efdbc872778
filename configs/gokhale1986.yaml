# yaml-language-server: $schema=study.schema.json
name: gokhale1986
title: "Gokhale and SenGupta (1986): tests for the intraclass correlation"
citation: Gokhale and SenGupta (1986). Optimal tests for the correlation coefficient in a symmetric multivariate normal population.
seed: 1986
# The paper's own numerical integration is good to about four decimals, though it prints five.
published: {file: published/gokhale1986-points.csv, tolerance: 0.0002}

hypothesis: zero-intraclass
tests: [gokhale]

define:
  - &points
    kind: critical-value
    n: {from: 5, to: 30, step: 5}
    p: {from: 2, to: 10}          # the paper's k
    alpha: [0.1, 0.05, 0.01]
    table: {rows: [p], columns: [n], panels: [alpha], digits: 5}

experiments:
  - {<<: *points, name: Table 1, title: Percentage points of T₂′, known: variance}
  - {<<: *points, name: Table 2, title: Percentage points of T₄′, known: both}

  - name: Approximation
    title: The 5% point, exact and by the normal approximation
    kind: critical-value
    known: [variance, both]
    approximation: [none, normal]
    p: 5
    n: [5, 30, 200]
    table: {rows: [known, approximation], columns: [n], digits: 5}

  - name: Power
    title: The four tests, simulated and exact
    replicates: 10000
    truth: compound-symmetry
    known: [none, mean, variance, both]
    n: [5, 15]
    p: [2, 5]
    rho: {from: 0, to: 0.8, step: 0.1}
    table: {rows: [n, known], columns: [rho], panels: [p]}
    plot: {x: rho, lines: [known], panels: [p, n], y-label: power}
