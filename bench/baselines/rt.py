"""Morris's test of sphericity in NumPy, with all permutations of a sample in one array.

Usage: python3 rt.py N P SAMPLES PERMUTATIONS < values. Prints ns a permutation, and the mean p-value.
"""

import sys
import time

import numpy as np

n, p, samples, permutations = map(int, sys.argv[1:])
data = np.array(sys.stdin.read().split(), float).reshape(samples, n, p)
rng = np.random.default_rng(1)
rows, columns = np.triu_indices(p)


def distance(y, target):
    y = y - y.mean(axis=-2, keepdims=True)
    return np.abs((y.swapaxes(-1, -2) @ y / n - target)[..., rows, columns]).sum(axis=-1)


def test(x):
    y = x - x.mean(axis=0)
    target = np.mean(y**2) * np.eye(p)
    shuffled = rng.permuted(np.tile(y, (permutations, 1, 1)), axis=2)
    return np.mean(distance(shuffled, target) >= distance(y, target) * (1 - 1e-12))


start = time.perf_counter_ns()
p_values = [test(x) for x in data]
print((time.perf_counter_ns() - start) / samples / permutations, np.mean(p_values))
