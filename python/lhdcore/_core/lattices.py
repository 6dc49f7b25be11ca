"""Rank-1 lattices: run i has the levels i g mod n, for a generator g of each factor."""

import numpy as np

from lhdcore._core.types import Integers, Levels

ROWS_AT_ONCE = 2**16


def coprime_generators(n: int) -> Integers:
    """The generators that make a Latin column, up to reflection."""
    coprime, rest, factor = np.arange(n // 2 + 1) > 0, n, 2
    while rest > 1:
        factor = rest if factor * factor > rest else factor
        if rest % factor:
            factor += 1
        else:
            coprime[::factor], rest = False, rest // factor
    return np.flatnonzero(coprime)


def lattice_levels(generators: Integers, n: int) -> Levels:
    levels = np.empty((n, len(generators)), np.int32)
    for j, generator in enumerate(generators.tolist()):
        levels[:, j] = np.arange(n) * generator % n
    return levels


def cyclic_gaps(steps: Integers, n: int) -> Integers:
    """The shorter way round. NumPy is quicker at a quotient than at a remainder."""
    return np.asarray(np.abs(steps - (steps + n // 2) // n * n), np.int64)


def lattice_distance(levels: Levels, power: int) -> int | None:
    """The exact distance of a Latin design that is a shifted lattice, and else None."""
    n = len(levels)
    in_order = np.empty_like(levels)
    in_order[levels[:, 0]] = levels
    generators = (in_order[1] - in_order[0]) % n
    for first in range(0, n - 1, ROWS_AT_ONCE):
        steps = np.diff(in_order[first : first + ROWS_AT_ONCE + 1], axis=0)
        if ((steps != generators) & (steps != generators - n)).any():
            return None
    # Runs m apart in that order are at least as far apart as the shorter ways round make them.
    lags = np.arange(1, n)
    floors = lags**power
    for generator in generators[1:].tolist():
        floors += cyclic_gaps(lags * generator, n) ** power
    least = np.iinfo(np.int64).max
    while floors[place := floors.argmin()] < least:
        earlier, later = in_order[: n - lags[place]], in_order[lags[place] :]
        for first in range(0, len(later), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            gaps = np.abs(later[rows] - earlier[rows]).astype(np.int64)
            least = min(least, int((gaps**power).sum(axis=1).min()))
            if least <= floors[place]:
                break
        floors[place] = least
    return least


def williams_transform(levels: Levels) -> Levels:
    """The Williams transformation: levels rise by twos, and then fall by twos."""
    return np.minimum(2 * levels, 2 * (len(levels) - levels) - 1)


def undo_williams_transform(levels: Integers) -> Integers:
    return np.where(levels % 2, len(levels) - (levels + 1) // 2, levels // 2)
