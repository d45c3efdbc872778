# yaml-language-server: $schema=study.schema.json
name: ledoit2002
title: "Ledoit and Wolf (2002): John's test when p is large beside n"
citation: >-
  Ledoit and Wolf (2002). Some hypothesis tests for the covariance matrix when the dimension is large
  compared to the sample size. The figures are a third party's transcription, from brian-lau/highdim.
seed: 2002
replicates: 10000
published: published/ledoit2002-rates.csv

hypothesis: sphericity
tests: [ledoit-wolf]
truth: two-level
level: 0.5
p: [4, 8, 16, 32, 64, 128, 256]
n: [5, 9, 17, 33, 65, 129, 257]   # the paper's n is the degrees of freedom, and so one less
table: {rows: [p], columns: [n]}
plot: {x: n, lines: [p], log: x}

experiments:
  - {name: Table 1, title: Size, share: 0}
  - {name: Table 2, title: Power when half of the variances are 0.5, share: 0.5}
