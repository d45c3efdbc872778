- where: {experiment: Worked examples, hypothesis: compound-symmetry, quantity: statistic}
  computed: [1.6592585, 1.6592595]
  reason: The printed D uses the mean of the rounded correlations, and not the estimator behind the paper's tables.

- where: {experiment: Worked examples, hypothesis: type-h, quantity: count}
  computed: 6
  reason: &count Six of the eight permutations reach the observed D, not all eight.
- {where: {experiment: Worked examples, hypothesis: type-h, quantity: p-value}, computed: 0.75, reason: *count}

- where: {experiment: Worked examples, hypothesis: serial, quantity: statistic}
  computed: [2.362135, 2.362145]
  reason: &absolute The printed D and count come out only when the absolute values in D are left out.
- {where: {experiment: Worked examples, hypothesis: serial, quantity: count}, computed: 132, reason: *absolute}
- {where: {experiment: Worked examples, hypothesis: serial, quantity: p-value}, computed: [0.61111, 0.61112], reason: *absolute}

- where: {experiment: 5.3 estimates, test: serial-rho}
  computed: [0.65498825, 0.65498835]
  reason: &root >-
    The printed root of the cubic is what R's uniroot returns at its default tolerance, which is right
    to five decimals. R's polyroot gives the value here.
- {where: {experiment: 5.3 estimates, test: serial-sigma2}, computed: [0.58723905, 0.58723915], reason: *root}
