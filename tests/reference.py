"""Slow and obvious versions of what the kernels compute."""

from itertools import combinations, combinations_with_replacement, permutations, product
from math import gcd

import numpy as np

from lhdcore import _kernels

CRITERIA = [
    "maximin", "prediction", "integration", "unbiased", "maxpro", "uniform-projection",
    "discrepancy", "wrap-around", "mixture", "orthogonal",
]  # fmt: skip


def distances(levels, power):
    """Power 0 is the greatest gap."""
    levels = np.asarray(levels, np.int64)
    first, second = np.triu_indices(len(levels), 1)
    gaps = np.abs(levels[first] - levels[second])
    return gaps.max(axis=1) if power == 0 else (gaps**power).sum(axis=1)


def distance(levels, power):
    return int(distances(levels, power).min())


def is_latin(levels):
    levels = np.asarray(levels)
    return bool((np.sort(levels, axis=0) == np.arange(len(levels))[:, None]).all())


def random_latin(n, k, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.permutation(n) for _ in range(k)]).astype(np.int32)


def ranks(points):
    return np.asarray(points).argsort(axis=0).argsort(axis=0)


def all_designs(n, k):
    """Up to the order of the runs."""
    for rest in product(permutations(range(n)), repeat=k - 1):
        yield np.column_stack([range(n), *rest])


def optimum(n, k, power):
    return max(distance(design, power) for design in all_designs(n, k))


def best_columns(candidates, k, power):
    choices = combinations(range(candidates.shape[1]), k)
    return max(distance(candidates[:, list(choice)], power) for choice in choices)


def leave_one_out(levels, n, power):
    while len(levels) > n:
        options = [ranks(np.delete(levels, run, axis=0)) for run in range(len(levels))]
        levels = max(options, key=lambda option: distance(option, power))
    return levels


def coprimes(n):
    return [h for h in range(1, n) if gcd(h, n) == 1]


def primes(low, high):
    return [n for n in range(max(low, 2), high + 1) if len(coprimes(n)) == n - 1]


def prime_factors(n):
    return [p for p in primes(2, n) if n % p == 0]


def model_matrix(points, quadratic):
    x = 2 * np.asarray(points) - 1
    pairs = combinations_with_replacement(range(x.shape[1]), 2) if quadratic else ()
    return np.column_stack([np.ones(len(x)), x, *(x[:, i] * x[:, j] for i, j in pairs)])


def moments(k, quadratic):
    """The mean over the cube of each product of two terms."""
    pairs = combinations_with_replacement(range(k), 2) if quadratic else ()
    terms = [(), *((j,) for j in range(k)), *pairs]
    powers = np.array([np.bincount(np.array(term, int), minlength=k) for term in terms])
    sums = powers[:, None] + powers
    return np.where(sums % 2, 0, 1 / (sums + 1)).prod(axis=2)


def fit_variance(points, quadratic):
    """Of a least-squares prediction, averaged over the cube."""
    terms = model_matrix(points, quadratic)
    if np.linalg.matrix_rank(terms) < terms.shape[1]:
        return np.inf
    return np.trace(np.linalg.solve(terms.T @ terms, moments(points.shape[1], quadratic)))


def variance_over_random(points, quadratic, draws=101):
    n, k = points.shape
    randoms = [(random_latin(n, k, seed) + 0.5) / n for seed in range(draws)]
    return fit_variance(points, quadratic) / np.median(
        [fit_variance(x, quadratic) for x in randoms]
    )


def on_every_path(call):
    """What a call returns, which must be the same arrays on each instruction set."""
    results = []
    for name in _kernels.instruction_sets():
        _kernels.use_instruction_set(name)
        results.append(call())
    for other in results[1:]:
        assert all(np.array_equal(a, b) for a, b in zip(results[0], other, strict=True))
    return results[0]
