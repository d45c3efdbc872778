# What to do after a test of Σ, with few subjects. docs/which-test.md has the answers.
title: "After the test: which test of the means, and which structure"
aims: >-
  The study asks three questions of small samples of repeated measures. Is it better to test
  sphericity first, or always to correct the F test? How often does each information
  criterion find the true covariance structure? And when subjects drop out, which way of
  choosing a structure keeps the test of the treatment at its level?
seed: 1959

define:
  - &means
    replicates: 10000
    keep: p-values
    truth: epsilon
    epsilon: [1, 0.9, 0.75, 0.6, 0.45]
    tests:
      - anova-f
      - {use: pretested, as: pretested-gg}
      - {use: pretested, as: pretested-hf, if-rejected: huynh-feldt}
      - greenhouse-geisser
      - huynh-feldt
      - pillai
    table: none
    plot: none
  # Two arms of n subjects at five visits. s is the standard deviation at the last, and c scales the effect.
  - &trial
    hypothesis: equal-at-last
    p: 5
    n: [10, 20, 50]
    dropout: 0.3
    dropout-slope: 1
    groups: [{}, {mean: [0, c*s/sqrt(n), 2*c*s/sqrt(n), 3*c*s/sqrt(n), 4*c*s/sqrt(n)]}]
    keep: p-values
    cases:
      - {label: compound symmetry, truth: compound-symmetry, rho: 0.5, s: 1}
      - {label: AR(1), truth: ar1, rho: 0.6, s: 1}
      - {label: heterogeneous compound symmetry, truth: heterogeneous-compound-symmetry, rho: 0.5, d: 2, s: 3^0.5}
      - {label: heterogeneous AR(1), truth: heterogeneous-ar1, rho: 0.6, d: 2, s: 3^0.5}
      - {label: Toeplitz, truth: toeplitz, lag-correlations: [0.6, 0.5, 0.15], s: 1}
      - {label: unstructured, truth: random-slope, slope-variance: 0.3, rho: -0.3, s: 2.3}
    tests:
      - {use: mixed, as: unstructured}
      - {use: mixed, as: fallback, structure: [unstructured, heterogeneous-toeplitz, heterogeneous-ar1, compound-symmetry]}
      - {use: mixed, as: satterthwaite, df-method: satterthwaite}
      - {use: mixed, as: aic, structure: aic}
      - {use: mixed, as: aicc, structure: aicc}
      - {use: mixed, as: bic, structure: bic}
      - use: mixed
        as: aic-free-variances
        structure: aic
        among: [heterogeneous-compound-symmetry, heterogeneous-ar1, heterogeneous-toeplitz, unstructured]
      - {use: mixed, as: compound-symmetry, structure: compound-symmetry}
      - {use: mixed, as: serial, structure: serial}
      - {use: pillai, as: completers, missing: drop}
    table: none
    plot: none

