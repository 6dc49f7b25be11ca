"""Takes in runs that a user supplies, and finds where each value lies in its factor.

They may come as an array, a dict or any library's data frame, to be added to, scored or plotted.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lhdcore._core.checks import prefix_errors
from lhdcore._core.types import Columns, Mask
from lhdcore._space.constraints.constraint import Activation
from lhdcore._space.factor import LocatedRuns, NamedFactors


@dataclass(eq=False)
class OutsideError(ValueError):
    """A supplied run has a value that its factor does not take.

    `row`, which counts from 0, and the name in `factor` let a caller point to the cell of a file.
    """

    row: int
    cause: str
    factor: str

    def __str__(self) -> str:
        return f"row {self.row}, {self.cause}; in augment, outside='keep' keeps such runs"


def _missing_as_nan(values: Any) -> Any:
    """Turn masked cells and NaT, which would otherwise pass for numbers, into NaN."""
    if isinstance(values, np.ma.MaskedArray):
        plain = _missing_as_nan(values.data)
        if plain.dtype.kind not in "biuf":
            plain = plain.astype(object)
        return np.where(np.ma.getmaskarray(values), np.nan, plain) if values.mask.any() else plain
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        times = np.asarray(values, getattr(values.dtype, "base", None))
        return np.where(np.isnat(times), np.nan, times.astype(np.float64))
    return values


def as_columns(table: Any) -> Any:
    """A dict of the table's columns, if they have names. Anything else is returned as it is."""
    if isinstance(table, np.ndarray):
        if table.dtype.names:
            return {name: _missing_as_nan(table[name]) for name in table.dtype.names}
        return _missing_as_nan(table)
    if isinstance(table, Mapping) or (hasattr(table, "keys") and hasattr(table, "columns")):
        names = list(table.keys())
        if len(set(names)) < len(names):
            raise ValueError(f"two columns are named {max(names, key=names.count)!r}")
        return {name: _missing_as_nan(table[name]) for name in names}
    # A list or one of our own objects is no data frame, so it need not wait for narwhals to load.
    if type(table).__module__.startswith(("builtins", "lhdcore")):
        return table
    import narwhals

    frame = narwhals.from_native(table, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return table
    return {
        column.name: _missing_as_nan(column.to_numpy())
        if column.dtype.is_numeric() or column.dtype.is_temporal()
        else np.fromiter(column.to_list(), object)
        for column in frame.iter_columns()
    }


def pick_factor_columns(table: Any, factors: NamedFactors) -> Columns:
    """Pick each factor's column from a table: by name, or from an array by order.

    The errors call the table "points", as the public functions do.
    """
    if not hasattr(table, "keys"):
        array = np.asarray(table, object)
        if array.ndim != 2 or array.shape[1] != len(factors):
            raise ValueError(f"points must map names to columns, or have {len(factors)} columns")
        table = dict(zip(factors, array.T, strict=True))
    columns = {}
    for name in factors:
        # Our own CSV files put an apostrophe before text that Excel would take for a formula.
        key = name if name in table else f"'{name}"
        if key not in table:
            raise ValueError(f"points has no column for the factor {name!r}")
        values = table[key]
        is_floats = isinstance(values, np.ndarray) and values.dtype == float and values.ndim == 1
        columns[name] = values if is_floats else np.fromiter(values, object)
    lengths = set(map(len, columns.values()))
    if len(lengths) > 1 or 0 in lengths:
        raise ValueError(f"the columns must have one length above 0, got {sorted(lengths)}")
    return columns


def locate_runs(table: Any, factors: NamedFactors, keep_outside: bool = False) -> LocatedRuns:
    """Locate each factor's column of a table (see `Factor.locate`).

    A value that its factor does not take raises `OutsideError`, unless `keep_outside` is set.
    """
    columns = pick_factor_columns(table, factors)
    activation = Activation(factors)
    runs: LocatedRuns = {}
    # A conditional factor comes after the factors that its condition names.
    for name in [name for name in factors if name not in activation.parents] + activation.order:
        factor = factors[name]
        with prefix_errors(f"factor {name!r}"):
            if factor.condition:
                applies = activation.applies(name, values_of(runs))
                column = factor.locate_conditional(columns[name], applies)
            else:
                column = factor.locate(columns[name])
        if column.outside.any() and not keep_outside:
            row = int(column.outside.argmax())
            fault = f"lies outside {factor.extent}"
            if not column.applies[row]:
                fault = f"is given though {factor.condition!r} does not hold"
            value = columns[name].tolist()[row]
            raise OutsideError(row, f"factor {name!r}: the value {value!r} {fault}", name)
        runs[name] = column
    return {name: runs[name] for name in factors}


def values_of(runs: LocatedRuns) -> Columns:
    """Each factor's values in its own type, as constraints and plots need them."""
    return {name: column.values for name, column in runs.items()}


def is_inside(runs: LocatedRuns) -> Mask:
    """For each run, whether all its values are ones that the factors can have."""
    return np.atleast_1d(~np.any([column.outside for column in runs.values()], axis=0))
