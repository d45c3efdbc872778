"""Whole replicates in NumPy: AR(1) normal data, and a test of sphericity, in batches of the quickest size.

Usage: python3 replicate.py N P clrt|john RHO. Prints ns a replicate, and the statistic's mean and its standard error.
"""

import sys
import time

import numpy as np

n, p, test, rho = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], float(sys.argv[4])
rng = np.random.default_rng(1)
lags = np.abs(np.arange(p)[:, None] - np.arange(p))
root = np.linalg.cholesky(rho**lags).T.copy()


def clrt(x):
    s = x.swapaxes(1, 2) @ x
    gap = p * np.log(np.trace(s, axis1=1, axis2=2) / p) - np.linalg.slogdet(s)[1]
    return (n - 1 - (2 * p * p + p + 2) / (6 * p)) * gap


def john(x):
    s = x @ x.swapaxes(1, 2) if n < p else x.swapaxes(1, 2) @ x
    v = np.einsum("bij,bij->b", s, s) / np.trace(s, axis1=1, axis2=2) ** 2
    return p * n * (p * v - 1) / 2


def replicates(batch):
    x = (rng.standard_normal((batch * n, p)) @ root).reshape(batch, n, p)
    x -= x.mean(axis=1, keepdims=True)
    return {"clrt": clrt, "john": john}[test](x)


def nanos(batch, statistics):
    start, done = time.perf_counter_ns(), 0
    while time.perf_counter_ns() - start < 5e7:
        statistics.append(replicates(batch))
        done += batch
    return (time.perf_counter_ns() - start) / done


statistics = []
best = min(nanos(batch, statistics) for batch in (1, 4, 16, 64, 256, 1024) if batch * n * p < 1e6)
statistics = np.concatenate(statistics)
print(best, statistics.mean(), statistics.std() / np.sqrt(len(statistics)))
