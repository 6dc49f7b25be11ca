"""The leave-one-out method (Vazquez and Xu, Section 5.1), which takes runs from a Latin design.

When a run goes, the levels above it in each factor move down by one, so the design stays Latin.
"""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import all_pair_distances
from lhdcore._core.types import Levels
from lhdcore._kernels import Budget


def first_runs(levels: Levels, n: int) -> Levels:
    """The first n runs, with each factor's levels replaced by their ranks, in linear time."""
    if n == len(levels):
        return np.ascontiguousarray(levels)
    columns = np.ascontiguousarray(levels[:n].T)
    is_used = np.zeros(levels.T.shape, np.int8)
    np.put_along_axis(is_used, columns, 1, axis=1)
    ranks = is_used.cumsum(axis=1, dtype=np.int32) - np.int32(1)
    return np.ascontiguousarray(np.take_along_axis(ranks, columns, axis=1).T)


def drop_runs(levels: Levels, n: int, power: int, budget: Budget) -> Levels:
    """Drop the run whose loss leaves the largest distance, until n are left.

    If the budget ends first, the last runs go instead.
    """
    step_ticks = 5e4 + len(levels) ** 2 * (100 + levels.shape[1] / 2)
    if len(levels) == n or budget.work_left <= 2 * step_ticks:
        return first_runs(levels, n)
    distances = all_pair_distances(levels, power, budget)
    if distances is None:
        return first_runs(levels, n)
    # (pairs, 2): the two runs of each distance.
    pairs = np.ascontiguousarray(np.transpose(np.triu_indices(len(levels), 1)), np.int32)
    while len(levels) > n and budget.work_left > step_ticks and budget.spend(step_ticks):
        order = np.argsort(distances, kind="stable")
        run = _kernels.best_run_to_drop(levels, power, pairs, distances, order, budget)
        _kernels.update_for_drop(levels, power, pairs, distances, run)
        stays = (pairs != run).all(axis=1)
        distances = distances[stays]
        pairs = pairs[stays]
        # Close the gaps in the numbers of the runs, and in each factor's levels.
        pairs -= pairs > run
        levels = np.delete(levels - (levels > levels[run]), run, axis=0)
    return first_runs(levels, n)
