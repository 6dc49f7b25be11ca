"""Sizes at which a construction is proved optimal, so that no search is needed."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.types import Levels
from lhdcore._papers import good_lattice
from lhdcore._papers.vazquez_xu import lattice_sets
from lhdcore._papers.zhang_lin_zheng import whole_expansion


def copies(block: Levels, count: int, seed: int) -> Levels:
    """Side by side, each with its runs in another order. That keeps equal distances equal."""
    orders = (_kernels.permutation(len(block), _kernels.mix(seed, copy)) for copy in range(count))
    return np.hstack([block[order] for order in orders])


def _equidistant_block(n: int, k: int, power: int) -> Levels | None:
    """A design with all distances equal, whose number of factors divides k."""
    if power == 1 and k % n == 0 and good_lattice.is_prime(2 * n + 1):
        return lattice_sets.equidistant_levels(n)
    # Theorems 4 and 7 of Zhang, Lin and Zheng.
    if k % (n * (n - 1) // 2) == 0 and good_lattice.is_prime(n):
        half, _ = whole_expansion(n, leave_one_out=False).halves()
        return half.levels(np.arange(half.size))
    if k % (n * (n + 2) // 2) == 0 and good_lattice.is_prime(n + 1):
        whole = whole_expansion(n, leave_one_out=True)
        return whole.levels(whole.blocks(np.arange(n // 2 + 1)))
    return None


def construct(job: Job) -> Levels | None:
    if job.n == 3:
        # The three pairs take turns to be two levels apart.
        return (np.add.outer(np.arange(3), np.arange(job.k)) % 3).astype(np.int32)
    block = _equidistant_block(job.n, job.k, job.power)
    return None if block is None else copies(block, job.k // block.shape[1], job.seed)
