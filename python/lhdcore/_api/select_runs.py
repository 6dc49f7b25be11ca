"""`select_runs`: a well-spread part of a table of candidates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import Integers, Singles
from lhdcore._core.job import Job
from lhdcore._core.public import public
from lhdcore._core.runner import checked_options, run_search, standard_ticks
from lhdcore._search.candidates import chosen_rows
from lhdcore._space.sample import Sample

MOST_RUNS, MOST_CELLS, MOST_TERMS = 10_000, 2 * 10**8, 2 * 10**11
ROWS_AT_ONCE = 2**16
RESERVE_TICKS_PER_CELL = 10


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


def _checked_keep(keep: Iterable[int], rows: int, n: int) -> Integers:
    if not isinstance(keep, Iterable):
        raise checks.WrongTypeError(f"keep must be a list of rows' indices, got {keep!r}")
    kept = list(dict.fromkeys(checks.whole("each index in keep", row, 0) for row in keep))
    if max(kept, default=0) >= rows:
        raise ValueError(f"keep has the index {max(kept)}, but there are only {rows} rows")
    if len(kept) > n:
        raise ValueError(f"keep has {len(kept)} rows, which is more than n={n}")
    return np.array(kept, np.int64)


@public
def select_runs(
    points: Any, n: int, *, keep: Iterable[int] = (), metric: str = "l2", **options: Any
) -> Integers:
    """The indices, rising, of n rows of a table of numbers whose closest two are far apart.

    Columns are scaled by their ranges. The rows in `keep` are among the n. The other options are
    those of `maximin`, and on Ctrl-C `Interrupted.design` has the indices so far.

    >>> select_runs([[0.0], [0.1], [0.5], [0.9], [1.0]], 3, rng=0).tolist()
    [0, 2, 4]
    """
    points = points.columns if isinstance(points, Sample) else points
    points = np.transpose(list(points.values())) if isinstance(points, Mapping) else points
    table = np.asarray(points) if hasattr(points, "shape") else checks.matrix("points", points)
    if table.dtype.kind not in "iuf" or table.ndim != 2 or not table.size:
        table = checks.matrix("points", table)
    (rows, k), n, power = table.shape, checks.whole("n", n), checks.l1_or_l2(metric)
    if n > rows:
        raise ValueError(f"n={n} is more than the table's {rows} rows")
    limits = (
        (n, MOST_RUNS, "runs"),
        (table.size, MOST_CELLS, "cells"),
        (n * table.size, MOST_TERMS, "for n times the cells"),
    )
    for value, limit, what in limits:
        if value > limit:
            raise ValueError(
                f"{n} of {rows} rows of {k} columns is past the limit of {limit:,} {what}"
            )
    kept, scaled = _checked_keep(keep, rows, n), _scaled(table)

    def search(job: Job) -> Integers:
        return np.sort(chosen_rows(job, scaled, kept))

    reserve = RESERVE_TICKS_PER_CELL * table.size
    return run_search(
        search, n, k, power, checked_options(**options), standard_ticks(n, k), reserve
    )
