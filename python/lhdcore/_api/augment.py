"""More runs for a design whose runs are already paid for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcore._api.given_factors import Factors, factors_of
from lhdcore._core import checks, limits
from lhdcore._core.augmented import AugmentedPoints, cells_of, marked_points
from lhdcore._core.checks import Floats, Integers, naming
from lhdcore._core.design import Design, Interrupted, checked_design
from lhdcore._core.job import Job
from lhdcore._core.public import public
from lhdcore._core.runner import (
    Options,
    budget_for,
    checked_options,
    standard_ticks,
    stream_of,
    supervised,
)
from lhdcore._search.added_runs import added_cells
from lhdcore._space.continuous import Distribution
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor
from lhdcore._space.old_runs import joined, old_columns, spread_ties
from lhdcore._space.repeats import remove_repeats
from lhdcore._space.sample import Sample, discrete_only, sample_from, warn_of_repeats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Each worker holds the distances from the new runs to all runs.
MOST_DISTANCES = 50_000_000


def _new_cells(unit: Floats, extra: int, power: int, options: Options) -> tuple[Integers, bool]:
    """The cells, and whether Ctrl-C cut the search short."""
    n, k = len(unit) + extra, unit.shape[1]
    limits.check_size(n, k)
    if extra * n > MOST_DISTANCES:
        raise ValueError(
            f"{extra} new runs of {n} are past the limit of {MOST_DISTANCES:,} for their product; "
            "add them in several steps"
        )
    if not extra:
        return np.empty((0, k), np.int64), False
    ticks = min(standard_ticks(n, k), standard_ticks(3 * extra, k) * max(n / 100, 1))
    budget = budget_for(options, ticks, 5e-8 * n * k)
    job = Job(n, k, power, stream_of(options.seed), budget, options.workers)
    try:
        return supervised(lambda: added_cells(job, unit), budget, options.progress), False
    except Interrupted as stop:
        return stop.design, True


def _unit_points(points: ArrayLike) -> Floats:
    if isinstance(points, Sample):
        raise ValueError("this Sample does not know its factors; give them as factors=")
    unit = points.unit() if isinstance(points, Design) else checks.matrix("points", points)
    if unit.min() < 0 or unit.max() > 1:
        raise ValueError(
            f"points must lie in the unit cube, got values from {unit.min():g} to {unit.max():g}; "
            "give the factors to use real units"
        )
    return unit


def _augment_columns(
    points: Any, extra: int, factors: Mapping[str, Factor], power: int, options: Options
) -> Sample:
    old = old_columns(points, factors)
    kept = len(next(iter(old.values())))
    n, unit = kept + extra, np.empty((kept, len(factors)))
    indices = np.zeros((n, len(factors)), np.int64)
    rng, owners = np.random.default_rng([options.seed, 1]), {}
    limits.check_size(n, len(factors))
    for j, (name, factor) in enumerate(factors.items()):
        with naming(f"factor {name!r}"):
            unit[:, j] = factor.to_unit(old[name])
            if isinstance(factor, Discrete):
                held = indices[:kept, j] = factor.indices_of(old[name])
                owners[j] = factor.owners(n, "center", rng, held)
                unit[:, j] = spread_ties(unit[:, j], held, owners[j])
            elif isinstance(factor, Distribution) and factor.has_masses:
                centres = factor.at(np.arange(0.5, n), n)
                unit[:, j] = spread_ties(unit[:, j], old[name].astype(np.float64), centres)
    cells, interrupted = _new_cells(unit, extra, power, options)
    levels = np.vstack([cells_of(unit, n), cells])
    for j, owned in owners.items():
        indices[kept:, j] = owned[cells[:, j]]
    if discrete := discrete_only(factors):
        remove_repeats(levels, indices, [factor.count for factor in discrete], kept)
    columns = {
        name: factor.values_at(indices[:, j])
        if isinstance(factor, Discrete)
        else joined(old[name], factor.at(levels[kept:, j] + 0.5, n))
        for j, (name, factor) in enumerate(factors.items())
    }
    design = None
    if checks.first_unlatin_column(levels) is None:
        design = checked_design(levels.astype(np.int32), power, "augment", options.seed)
    if interrupted:
        raise Interrupted(design, sample_from(columns, design, factors))
    warn_of_repeats(factors, n)
    return sample_from(columns, design, factors)


def augment_checked(
    points: Any,
    extra: int,
    factors: Mapping[str, Factor] | None,
    *,
    metric: str = "l1",
    method: str = "auto",
    **search_options: Any,
) -> AugmentedPoints | Sample:
    extra, power = checks.whole("extra", extra, 0), checks.l1_or_l2(metric)
    checks.one_of("method", method, ("auto", "farthest", "anneal"))
    options = checked_options(**search_options)
    if factors is not None:
        return _augment_columns(points, extra, factors, power, options)
    unit = _unit_points(points)
    cells, interrupted = _new_cells(unit, extra, power, options)
    n = len(unit) + extra
    is_latin = checks.first_unlatin_column(np.vstack([cells_of(unit, n), cells])) is None
    result = marked_points(np.vstack([unit, (cells + 0.5) / n]), is_latin)
    if interrupted:
        raise Interrupted(result)
    return result


@public
def augment(
    points: Any, extra: int, *, factors: Factors | None = None, **search_options: Any
) -> Any:
    """Add `extra` runs, as far as possible from the old ones and from one another.

    The old rows come first, unchanged. The new ones sit at the centres of empty cells of the
    finer grid. The result's `is_latin` says whether all runs still fall one to a cell.

    Without `factors`, an array in the unit cube goes in and comes out. With them, columns (a
    dict, a DataFrame or a Sample) go in and a Sample comes out. A Sample knows its factors.
    The options are `maximin`'s.

    >>> more = augment([[0.25, 0.75], [0.75, 0.25]], 2, rng=0)
    >>> more.shape, more.is_latin
    ((4, 2), True)
    """
    return augment_checked(points, extra, factors_of(points, factors), **search_options)
