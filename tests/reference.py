"""Slow and obvious versions of what the kernels compute."""

from itertools import combinations, permutations, product
from math import gcd

import numpy as np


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
