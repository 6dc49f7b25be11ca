"""From points in any units to levels, and whether the points fall one to a cell."""

from __future__ import annotations

import numpy as np

from lhdcore._core.checks import first_non_latin_column
from lhdcore._core.placement import outward
from lhdcore._core.types import Floats, Levels

# Files may keep as few as five digits, which can carry a point just over a cell's edge.
ROUNDING = 1e-5
# In cells.
EVEN_SPACING = 0.02
# Points that span less of the unit cube are taken to be in other units.
LEAST_SPAN = 0.5


def as_levels(points: Floats) -> Levels | None:
    """The points as levels from 0, if they are whole numbers of 0..n-1 or of 1..n."""
    low, high, n = points.min(), points.max(), len(points)
    if low < 0 or high > n or (high == n and low < 1) or (points != np.floor(points)).any():
        return None
    return np.ascontiguousarray(points - (high == n), np.int32)


def ranks(points: Floats) -> Levels:
    """Each column's ranks, from 0. Equal values share their middle rank, rounded down."""
    columns = np.ascontiguousarray(points.T)
    result = np.empty(columns.shape, np.int32)
    for out, column, ordered in zip(result, columns, np.sort(columns), strict=True):
        out[:] = (ordered.searchsorted(column) + ordered.searchsorted(column, "right") - 1) // 2
    return np.ascontiguousarray(result.T)


def _drift(ordered: Floats, width: Floats | float) -> Floats:
    """How far, in cells, sorted columns on 0..n-1 stray from even steps of this width."""
    offsets = ordered - np.arange(len(ordered))[:, None] * width
    drift: Floats = np.ptp(offsets, axis=0) / width
    return drift


def _least_drift(ordered: Floats) -> Floats:
    """At most 1 if some interval's n cells hold one point each. It has one valley in the width."""
    n, k = ordered.shape
    low, high = np.full(k, (n - 1) / n), np.full(k, (n - 1) / max(n - 2, 1))
    for _ in range(25):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falls = _drift(ordered, left) > _drift(ordered, right)
        low, high = np.where(falls, left, low), np.where(falls, high, right)
    return _drift(ordered, (low + high) / 2)


def one_to_a_cell(points: Floats) -> bool:
    """In the unit cube, its own cells decide. Elsewhere, any interval's cells may do.

    A factor may be on a linear or a log scale, and evenly spaced values always pass.
    """
    ordered, n = np.sort(points, axis=0), len(points)
    if (ordered[1:] == ordered[:-1]).any():
        return False
    if n < 2:
        return True
    in_cube = ordered.min() >= 0 and ordered.max() <= 1
    centres = (np.arange(n)[:, None] + 0.5) / n
    passed = in_cube & (np.abs(ordered - centres) <= 0.5 / n + min(ROUNDING, 0.01 / n)).all(axis=0)
    passed |= (np.abs(ordered - outward(centres)) <= ROUNDING).all(axis=0)
    for scale in (np.positive, np.log):
        with np.errstate(all="ignore"):
            scaled = scale(ordered) / 2
            scaled = (scaled - scaled[0]) / (scaled[-1] - scaled[0]) * (n - 1)
            passed |= _drift(scaled, 1.0) <= EVEN_SPACING
            if not in_cube and not passed.all():
                passed |= _least_drift(scaled) <= 1 + EVEN_SPACING
    return bool(passed.all())


def unit_points(points: Floats) -> Floats:
    """Where the runs lie in the box that they were meant to fill, as well as that can be told."""
    n, levels = len(points), as_levels(points)
    if levels is not None and first_non_latin_column(levels) is None:
        return (levels + 0.5) / n
    if points.min() >= 0 and points.max() <= 1 and np.ptp(points, axis=0).min() >= LEAST_SPAN:
        return points
    with np.errstate(all="ignore"):
        linear, log = (_stretched(scale(points) / 2) for scale in (np.positive, np.log))
        ordered = np.sort(linear, axis=0)
        latin_in_log = _drift(np.sort(log, axis=0) * (n - 1), 1.0) <= 2
        unit = np.where(latin_in_log & (_drift(ordered * (n - 1), 1.0) > 2), log, linear)
    # Tied values reach the bounds, as in a factorial. Distinct ones stop half a cell short.
    margins = (ordered[1:] != ordered[:-1]).all(axis=0) * 0.5 / n
    return np.where(np.isnan(unit), 0.5, margins + unit * (1 - 2 * margins))


def _stretched(points: Floats) -> Floats:
    stretched: Floats = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    return stretched
