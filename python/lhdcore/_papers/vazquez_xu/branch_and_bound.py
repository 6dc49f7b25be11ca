"""A branch and bound of our own, which proves some selections from the full candidate set best.

Where the least distance is close to the average, the programme has so many near ties that SCIP is
slow. But it can then often be shown that a better selection has equally many columns, its quota,
from each generator. So the tree has a level for each generator's group of columns, and a branch
takes one option: a whole quota of columns from that group.

A branch is pruned by weights on the pairs of runs. If even the best completion's weighted mean
distance is under the target, then so is its least distance. A linear programme only suggests the
weights. Each test is made in integers, so the proof does not rest on a solver's tolerances.

    matrix   (pairs, columns)          the constraint matrix
    groups   (groups, size)            each generator's columns
    images   (symmetries, columns)     where each symmetry takes each column
    options  (groups, options, quota)  all ways to take a quota of columns from each group
    paths    (paths, depth * quota)    the columns taken from the first `depth` groups
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from lhdcore._core.types import Integers
from lhdcore._kernels import Budget
from lhdcore._papers.vazquez_xu.heuristics import Selection, best_selection, measure_columns

# The weights are rounded to integers with about this sum.
WEIGHT_SUM = 4096
# With larger distances, a weighted sum could overflow.
MAX_DISTANCE = 2**40
# We give up if a group has more options than this.
MAX_OPTIONS = 2000
# For the sake of memory, we also give up if a level of the tree has more branches than this.
MAX_BRANCHES = 10**7
# The pruning of a level ends after this many sets of weights.
MAX_TRIES = 300
# It also ends when this many in a row fail to prune the branch that they were made for.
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


def _quota_is_forced(matrix: Integers, group: Integers, k: int, quota: int, target: int) -> bool:
    """Whether every k columns that reach the target are proved to have `quota` from the group."""
    rest = np.setdiff1d(np.arange(matrix.shape[1]), group)
    fewer = range(quota - 1, max(k - len(rest), 0) - 1, -1)
    more = range(quota + 1, min(k, len(group)) + 1)
    no_distances = np.zeros_like(matrix[:, 0])
    for numbers in filter(None, [fewer, more]):
        # The weights for the number nearest the quota are tried on those beyond it too.
        nearest = numbers[0]
        weights = _suggest_weights(matrix, no_distances, [group, rest], [nearest, k - nearest])
        scores = weights @ matrix
        for taken in numbers:
            best = _sum_of_largest(scores[group], taken) + _sum_of_largest(scores[rest], k - taken)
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

    `options` starts at the group to take from. `allowed` is a (paths, options) mask of branches.
    """
    quota = options.shape[2]
    next_options = options[0]
    later_groups = [np.unique(group) for group in options[1:]]
    # Branch i is path parents[i], followed by option picks[i].
    parents, picks = np.nonzero(allowed)
    rng = np.random.default_rng(0)
    failures = 0
    for _ in range(MAX_TRIES):
        if not len(parents) or failures == MAX_FAILURES:
            break
        if budget.exhausted:
            return None
        # Weights that are made to prune one branch prune many others too.
        branch = rng.integers(len(parents))
        columns = np.append(paths[parents[branch]], next_options[picks[branch]])
        distances = matrix[:, columns].sum(axis=1)
        if later_groups:
            weights = _suggest_weights(matrix, distances, later_groups, [quota] * len(later_groups))
        else:
            weights = distances == distances.min()
        scores = weights @ matrix
        best_completion = sum(_sum_of_largest(scores[group], quota) for group in later_groups)
        totals = scores[paths].sum(axis=1)[parents] + scores[next_options].sum(axis=1)[picks]
        survives = totals >= target * weights.sum() - best_completion
        failures = failures + 1 if survives[branch] else 0
        parents = parents[survives]
        picks = picks[survives]
    return np.hstack([paths[parents], next_options[picks]])


def search_tree(
    matrix: Integers, groups: Integers, quota: int, images: Integers, target: int, budget: Budget
) -> Integers | None:
    """The paths through all groups that were not pruned, or None if the tree is too large.

    Up to symmetry, they hold every choice of `quota` columns a group that reaches the target.
    """
    options = np.array([list(combinations(group, quota)) for group in groups])
    # Number the orbits of the options under the symmetries, each known by its least image.
    least_images = [
        min(np.sort(images[:, option]).tolist()) for option in options.reshape(-1, quota)
    ]
    _, orbits = np.unique(least_images, axis=0, return_inverse=True)
    orbits = orbits.reshape(len(groups), -1)
    # A symmetry can take a selection's option of the lowest orbit to that orbit's first option in
    # group 0. So only those options are roots, and no later option has a lower orbit than its root.
    root_orbits, root_indices = np.unique(orbits[0], return_index=True)
    if len(root_orbits) <= orbits.max():
        raise AssertionError("the symmetries must carry each group to the first")
    paths = roots = options[0, root_indices]
    for depth in range(1, len(groups)):
        if len(paths) * options.shape[1] > MAX_BRANCHES:
            return None
        orbit_of_root = (paths[:, None, :quota] == roots).all(axis=2).argmax(axis=1)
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
    quota, remainder = divmod(k, len(groups))
    if remainder or len(groups) < 2:
        return None
    if math.comb(groups.shape[1], quota) > MAX_OPTIONS or k * matrix.max() > MAX_DISTANCE:
        return None
    if not all(_quota_is_forced(matrix, group, k, quota, target) for group in groups):
        return None
    paths = search_tree(matrix, groups, quota, images, target, budget)
    if paths is None:
        return None
    best = best_selection([start, *(measure_columns(matrix, columns) for columns in paths)])
    return best._replace(bound=best.distance)
