"""A table of candidates in any form, as positions."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core import checks
from lhdcore._core.messages import note
from lhdcore._core.types import Integers, Singles, Values
from lhdcore._problem.problem import has_constraints
from lhdcore._problem.region import Region
from lhdcore._space.categorical import MISSING, Categorical
from lhdcore._space.continuous import as_numbers
from lhdcore._space.declarations import Choice
from lhdcore._space.existing_runs import columns_for, locate_runs, normalise_values
from lhdcore._space.factors import Factor, build_factors, varying_factors

ROWS_AT_ONCE = 2**16


class Rows(NamedTuple):
    """The `positions` have the `numeric` columns first, and then the categories."""

    positions: Singles
    ordered: list[bool]
    numeric: int
    allowed: Integers


def _scaled(table: Any) -> Singles:
    """By ranges, in blocks, so that a large table is never copied in double precision."""
    blocks = [slice(first, first + ROWS_AT_ONCE) for first in range(0, len(table), ROWS_AT_ONCE)]
    low, high = (np.asarray(end(table, axis=0), np.float64) / 2 for end in (np.min, np.max))
    if not np.isfinite([low, high]).all():
        checks.matrix("points", table)
    scaled = np.empty(table.shape, np.float32)
    for block in blocks:
        scaled[block] = (table[block] / 2 - low) / np.where(high > low, high - low, 1)
    return scaled


def _is_number(value: object) -> bool:
    try:
        float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return isinstance(value, numbers.Number)
    return True


def _factor_for(values: Values) -> object:
    """A column that is mostly numbers is refused for the rest, which are likely faults."""
    if values.dtype.kind not in "biuf" and 2 * sum(map(_is_number, values)) <= len(values):
        gaps = (
            row for row, v in enumerate(values.tolist()) if type(v) is not str and v is not None
        )
        if (
            row := next((row for row in gaps if str(values[row]).lower() in MISSING), None)
        ) is not None:
            raise ValueError(f"row {row} has a missing value")
        labels = {str(value).strip(): value for value in values.tolist()}
        return Choice(list(labels.values()), ordered=False)
    given = as_numbers(values)
    return given.min(), given.max()


def _as_table(points: Any) -> Any:
    """An array of numbers if that is all there is, and else a dict of columns."""
    if hasattr(points, "keys"):
        return {str(name): np.asarray(points[name]) for name in points}
    try:
        table = np.asarray(points)
    except ValueError:
        return checks.matrix("points", points)
    if table.dtype.kind in "OUS" and table.ndim == 2 and table.size:
        return {f"x{j + 1}": values for j, values in enumerate(np.asarray(points, object).T)}
    is_fit = table.dtype.kind in "iuf" and table.ndim == 2 and table.size
    return table if is_fit else checks.matrix("points", table)


def _own_factors(columns: Mapping[str, Values]) -> dict[str, Factor]:
    given = {}
    for name, values in columns.items():
        with checks.prefix_errors(f"column {name!r}"):
            if values.ndim != 1 or not len(values):
                raise ValueError(f"it must be a list of values, got the shape {values.shape}")
            given[name] = _factor_for(values)
    return build_factors(given)


def read_rows(
    points: Any,
    factors: Mapping[str, Factor] | None,
    where: Any,
    check_size: Callable[[int, int], None],
) -> Rows:
    """`check_size` is given the rows and the columns, before any work."""
    if factors is None:
        points = _as_table(points)
        if isinstance(points, np.ndarray):
            check_size(*points.shape)
            if not has_constraints(where):
                rows, k = points.shape
                return Rows(_scaled(points), [True] * k, k, np.arange(rows))
            points = {f"x{j + 1}": values for j, values in enumerate(points.T)}
        factors = _own_factors(points)
    columns, free = columns_for(points, factors), varying_factors(factors)
    check_size(len(next(iter(columns.values()))), len(free))
    found = locate_runs(columns, factors, keep_outside=True)
    allowed = ~np.any([column.outside for column in found.values()], axis=0)
    if not allowed.all():
        note(f"{(~allowed).sum()} rows lie outside the factors' ranges, and are not chosen")
    if has_constraints(where) and allowed.any():
        inside = locate_runs({name: values[allowed] for name, values in columns.items()}, factors)
        allowed[allowed] = Region(where, factors).misses_of(normalise_values(inside, factors)) == 0
    names = sorted(
        free, key=lambda name: (isinstance(free[name], Categorical), not free[name].ordered)
    )
    positions = np.column_stack([found[name].positions for name in names]).astype(np.float32)
    numeric = sum(not isinstance(factor, Categorical) for factor in free.values())
    return Rows(positions, [free[name].ordered for name in names], numeric, np.flatnonzero(allowed))
