"""Which parts of the unit cube lie far from every run. Distances are Euclidean."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats

MOST_FACTORS_FOR_A_TREE = 6
ENTRIES_AT_ONCE = 2**21
# Probes and climbers are cut down to keep their products with n k under these.
PROBES_PER_RUN, FEWEST_PROBES, MOST_PROBING = 30, 2000, 4e8
CLIMBERS, MOST_CLIMBING, TRIES, ROUNDS, SHRINKING = 48, 1e6, 6, 40, 0.87
CORNERS = 1024
RANDOM_DESIGNS, RANDOM_CENTRES, CELLS_FOR_ONE_DRAW = 5, 101, 2e5


class Coverage(NamedTuple):
    """From the emptiest place found, from the centre, and on average from a corner."""

    hole: float
    centre: float
    corner: float


def gauge_of(unit: Floats) -> Callable[[Floats], Floats]:
    """A function from probes to their distances to the nearest run."""
    if unit.shape[1] <= MOST_FACTORS_FOR_A_TREE:
        from scipy.spatial import KDTree

        tree = KDTree(unit)
        return lambda probes: np.asarray(tree.query(probes)[0], np.float64)
    lengths, step = (unit**2).sum(axis=1), max(ENTRIES_AT_ONCE // len(unit), 1)

    def gaps(probes: Floats) -> Floats:
        blocks = (probes[i : i + step] for i in range(0, len(probes), step))
        squares = [(lengths - 2 * b @ unit.T).min(axis=1) + (b**2).sum(axis=1) for b in blocks]
        return np.asarray(np.sqrt(np.concatenate(squares).clip(0)), np.float64)

    return gaps


def _climbed(places: Floats, gauge: Callable[[Floats], Floats], rng: np.random.Generator) -> float:
    """Random steps that shrink, and jumps of one factor to a face, where most holes lie."""
    count, k = places.shape
    gaps, rows = gauge(places), np.arange(count)
    stride = gaps.max() / np.sqrt(k)
    for turn in range(ROUNDS):
        trials = (places + stride * SHRINKING**turn * rng.normal(size=(TRIES, count, k))).clip(0, 1)
        for jump in trials[: TRIES // 2 if k > MOST_FACTORS_FOR_A_TREE else 1]:
            jump[:], factors = places, rng.integers(k, size=count)
            jump[rows, factors] = places[rows, factors] < 0.5
        reached = gauge(trials.reshape(-1, k)).reshape(TRIES, count)
        best, better = reached.argmax(axis=0), reached.max(axis=0) > gaps
        places = np.where(better[:, None], trials[best, rows], places)
        gaps = np.maximum(gaps, reached.max(axis=0))
    return float(gaps.max())


def _centre_gap(unit: Floats) -> float:
    return float(np.sqrt(((unit - 0.5) ** 2).sum(axis=1).min()))


def coverage(unit: Floats) -> Coverage:
    (n, k), gauge, rng = unit.shape, gauge_of(unit), np.random.default_rng(0)
    in_a_tree = k <= MOST_FACTORS_FOR_A_TREE
    affordable = max(int(MOST_PROBING / (200 if in_a_tree else n) / k), CLIMBERS)
    if 2**k <= CORNERS:
        corners = (np.arange(2**k)[:, None] >> np.arange(k) & 1).astype(np.float64)
    else:
        corners = rng.integers(2, size=(min(CORNERS, affordable), k)).astype(np.float64)
    count = min(max(PROBES_PER_RUN * n * in_a_tree, FEWEST_PROBES), affordable)
    probes = np.vstack([corners, np.full(k, 0.5), rng.uniform(-0.1, 1.1, (count, k)).clip(0, 1)])
    gaps = gauge(probes)
    climbers = CLIMBERS if in_a_tree else min(max(int(MOST_CLIMBING / n / k), 2), CLIMBERS)
    hole = _climbed(probes[gaps.argsort()[-climbers:]], gauge, rng)
    return Coverage(hole, _centre_gap(unit), float(gaps[: len(corners)].mean()))


@lru_cache(maxsize=64)
def random_coverage(n: int, k: int) -> Coverage:
    """The medians for random Latin designs."""

    def draws(most: int) -> list[Floats]:
        count = min(int(CELLS_FOR_ONE_DRAW * most / RANDOM_DESIGNS / n / k), most) | 1
        return [(_kernels.random_levels(n, k, seed) + 0.5) / n for seed in range(count)]

    hole, _, corner = np.median([coverage(unit) for unit in draws(RANDOM_DESIGNS)], axis=0)
    centre = np.median([_centre_gap(unit) for unit in draws(RANDOM_CENTRES)])
    return Coverage(float(hole), float(centre), float(corner))
