# yaml-language-server: $schema=study.schema.json
name: zou2014
title: "Zou, Peng, Feng and Wang (2014): the spatial sign test of sphericity"
citation: >-
  Zou, Peng, Feng and Wang (2014). Multivariate sign-based high-dimensional tests for sphericity.
  The figures are a third party's transcription, from brian-lau/highdim.
seed: 2014
replicates: 10000
published: published/zou2014-rates.csv

experiments:
  - name: Table 1
    title: Size, and power when a share of the variances are 2
    hypothesis: sphericity
    tests: [spatial-sign]
    truth: two-level
    level: 2
    share: [0, 0.125, 0.25]
    n: [40, 80]
    p: [55, 181, 642]
    table: {rows: [n, p], columns: [share]}
    plot: {x: share, lines: [p], panels: [n]}
