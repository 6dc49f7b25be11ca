"""Rank-1 lattices whose generators are chosen one at a time (Sloan and Reztsov, 2002).

A lattice is Latin, and all its runs see the same gaps. So it needs no table of pairs.
"""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import Floats, Integers, Levels
from lhdcore._core.job import Job
from lhdcore._scores.pair_sums import lattice_terms
from lhdcore._search.restarts import least_of_restarts

MOST_CANDIDATES, MOST_PASSES = 4096, 3
# What NumPy takes to put a factor in or out, and the kernel to try a generator.
TURN_TICKS, TURN_TICKS_PER_RUN, TRY_TICKS_PER_RUN = 3e4, 10, 0.4
MOST_RESTARTS = 16


def units(n: int) -> Integers:
    """The generators that make a Latin column, up to reflection."""
    coprime, rest, factor = np.arange(n // 2 + 1) > 0, n, 2
    while rest > 1:
        factor = rest if factor * factor > rest else factor
        if rest % factor:
            factor += 1
        else:
            coprime[::factor], rest = False, rest // factor
    return np.flatnonzero(coprime)


def generators(job: Job, allowed: Integers) -> Integers:
    """Each factor in turn takes the best of some generators, given the others'."""
    n, k = job.n, job.k
    # Gaps g and n - g weigh the same, so half of them stand for all.
    multiples = np.arange((n // 2 + 4) // 4 * 4)
    counts = (2 * multiples < n) + (2 * multiples <= n) * 1.0 - (multiples == 0)
    tried = min(len(allowed), MOST_CANDIDATES)
    pass_ticks = k * (TURN_TICKS + n * (TURN_TICKS_PER_RUN + TRY_TICKS_PER_RUN * tried))

    def terms(generator: int) -> Floats:
        return lattice_terms(multiples * generator % n, n, k)

    def run(part: Job) -> tuple[float, Integers]:
        rng = np.random.default_rng(part.seed)
        chosen = np.ones(k, np.int64)
        products = counts * terms(1)
        passes = int(min(max(part.budget.work_left / pass_ticks, 1), MOST_PASSES))
        for turn in range(1, passes * k):
            j, offers = turn % k, rng.choice(allowed, tried, replace=False)
            offers = offers[~np.isin(offers, chosen)]
            if turn >= k:
                products /= terms(chosen[j])
                offers = np.concatenate([chosen[j : j + 1], offers])
            part.budget.spend(TURN_TICKS + TURN_TICKS_PER_RUN * n)
            share = part.budget.part(1 / (passes * k - turn))
            chosen[j] = _kernels.best_generator(products, n, offers, share)
            products *= terms(chosen[j])
        return float(np.cumsum(products)[-1]), chosen

    enough = max(MOST_PASSES * pass_ticks, job.work / MOST_RESTARTS)
    return least_of_restarts(job, run, enough, pass_ticks)


def lattice_levels(chosen: Integers, n: int) -> Levels:
    levels = np.empty((n, len(chosen)), np.int32)
    for j, generator in enumerate(chosen.tolist()):
        levels[:, j] = np.arange(n) * generator % n
    return levels
