"""Making a design smaller."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import distances_within
from lhdcore._core.types import Levels
from lhdcore._kernels import Budget


def first_runs(levels: Levels, n: int) -> Levels:
    """The first n runs, with their levels closed up."""
    if n == len(levels):
        return np.ascontiguousarray(levels)
    columns = np.ascontiguousarray(levels[:n].T)
    used = np.zeros(levels.shape[::-1], np.int8)
    np.put_along_axis(used, columns, 1, axis=1)
    closed_up = used.cumsum(axis=1, dtype=np.int32) - np.int32(1)
    return np.ascontiguousarray(np.take_along_axis(closed_up, columns, axis=1).T)


def leave_out(levels: Levels, n: int, power: int, budget: Budget) -> Levels:
    """Drop the run whose loss leaves the largest distance, until n are left.

    If the budget runs out, the last runs go instead.
    """
    step_ticks = 5e4 + len(levels) ** 2 * (100 + levels.shape[1] / 2)
    affordable = len(levels) > n and budget.work_left > 2 * step_ticks
    distances = distances_within(levels, power, budget) if affordable else None
    if distances is None:
        return first_runs(levels, n)
    pairs = np.ascontiguousarray(np.transpose(np.triu_indices(len(levels), 1)), np.int32)
    while len(levels) > n and budget.work_left > step_ticks and budget.spend(step_ticks):
        order = np.argsort(distances, kind="stable")
        run = _kernels.best_run_to_drop(levels, power, pairs, distances, order, budget)
        _kernels.update_for_drop(levels, power, pairs, distances, run)
        stays = (pairs != run).all(axis=1)
        pairs, distances = pairs[stays], distances[stays]
        pairs -= pairs > run
        levels = np.delete(levels - (levels > levels[run]), run, axis=0)
    return first_runs(levels, n)
