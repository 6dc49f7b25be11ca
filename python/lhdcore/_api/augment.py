"""More runs for a design whose runs are already paid for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api import criteria
from lhdcore._api.added_runs import Addition
from lhdcore._api.given_factors import Factors, columns_and_factors
from lhdcore._api.in_cube import note_repeats
from lhdcore._api.request import OUR_METHODS, checked_request
from lhdcore._api.sample import has_constraints
from lhdcore._core import checks
from lhdcore._core.augmented import AugmentedPoints, marked_points
from lhdcore._core.design import Design, Interrupted
from lhdcore._core.notes import note
from lhdcore._core.public import public
from lhdcore._core.runner import run_search, standard_ticks
from lhdcore._search.mixed.annealing import MOST_DISTANCES
from lhdcore._space.named import Factor, unit_factors, varied
from lhdcore._space.old_runs import Located, located
from lhdcore._space.sample import Sample

RESERVE_TICKS_PER_CELL = 200


def _in_empty_cells(
    factors: Mapping[str, Factor], extra: int, old: Mapping[str, Located], **options: Any
) -> Sample:
    n, k = len(next(iter(old.values())).values) + extra, len(varied(factors))
    checks.l1_or_l2(options.get("metric") or "l1")
    checks.one_of("method", options.get("method") or "auto", OUR_METHODS)
    for name in options.keys() & {"slices", "nested"}:
        raise ValueError(f"augment takes no {name}; design and sample do")
    request = checked_request(n, k, **options)
    criteria.check_size(request.criterion, n, k, plain=False)
    if extra * n > MOST_DISTANCES:
        raise ValueError(
            f"{extra} new runs of {n} are past the limit of {MOST_DISTANCES:,} for their product; "
            "add them in several steps"
        )
    ticks = min(standard_ticks(n, k), standard_ticks(3 * extra, k) * max(n / 100, 1))
    ticks *= criteria.SEARCHES[request.criterion].effort_scale(n)
    search, reserve = Addition(request, factors, old).search, RESERVE_TICKS_PER_CELL * n * k
    try:
        runs = run_search(search, n, k, request.power, request.options, ticks, reserve)
    except Interrupted as stop:
        raise Interrupted(stop.design and stop.design.design, stop.design) from None
    note_repeats(varied(factors), n)
    return runs


def augment_columns(
    columns: Any,
    extra: int,
    factors: Mapping[str, Factor],
    where: Any = None,
    outside: str = "refuse",
    **options: Any,
) -> Sample:
    extra = checks.whole("extra", extra, 0)
    old = located(columns, factors, checks.one_of("outside", outside, ("refuse", "keep")) == "keep")
    if not has_constraints(where):
        return _in_empty_cells(factors, extra, old, **options)
    from lhdcore._api.in_region import sample_in_region

    return sample_in_region(factors, extra, where, old, **options)


def _as_points(runs: Sample) -> AugmentedPoints:
    return marked_points(np.column_stack(list(runs.columns.values())), runs.is_latin)


def _augment_points(points: Any, extra: int, **options: Any) -> AugmentedPoints:
    unit = points.unit() if isinstance(points, Design) else checks.matrix("points", points)
    if options["outside"] == "refuse" and (unit.min() < 0 or unit.max() > 1):
        raise ValueError(
            f"points must lie in the unit cube, got values from {unit.min():g} to {unit.max():g}; "
            "give the factors to use real units, or outside='keep'"
        )
    factors = unit_factors(unit.shape[1])
    try:
        return _as_points(
            augment_columns(dict(zip(factors, unit.T, strict=True)), extra, factors, **options)
        )
    except Interrupted as stop:
        raise Interrupted(stop.sample and _as_points(stop.sample)) from None


@public
def augment(
    points: Any,
    extra: int,
    *,
    factors: Factors | None = None,
    where: Any = None,
    outside: str = "refuse",
    **search_options: Any,
) -> Any:
    """Add `extra` runs that make the whole as good as they can. The old rows come first, unchanged.

    The new runs take empty cells of the finer grid, unless `where` (as in `sample`) constrains
    them. The result's `is_latin` says whether all runs still fall one to a cell. With
    `outside="keep"`, old runs may lie outside the factors' ranges. Other options are `design`'s.

    Without `factors`, an array in the unit cube goes in and comes out. With them, columns (a dict
    or a DataFrame) go in and a Sample comes out. A Sample knows its factors and its `where`.

    >>> more = augment([[0.25, 0.75], [0.75, 0.25]], 2, rng=0)
    >>> more.shape, more.is_latin
    ((4, 2), True)
    """
    columns, named = columns_and_factors(points, factors)
    if isinstance(points, Sample):
        if named is None:
            raise ValueError("this Sample does not know its factors; give them as factors=")
        where = points._origin.get("where") if where is None else where
        if points._origin.get("correlated"):
            note("the new runs do not follow the old runs' correlations")
    if named is None:
        return _augment_points(points, extra, where=where, outside=outside, **search_options)
    return augment_columns(columns, extra, named, where, outside, **search_options)
