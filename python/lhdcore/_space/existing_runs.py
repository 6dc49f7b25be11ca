"""Where runs that were already made lie, in the terms of their factors."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import Floats, Integers, Mask, Values
from lhdcore._space.continuous import as_numbers
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import Factor, unconditional
from lhdcore._space.otherwise import are_otherwise, idle_position, with_otherwise, with_stand_ins
from lhdcore._space.switches import Switches


class FactorColumn(NamedTuple):
    """One factor of some runs. `places` undo the factor's spacing of levels, and `positions` are
    what distance is measured on. `indices` are a discrete factor's, and -1 outside it. A
    conditional factor `applies` only to some runs."""

    values: Values
    places: Floats
    positions: Floats
    indices: Integers
    outside: Mask
    applies: Mask

    def among(self, rows: Mask) -> FactorColumn:
        return FactorColumn._make(part[rows] for part in self)


class OutsideError(ValueError):
    """`row` counts from 0, so that a command can name the line in its place."""

    def __init__(self, row: int, cause: str, factor: str = "") -> None:
        super().__init__(row, cause, factor)
        self.row, self.cause, self.factor = row, cause, factor

    def __str__(self) -> str:
        return f"row {self.row}, {self.cause}; in augment, outside='keep' keeps such runs"


def _located(values: Values, factor: Factor) -> FactorColumn:
    everywhere = np.ones(len(values), bool)
    if isinstance(factor, Discrete):
        indices = factor.indices_of(values)
        places = factor.places_at(indices.clip(0))
        return FactorColumn(
            values, places, factor.positions(values), indices, indices < 0, everywhere
        )
    given, indices = as_numbers(values), np.zeros(len(values), np.int64)
    places, outside = factor.place_of(given), factor.outside(given)
    places = np.where(outside, places, places.clip(0, 1))
    return FactorColumn(values, places.clip(0, 1), places, indices, outside, everywhere)


def _located_where(values: Values, factor: Factor, applies: Mask) -> FactorColumn:
    """A value counts as outside if the factor does not apply to its run."""
    found = _located(with_stand_ins(values, applies, factor), factor)
    outside = np.where(applies, found.outside, ~are_otherwise(values, factor))
    positions = np.where(applies, found.positions, idle_position(factor))
    return found._replace(values=values, positions=positions, outside=outside, applies=applies)


def _refuse_outside(name: str, runs: FactorColumn, factor: Factor) -> None:
    if runs.outside.any():
        row = int(runs.outside.argmax())
        fault = f"lies outside {factor.extent}"
        if factor.when and not runs.applies[row]:
            fault = f"is given though {factor.when.condition!r} does not hold"
        value = runs.values.tolist()[row]
        raise OutsideError(row, f"factor {name!r}: the value {value!r} {fault}", name)


def locate_runs(
    points: Any, factors: Mapping[str, Factor], keep_outside: bool = False
) -> dict[str, FactorColumn]:
    columns, switches = columns_for(points, factors), Switches(factors)
    found: dict[str, FactorColumn] = {}
    for name in [name for name in factors if name not in switches.needs] + switches.order:
        with prefix_errors(f"factor {name!r}"):
            if name in switches.needs:
                needed = normalise_values(
                    found, {key: factors[key] for key in switches.needs[name]}
                )
                applies = switches.applies(name, needed)
                found[name] = _located_where(columns[name], factors[name], applies)
            else:
                found[name] = _located(columns[name], factors[name])
        if not keep_outside:
            _refuse_outside(name, found[name], factors[name])
    return {name: found[name] for name in factors}


def some_of(runs: Mapping[str, FactorColumn], rows: Mask) -> dict[str, FactorColumn]:
    """Nothing if there are no such rows."""
    return {n: own.among(rows) for n, own in runs.items() if rows.any()}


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
    # Our own CSV files guard a formula's first sign with an apostrophe.
    keys = {name: name if name in columns else f"'{name}" for name in factors}
    if missing := [name for name, key in keys.items() if key not in columns]:
        raise ValueError(f"points has no column for the factor {missing[0]!r}")
    old = {name: _as_column(columns[key]) for name, key in keys.items()}
    if len(lengths := {len(values) for values in old.values()}) > 1 or 0 in lengths:
        raise ValueError(f"the columns must have one length above 0, got {sorted(lengths)}")
    return old


def normalise_values(
    runs: Mapping[str, FactorColumn], factors: Mapping[str, Factor]
) -> dict[str, Values]:
    """The values as constraints and pictures need them, however they were written."""
    return {name: joined(runs[name], f.values_of(np.empty(0)), f) for name, f in factors.items()}


def joined(old: FactorColumn, new: Values, factor: Factor) -> Values:
    """Old values in the factor's own form where it has one, and else as they were."""
    if factor.when:
        plain = old._replace(
            values=with_stand_ins(old.values, old.applies, factor),
            outside=old.outside & old.applies,
        )
        own = joined(plain, factor.values_of(np.empty(0)), unconditional(factor))
        own = with_otherwise(own, old.applies, factor)
        if (stray := old.outside & ~old.applies).any():
            own = np.where(stray, old.values, own.astype(object))
        return np.concatenate([own, new])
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
