"""Where runs that were already made lie, in the terms of their factors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._core.checks import Floats
from lhdcore._space.continuous import Values
from lhdcore._space.named import Factor
from lhdcore._space.sample import Sample


def spread_ties(places: Floats, held: Values, owners: Values) -> Floats:
    """Old runs of one value take different cells of it, so the new ones restore the balance."""
    places = places.copy()
    for value in np.intersect1d(held, owners):
        cells, rows = np.flatnonzero(owners == value), np.flatnonzero(held == value)
        evenly = (2 * np.arange(len(rows)) + 1) * len(cells) // (2 * len(rows))
        places[rows] = (cells[evenly] + 0.5) / len(owners)
    return places


def old_columns(points: Any, factors: Mapping[str, Factor]) -> dict[str, Values]:
    columns = points.columns if isinstance(points, Sample) else points
    if not hasattr(columns, "keys"):
        table = np.asarray(columns, object)
        if table.ndim != 2 or table.shape[1] != len(factors):
            raise ValueError(f"points must map names to columns, or have {len(factors)} columns")
        columns = dict(zip(factors, table.T, strict=True))
    if missing := [name for name in factors if name not in columns]:
        raise ValueError(f"points has no column for the factor {missing[0]!r}")
    old = {name: np.fromiter(columns[name], object) for name in factors}
    if len(lengths := {len(values) for values in old.values()}) > 1 or 0 in lengths:
        raise ValueError(f"the columns must have one length above 0, got {sorted(lengths)}")
    return old


def joined(old: Values, new: Values) -> Values:
    both: Values = np.concatenate([old.astype(np.float64), new])
    return both.astype(new.dtype) if (both % 1 == 0).all() else both
