"""The pilot sample: many points of the space, drawn before any search.

It shows which factors the constraints restrict, and each factor's marginal distribution in the
region. Where constraints involve categories, it also shows which combinations of them are allowed,
and each new run is given one here.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from numpy.random import Generator

from lhdcore._core.job import Job
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Integers
from lhdcore._problem.balance import (
    MAX_CATEGORIES,
    MAX_COMBINATIONS,
    Combinations,
    allocate_combinations,
)
from lhdcore._problem.problem import Problem, Sampling
from lhdcore._space.discrete import FiniteFactor
from lhdcore._space.sampling import draw_points
from lhdcore._space.space import Space

# The least size of the sample.
MIN_POINTS = 4096
# It has at least this many points for each run, so that its margins are right to about one run.
POINTS_PER_RUN = 80
# If the budget allows, it grows to this size.
AMPLE_POINTS = 2**15
# About what it costs to draw one number of it.
TICKS_PER_CELL = 400
# It holds at most this many numbers, to limit its memory.
MAX_CELLS = 4e6
# The number of points in a first, quick test of whether a factor is constrained.
QUICK_TRIALS = 100
# The number in a second test, if the first found nothing.
TRIALS = 4000
# Up to this many of the combinations that the sample lacks are searched for one by one.
MAX_SOUGHT_COMBINATIONS = 64
# How many points each of those searches draws.
POINTS_PER_SOUGHT_COMBINATION = 100
# A combination should have at least this many points for each of its runs.
MIN_POINTS_PER_RUN = 4
# A value's share of its factor is measured on a grid of this many quantiles.
SHARE_GRID = 2**14
# If balancing gives a combination over this many times its share of the region, the sample no
# longer describes the runs. That combination gets more points, and the sample is reweighted.
MAX_OVER_SHARE = 2

# One value of each of some factors, given by its index.
Combination: TypeAlias = tuple[int, ...]


class Pilot(NamedTuple):
    """What the pilot sample showed. Factors are given by their columns."""

    # [point][factor]: the sample, as quantiles.
    points: Floats
    # For each used combination of the `balanced` factors' values: its new runs, and points with it.
    groups: list[tuple[Integers, Floats]]
    # [new run][balanced factor]: the quantiles of the values that each run was given.
    allocation: Floats
    # The columns of the constrained factors that have few values.
    balanced: Sequence[int] = ()
    # Whether some combination got far more than its share of the runs, and so of `points` too.
    is_reweighted: bool = False
    # The other factors that the constraints restrict.
    constrained: Sequence[int] = ()


def count_values_on_grid(factor: FiniteFactor, size: int) -> Integers:
    """How many of `size` evenly spaced quantiles fall on each of the factor's values."""
    return np.bincount(factor.indices_at(level_quantiles(size, "center")), minlength=factor.count)


def _is_constrained(space: Space, points: Floats, j: int, rng: Generator) -> bool:
    """Whether redrawing factor j takes any of these points out of the region.

    A factor that takes part in a condition or an equality always counts as constrained.
    """
    name = space.names[j]
    is_in_equality = space.equalities and name in space.equalities.involved
    if is_in_equality or name in space.conditionals_and_parents:
        return True
    for count in (QUICK_TRIALS, TRIALS):
        redrawn = points[rng.integers(len(points), size=count)]
        redrawn[:, j] = rng.random(count)
        if space.solve_and_get_violations(redrawn).any():
            return True
    return False


def _should_be_balanced(problem: Problem, j: int) -> bool:
    """Whether each value of factor j should get its share of the runs, in spite of constraints."""
    space = problem.space
    factor = space.varying[j]
    if factor.count > MAX_CATEGORIES or problem.is_random:
        return False
    # These factors' values depend on other factors, and so cannot be chosen first.
    if not space.is_drawn[j] or j in space.correlated or factor.condition:
        return False
    # Balancing would shift the factor's mean from the one that it has in the region.
    if problem.sampling is Sampling.REPRESENTATIVE and factor.is_ordered:
        return False
    # Numbers are balanced if each can have two runs, unless that could force runs to repeat.
    has_few_values = 2 * factor.count <= problem.n_new + problem.n_existing
    return factor.is_choice or (has_few_values and not problem.can_repeat)


def _split_by_combination(
    points: Floats, factors: dict[int, FiniteFactor], rng: Generator
) -> dict[Combination, Floats]:
    """The points that have each combination of these factors, which are listed by column."""
    indices = [factor.indices_at(points[:, j]) for j, factor in factors.items()]
    seen, which, counts = np.unique(
        np.transpose(indices), axis=0, return_inverse=True, return_counts=True
    )
    parts = np.split(points[which.ravel().argsort(kind="stable")], counts.cumsum())
    kept = np.sort(rng.permutation(len(seen))[:MAX_COMBINATIONS])
    return {tuple(seen[i].tolist()): parts[i] for i in kept}


def _random_combinations(shares: list[Floats], rng: Generator) -> Integers:
    """[combination][factor]: all that have no share of 0, shuffled, or some if there are many."""
    possible = list(map(np.flatnonzero, shares))
    if math.prod(map(len, possible)) <= MAX_COMBINATIONS:
        return rng.permutation(list(product(*possible)))
    return np.transpose([rng.choice(indices, MAX_COMBINATIONS) for indices in possible])


