"""A branch and bound of our own for the full candidate set, near the average-distance bound.

There the programme has so many near ties that SCIP is slow. But a selection can only beat the start
if each generator gives it equally many columns. So the tree has a level for each generator's group
of columns, and a branch takes one option: that many columns of the group, all at once.

A branch is pruned by weights on the pairs of runs. If even the best completion's weighted mean
distance is under the target, then so is its least distance. A linear programme only suggests the
weights. Each test is made in integers, so the proof does not rest on a solver's tolerances.

    matrix   (pairs, columns)      the constraint matrix
    groups   (groups, size)        each generator's columns
    images   (symmetries, columns) where each symmetry takes each column
    options  (groups, ways, count) the ways to take `count` columns from each group
    paths    (paths, depth * count) the columns taken from the first `depth` groups
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lhdcore._core.types import Integers
from lhdcore._kernels import Budget
from lhdcore._papers.vazquez_xu.heuristics import Selection, farthest, measure

# The weights are rounded to integers with about this sum.
WEIGHT_SUM = 4096
# With larger distances, a weighted sum could overflow.
MAX_DISTANCE = 2**40
# We give up if a group has more options than this,
MAX_OPTIONS = 2000
# or if a level of the tree has more branches, for the sake of memory.
MAX_BRANCHES = 10**7
# The pruning of a level ends after so many sets of weights,
MAX_TRIES = 300
# or when so many in a row fail to prune the branch that they were made for.
MAX_FAILURES = 8


def _suggest_weights(
    matrix: Integers, distances: Integers, groups: Sequence[Integers], counts: Sequence[int]
) -> Integers:
    """The duals of the linear relaxation that adds `counts` columns of the groups to `distances`.

    If the solver fails they are all 0, which prunes nothing.
    """
    from scipy.optimize import linprog

    columns = np.concatenate(groups)
    # The variables are a share of each column, and then the least distance.
    result = linprog(
        np.append(np.zeros(len(columns)), -1),
        A_ub=np.column_stack([-matrix[:, columns], np.ones(len(matrix))]),
        b_ub=distances,
        A_eq=np.array([[*np.isin(columns, group), 0] for group in groups], float),
        b_eq=counts,
        bounds=[(0, 1) for _ in columns] + [(None, None)],
    )
    if not result.success:
        return np.zeros_like(distances)
    return np.asarray(np.rint(-WEIGHT_SUM * result.ineqlin.marginals).clip(0), np.int64)


def _sum_of_largest(scores: Integers, count: int) -> int:
    return int(np.sort(scores)[len(scores) - count :].sum())


def _count_is_forced(matrix: Integers, group: Integers, k: int, count: int, target: int) -> bool:
    """Whether every k columns that reach the target are proved to have `count` from the group."""
    rest = np.setdiff1d(np.arange(matrix.shape[1]), group)
    fewer = range(count - 1, max(k - len(rest), 0) - 1, -1)
    more = range(count + 1, min(k, len(group)) + 1)
    no_distances = np.zeros_like(matrix[:, 0])
    for others in filter(None, [fewer, more]):
        # The weights for the nearest other count are tried on those beyond it too.
        weights = _suggest_weights(matrix, no_distances, [group, rest], [others[0], k - others[0]])
        scores = weights @ matrix
        for other in others:
            best = _sum_of_largest(scores[group], other) + _sum_of_largest(scores[rest], k - other)
            if best >= target * weights.sum():
                return False
    return True


def _extend_paths(
    matrix: Integers,
    options: Integers,
    paths: Integers,
    allowed: Integers,
    target: int,
    budget: Budget,
) -> Integers | None:
    """Add an option to each path, and prune. Returns None if the budget ends first.

    `options` starts at the group to take from. `allowed` is a (paths, ways) mask of the branches.
    """
    count = options.shape[2]
    next_options = options[0]
    later_groups = [np.unique(group) for group in options[1:]]
    # Branch i is path parents[i], followed by option ways[i].
    parents, ways = np.nonzero(allowed)
    rng = np.random.default_rng(0)
    failures = 0
    for _ in range(MAX_TRIES):
        if not len(parents) or failures == MAX_FAILURES:
            break
        if not budget.spend():
            return None
        # Weights that are made to prune one branch prune many others too.
        branch = rng.integers(len(parents))
        columns = np.append(paths[parents[branch]], next_options[ways[branch]])
        distances = matrix[:, columns].sum(axis=1)
        if later_groups:
            weights = _suggest_weights(matrix, distances, later_groups, [count] * len(later_groups))
        else:
            weights = distances == distances.min()
        scores = weights @ matrix
        best_completion = sum(_sum_of_largest(scores[group], count) for group in later_groups)
        totals = scores[paths].sum(axis=1)[parents] + scores[next_options].sum(axis=1)[ways]
        survives = totals >= target * weights.sum() - best_completion
        failures = failures + 1 if survives[branch] else 0
        parents = parents[survives]
        ways = ways[survives]
    return np.hstack([paths[parents], next_options[ways]])


def search_tree(
    matrix: Integers, groups: Integers, count: int, images: Integers, target: int, budget: Budget
) -> Integers | None:
    """The paths through all groups that were not pruned, or None if the tree is too large.

    Up to symmetry, they hold every choice of `count` columns a group that reaches the target.
    """
    options = np.array([list(combinations(group, count)) for group in groups])
    # Number the orbits of the options under the symmetries, each known by its least image.
    least_images = [
        min(np.sort(images[:, option]).tolist()) for option in options.reshape(-1, count)
    ]
    _, orbits = np.unique(least_images, axis=0, return_inverse=True)
    orbits = orbits.reshape(len(groups), -1)
    # A symmetry can take a selection's option of the lowest orbit to that orbit's first option in
    # group 0. So only those options are roots, and no later option has a lower orbit than its root.
    root_orbits, root_ways = np.unique(orbits[0], return_index=True)
    if len(root_orbits) <= orbits.max():
        raise AssertionError("the symmetries must carry each group to the first")
    paths = roots = options[0, root_ways]
    for depth in range(1, len(groups)):
        if len(paths) * options.shape[1] > MAX_BRANCHES:
            return None
        orbit_of_root = (paths[:, None, :count] == roots).all(axis=2).argmax(axis=1)
        allowed = orbits[depth] >= orbit_of_root[:, None]
        paths = _extend_paths(matrix, options[depth:], paths, allowed, target, budget)
        if paths is None:
            return None
    return np.asarray(paths)


def prove_best(
    matrix: Integers, groups: Integers, images: Integers, start: Selection, budget: Budget
) -> Selection | None:
    """The best of all selections, with its distance as the bound, or None if we cannot tell."""
    k = len(start.columns)
    target = start.distance + 1
    count, remainder = divmod(k, len(groups))
    if remainder or len(groups) < 2:
        return None
    if math.comb(groups.shape[1], count) > MAX_OPTIONS or k * matrix.max() > MAX_DISTANCE:
        return None
    if not all(_count_is_forced(matrix, group, k, count, target) for group in groups):
        return None
    paths = search_tree(matrix, groups, count, images, target, budget)
    if paths is None:
        return None
    best = start
    for columns in paths:
        best = farthest([best, measure(matrix, columns)])
    return best._replace(bound=best.distance)
