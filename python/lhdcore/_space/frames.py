"""Tables from other libraries, as plain columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def _with_missing_as_nan(values: Any) -> Any:
    """Masked cells and NaT would otherwise pass for numbers."""
    if isinstance(values, np.ma.MaskedArray):
        plain = _with_missing_as_nan(values.data)
        plain = plain if plain.dtype.kind in "biuf" else plain.astype(object)
        return np.where(np.ma.getmaskarray(values), np.nan, plain) if values.mask.any() else plain
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        times = np.asarray(values, getattr(values.dtype, "base", None))
        return np.where(np.isnat(times), np.nan, times.astype(np.float64))
    return values


def _from_frame(points: Any) -> Any:
    import narwhals

    frame = narwhals.from_native(points, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        return points
    return {
        column.name: _with_missing_as_nan(column.to_numpy())
        if column.dtype.is_numeric() or column.dtype.is_temporal()
        else np.fromiter(column.to_list(), object)
        for column in frame.iter_columns()
    }


def as_columns(points: Any) -> Any:
    """A dict, if the table's columns have names. Anything else is left for its reader to judge."""
    if isinstance(points, np.ndarray):
        if points.dtype.names:
            return {name: _with_missing_as_nan(points[name]) for name in points.dtype.names}
        return _with_missing_as_nan(points)
    if isinstance(points, Mapping) or (hasattr(points, "keys") and hasattr(points, "columns")):
        names = list(points.keys())
        if len(set(names)) < len(names):
            raise ValueError(f"two columns are named {max(names, key=names.count)!r}")
        return {name: _with_missing_as_nan(points[name]) for name in names}
    is_foreign = not type(points).__module__.startswith(("builtins", "lhdcore"))
    return _from_frame(points) if is_foreign else points
