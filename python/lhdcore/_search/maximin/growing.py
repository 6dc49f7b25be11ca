"""Making a design of few factors a little larger."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Levels

MOST_GROWN_RUNS = 1000
DRAWS_PER_RUN = 3
CLIMBS = 6


def ticks_per_run(n: int, k: int) -> float:
    return 1e6 + 35 * n * n * k


def _emptiest_place(levels: Levels, power: int, seed: int) -> Levels:
    """The levels for a new run, which pushes those at or above it one up."""
    size, k = levels.shape
    gaps = np.arange(size + 1, dtype=np.int32)[:, None] - np.arange(size, dtype=np.int32)
    by_level = np.abs(gaps - (gaps <= 0)) ** power
    terms = [by_level.take(column, axis=1) for column in levels.T]
    draws = _kernels.random_design(size + 1, k * DRAWS_PER_RUN, seed).reshape(-1, k)
    rooms = np.add.reduce([terms[j][draws[:, j]] for j in range(k)]).min(axis=1)
    best, most = draws[0], -1
    for place in draws[np.argsort(-rooms, kind="stable")[:CLIMBS]]:
        for j in [*range(k)] * 2:
            others = sum(terms[other][place[other]] for other in range(k) if other != j)
            rooms = (terms[j] + others).min(axis=1)
            place[j] = rooms.argmax()
        if rooms.max() > most:
            best, most = place, rooms.max()
    return np.asarray(best)


def with_more_runs(levels: Levels, n: int, power: int, seed: int) -> Levels:
    """Add runs one by one where there is most room. No old distance shrinks."""
    while len(levels) < n:
        place = _emptiest_place(levels, power, _kernels.mix(seed, len(levels)))
        levels = np.vstack([levels + (levels >= place), place])
    return levels
