"""More runs for a design whose runs are already paid for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lhdcore import _checks, _kernels, _limits
from lhdcore._checks import Floats, Integers, naming
from lhdcore._design import Design, Interrupted, checked_design
from lhdcore._factor_sets import Factors, checked_factors
from lhdcore._factors import Discrete, Factor, Values
from lhdcore._job import Job, spread
from lhdcore._repeats import remove_repeats
from lhdcore._runner import (
    Options,
    budget_for,
    checked_options,
    standard_ticks,
    stream_of,
    supervised,
)
from lhdcore._sample import Sample, discrete_only, warn_of_repeats

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# Each worker holds the distances from the new runs to all runs.
MOST_DISTANCES = 50_000_000
SWEEPS_PER_RESTART = 3000
# As in the main search, but the last control says how fast swaps narrow to near cells.
HEATS = (25.0, 0.2, 0.02)
NARROWING = 0.25


class AugmentedPoints(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose `is_latin` says if the points fall one to a cell. Derived arrays hold None."""

    is_latin: bool | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        return _marked, (np.asarray(self), self.is_latin)


def _marked(points: Floats, is_latin: bool | None) -> AugmentedPoints:
    marked = points.view(AugmentedPoints)
    marked.is_latin = is_latin
    return marked


def _cells_of(unit: Floats, n: int) -> Integers:
    return np.minimum(unit * n, n - 1).astype(np.int64)


def _search(job: Job, unit: Floats) -> Integers:
    """The cells of the new runs, among those of the finer grid that no old run is in."""
    old, extra = len(unit), job.n - len(unit)
    empty = [np.setdiff1d(np.arange(job.n), cells) + 0.5 for cells in _cells_of(unit, job.n).T]
    counts = np.array([old + len(centres) for centres in empty], np.int64)

    # Many new runs have many levels between neighbours, and need more heat to move as far.
    warmth = max(extra * extra / 1e4, 1)
    first, middle, last = (heat * warmth for heat in HEATS)
    schedule = 0.7, (first, middle, last), (2 * job.k, 0.45 * job.k, 0.4), NARROWING

    def restart(part: Job) -> tuple[float, Floats]:
        slots = np.zeros((job.k, counts.max()))
        slots[:, :old] = unit.T * job.n
        for j, centres in enumerate(empty):
            order = _kernels.permutation(len(centres), _kernels.mix(part.seed, j))
            slots[j, old : counts[j]] = centres[order]
        best = slots[:, old : job.n].copy()
        augmenter = _kernels.Augmenter(slots, counts, old, extra, job.power)
        return augmenter.run(best, schedule, part.seed, part.budget), best

    sweep_ticks = extra * job.k * (100 + 4 * job.n)
    rounds = job.work / job.width / max(SWEEPS_PER_RESTART * sweep_ticks, 1e7)
    results = spread(job, [restart] * job.width * int(min(max(rounds, 1), 1000)), lambda _: False)
    return max(results, key=lambda result: result[0])[1].T.astype(np.int64)


def _new_cells(unit: Floats, extra: int, power: int, options: Options) -> tuple[Integers, bool]:
    """The cells, and whether Ctrl-C cut the search short."""
    n, k = len(unit) + extra, unit.shape[1]
    _limits.check_size(n, k)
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
        return supervised(lambda: _search(job, unit), budget, options.progress), False
    except Interrupted as stop:
        return stop.design, True


def _unit_points(points: ArrayLike) -> Floats:
    unit = points.unit() if isinstance(points, Design) else _checks.matrix("points", points)
    if unit.min() < 0 or unit.max() > 1:
        raise ValueError(
            f"points must lie in the unit cube, got values from {unit.min():g} to {unit.max():g}; "
            "give the factors to use real units"
        )
    return unit


