"""Fills in the conditional factors that no constraint names, once all others are settled."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lhdcore._core.job import Job
from lhdcore._core.types import Floats, Mask, Values
from lhdcore._problem.layout import Layout
from lhdcore._problem.problem import Problem
from lhdcore._problem.swap_problem import Axis
from lhdcore._problem.tracks import axis_of
from lhdcore._search.criterion import Criterion
from lhdcore._search.solve import arranged, spreading
from lhdcore._search.swap import pair_sums
from lhdcore._space.existing_runs import FactorColumn, locate_runs, some_of
from lhdcore._space.factors import Factor, unconditional
from lhdcore._space.otherwise import with_otherwise
from lhdcore._space.switches import Switches


def _held_axes(
    problem: Problem, old: Mapping[str, FactorColumn], new: Mapping[str, FactorColumn], rows: Mask
) -> list[Axis]:
    axes = [axis_of(problem.factors[n], old.get(n), own.positions[rows]) for n, own in new.items()]
    if problem.blocks:
        # As a category, each block gets values from all over the range.
        before = np.full(len(axes[0].existing), -1.0)
        axes.append(Axis(before, problem.blocks.of_run[rows].astype(np.float64), True, True, False))
    return [axis for axis in axes if np.ptp(axis.new)]


def _values(
    job: Job, part: Problem, held: list[Axis], criterion: Criterion, seed: int
) -> dict[str, Values]:
    layout, every = Layout(part, criterion.rules, True, seed, job), range(len(part.kinds))
    slots, n = layout.slots(every, [], layout.blank_runs()), part.n + part.old_count
    if is_in_reach := pair_sums.in_reach(n, len(every) + len(held)):
        reference: Floats = np.transpose([axis.new for axis in held])
        slots = slots._replace(fixed_axes=held, reference=reference)
    job = replace(job, n=n, k=len(every) + len(slots.fixed_axes))
    if is_in_reach or criterion.rules.drawn:
        searched_for = spreading(criterion) if criterion.refine else criterion
        levels = arranged(job, slots, replace(searched_for, shortcut=None)).levels
    else:
        levels = slots.random_levels(job.seed)
    own = zip(part.names, layout.tracks, levels.T, strict=True)
    return {name: track.values[rows] for name, track, rows in own}


def completed(
    job: Job,
    problem: Problem,
    criterion: Criterion,
    settled: Mapping[str, Values],
) -> dict[str, Values]:
    """The new runs' columns. Factors of one condition are a Latin design where it holds."""
    factors, switches, columns = problem.factors, Switches(problem.factors), dict(settled)
    groups: dict[str, dict[str, Factor]] = {}
    for name in switches.order:
        if name not in columns and (when := factors[name].when):
            groups.setdefault(when.condition, {})[name] = unconditional(factors[name])
    for index, group in enumerate(groups.values()):
        first = next(iter(group))
        rows = switches.applies(first, columns)
        old = some_of(problem.old, problem.old[first].applies) if problem.old else {}
        filled = {name: f.values_of(np.full(problem.n, 0.5)) for name, f in group.items()}
        if rows.any():
            known = locate_runs(
                columns, {name: factors[name] for name in columns}, keep_outside=True
            )
            own_old = {name: old[name] for name in group if old}
            part = Problem(group, int(rows.sum()), old=own_old, placement=problem.placement)
            share = job.branch(index, 1 / (len(groups) - index))
            held = _held_axes(problem, old, known, rows)
            for name, values in _values(share, part, held, criterion, share.seed).items():
                filled[name][rows] = values
        columns |= {name: with_otherwise(filled[name], rows, factors[name]) for name in group}
    return {name: columns[name] for name in factors}
