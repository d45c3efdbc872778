# yaml-language-server: $schema=study.schema.json
name: morris2007-bias
title: "Morris (2007), appendix A.3: bias of the serial correlation estimates"
citation: Morris (2007). A permutation test for the structure of a covariance matrix.
seed: 2007
published: published/morris2007-bias.csv

experiments:
  - name: estimates
    kind: estimate
    replicates: 10000
    truth: serial
    n: [5, 10, 25]
    p: [3, 5, 10]
    sigma2: [1, 9, 25, 49, 81]
    rho: {from: 0.1, to: 0.9, step: 0.1}
    estimators:
      - {use: serial-rho, as: ML ρ}
      - {use: serial-sigma2, as: ML σ²}
      - {use: serial-sigma2-known, as: σ² at the true ρ}
      - {use: serial-sigma2-known, as: times n/(n−1), estimate: unbiased}
    table: none

  - name: Figure A.3.1a
    title: Bias of the ML estimate of ρ, averaged over σ²
    kind: average
    of: estimates
    quantity: bias
    where: {test: ML ρ}
    by: [n, p, rho]
    table: {rows: [rho], columns: [n, p], digits: 4}
    plot: {x: rho, lines: [p], panels: [n], y-label: bias}

  - name: Figure A.3.1b
    title: Bias of the ML estimate of σ², averaged over ρ
    kind: average
    of: estimates
    quantity: bias
    where: {test: ML σ²}
    by: [n, p, sigma2]
    table: {rows: [sigma2], columns: [n, p], digits: 2}
    plot: {x: sigma2, lines: [p], panels: [n], y-label: bias}

  - name: Figure A.3.2
    title: Bias of the estimate of σ² at the true ρ, without and with the factor n/(n−1)
    kind: average
    of: estimates
    quantity: bias
    where: {test: [σ² at the true ρ, times n/(n−1)]}
    by: [n, p, sigma2]
    table: {rows: [sigma2], columns: [n, p], panels: [test], digits: 2}
    plot: {x: sigma2, lines: [p], panels: [test, n], y-label: bias}

  - name: A.3.1 K
    title: The correction factor K = ρ over the mean estimate, averaged over ρ and σ²
    kind: average
    of: estimates
    quantity: correction
    where: {test: ML ρ}
    by: [n, p]
    table: {rows: [n], columns: [p], digits: 4}
    plot:
      - {name: Figure A.3.3a, title: "Figure A.3.3a: K against n", kind: scatter, x: n, lines: [p], y-label: mean K}
      - {name: Figure A.3.3b, title: "Figure A.3.3b: K against p", kind: scatter, x: p, lines: [n], y-label: mean K}

  - name: A.3.1 nK
    title: The same, times n
    kind: average
    of: estimates
    quantity: correction
    where: {test: ML ρ}
    by: [n, p]
    times: n
    table: {rows: [n], columns: [p], digits: 4}
    plot:
      - {name: Figure A.3.3c, title: "Figure A.3.3c: nK against n", kind: scatter, x: n, lines: [p], y-label: mean nK}
      - {name: Figure A.3.3d, title: "Figure A.3.3d: nK against p", kind: scatter, x: p, lines: [n], y-label: mean nK}

  - name: A.3 regression
    title: nK on n, p and p²
    kind: regression
    of: A.3.1 nK
    terms: [n, p, p^2]
    table: {rows: [term], columns: [quantity], digits: 6}