def _discrete_places(factor: Discrete, values: Values, n: int) -> Floats:
    """Old runs of one value take different cells of it, so the new ones restore the balance."""
    places, indices = factor.to_unit(values), factor.indices_of(values)
    if factor.count < n:
        owners = factor.indices_at(np.arange(n), n)
        for index in np.unique(indices):
            cells, rows = np.flatnonzero(owners == index), np.flatnonzero(indices == index)
            evenly = (2 * np.arange(len(rows)) + 1) * len(cells) // (2 * len(rows))
            places[rows] = (cells[evenly] + 0.5) / n
    return places


def _old_columns(points: Any, factors: Mapping[str, Factor]) -> dict[str, Values]:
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


def _augment_columns(
    points: Any, extra: int, factors: Mapping[str, Factor], power: int, options: Options
) -> Sample:
    old = _old_columns(points, factors)
    kept = len(next(iter(old.values())))
    n, unit = kept + extra, np.empty((kept, len(factors)))
    indices = np.zeros((n, len(factors)), np.int64)
    for j, (name, factor) in enumerate(factors.items()):
        with naming(f"factor {name!r}"):
            if isinstance(factor, Discrete):
                unit[:, j] = _discrete_places(factor, old[name], n)
                indices[:kept, j] = factor.indices_of(old[name])
            else:
                unit[:, j] = factor.to_unit(old[name])
    cells, interrupted = _new_cells(unit, extra, power, options)
    levels = np.vstack([_cells_of(unit, n), cells])
    for j, factor in enumerate(factors.values()):
        indices[kept:, j] = factor.indices_at(cells[:, j], n) if isinstance(factor, Discrete) else 0
    if discrete := discrete_only(factors):
        remove_repeats(levels, indices, [factor.count for factor in discrete], kept)
    columns = {
        name: factor.values_at(indices[:, j])
        if isinstance(factor, Discrete)
        else _joined(old[name], factor.at(levels[kept:, j] + 0.5, n))
        for j, (name, factor) in enumerate(factors.items())
    }
    design = None
    if _checks.first_unlatin_column(levels) is None:
        design = checked_design(levels.astype(np.int32), power, "augment", options.seed)
    if interrupted:
        raise Interrupted(design, Sample(columns, design))
    warn_of_repeats(factors, n)
    return Sample(columns, design)


def _joined(old: Values, new: Values) -> Values:
    joined: Values = np.concatenate([old.astype(np.float64), new])
    return joined.astype(new.dtype) if (joined % 1 == 0).all() else joined


def augment_checked(
    points: Any,
    extra: int,
    factors: Mapping[str, Factor] | None,
    *,
    metric: str = "l1",
    method: str = "auto",
    **search_options: Any,
) -> AugmentedPoints | Sample:
    extra, power = _checks.whole("extra", extra, 0), _checks.l1_or_l2(metric)
    _checks.one_of("method", method, ("auto", "anneal"))
    options = checked_options(**search_options)
    if factors is not None:
        return _augment_columns(points, extra, factors, power, options)
    unit = _unit_points(points)
    cells, interrupted = _new_cells(unit, extra, power, options)
    n = len(unit) + extra
    is_latin = _checks.first_unlatin_column(np.vstack([_cells_of(unit, n), cells])) is None
    result = _marked(np.vstack([unit, (cells + 0.5) / n]), is_latin)
    if interrupted:
        raise Interrupted(result)
    return result


def augment(
    points: Any, extra: int, *, factors: Factors | None = None, **search_options: Any
) -> Any:
    """Add `extra` runs, as far as possible from the old ones and from one another.

    The old rows come first, unchanged. The new ones sit at the centres of empty cells of the
    finer grid. The result's `is_latin` says whether all runs still fall one to a cell.

    Without `factors`, an array in the unit cube goes in and comes out. With them, columns (a
    dict, a DataFrame or a Sample) go in and a Sample comes out. The options are `maximin`'s.

    >>> more = augment([[0.25, 0.75], [0.75, 0.25]], 2, rng=0)
    >>> more.shape, more.is_latin
    ((4, 2), True)
    """
    checked = None if factors is None else checked_factors(factors)
    return augment_checked(points, extra, checked, **search_options)
