"""Finds many points of a region, however thin. Points are rows of places in the unit cube."""

from collections.abc import Iterator

import numpy as np

from lhdcore._core.checks import Floats
from lhdcore._core.notes import listed
from lhdcore._kernels import Budget
from lhdcore._space.region import Region

CELLS_PER_DRAW, MOST_ROWS_PER_DRAW, DRAWS, SHAPED_DRAWS = 400_000, 20_000, 10, 80
WALKERS, ENOUGH_FOUND, MIXING_STEPS = 1500, 300, 150
# Each round keeps the share that misses least, and walks it. It gives up when that stops helping.
KEPT_SHARE, STEPS_PER_ROUND, MOST_ROUNDS, IDLE_ROUNDS = 0.3, 5, 400, 12


def _shaped(rng: np.random.Generator, rows: int, k: int, kind: int) -> Floats:
    """Draws where thin regions often lie: orderings, corners, the centre and the diagonal."""
    points, size = rng.random((rows, k)), rng.random((rows, 1)) ** 2
    if kind == 0:
        ordered = np.sort(points, axis=1)
        return np.where(rng.random((rows, 1)) < 0.5, ordered, ordered[:, ::-1])
    if kind == 1:
        return points
    anchors = rng.integers(3, size=(rows, 1)) / 2 if kind == 2 else rng.random((rows, 1))
    return np.asarray(anchors + size * (points - anchors), np.float64)


def _step(
    region: Region, walkers: Floats, misses: Floats, most: float, rng: np.random.Generator
) -> None:
    """One step each, along the difference of two others, which fits the region's own shape."""
    count, k = walkers.shape
    first, second = walkers[rng.integers(count, size=(2, count))]
    moves = (first - second) * (rng.random((count, 1)) * 2 / np.sqrt(k))
    # A few walkers may be copies of one, with no differences yet.
    moves += rng.uniform(-1, 1, (count, k)) * 0.5 ** rng.integers(1, 24, (count, 1))
    trials = walkers + moves
    inside = np.flatnonzero(((trials >= 0) & (trials <= 1))[:, region.drawn].all(axis=1))
    trials = trials[inside].clip(0, 1)
    found = region.misses(trials)
    taken = found <= most
    walkers[inside[taken]], misses[inside[taken]] = trials[taken], found[taken]


def _descend(region: Region, draws: Floats, rng: np.random.Generator, budget: Budget) -> Floats:
    """Subset simulation (Au and Beck, 2001) on how far points miss. Returns the last walkers."""
    walkers, misses, least, idle = draws, region.misses(draws), np.inf, 0
    for _ in range(MOST_ROUNDS):
        kept = misses.argsort(kind="stable")[: int(KEPT_SHARE * WALKERS)]
        most = misses[kept[-1]]
        idle, least = (0, most) if most < 0.99 * least else (idle + 1, least)
        if not most or idle > IDLE_ROUNDS or budget.stopped:
            break
        walkers, misses = (array[np.resize(kept, WALKERS)] for array in (walkers, misses))
        for _ in range(STEPS_PER_ROUND):
            _step(region, walkers, misses, most, rng)
    return walkers[misses.argsort(kind="stable")]


def _walked(
    region: Region, found: Floats, wanted: int, rng: np.random.Generator, budget: Budget
) -> Iterator[Floats]:
    walkers = found[np.resize(rng.permutation(len(found)), WALKERS)]
    for steps in [MIXING_STEPS] + [MIXING_STEPS // 10] * (wanted // WALKERS):
        for _ in range(1 if budget.stopped else steps):
            _step(region, walkers, np.zeros(WALKERS), 0, rng)
        yield walkers.copy()


def find_points(region: Region, wanted: int, rng: np.random.Generator, budget: Budget) -> Floats:
    """About so many distinct points, or all that were found. They are near to uniform."""
    k = len(region.free)
    rows, found = max(min(CELLS_PER_DRAW // k, MOST_ROWS_PER_DRAW), WALKERS), np.empty((0, k))
    for _ in range(DRAWS):
        draws = rng.random((rows, k))
        found = region.distinct(np.vstack([found, draws[region.misses(draws) == 0]]))
        if len(found) >= wanted:
            return found
    if len(found) < ENOUGH_FOUND:
        draws = _descend(region, draws, rng, budget)
        found = np.vstack([found, draws[region.misses(draws) == 0]])
    for turn in range(SHAPED_DRAWS if region.has_functions else 0):
        if len(found) or budget.stopped:
            break
        shaped = _shaped(rng, rows, k, turn % 4)
        found = shaped[region.misses(shaped) == 0]
    if not len(found):
        raise ValueError(
            f"no run was found that satisfies {listed(region.broken_by(draws[:WALKERS]))} within "
            "the factors' ranges; if the region is flat, give it as a linear equality"
        )
    return region.distinct(np.vstack([found, *_walked(region, found, wanted, rng, budget)]))
