"""Where in the unit interval a level lies."""

import numpy as np

from lhdcore._core.types import Floats, Integers, Levels

PLACEMENTS = ("center", "edges", "jitter", "outward")
# Saved designs depend on this, so it never changes. More helped smooth responses and hurt rough.
OUTWARD_PUSH = 0.4
# Keeps rounding from carrying a point into the next cell, or to 0.
MARGIN = 1e-6


def outward(even: Floats) -> Floats:
    """Draws points towards both ends, where they lie 0.6 times as far apart as before."""
    return even + OUTWARD_PUSH * even * (1 - even) * (2 * even - 1)


def undo_outward(unit: Floats) -> Floats:
    """Undoes `outward`, which is a contraction away from the identity."""
    even = unit
    for _ in range(36):
        even = even + (unit - outward(even))
    return even


def level_quantiles(n: int, placement: str) -> Floats:
    """For "jitter", the mean places."""
    if placement == "edges" and n > 1:
        return np.arange(n) / (n - 1)
    centres = (np.arange(n, dtype=np.float64) + 0.5) / n
    return outward(centres) if placement == "outward" else centres


def jitter_levels(levels: Integers | Levels, seed: int, paired: bool) -> Floats:
    """A uniform point of each cell. If `paired`, neighbouring cells take mirrored offsets, so that
    most of the noise cancels in a mean."""
    (n, k), rng = levels.shape, np.random.default_rng(seed)
    if not paired:
        return np.asarray((levels + rng.uniform(MARGIN, 1 - MARGIN, (n, k))) / n, np.float64)
    unit = np.empty((n, k))
    for j in range(k):
        offsets = rng.uniform(MARGIN, 1 - MARGIN, (n + 1) // 2)
        places = np.column_stack([offsets, 1 - offsets]).ravel()[:n] + np.arange(n)
        unit[:, j] = (places / n)[levels[:, j]]
    return unit


def cells_of(unit: Floats, n: int) -> Integers:
    return np.minimum(unit * n, n - 1).astype(np.int64)
