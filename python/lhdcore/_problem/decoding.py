"""From what a search found to the values that are run."""

import math
from itertools import product

import numpy as np

from lhdcore._core.blocks import ranks_of
from lhdcore._core.checks import first_non_latin_column
from lhdcore._core.placement import jitter_levels
from lhdcore._core.types import Integers, Values
from lhdcore._problem.layout import Layout, Runs
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import with_fixed
from lhdcore._space.repeats import remove_repeats

# Of more combinations than this, swaps alone find unused ones.
MOST_LISTED = 4096


def _may_repeat(layout: Layout) -> bool:
    problem, rules = layout.problem, layout.rules
    are_draws = rules.for_means and not all(isinstance(f, Discrete) for f in problem.kinds)
    is_bound = problem.blocks or problem.correlation is not None or not layout.is_box
    return bool(not problem.is_discrete or rules.on_average or are_draws or is_bound)


def _indices(layout: Layout, runs: Runs) -> Integers:
    """Of the old runs that are inside and then of the new, among the values that they have."""
    inside, own = layout.problem.inside, zip(layout.tracks, runs.levels.T, strict=True)
    positions = (np.concatenate([t.axis.existing[inside], t.axis.new[levels]]) for t, levels in own)
    return np.column_stack([np.unique(p.round(12), return_inverse=True)[1] for p in positions])


def spread_repeats(layout: Layout, runs: Runs) -> None:
    """Swap levels, so that no run repeats while a swap can make another."""
    if _may_repeat(layout):
        return
    indices, kept = _indices(layout, runs), len(layout.problem.inside)
    levels = np.pad(runs.levels.astype(np.int64), [(kept, 0), (0, 0)])
    remove_repeats(levels, indices, (indices.max(axis=0) + 1).tolist(), kept)
    layout.put(runs, range(levels.shape[1]), levels[kept:].astype(np.int32))


def _replace_repeats(layout: Layout, new: dict[str, Values]) -> None:
    """The values that old runs leave owing may force a repeat. Then the balance gives way."""
    problem = layout.problem
    kinds = [factor for factor in problem.kinds if isinstance(factor, Discrete)]
    counts = [factor.count for factor in kinds]
    if _may_repeat(layout) or len(kinds) < len(problem.kinds) or math.prod(counts) > MOST_LISTED:
        return
    olds = (problem.old[name].indices[problem.inside] for name in problem.names)
    own = zip(olds, kinds, problem.names, strict=True)
    rows = np.column_stack([np.concatenate([old, f.indices_of(new[name])]) for old, f, name in own])
    # A value of no weight is never run.
    drawn = [f.indices_at(f.places_at(np.arange(f.count))) == np.arange(f.count) for f in kinds]
    every = np.array(list(product(*map(np.flatnonzero, drawn))))
    numbers, kept = np.ravel_multi_index(tuple(rows.T), counts), len(problem.inside)
    unused = every[~np.isin(np.ravel_multi_index(tuple(every.T), counts), numbers)]
    for run in range(kept, len(rows)):
        if len(unused) and numbers[run] in numbers[:run]:
            held = [
                np.bincount(np.delete(rows[:, j], run), minlength=c) for j, c in enumerate(counts)
            ]
            best = np.sum([own[unused[:, j]] for j, own in enumerate(held)], axis=0).argmin()
            rows[run], unused = unused[best], np.delete(unused, best, axis=0)
    for factor, name, indices in zip(kinds, problem.names, rows[kept:].T, strict=True):
        new[name] = factor.values_at(indices)


def new_columns(layout: Layout, runs: Runs) -> dict[str, Values]:
    """Of all factors, for the new runs."""
    problem, tracks = layout.problem, layout.tracks
    new = {} if layout.is_box else problem.region.columns(runs.points, range(len(tracks)))
    new |= {problem.names[j]: tracks[j].values[runs.levels[:, j]] for j in layout.latin}
    if problem.placement == "jitter" and not problem.old:
        # As the design's own `unit` has them.
        places = jitter_levels(runs.levels, layout.seed, paired=layout.rules.drawn) * problem.n
        for j in layout.latin:
            factor = problem.kinds[j]
            if not (isinstance(factor, Discrete) or factor.has_masses):
                new[problem.names[j]] = factor.at(places[:, j], problem.n)
    if problem.old and problem.n:
        _replace_repeats(layout, new)
    return with_fixed(new, problem.factors)


def levels_of_all(layout: Layout, runs: Runs, new: dict[str, Values]) -> Integers | None:
    """Of the old runs and the new, if they are a Latin design."""
    problem, columns = layout.problem, []
    if problem.where is not None or len(problem.inside) < problem.old_count:
        return None
    for j, (track, factor) in enumerate(zip(layout.tracks, problem.kinds, strict=True)):
        cells = np.concatenate([track.old_cells, track.cells[runs.levels[:, j]]])
        values = new[problem.names[j]]
        if (
            isinstance(factor, Discrete)
            and problem.old
            and (values != track.values[runs.levels[:, j]]).any()
        ):
            positions = np.concatenate([track.axis.existing, factor.positions(values)])
            cells = ranks_of(positions)
        columns.append(cells)
    levels = np.column_stack(columns)
    return levels if first_non_latin_column(levels) is None else None
