- where: {experiment: Range, u: 2, quantity: lower}
  computed: [-1.1210965, -1.1210955]
  reason: The printed lower bound of λ is the one for u = 5 blocks. For the paper's u = 2 the range is symmetric.
- where: {experiment: Range, u: 2, quantity: upper}
  computed: [1.1210955, 1.1210965]
  reason: The printed upper bound of λ, 1.12096, drops a digit of 1.121096.
