"""Turns levels into quantiles: where in the unit interval each of a factor's n levels lies.

The interval is split into n equal strata, which the manual calls cells. "center" is the middle of
each, and "jitter" is a random point of it. "edges" spaces the levels evenly from 0 to 1. "outward"
moves the centres towards both ends, where a fitted model would otherwise predict worst.
"""

import numpy as np

from lhdcore._core.types import Floats, Integers, Levels

PLACEMENTS = ("center", "edges", "jitter", "outward")
# How far "outward" moves the levels. More helped smooth responses and hurt rough ones. Saved
# designs depend on this, so it never changes.
OUTWARD_PUSH = 0.4
# Each step of `undo_outward` multiplies its error by OUTWARD_PUSH or less. After this many steps,
# only rounding error is left.
INVERSION_STEPS = 36
# The share of a stratum at each end that jitter avoids, so that rounding keeps points in it.
MARGIN = 1e-6


def outward(quantiles: Floats) -> Floats:
    """Move quantiles towards 0 and 1. At both ends their spacing shrinks to 0.6 of what it was."""
    return quantiles + OUTWARD_PUSH * quantiles * (1 - quantiles) * (2 * quantiles - 1)


def undo_outward(moved: Floats) -> Floats:
    """Invert `outward`, by fixed-point iteration."""
    quantiles = moved
    for _ in range(INVERSION_STEPS):
        quantiles = quantiles + (moved - outward(quantiles))
    return quantiles


def level_quantiles(n: int, placement: str) -> Floats:
    """The quantile of each of n levels. For "jitter" it is their mean, the centre."""
    if placement == "edges" and n > 1:
        return np.arange(n) / (n - 1)
    centres = np.arange(0.5, n) / n
    return outward(centres) if placement == "outward" else centres


def jitter_levels(levels: Integers | Levels, seed: int, paired: bool) -> Floats:
    """Draw a uniform point in the stratum of each of the (n, k) levels.

    If `paired`, each two neighbouring strata take mirrored offsets. These are antithetic variates:
    most of their noise cancels in a mean.
    """
    n, k = levels.shape
    rng = np.random.default_rng(seed)
    if not paired:
        return np.asarray((levels + rng.uniform(MARGIN, 1 - MARGIN, (n, k))) / n)
    points = np.empty((n, k))
    for j in range(k):
        offsets = rng.uniform(MARGIN, 1 - MARGIN, (n + 1) // 2)
        mirrored = np.column_stack([offsets, 1 - offsets]).ravel()[:n]
        points[:, j] = ((np.arange(n) + mirrored) / n)[levels[:, j]]
    return points
