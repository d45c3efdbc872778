# yaml-language-server: $schema=study.schema.json
name: recommendations
title: Which test holds its level, and at what cost in power
seed: 2026
keep: p-values
table: none
plot: none

define:
  - &type-h
    - {p: 3, gamma: 2, d: [1, 2, 3]}
    - {p: 3, gamma: 3, d: [2, 3, 4]}
    - {p: 3, gamma: 4, d: [3, 4, 5]}
    - {p: 5, gamma: 1, d: [0.1, 0.4, 0.8]}
    - {p: 5, gamma: 1.25, d: [0.1, 0.5, 0.9]}
    - {p: 5, gamma: 1.5, d: [0.2, 0.6, 1]}
    - {p: 10, gamma: 0.5, d: [0.1, 0.13, 0.17]}
    - {p: 10, gamma: 0.75, d: [0.1, 0.14, 0.19]}
    - {p: 10, gamma: 1, d: [0.1, 0.15, 0.21]}
  - &morris {distribution: [normal, uniform, double-exponential], n: [5, 10, 25]}
  # Beyond her grid: other n and p, and skewed, heavy-tailed and five-point data.
  - &beyond
    distribution: [normal, t, norta]
    df: 5
    margins: [[exponential], [likert]]
    n: [8, 15, 40, 100]
  - &size {replicates: 3000}
  - &exchangeable
    - residual-rt
    - &plain {use: residual-rt, as: plain-centre, residual-centre: plain}
    - exact-lrt
    - clrt
    - lrt
    - rt
    - rt-squared
    - rt-correlation
    - {use: eigen-ratio, when: {hypothesis: [sphericity, type-h]}}
    - {use: john, when: {hypothesis: [sphericity, type-h]}}
    - {use: roy, when: {hypothesis: compound-symmetry}}
    - {use: hutson, when: {hypothesis: sphericity}}
    - &bootstrap {use: bootstrap, resamples: 100}
    - satorra-bentler
  - &serial [residual-rt, satorra-bentler, *bootstrap, clrt, lrt, rt, urt, rt-squared, rt-correlation]
  - &sets [hutson, residual-rt, satorra-bentler, exact-lrt, *bootstrap, clrt, lrt, rt, rt-squared]
  # The other structures, and groups.
  - &laws {distribution: [normal, uniform, double-exponential, t], df: 5}
  - &other-laws {distribution: norta, margins: [[exponential], [likert]]}
  - &general [residual-rt, satorra-bentler, *bootstrap, lrt]
  - &four [0, 1, 3, 7]
  - &eight [0, 1, 2, 4, 6, 9, 12, 18]
  - &chain [[1, 0.8, 0.64, 0.512], [0.8, 1, 0.8, 0.64], [0.64, 0.8, 1, 0.8], [0.512, 0.64, 0.8, 1]]
  - &blocks [[1, 0.6, 0, 0, 0, 0], [0.6, 2, 0.6, 0, 0, 0], [0, 0.6, 3, 0, 0, 0], [0, 0, 0, 1, 0.3, 0.3], [0, 0, 0, 0.3, 1, 0.3], [0, 0, 0, 0.3, 0.3, 1]]
  - &lags [[0.4, 0.2], [0.8, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45]]
  # Two pairs of like columns, and six columns on a ring.
  - &pairs [[1, 2, 0, 0], [2, 1, 0, 0], [0, 0, 3, 4], [0, 0, 4, 3]]
  - &ring [[1, 2, 3, 4, 3, 2], [2, 1, 2, 3, 4, 3], [3, 2, 1, 2, 3, 4], [4, 3, 2, 1, 2, 3], [3, 4, 3, 2, 1, 2], [2, 3, 4, 3, 2, 1]]
  # The bootstrap repeats each search a hundred times, so for these it runs only where powers are compared.
  - &slow [heterogeneous-toeplitz, arma, banded, separable, confirmatory-factor, pattern]
  - &sparing
    - {test: bootstrap, hypothesis: *slow, n: [10, 60]}
    - {test: bootstrap, hypothesis: *slow, distribution: [uniform, double-exponential, t]}
  - &structures
    - {hypothesis: toeplitz, truth: toeplitz, p: [4, 8], lag-correlations: *lags}
    - {hypothesis: heterogeneous-compound-symmetry, truth: heterogeneous-compound-symmetry, p: [4, 8], rho: [0.3, 0.8], d: 3}
    - {hypothesis: heterogeneous-ar1, truth: heterogeneous-ar1, p: [4, 8], rho: [0.3, 0.8], d: 3}
    - {hypothesis: antedependence, truth: antedependence, p: [4, 8], rho: [0.2, 0.6], rho-last: 0.8, d: 3}
    - {hypothesis: random-slope, truth: random-slope, p: [4, 8], slope-variance: [0.02, 0.5]}
    - {hypothesis: spatial-power, truth: spatial-power, positions: [*four, *eight], rho: [0.4, 0.8]}
    - {hypothesis: identity, truth: identity, p: [3, 4, 8, 10]}
    - {hypothesis: matrix, truth: matrix, sigma: *chain, sigma0: *chain}
    - {hypothesis: matrix, truth: matrix, sigma: *blocks, sigma0: *blocks}
    - {hypothesis: factor, truth: heterogeneous-compound-symmetry, p: [4, 8], rho: [0.3, 0.7], d: 3}
    - {hypothesis: heterogeneous-toeplitz, truth: heterogeneous-toeplitz, p: [4, 8], lag-correlations: *lags, d: 3}
    - {hypothesis: arma, truth: arma, p: [4, 8], gamma: [0.3, 0.7], rho: 0.8}
    - {hypothesis: banded, truth: banded, p: [4, 8], rho: 0.4}
    - {hypothesis: banded, truth: banded, p: [5, 8], rho: 0.3, bandwidth: 2}
    - {hypothesis: separable, truth: separable, p: [4, 8], u: 2, rho: [0.3, 0.7], theta: 0.5}
    - {hypothesis: confirmatory-factor, truth: confirmatory-factor, blocks: [[3, 3], [4, 4]], loading: [0.7, 0.85], rho: 0.5}
    - {hypothesis: pattern, truth: pattern, entries: *pairs, entry-values: [[1, 0.3, 2, 0.6], [1, 0.8, 2, 1.6]]}
    - {hypothesis: pattern, truth: pattern, entries: *ring, entry-values: [[1, 0.3, 0.1, 0], [1, 0.8, 0.7, 0.65]]}
  - &departures
    - {hypothesis: [toeplitz, spatial-power, random-slope], truth: antedependence, p: 4, positions: *four, rho: 0.2, rho-last: 0.8, d: 0}
    - {hypothesis: [toeplitz, spatial-power, random-slope], truth: antedependence, p: 8, positions: *eight, rho: 0.2, rho-last: 0.8, d: 0}
    - {hypothesis: [toeplitz, random-slope], truth: heterogeneous-ar1, p: [4, 8], rho: 0.6, d: 3}
    - {hypothesis: toeplitz, truth: [heteroscedastic, heterogeneous-compound-symmetry], p: [4, 8], rho: 0.6, d: 3}
    - {hypothesis: [heterogeneous-compound-symmetry, factor], truth: heterogeneous-ar1, p: [4, 8], rho: [0.6, 0.8], d: 3}
    - {hypothesis: [heterogeneous-ar1, antedependence], truth: heterogeneous-compound-symmetry, p: [4, 8], rho: [0.4, 0.7], d: 3}
    - {hypothesis: [heterogeneous-compound-symmetry, heterogeneous-ar1, antedependence, factor, random-slope], truth: toeplitz, p: [4, 8], lag-correlations: [0.45]}
    - {hypothesis: spatial-power, truth: [compound-symmetry, ar1], p: 4, positions: *four, rho: 0.6}
    - {hypothesis: spatial-power, truth: [compound-symmetry, ar1], p: 8, positions: *eight, rho: 0.6}
    - {hypothesis: identity, truth: sphericity, p: [4, 8], sigma2: [0.5, 2]}
    - {hypothesis: identity, truth: [ar1, compound-symmetry], p: [4, 8], rho: 0.3}
    - {hypothesis: matrix, sigma0: *chain, truth: ar1, p: 4, rho: 0.8, sigma2: [0.5, 2]}
    - {hypothesis: matrix, sigma0: *chain, truth: [ar1, compound-symmetry], p: 4, rho: 0.65}
    - {hypothesis: [heterogeneous-toeplitz, arma], truth: antedependence, p: [4, 8], rho: 0.2, rho-last: 0.8, d: 0}
    - {hypothesis: arma, truth: toeplitz, p: [4, 8], lag-correlations: [0.1, 0.45]}
    - {hypothesis: banded, truth: ar1, p: [4, 8], rho: [0.5, 0.7]}
    - {hypothesis: separable, u: 2, truth: ar1, p: [4, 8], rho: [0.5, 0.8]}
    - {hypothesis: confirmatory-factor, truth: ar1, p: 6, blocks: [3, 3], rho: [0.6, 0.8]}
    - {hypothesis: confirmatory-factor, truth: ar1, p: 8, blocks: [4, 4], rho: [0.6, 0.8]}
    - {hypothesis: pattern, entries: *pairs, truth: ar1, p: 4, rho: [0.4, 0.6]}
    - {hypothesis: pattern, entries: *ring, truth: ar1, p: 6, rho: [0.5, 0.8]}
  - &groups {hypothesis: equal-covariances, truth: ar1, rho: 0.5, p: [3, 10, 40], tests: [residual-rt, box-m, schott, li-chen, cai-liu-xia]}
  - &group-sizes [[{n: 10}, {n: 10}], [{n: 13}, {n: 27}], [{n: 27}, {n: 13}], [{n: 10}, {n: 15}, {n: 40}], [{n: 60}, {n: 60}]]
  - &sizes {kind: average, table: {rows: [test], columns: [quantity], show: [cells, in-band, minimum, average, maximum], digits: 3}}
  - &powers {kind: average, quantity: size-adjusted}

