"""Where runs that were already made lie, in the terms of their factors."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lhdcore._core.checks import Floats, Integers, naming
from lhdcore._space.continuous import Values, as_numbers
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor


class Located(NamedTuple):
    """One factor of some runs. `places` undo the factor's spacing of levels, and `positions` are
    what distance is measured on. `indices` are a discrete factor's, and -1 outside it."""

    values: Values
    places: Floats
    positions: Floats
    indices: Integers
    outside: NDArray[np.bool_]


class OutsideError(ValueError):
    """`row` counts from 0, so that a command can name the line in its place."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row, self.cause = row, cause

    def __str__(self) -> str:
        return f"row {self.row}, {self.cause}; in augment, outside='keep' keeps such runs"


def _located(values: Values, factor: Factor) -> Located:
    if isinstance(factor, Discrete):
        indices = factor.indices_of(values)
        places = factor.places_at(indices.clip(0))
        return Located(values, places, factor.positions(values), indices, indices < 0)
    given = as_numbers(values)
    places, outside = factor.place_of(given), factor.outside(given)
    places = np.where(outside, places, places.clip(0, 1))
    return Located(values, places.clip(0, 1), places, np.zeros(len(values), np.int64), outside)


def located(
    points: Any, factors: Mapping[str, Factor], keep_outside: bool = False
) -> dict[str, Located]:
    found = {}
    for name, values in columns_for(points, factors).items():
        with naming(f"factor {name!r}"):
            found[name] = _located(values, factors[name])
        for row in np.flatnonzero(found[name].outside & (not keep_outside))[:1].tolist():
            value = values[row].item() if isinstance(values[row], np.generic) else values[row]
            cause = f"factor {name!r}: the value {value!r} lies outside {factors[name].extent}"
            raise OutsideError(row, cause)
    return found


def spread_ties(places: Floats, held: Values, owners: Values) -> Floats:
    """Old runs of one value take different cells of it, so the new ones restore the balance."""
    places = places.copy()
    for value in np.intersect1d(held, owners):
        cells, rows = np.flatnonzero(owners == value), np.flatnonzero(held == value)
        evenly = (2 * np.arange(len(rows)) + 1) * len(cells) // (2 * len(rows))
        places[rows] = (cells[evenly] + 0.5) / len(owners)
    return places


def _as_column(values: Any) -> Values:
    is_floats = isinstance(values, np.ndarray) and values.dtype == np.float64 and values.ndim == 1
    return values if is_floats else np.fromiter(values, object)


def columns_for(columns: Any, factors: Mapping[str, Factor]) -> dict[str, Values]:
    if not hasattr(columns, "keys"):
        table = np.asarray(columns, object)
        if table.ndim != 2 or table.shape[1] != len(factors):
            raise ValueError(f"points must map names to columns, or have {len(factors)} columns")
        columns = dict(zip(factors, table.T, strict=True))
    if missing := [name for name in factors if name not in columns]:
        raise ValueError(f"points has no column for the factor {missing[0]!r}")
    old = {name: _as_column(columns[name]) for name in factors}
    if len(lengths := {len(values) for values in old.values()}) > 1 or 0 in lengths:
        raise ValueError(f"the columns must have one length above 0, got {sorted(lengths)}")
    return old


def in_own_form(runs: Mapping[str, Located], factors: Mapping[str, Factor]) -> dict[str, Values]:
    """The values as constraints and pictures need them, however they were written."""
    return {name: joined(runs[name], f.values_of(np.empty(0)), f) for name, f in factors.items()}


def joined(old: Located, new: Values, factor: Factor) -> Values:
    """Old values in the factor's own form where it has one, and else as they were."""
    if not isinstance(factor, Discrete):
        kept = as_numbers(old.values)
        return np.concatenate([kept if (kept % 1).any() else kept.astype(new.dtype), new])
    known = factor.values_at(old.indices.clip(0))
    if not old.outside.any():
        return np.concatenate([known, new])
    both = np.concatenate([np.where(old.outside, old.values, known.astype(object)), new])
    if new.dtype.kind not in "if" or not all(isinstance(value, numbers.Real) for value in both):
        return both
    return both.astype(np.float64 if (both % 1).any() else new.dtype)
