"""Brings points that have just left a region back to its wall, by the shortest way."""

from collections.abc import Sequence

import numpy as np

from lhdcore._core.types import Floats
from lhdcore._problem.region import Region

PROBE, OVERSHOOT = 1e-4, 1.1
# Steps are rounded, since the last digits of a miss may differ from one CPU to the next.
DIGITS = 6


def short_of_the_ends(places: Floats, inner: Floats) -> Floats:
    """No place goes over half way from its `inner` one to an end, which keeps them distinct."""
    return places.clip(inner / 2, (1 + inner) / 2)


def slid_inside(region: Region, points: Floats, columns: Sequence[int]) -> Floats:
    """One step of Newton's method on how far each point misses. It may still be outside."""
    places, count = points[:, columns], len(columns)
    probes, steps = np.tile(points, (count + 1, 1, 1)), np.where(places < 0.5, PROBE, -PROBE)
    probes[np.arange(count), :, columns] += steps.T
    misses = region.misses(probes.reshape(-1, points.shape[1])).reshape(count + 1, -1)
    with np.errstate(all="ignore"):
        slopes = (misses[:-1] - misses[-1]) / steps.T
        moves = -OVERSHOOT * misses[-1] * slopes / np.cumsum(slopes * slopes, axis=0)[-1]
    moved = points.copy()
    moves = np.nan_to_num(moves.T, posinf=0, neginf=0).clip(-1, 1).round(DIGITS)
    moved[:, columns] = short_of_the_ends(places + moves, places)
    return moved