experiments:
  # The truth's largest variance is along the linear trend. That favours the F tests for a trend, and pillai for a bend.
  - <<: *means
    name: time
    title: No effect of time, in one group
    hypothesis: no-time-effect
    n: [8, 12, 20, 30]
    cases:
      - {label: none, p: [4, 6], mean: 0}
      - {label: trend, p: 4, mean: [0, 1/sqrt(n), 2/sqrt(n), 3/sqrt(n)]}
      - {label: trend, p: 6, mean: [0, 0.6/sqrt(n), 1.2/sqrt(n), 1.8/sqrt(n), 2.4/sqrt(n), 3/sqrt(n)]}
      - {label: bend, p: 4, mean: [0, 2/sqrt(n), 2/sqrt(n), 0]}
      - {label: bend, p: 6, mean: [0, 1/sqrt(n), 2/sqrt(n), 2/sqrt(n), 1/sqrt(n), 0]}
    table: {rows: [n, epsilon], columns: [test], panels: [label, p]}
    plot:
      - {name: size, title: Size of the tests of time, x: epsilon, panels: [p, n], where: {label: none}}
      - {name: power, title: "Power at n = 12", x: epsilon, panels: [p, label], where: {label: [trend, bend], n: 12}}
      - {name: p-values, title: "P-values under the null", kind: p-values, panels: [epsilon], where: {label: none, n: 8, p: 6, epsilon: [1, 0.6]}}

  - <<: *means
    name: interaction
    hypothesis: no-interaction
    n: [4, 6, 10, 15]
    cases:
      - {label: none, p: [4, 6], groups: [{}, {}]}
      - {label: trend, p: 4, groups: [{}, {mean: [0, 1.4/sqrt(n), 2.8/sqrt(n), 4.2/sqrt(n)]}]}
      - {label: trend, p: 6, groups: [{}, {mean: [0, 0.84/sqrt(n), 1.68/sqrt(n), 2.52/sqrt(n), 3.36/sqrt(n), 4.2/sqrt(n)]}]}
      - {label: bend, p: 4, groups: [{}, {mean: [0, 2.8/sqrt(n), 2.8/sqrt(n), 0]}]}
      - {label: bend, p: 6, groups: [{}, {mean: [0, 1.4/sqrt(n), 2.8/sqrt(n), 2.8/sqrt(n), 1.4/sqrt(n), 0]}]}

  - <<: *means
    name: other-data
    hypothesis: no-time-effect
    n: [8, 12, 20, 30]
    p: [4, 6]
    cases: [{distribution: t, df: 5}, {distribution: independent, margins: exponential}]

  - name: sizes
    title: Sizes, over all ε and p
    kind: average
    of: [time, interaction]
    where: {label: none}
    by: [hypothesis]
    table: {rows: [test], columns: [hypothesis, quantity], show: [minimum, maximum, in-band, cells]}

  - name: sizes-on-other-data
    title: Sizes of the tests of time on heavy-tailed and on skewed data
    kind: average
    of: other-data
    by: [distribution]
    table: {rows: [test], columns: [distribution, quantity], show: [minimum, maximum, in-band, cells]}

  - name: powers
    title: Mean power
    kind: average
    of: [time, interaction]
    where: {label: [trend, bend]}
    by: [label, epsilon]
    table: {rows: [label, epsilon], columns: [test], digits: 3}

  - {name: ranking, title: The tests of means, kind: ranking, of: [time, interaction]}

  - name: structures
    title: How often each criterion finds the true structure
    kind: selection
    replicates: 2000
    among: [compound-symmetry, serial, heterogeneous-compound-symmetry, heterogeneous-ar1, toeplitz, unstructured]
    likelihood: [reml, ml]
    n: [10, 20, 40, 80]
    p: [4, 6]
    cases:
      - {label: compound symmetry, truth: compound-symmetry, rho: 0.5}
      - {label: AR(1), truth: ar1, rho: 0.6}
      - {label: heterogeneous compound symmetry, truth: heterogeneous-compound-symmetry, rho: 0.5, d: 2}
      - {label: heterogeneous AR(1), truth: heterogeneous-ar1, rho: 0.6, d: 2}
      - {label: Toeplitz, truth: toeplitz, lag-correlations: [0.6, 0.5, 0.15]}
      - {label: unstructured, truth: random-slope, slope-variance: 0.3, rho: -0.3}
    table: {rows: [label, n], columns: [likelihood, criterion], panels: [p], show: [correct]}
    plot: {x: n, y: correct, log: x, lines: [criterion], panels: [label], where: {p: 4, likelihood: reml}}

  - name: criteria
    title: The share of correct choices, over all truths and p
    kind: average
    of: structures
    quantity: correct
    by: [n, likelihood]
    table: {rows: [n], columns: [likelihood, test], digits: 3}

  - <<: *trial
    name: dropout
    title: Size of the test of the last visit, when 30% drop out
    replicates: 4000
    c: 0
    table: {rows: [label, n], columns: [test], show: [rate]}
    plot: {name: dropout, title: Sizes under dropout, kind: size, x: test, panels: [n]}

  - <<: *trial
    name: dropout-power
    replicates: 1000
    c: 0.9

  - <<: *trial
    name: dropout-interaction
    hypothesis: no-interaction
    replicates: 2000
    c: 0

  - name: dropout-sizes
    title: Sizes under dropout, over all truths and n
    kind: average
    of: [dropout, dropout-interaction]
    by: [hypothesis]
    table: {rows: [test], columns: [hypothesis, quantity], show: [minimum, average, maximum, in-band, cells], digits: 3}

  - name: dropout-powers
    title: Mean power under dropout, over all truths
    kind: average
    of: dropout-power
    by: [n]
    table: {rows: [test], columns: [n], digits: 3}

  - name: dropout-adjusted
    title: Mean size-adjusted power under dropout
    kind: average
    of: dropout-power
    quantity: size-adjusted
    by: [n]
    table: {rows: [test], columns: [n], digits: 3}

  # No treatment has any effect here. A subject who does badly is more likely to leave, in one arm or in both.
  - name: completers
    title: All values against the complete subjects, where there is no effect
    replicates: 4000
    truth: ar1
    rho: 0.7
    p: 5
    n: [20, 100]
    dropout: 0.3
    cases:
      - {label: at random, hypothesis: equal-at-last, groups: [{}, {}]}
      - {label: both arms alike, hypothesis: [equal-at-last, no-time-effect], groups: [{}, {}], dropout-slope: 1}
      - {label: one arm, hypothesis: equal-at-last, groups: [{dropout-slope: 1}, {}]}
    tests: [{use: mixed, as: all}, {use: mixed, as: complete, missing: drop}]
    table: {rows: [hypothesis, label, n], columns: [test, quantity], show: [rate, bias, coverage]}
    plot: none
