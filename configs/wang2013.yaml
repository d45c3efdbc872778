# yaml-language-server: $schema=study.schema.json
name: wang2013
title: "Wang and Yao (2013): John's test corrected for kurtosis"
citation: >-
  Wang and Yao (2013). On the sphericity test with large-dimensional observations.
  The figures are a third party's transcription, from brian-lau/highdim.
seed: 2013
replicates: 10000
published: published/wang2013-rates.csv

hypothesis: sphericity
tests: [{use: wang-yao, known: mean}]
truth: two-level
level: 0.5
distribution: independent
y: [0.0625, 0.125, 0.25, 0.5, 0.75, 0.875, 0.9375]
p: y * n

experiments:
  - name: Table 2
    title: Size
    share: 0
    n: [64, 128, 256, 512]
    cases: [{label: normal, margins: normal, beta: 0}, {label: gamma(4), margins: gamma(4), beta: 1.5}]
    table: {rows: [n, p], columns: [label], digits: 4}
    plot: {x: p, lines: [n], panels: [label], log: x}

  - name: Table 3
    title: Power when a share of the variances are 0.5
    share: [0.5, 0.25]
    n: [64, 128]
    margins: normal
    beta: 0
    table: {rows: [n, p], columns: [share], digits: 4}
    plot: {x: p, lines: [n], panels: [share], log: x}