def _capacities(
    problem: Problem, points_of: dict[Combination, Floats], existing: Integers
) -> Integers:
    """How many new runs each combination can take, before they would have to repeat.

    `existing` has the combination of each existing run.
    """
    space = problem.space
    # Runs can also repeat if a combination is one to which no continuous factor applies.
    can_repeat = problem.can_repeat or (space.conditionals_and_parents and not problem.is_partial)
    if not can_repeat or problem.sampling is not Sampling.SPACE_FILLING:
        return np.full(len(points_of), problem.n_new)
    unused = []
    for combination, points in points_of.items():
        distinct = np.unique(space.scale(points, range(len(space.names))), axis=0)
        unused.append(len(distinct) - (existing == combination).all(axis=1).sum())
    capacities: Integers = np.maximum(unused, 0)
    # If that leaves too few in all, the limits are lifted, and the search reports it.
    return capacities if capacities.sum() >= problem.n_new else capacities + problem.n_new


def _allocate_categories(job: Job, problem: Problem, balanced: list[int], points: Floats) -> Pilot:
    """Find the allowed combinations of the `balanced` factors' values, and give each run one.

    `points` is a sample of the region. The result's `constrained` is left for the caller to fill.
    """
    space = problem.space
    n = problem.n_new
    rng = np.random.default_rng(job.seed)
    # Only finite factors are ever balanced.
    factors = {j: cast("FiniteFactor", space.varying[j]) for j in balanced}
    shares = [count_values_on_grid(factor, SHARE_GRID) / SHARE_GRID for factor in factors.values()]
    # Each combination that is known to be allowed, with some points that have it.
    points_of = _split_by_combination(points, factors, rng)
    share_of_region = {key: len(each) / len(points) for key, each in points_of.items()}

    def quantiles_of(combination: Combination) -> list[float]:
        pairs = zip(factors.values(), combination, strict=True)
        return [float(factor.quantiles_at(np.array(index))) for factor, index in pairs]

    def draw_points_of(combination: Combination, count: int) -> None:
        """Draw points that have this combination, and store them in `points_of` if any exist."""
        pinned = dict(zip(balanced, quantiles_of(combination), strict=True))
        if not space.rules_out(pinned):
            drawn = draw_points(space, count, rng, job.budget, n, pinned)
            if len(drawn):
                points_of[combination] = drawn

    # An allowed combination may be too rare to have shown in the sample.
    candidates = map(tuple, _random_combinations(shares, rng).tolist())
    unseen = [combination for combination in candidates if combination not in points_of]
    for combination in unseen[:MAX_SOUGHT_COMBINATIONS]:
        if not job.budget.expired:
            draw_points_of(combination, POINTS_PER_SOUGHT_COMBINATION)

    known = list(points_of)
    existing = np.column_stack([problem.inside_column(j).indices for j in balanced])
    capacities = _capacities(problem, points_of, existing)
    allowed = Combinations(np.array(known), capacities, [s.clip(1e-6) for s in shares], existing)
    chosen = allocate_combinations(allowed, n, problem.blocks, rng, job.budget)

    allocation = np.empty((n, len(balanced)))
    groups = []
    is_reweighted = False
    for index in np.unique(chosen):
        combination = known[index]
        runs = np.flatnonzero(chosen == index)
        count = len(runs)
        # Rounding alone gives a rare combination one run, so the first does not count.
        is_reweighted |= count - 1 > MAX_OVER_SHARE * n * share_of_region.get(combination, 0)
        wanted = max(len(points) * count // n, MIN_POINTS_PER_RUN * count)
        if count > 1 and MAX_OVER_SHARE * len(points_of[combination]) < wanted:
            draw_points_of(combination, wanted)
        allocation[runs] = quantiles_of(combination)
        groups.append((runs, points_of[combination]))
    # A conditional factor's margin always depends on the categories that it applies to.
    if is_reweighted or space.conditionals_and_parents:
        points = _mix_groups(groups, len(points) // n)
    return Pilot(points, groups, allocation, balanced, is_reweighted)


def _mix_groups(groups: list[tuple[Integers, Floats]], points_per_run: int) -> Floats:
    """A sample with `points_per_run` points for each run, interleaved so that any slice is fair."""
    parts = [points[np.arange(points_per_run * len(runs)) % len(points)] for runs, points in groups]
    order = np.concatenate([np.arange(0.5, len(part)) / len(part) for part in parts])
    return np.vstack(parts)[order.argsort(kind="stable")]


def draw_pilot(problem: Problem, job: Job, assume_constrained: bool) -> Pilot:
    """Draw the pilot sample, and learn from it.

    A constraint may name a factor and yet not restrict it, so each such factor is tested. With
    `assume_constrained` the tests are skipped, and all of them count as constrained.
    """
    space = problem.space
    n = problem.n_new
    k = len(space.names)
    rng = np.random.default_rng(job.seed)
    affordable = min(job.work / k / TICKS_PER_CELL, AMPLE_POINTS)
    wanted = max(MIN_POINTS, POINTS_PER_RUN * n, affordable)
    # Whatever the memory, each run needs some points to choose from.
    count = max(min(wanted, MAX_CELLS / k), 2 * n)
    points = draw_points(space, int(count), rng, job.budget, n)

    balanced = [
        j
        for j in space.checked_columns
        if _should_be_balanced(problem, j)
        and (assume_constrained or _is_constrained(space, points, j, rng))
    ]
    if balanced:
        pilot = _allocate_categories(job.branch(1), problem, balanced, points)
    else:
        pilot = Pilot(points, groups=[(np.arange(n), points)], allocation=np.empty((n, 0)))

    # A factor may be constrained under only one combination, so all get equally many test points.
    shape = (TRIALS // len(pilot.groups) + 1, k)
    tested = np.vstack([np.resize(group_points, shape) for _, group_points in pilot.groups])
    constrained = [
        j
        for j in space.checked_columns
        if j not in balanced and (assume_constrained or _is_constrained(space, tested, j, rng))
    ]
    return pilot._replace(constrained=constrained)
