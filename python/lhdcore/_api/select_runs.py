"""`select_runs`: a well-spread part of a table of candidates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lhdcore._api.given_factors import Factors, given_runs
from lhdcore._api.request import checked_criterion
from lhdcore._core import checks
from lhdcore._core.checks import Integers
from lhdcore._core.job import Job
from lhdcore._core.notes import note
from lhdcore._core.public import public
from lhdcore._core.runner import checked_options, run_search, standard_ticks
from lhdcore._problem.rows import read_rows
from lhdcore._problem.table import Table
from lhdcore._search.solve import chosen_rows
from lhdcore._space.named import Factor
from lhdcore._space.setup import with_constraints

MOST_RUNS, MOST_CELLS, MOST_TERMS = 10_000, 2 * 10**8, 2 * 10**11
RESERVE_TICKS_PER_CELL = 10


def _checked_keep(keep: Iterable[int], rows: int, n: int) -> Integers:
    if not isinstance(keep, Iterable):
        raise checks.WrongTypeError(f"keep must be a list of rows' indices, got {keep!r}")
    kept = list(dict.fromkeys(checks.whole("each index in keep", row, 0) for row in keep))
    if max(kept, default=0) >= rows:
        raise ValueError(f"keep has the index {max(kept)}, but there are only {rows} rows")
    if len(kept) > n:
        raise ValueError(f"keep has {len(kept)} rows, which is more than n={n}")
    return np.array(kept, np.int64)


def select_checked(
    points: Any,
    n: int,
    factors: Mapping[str, Factor] | None,
    /,
    *,
    criterion: str = "maximin",
    where: Any = None,
    keep: Iterable[int] = (),
    metric: str = "l2",
    **given: Any,
) -> Integers:
    n, power = checks.whole("n", n), checks.l1_or_l2(metric)
    chosen = checked_criterion(criterion, None if metric == "l2" else metric, None)

    def check_size(rows: int, k: int) -> None:
        if n > rows:
            raise ValueError(f"n={n} is more than the table's {rows} rows")
        sizes = [
            (n, MOST_RUNS, "runs"),
            (rows * k, MOST_CELLS, "cells"),
            (n * rows * k, MOST_TERMS, "for n times the cells"),
        ]
        passed = next((f"{limit:,} {what}" for size, limit, what in sizes if size > limit), None)
        if passed := passed or chosen.passed_limit(n, k, is_plain=False):
            raise ValueError(f"{n} of {rows} rows of {k} columns is past the limit of {passed}")

    rows = read_rows(points, factors, where, check_size)
    kept, k = _checked_keep(keep, len(rows.positions), n), len(rows.ordered)
    if (allowed := len(rows.allowed) + np.isin(kept, rows.allowed, invert=True).sum()) < n:
        raise ValueError(f"n={n} is more than the {allowed} rows that where and the factors allow")

    if chosen.rules.on_average and 0 < len(kept) < n:
        note("the kept rows are not random; the other chosen rows are unbiased for the rest")

    def search(job: Job) -> Integers:
        if n == len(kept):
            return np.sort(kept)
        table = Table(rows, kept, n - len(kept), job.seed)
        return np.sort(np.concatenate([kept, chosen_rows(job, table, chosen)]))

    ticks = standard_ticks(n, k) * chosen.effort_scale(n)
    reserve = RESERVE_TICKS_PER_CELL * rows.positions.size
    return run_search(search, n, k, power, checked_options(**given), ticks, reserve)


@public
def select_runs(
    points: Any,
    n: int,
    *,
    criterion: str = "maximin",
    factors: Factors | None = None,
    where: Any = None,
    keep: Iterable[int] = (),
    metric: str = "l2",
    **options: Any,
) -> Integers:
    """The indices, rising, of n rows of a table that together suit the criterion.

    Parameters
    ----------
    points : an array, a dict of columns, a DataFrame or a Sample. Columns of text are categories.
    criterion : as in `design`. The rows are the distribution, so "integration" and "unbiased"
        choose rows that represent the table.
    factors : as in `sample`. They name the columns to use, and give their scales. Without them,
        all columns are used and scaled by their ranges.
    where : as in `sample`. Only rows that satisfy it are chosen. An array has the columns x1, x2...
    keep : the indices of rows that must be among the n.
    options : those of `maximin`. On Ctrl-C, `Interrupted.design` has the indices so far.

    Examples
    --------
    >>> select_runs([[0.0], [0.1], [0.5], [0.9], [1.0]], 3, rng=0).tolist()
    [0, 2, 4]
    """
    columns, named, _, stated = given_runs(points, factors)
    where = with_constraints(where, stated)
    wishes = {"criterion": criterion, "where": where, "keep": keep, "metric": metric}
    return select_checked(columns, n, named, **wishes, **options)