experiments:
  # Morris's 567 null scenarios for sphericity, compound symmetry and type H.
  - <<: [*morris, *size]
    name: size-exchangeable
    tests: *exchangeable
    cases:
      - {hypothesis: sphericity, truth: sphericity, p: [3, 5, 10], sigma2: [1, 9, 25]}
      - {hypothesis: compound-symmetry, truth: compound-symmetry, p: [3, 5, 10], sigma2: [1, 9, 25], rho: [0.3, 0.6, 0.9]}

  - <<: [*morris, *size]
    name: size-type-h
    tests: *exchangeable
    hypothesis: type-h
    truth: type-h
    cases: *type-h

  # Her alternatives to them.
  - <<: *morris
    name: power-exchangeable
    tests: *exchangeable
    p: [3, 5, 10]
    cases:
      - {hypothesis: sphericity, truth: heteroscedastic, d: [4, 8, 12]}
      - {hypothesis: sphericity, truth: [compound-symmetry, serial], rho: [0.3, 0.6, 0.9]}
      - {hypothesis: compound-symmetry, truth: serial, rho: [0.3, 0.6, 0.9]}
      - {hypothesis: type-h, truth: serial, sigma2: [1, 9, 25], rho: [0.3, 0.6, 0.9]}

  - <<: *morris
    name: power-type-h
    tests: *exchangeable
    hypothesis: [sphericity, compound-symmetry]
    truth: type-h
    cases: *type-h

  - <<: [*beyond, *size]
    name: size-beyond
    tests: *exchangeable
    cases:
      - {hypothesis: sphericity, truth: sphericity, p: [4, 7]}
      - {hypothesis: compound-symmetry, truth: compound-symmetry, p: [4, 7], rho: [0.3, 0.7]}
      - {hypothesis: type-h, truth: type-h, p: [4, 7], gamma: 0.6, d: 0.1}

  - <<: *beyond
    name: power-beyond
    tests: *exchangeable
    hypothesis: [sphericity, compound-symmetry, type-h]
    truth: ar1
    rho: 0.5
    p: [4, 7]

  # Heavy tails and skewness, from few subjects to many columns.
  - name: tails
    replicates: 2000
    keep: decisions
    tests: [{use: residual-rt, permutations: 199}, {<<: *plain, permutations: 199, when: {n: [6, 10, 25]}}]
    distribution: [normal, t, contaminated-normal, norta, independent]
    df: [3, 5]
    contamination: 0.1
    inflation: 9
    margins: exponential
    n: [6, 10, 25, 60]
    p: [3, 10, 50, 500]
    cases:
      - {hypothesis: sphericity, truth: sphericity}
      - {hypothesis: [compound-symmetry, type-h], truth: compound-symmetry, rho: 0.6}

  # Serial correlation. Every test is scale-free, so σ² stays at 1.
  - <<: [*morris, *size]
    name: serial
    tests: *serial
    hypothesis: serial
    truth: [serial, compound-symmetry]
    p: [3, 5, 10]
    rho: [0.3, 0.6, 0.9]

  - <<: *morris
    name: serial-type-h
    tests: *serial
    hypothesis: serial
    truth: type-h
    cases: *type-h

  - <<: *beyond
    name: serial-beyond
    tests: *serial
    hypothesis: serial
    truth: [serial, compound-symmetry]
    p: [4, 7]
    rho: [0.3, 0.7]

  - <<: *morris
    name: sets
    tests: *sets
    hypothesis: independence
    truth: blocks
    cases:
      - {blocks: [[1, 2], [2, 3], [5, 5], [3, 3, 4]], rho: [0.2, 0.5, 0.8]}
      - {blocks: [1, 2], rho: 0.5, theta: [0.2, 0.5, 0.8]}
      - {blocks: [2, 3], rho: 0.5, theta: [0.2, 0.45, 0.7]}
      - {blocks: [5, 5], rho: 0.5, theta: [0.2, 0.35, 0.5]}
      - {blocks: [3, 3, 4], rho: 0.5, theta: [0.2, 0.4, 0.6]}

  - <<: *beyond
    name: sets-beyond
    tests: *sets
    hypothesis: independence
    truth: blocks
    blocks: [[2, 2], [3, 4]]
    rho: [0.3, 0.7]
    theta: [0, 0.25]

  - <<: *laws
    name: no-correlation
    replicates: 2000
    tests: [residual-rt, hutson, exact-lrt]
    hypothesis: diagonal
    truth: ar1
    rho: [0, 0.3]
    distribution: [normal, uniform, t, independent]
    margins: exponential
    n: [10, 25, 60]
    p: [4, 8, 20]

  - {<<: *laws, name: structures, replicates: 2000, tests: *general, n: [10, 25, 60], cases: *structures, exclude: *sparing}
  - {name: structures-skewed, replicates: 2000, tests: [residual-rt], distribution: norta, margins: exponential, n: [10, 25, 60], cases: *structures}
  - <<: *laws
    name: structures-power
    tests: [residual-rt, satorra-bentler, {<<: *bootstrap, when: {distribution: normal}}, lrt]
    n: [10, 25]
    cases: *departures
    exclude: {test: bootstrap, hypothesis: *slow, n: 10}
  - {<<: *laws, name: structures-small, tests: [residual-rt], n: [5, 7], cases: *structures}
  - {<<: *other-laws, name: structures-other, tests: [residual-rt, satorra-bentler, lrt], n: [8, 15, 40, 200], cases: *structures}

  - {<<: [*laws, *groups], name: groups, replicates: 2000, groups: *group-sizes}
  - {<<: [*other-laws, *groups], name: groups-other, groups: *group-sizes}

  - name: Heavy groups
    title: Size for equal covariances under heavy tails
    <<: *groups
    tests: [residual-rt, *plain]
    distribution: [normal, t, contaminated-normal]
    df: 3
    contamination: 0.1
    inflation: 9
    p: [10, 200]
    groups: [[{n: 6}, {n: 6}, {n: 6}], [{n: 10}, {n: 10}], [{n: 13}, {n: 27}]]
    table: {rows: [groups, p], columns: [distribution, test]}

  # The second group departs, and is the larger or the smaller.
  - <<: [*laws, *groups]
    name: groups-power
    groups:
      - [{n: 13}, {n: 27, sigma2: 2}]
      - [{n: 27}, {n: 13, sigma2: 2}]
      - [{n: 13}, {n: 27, rho: 0.8}]
      - [{n: 27}, {n: 13, rho: 0.8}]
      - [{n: 13}, {n: 27, rho: 0}]
      - [{n: 27}, {n: 13, rho: 0}]
      - [{n: 13}, {n: 27, truth: heterogeneous-ar1, d: 3}]
      - [{n: 27}, {n: 13, truth: heterogeneous-ar1, d: 3}]

  - name: Unlike groups
    title: Size when the groups share Σ but not a law
    <<: *groups
    p: [3, 10]
    groups:
      - [{n: 15}, {n: 45, distribution: t, df: 5}]
      - [{n: 30}, {n: 30, distribution: t, df: 5}]
      - [{n: 45}, {n: 15, distribution: t, df: 5}]
    table: {rows: [groups, p], columns: [test]}

  - name: Weak scale
    title: Power of residual-rt for identity when only the scale departs
    <<: *laws
    hypothesis: identity
    truth: sphericity
    sigma2: [0.7, 1.5]
    n: [10, 25]
    p: 4
    tests: [residual-rt]
    table: {rows: [distribution], columns: [n, sigma2]}

  - name: Outlying scale
    title: Size of residual-rt for identity when a few subjects hold much of the variance
    replicates: 2000
    hypothesis: identity
    truth: identity
    distribution: contaminated-normal
    contamination: 0.1
    inflation: 9
    n: [10, 25, 60]
    p: [4, 50]
    tests: [{use: residual-rt, permutations: 199}]
    table: {rows: [p], columns: [n]}

  - name: Many columns
    title: Size of residual-rt at p = 20
    distribution: [normal, t]
    df: 5
    n: [10, 30, 100]
    p: 20
    rho: 0.6
    tests: [residual-rt]
    cases:
      - {hypothesis: [compound-symmetry, heterogeneous-compound-symmetry, factor, random-slope], truth: compound-symmetry}
      - {hypothesis: [serial, toeplitz, heterogeneous-ar1, antedependence, arma, heterogeneous-toeplitz], truth: ar1}
      - {hypothesis: banded, truth: banded, rho: 0.4}
      - {hypothesis: separable, truth: separable, u: 4, theta: 0.5}
      - {hypothesis: confirmatory-factor, truth: confirmatory-factor, blocks: [10, 10], loading: 0.8}
    table: {rows: [hypothesis], columns: [distribution, n]}

  - <<: *laws
    name: High correlation
    title: Size of residual-rt for heterogeneous compound symmetry
    replicates: 3000
    hypothesis: heterogeneous-compound-symmetry
    truth: heterogeneous-compound-symmetry
    d: 3
    rho: [0.9, 0.95]
    n: [10, 25, 60, 200]
    p: 8
    tests: [residual-rt]
    table: {rows: [rho, distribution], columns: [n]}

  - name: Weak factors
    title: Size of residual-rt for a confirmatory factor model that the data barely identify
    replicates: 2000
    hypothesis: confirmatory-factor
    truth: confirmatory-factor
    blocks: [[2, 2], [3, 3]]
    loading: 0.5
    rho: 0.3
    n: [10, 25, 60, 200]
    tests: [residual-rt]
    table: {rows: [blocks], columns: [n]}

  - name: Variances only
    title: Power for compound symmetry when only the variances depart
    hypothesis: compound-symmetry
    truth: heterogeneous-compound-symmetry
    distribution: [normal, uniform, double-exponential]
    d: 2
    rho: [0.3, 0.8]
    n: 25
    p: [5, 10]
    tests: [residual-rt, rt, roy, exact-lrt]
    table: {rows: [distribution, p, rho], columns: [test], show: [rate]}

  - name: Tied rows
    title: Size on Likert items so alike that most subjects answer all the same
    replicates: 3000
    hypothesis: compound-symmetry
    truth: compound-symmetry
    distribution: norta
    margins: likert
    rho: [0.8, 0.9]
    n: [5, 10, 25, 100]
    p: [3, 10]
    tests: [residual-rt]
    table: {rows: [p, rho], columns: [n]}

  - {<<: *sizes, name: Size, title: "Morris's 567 null scenarios", of: [size-exchangeable, size-type-h]}
  - <<: *sizes
    name: Size by distribution
    of: [size-exchangeable, size-type-h]
    by: [distribution]
    table: {rows: [test], columns: [distribution, quantity], show: [cells, in-band, maximum], digits: 3}
  - <<: *powers
    name: Power
    title: Mean size-adjusted power over her alternatives, where each test exists
    of: [power-exchangeable, power-type-h]
    table: {rows: [test], columns: [quantity], show: [cells, average], digits: 3}
  - <<: *powers
    name: Power by alternative
    title: The same at n = 25, where all tests exist
    of: [power-exchangeable, power-type-h]
    where: {n: 25}
    by: [hypothesis, truth]
    table: {rows: [hypothesis, truth], columns: [test], digits: 3}
  - <<: *sizes
    name: Size beyond
    title: Other n, p and distributions
    of: size-beyond
    by: [distribution, margins]
    table: {rows: [test], columns: [distribution, margins, quantity], show: [cells, in-band, maximum], digits: 3}
  - <<: *sizes
    name: Size beyond by n
    title: The mean and the worst size of residual-rt
    of: size-beyond
    where: {test: residual-rt}
    by: [distribution, margins, n]
    table: {rows: [distribution, margins], columns: [n, quantity], show: [average, maximum], digits: 3}
  - {<<: *sizes, name: Tails size, title: "Heavy tails and skewness, with n from 6 and p up to 500", of: tails}
  - <<: *sizes
    name: Tails size by law
    of: tails
    by: [distribution, df, p]
    table: {rows: [distribution, df, test], columns: [p, quantity], show: [minimum, maximum], digits: 3}
  - <<: *powers
    name: Power beyond
    title: Mean size-adjusted power against AR(1)
    of: power-beyond
    by: [hypothesis, distribution, margins]
    table: {rows: [hypothesis, distribution, margins], columns: [test], digits: 3}
  - <<: *sizes
    name: Serial size for Morris
    title: Her 81 null scenarios for serial correlation
    of: serial
    where: {truth: serial}
  - <<: *sizes
    name: Serial size
    of: [serial, serial-beyond]
    where: {truth: serial}
    by: [distribution, margins]
    table: {rows: [distribution, margins, test], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *powers
    name: Serial power
    title: Mean size-adjusted power at n of 25 and more
    of: [serial, serial-type-h, serial-beyond]
    where: {n: [25, 40, 100]}
    table: {columns: [test], digits: 3}
  - <<: *sizes
    name: Sets size
    of: [sets, sets-beyond]
    where: {theta: 0}
    by: [distribution, margins]
    table: {rows: [distribution, margins, test], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *powers
    name: Sets power
    title: Mean size-adjusted power at n of 25 and more
    of: [sets, sets-beyond]
    where: {n: [25, 40, 100]}
    table: {columns: [test], digits: 3}
  - <<: *sizes
    name: No correlation size
    of: no-correlation
    where: {rho: 0}
    by: [distribution]
    table: {rows: [distribution, test], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *powers
    name: No correlation power
    title: Mean size-adjusted power against AR(1), at n > p
    of: no-correlation
    where: {n: [25, 60]}
    by: [distribution]
    table: {rows: [distribution], columns: [test], digits: 3}
  - <<: *sizes
    name: Structures size with skewness
    title: residual-rt on those four laws and exponential margins
    of: [structures, structures-skewed]
    where: {test: residual-rt}
    by: [hypothesis]
    table: {rows: [hypothesis], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *sizes
    name: Structures size
    title: Normal, uniform, double exponential and t data
    of: structures
    by: [hypothesis]
    table: {rows: [hypothesis, test], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *sizes
    name: Structures size by n
    of: structures
    by: [n, p]
    where: {p: [4, 8]}
    table: {rows: [test, p], columns: [n, quantity], show: [minimum, average, maximum], digits: 3}
  - <<: *sizes
    name: Structures size at small n
    title: residual-rt with 5 and 7 subjects
    of: structures-small
    by: [hypothesis]
    table: {rows: [hypothesis], columns: [quantity], show: [cells, in-band, minimum, maximum], digits: 3}
  - <<: *sizes
    name: Structures size on other data
    title: Skewed and five-point data
    of: structures-other
    by: [margins, n]
    table: {rows: [margins, test], columns: [n, quantity], show: [cells, in-band, maximum], digits: 3}
  - <<: *powers
    name: Structures power
    title: Mean size-adjusted power on normal data at n = 25
    of: structures-power
    where: {distribution: normal, n: 25}
    by: [hypothesis]
    table: {rows: [hypothesis], columns: [test], digits: 3}
  - name: Structures least power
    title: The least power of residual-rt, over all four laws
    kind: average
    of: structures-power
    where: {test: residual-rt}
    by: [hypothesis, n]
    table: {rows: [hypothesis], columns: [n], show: [minimum], digits: 3}
  - {<<: *sizes, name: Groups size, title: "Normal, uniform, double exponential and t data", of: groups}
  - <<: *sizes
    name: Groups size by distribution
    of: [groups, groups-other]
    by: [distribution, margins]
    table: {rows: [distribution, margins], columns: [test, quantity], show: [cells, in-band, maximum], digits: 3}
  - <<: *sizes
    name: Groups size by design
    of: groups
    by: [groups]
    table: {rows: [groups], columns: [test, quantity], show: [minimum, maximum], digits: 3}
  - <<: *powers
    name: Groups power
    title: Mean size-adjusted power, over the laws and p; box-m exists only for p of 3 and 10
    of: groups-power
    by: [groups]
    table: {rows: [groups], columns: [test], digits: 3}
  - name: Groups least power
    kind: average
    of: groups-power
    table: {columns: [test], show: [minimum], digits: 3}

plots:
  - name: size
    title: Size in Morris's 567 null scenarios
    kind: size
    x: n
    panels: [hypothesis, distribution]
    where: {experiment: [size-exchangeable, size-type-h], test: [residual-rt, clrt, rt]}
  - name: size-beyond
    title: Size at other n, p and distributions
    kind: size
    x: n
    panels: [distribution, margins]
    where: {experiment: size-beyond, test: [residual-rt, exact-lrt, bootstrap]}
  - name: p-values
    title: Null p-values for compound symmetry, p = 5, ρ = 0.6
    kind: p-values
    panels: [distribution, n]
    where: {experiment: size-exchangeable, p: 5, rho: 0.6, sigma2: 1, n: [10, 25], distribution: [normal, double-exponential], test: [residual-rt, clrt, rt]}
