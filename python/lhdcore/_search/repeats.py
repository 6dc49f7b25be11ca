"""Keeps runs from repeating in a box whose factors are all discrete.

Swaps are tried first, since they keep each factor balanced. If existing runs still force a repeat,
it is replaced by an unused combination, and the balance gives way. In a region, the search itself
avoids repeats.
"""

import math

import numpy as np

from lhdcore._core.types import Columns, Integers
from lhdcore._problem.plan import Draft, Plan
from lhdcore._problem.problem import Problem
from lhdcore._space.discrete import FiniteFactor

# Unused combinations are listed only if there are at most so many in all.
MAX_COMBINATIONS = 4096


def _number_rows(table: Integers) -> Integers:
    """A number for each row, from 0, which equal rows share."""
    if not table.shape[1]:
        return np.zeros(len(table), np.int64)
    return np.unique(table, axis=0, return_inverse=True)[1].ravel()


def _even_out(levels: Integers, values: Integers, groups: Integers, n_existing: int) -> None:
    """Swap one factor's `levels` and `values`, until each group of rows has each value about alike.

    If a group has two more of value a than of b, then as the factor is balanced some other group
    has more of b than of a. A swap between the two helps the first and does not harm the second.
    """
    is_new = np.arange(len(groups)) >= n_existing
    n_values = values.max() + 1
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = np.flatnonzero(groups == group)
        new_members = members[is_new[members]]
        while len(new_members):
            counts = np.bincount(values[members], minlength=n_values)
            common = values[new_members[counts[values[new_members]].argmax()]]
            scarce = np.flatnonzero(counts <= counts[common] - 2)
            for rare in scarce[np.abs(scarce - common).argsort(kind="stable")]:
                surplus = np.bincount(groups, (values == rare) * 1.0 - (values == common))
                partners = np.flatnonzero(is_new & (values == rare) & (surplus[groups] > 0))
                if len(partners):
                    break
            else:
                break
            # Of the possible swaps, take the one that moves the two runs least.
            direction = np.sign(rare - common)
            rows = new_members[values[new_members] == common]
            row = rows[(direction * levels[rows]).argmax()]
            partner = partners[(direction * levels[partners]).argmin()]
            for column in (levels, values):
                column[[row, partner]] = column[[partner, row]]


def swap_away_repeats(plan: Plan, draft: Draft) -> None:
    """Swap levels in the draft, until all combinations of values are used about equally often.

    Evening out each factor against all the others moves few runs, and is mostly enough. Evening
    out each against only those before it always is, if there are no existing runs.
    """
    inside = plan.problem.inside
    k = len(plan.strata)
    # The existing runs come first in both tables. `values` numbers each factor's distinct values.
    levels = np.pad(draft.levels, [(len(inside), 0), (0, 0)]).astype(np.int64)
    values = np.empty_like(levels)
    for j, strata in enumerate(plan.strata):
        scaled = np.concatenate([strata.axis.existing[inside], strata.axis.new[draft.levels[:, j]]])
        values[:, j] = np.unique(scaled.round(12), return_inverse=True)[1]
    n_values = (values.max(axis=0) + 1).tolist()
    for against_all in (True, False):
        for j in range(k):
            uses = np.bincount(_number_rows(values))
            fewest = uses.min() if len(uses) == math.prod(n_values) else 0
            if uses.max() - fewest <= 1:
                break
            if n_values[j] < len(levels) or len(inside):
                others = np.delete(values, j, axis=1) if against_all else values[:, :j]
                _even_out(levels[:, j], values[:, j], _number_rows(others), len(inside))
    plan.set_levels(draft, range(k), levels[len(inside) :].astype(np.int32))


def replace_repeats(problem: Problem, columns: Columns) -> None:
    """In the new runs' columns, replace each repeat by the unused combination of rarest values."""
    space = problem.space
    if math.prod(factor.count for factor in space.varying) > MAX_COMBINATIONS:
        return
    factors = {n: f for n in space.names if isinstance(f := space.factors[n], FiniteFactor)}
    indices = []
    is_unused = np.ones([factor.count for factor in factors.values()], bool)
    for j, (name, factor) in enumerate(factors.items()):
        existing = problem.existing[name].indices[problem.inside]
        indices.append(np.concatenate([existing, factor.indices_of(columns[name])]))
        # A value of no weight is never run. Its quantile leads to another value.
        every = np.arange(factor.count)
        is_unused.swapaxes(0, j)[factor.indices_at(factor.quantiles_at(every)) != every] = False
    is_unused[tuple(indices)] = False
    unused = np.argwhere(is_unused)
    rows = np.column_stack(indices)
    firsts = np.unique(rows, axis=0, return_index=True)[1]
    n_existing = len(problem.inside)
    for run in np.setdiff1d(np.arange(n_existing, len(rows)), firsts)[: len(unused)]:
        others = np.delete(rows, run, axis=0)
        uses = sum(
            np.bincount(others[:, j], minlength=count)[unused[:, j]]
            for j, count in enumerate(is_unused.shape)
        )
        best = np.argmin(uses)
        rows[run] = unused[best]
        unused = np.delete(unused, best, axis=0)
    for (name, factor), column in zip(factors.items(), rows[n_existing:].T, strict=True):
        columns[name] = factor.values_at(column)
