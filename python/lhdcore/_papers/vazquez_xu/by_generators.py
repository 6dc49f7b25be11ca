"""A branch and bound of our own, for full candidates whose best choice is near the average bound.

There, each generator must give equally many columns, so a branch picks all of one generator's at
once. A branch is cut by weights on the pairs of runs: if even the best completion's weighted mean
distance is under the target, so is its least. A linear programme only suggests the weights. Each
cut is made in integers, and so does not rest on a solver's tolerances.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lhdcore._core.types import Integers
from lhdcore._kernels import Budget
from lhdcore._papers.vazquez_xu.columns import Choice

WEIGHT_SUM = 4096
MOST_OPTIONS, MOST_BRANCHES, MOST_SUM = 2000, 10**7, 2**40
# A level is left when so many branches in a row could not be cut, or after so many tries.
MOST_FAILURES, MOST_TRIES = 8, 300


class _GaveUpError(Exception):
    """The budget or the memory would not do."""


def _weights(
    matrix: Integers, fixed: Integers, groups: Sequence[Integers], counts: Sequence[int]
) -> Integers:
    """The duals of the relaxed programme that adds so many columns of each group to `fixed`."""
    from scipy.optimize import linprog

    columns = np.concatenate(groups)
    result = linprog(
        np.append(np.zeros(len(columns)), -1),
        A_ub=np.column_stack([-matrix[:, columns], np.ones(len(matrix))]),
        b_ub=fixed,
        A_eq=np.array([[*np.isin(columns, group), 0] for group in groups], float),
        b_eq=counts,
        bounds=[*[(0, 1)] * len(columns), (None, None)],
    )
    if not result.success:
        raise _GaveUpError
    return np.asarray(np.rint(-WEIGHT_SUM * result.ineqlin.marginals).clip(0), np.int64)


def _best_sum(scores: Integers, count: int) -> int:
    return int(np.sort(scores)[len(scores) - count :].sum())


def _count_is_forced(matrix: Integers, group: Integers, k: int, count: int, target: int) -> bool:
    """Whether every choice that reaches the target has so many columns of the group."""
    rest = np.setdiff1d(np.arange(matrix.shape[1]), group)
    possible = range(max(k - len(rest), 0), min(k, len(group)) + 1)
    for others in (range(count - 1, possible.start - 1, -1), range(count + 1, possible.stop)):
        if not others:
            continue
        nothing = np.zeros(len(matrix), np.int64)
        weights = _weights(matrix, nothing, [group, rest], [others[0], k - others[0]])
        scores = weights @ matrix
        most = max(_best_sum(scores[group], c) + _best_sum(scores[rest], k - c) for c in others)
        if most >= target * weights.sum():
            return False
    return True


def _orbit_numbers(options: Integers, images: Integers) -> Integers:
    """Options that a symmetry carries into one another get the same number."""
    flat = options.reshape(-1, options.shape[-1])
    least = [min(np.sort(images[:, option], axis=1).tolist()) for option in flat]
    return np.unique(least, axis=0, return_inverse=True)[1].reshape(options.shape[:2])


def _uncut(
    matrix: Integers,
    options: Integers,
    paths: Integers,
    allowed: Integers,
    target: int,
    budget: Budget,
) -> Integers:
    """The paths, one option longer, that no weights were found to cut.

    A path has the columns of the first few groups. `allowed` pairs paths with next options.
    """
    count = options.shape[2]
    level = paths.shape[1] // count
    later = [np.unique(group) for group in options[level + 1 :]]
    rng, failures = np.random.default_rng(0), 0
    old, new = allowed
    for _ in range(MOST_TRIES):
        if not len(old) or failures == MOST_FAILURES:
            break
        if not budget.spend():
            raise _GaveUpError
        tried = rng.integers(len(old))
        distances = matrix[:, [*paths[old[tried]], *options[level, new[tried]]]].sum(axis=1)
        weights = np.asarray(distances == distances.min(), np.int64)
        if later:
            weights = _weights(matrix, distances, later, [count] * len(later))
        scores = weights @ matrix
        needed = target * weights.sum() - sum(_best_sum(scores[group], count) for group in later)
        kept = scores[paths].sum(axis=1)[old] + scores[options[level]].sum(axis=1)[new] >= needed
        failures = failures + 1 if kept[tried] else 0
        old, new = old[kept], new[kept]
    return np.hstack([paths[old], options[level, new]])


def reaching(
    matrix: Integers, groups: Integers, count: int, images: Integers, target: int, budget: Budget
) -> Integers:
    """Choices of `count` columns from each group. Up to symmetry, they hold all that reach the
    target."""
    options = np.array([list(combinations(group, count)) for group in groups])
    orbits = _orbit_numbers(options, images)
    # A symmetry can move a choice's option of the lowest orbit to that orbit's first in group 0.
    numbers, firsts = np.unique(orbits[0], return_index=True)
    if len(numbers) <= orbits.max():
        raise AssertionError("the symmetries must carry each group to the first")
    paths: Integers = options[0, firsts]
    for level in range(1, len(groups)):
        if len(paths) * options.shape[1] > MOST_BRANCHES:
            raise _GaveUpError
        lowest = (paths[:, None, :count] == options[0, firsts]).all(axis=2).argmax(axis=1)
        allowed = np.array(np.nonzero(orbits[level] >= lowest[:, None]))
        paths = _uncut(matrix, options, paths, allowed, target, budget)
    return paths


def proved_best(
    matrix: Integers, groups: Integers, images: Integers, start: Choice, budget: Budget
) -> Choice | None:
    """The best of all choices, or None if this method cannot tell.

    `groups` has each generator's columns in a row, and `images` each symmetry's map of columns.
    """
    k, target = len(start.columns), start.distance + 1
    count, left_over = divmod(k, len(groups))
    too_large = math.comb(groups.shape[1], count) > MOST_OPTIONS or k * matrix.max() > MOST_SUM
    if left_over or too_large or len(groups) < 2:
        return None
    try:
        if not all(_count_is_forced(matrix, group, k, count, target) for group in groups):
            return None
        paths = reaching(matrix, groups, count, images, target, budget)
    except _GaveUpError:
        return None
    best = start
    for columns in paths:
        if (distance := int(matrix[:, columns].sum(axis=1).min())) > best.distance:
            best = Choice(columns, distance)
    return best
