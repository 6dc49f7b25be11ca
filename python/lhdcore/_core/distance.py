"""Exact distances between runs. None of these holds an n x n table."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import LINF, MAX_RUNS
from lhdcore._core.types import Floats, Integers, Levels

PAIRS_PER_BLOCK = 2**20
METRICS: dict[int, Any] = {1: "cityblock", 2: "sqeuclidean", LINF: "chebyshev"}


def row_blocks(n: int, k: int) -> Iterator[tuple[int, int]]:
    """Ranges of rows whose pairs with later rows take little memory and little time."""
    step = max(1, min(PAIRS_PER_BLOCK, 64 * PAIRS_PER_BLOCK // k) // n)
    for first in range(0, n - 1, step):
        yield first, min(first + step, n - 1)


def distance_blocks(levels: Levels, power: int) -> Iterator[Integers]:
    for first, end in row_blocks(*levels.shape):
        yield _kernels.pair_distances(levels, power, first, end)


def distances_within(levels: Levels, power: int, budget: _kernels.Budget) -> Integers | None:
    """All distances, or None if the budget ends first."""
    blocks = [np.empty(0, np.int64)]
    for block in distance_blocks(levels, power):
        blocks.append(block)
        if not budget.spend(len(block) * (5 + levels.shape[1] / 2)):
            return None
    return np.concatenate(blocks)


def least_distance(levels: Levels, power: int) -> int:
    """The distance of a Latin design of at least two runs."""
    n, k = levels.shape
    if k == 1:
        return 1
    if k == 2 and power <= 2:
        second = np.empty(n, np.int32)
        second[levels[:, 0]] = levels[:, 1]
        return _kernels.planar_distance(second, power)
    if power != LINF and power <= 2 and n <= MAX_RUNS:
        return _kernels.least_distance(levels, power)
    return min(int(block.min()) for block in distance_blocks(levels, power))


def log_power_sum(values: Floats | Integers, exponent: float) -> float:
    """The logarithm of the sum of values^-exponent, with no overflow."""
    least = float(values.min())
    return math.log(((least / values) ** exponent).sum()) - exponent * math.log(least)


def scoring_ticks(n: int, k: int) -> float:
    """About what it costs to check a design and find its distance."""
    return 25 * n * k + (n * n * (k + 5) / 100 if k > 2 else 0)


def real_distance_blocks(coordinates: Floats, categories: Floats, power: int) -> Iterator[Integers]:
    """Rounded up to whole levels, so that only a repeat is 0. Unlike categories are n apart.

    NaN stands where a factor does not apply, and adds no distance.
    """
    from scipy.spatial.distance import cdist

    n, k = len(coordinates), coordinates.shape[1] + categories.shape[1]
    has_gaps = np.isnan(coordinates).any(axis=0)
    partial = [(column, False) for column in coordinates.T[has_gaps]]
    partial += [(column, True) for column in categories.T]
    coordinates = coordinates[:, ~has_gaps]
    for first, end in row_blocks(n, k):
        rows, later = slice(first, end), slice(first, None)
        distances = np.zeros((end - first, n - first))
        if coordinates.shape[1]:
            distances += cdist(coordinates[rows], coordinates[later], METRICS[power])
        for column, is_category in partial:
            gaps = np.nan_to_num(np.abs(column[rows, None] - column[later]))
            apart = (float(n) * (gaps > 0) if is_category else gaps) ** max(power, 1)
            distances = np.maximum(distances, apart) if power == LINF else distances + apart
        pairs = distances[np.triu_indices(end - first, 1, n - first)]
        yield np.ceil(pairs.clip(0, 2.0**62) * (1 - 1e-9)).astype(np.int64)
