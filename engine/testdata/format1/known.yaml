[{where: {experiment: example, quantity: count}, computed: 6, reason: Six of eight.}]
