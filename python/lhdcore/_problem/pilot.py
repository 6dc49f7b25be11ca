"""The pilot sample: many points of the space, drawn before any search.

It shows which factors the constraints restrict, and each factor's marginal distribution in the
region. Where constraints involve categories, it also shows which combinations of them are allowed,
and each new run is given one here.
"""

import math
from itertools import product
from typing import NamedTuple, cast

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


class Pilot(NamedTuple):
    """What the pilot sample showed. Factors are given by their columns."""

    # [point][factor]: the sample, as quantiles.
    points: Floats
    # The factors of few values that the constraints restrict.
    allocated: list[int]
    # [new run][allocated factor]: the quantiles of the values that each run was given.
    allocation: Floats
    # For each combination of those values that is used: its new runs, and points that have it.
    groups: list[tuple[Integers, Floats]]
    # The other factors that the constraints restrict.
    constrained: list[int]
    # Whether some combination got far more than its share of the runs, and so of `points` too.
    is_reweighted: bool = False


def count_values_on_grid(factor: FiniteFactor, size: int) -> Integers:
    """How many of `size` evenly spaced quantiles fall on each of the factor's values."""
    return np.bincount(factor.indices_at(level_quantiles(size, "center")), minlength=factor.count)


def _is_constrained(space: Space, points: Floats, j: int, rng: Generator) -> bool:
    """Whether redrawing factor j takes any of these points out of the region.

    A factor that takes part in a condition or an equality always counts as constrained.
    """
    name = space.names[j]
    is_certain = name in space.conditionals_and_parents or (
        space.equalities and name in space.equalities.involved
    )
    for count in (QUICK_TRIALS, TRIALS):
        redrawn = points[rng.integers(len(points), size=count)]
        redrawn[:, j] = rng.random(count)
        if is_certain or space.solve_and_check(redrawn).any():
            return True
    return False


def _should_be_balanced(problem: Problem, j: int) -> bool:
    """Whether each value of factor j should get its share of the runs, in spite of constraints."""
    space = problem.space
    factor = space.varying[j]
    if factor.count > MAX_CATEGORIES or problem.sampling >= Sampling.RANDOMISED:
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


class _Allocator:
    """Finds the allowed combinations of the categories in `columns`, and shares the runs out.

    A combination is a tuple of the values' indices.
    """

    def __init__(self, problem: Problem, columns: list[int], points: Floats, job: Job) -> None:
        self.problem = problem
        self.columns = columns
        self.budget = job.budget
        self.rng = np.random.default_rng(job.seed)
        # Only finite factors are ever balanced.
        self.factors = cast("list[FiniteFactor]", [problem.space.varying[j] for j in columns])
        self.shares = [count_values_on_grid(f, SHARE_GRID) / SHARE_GRID for f in self.factors]
        indices = [f.indices_at(points[:, j]) for f, j in zip(self.factors, columns, strict=True)]
        seen, which, counts = np.unique(
            np.transpose(indices), axis=0, return_inverse=True, return_counts=True
        )
        rows = np.split(which.ravel().argsort(kind="stable"), counts.cumsum())
        kept = np.sort(self.rng.permutation(len(seen))[:MAX_COMBINATIONS])
        # Each combination that is known to be allowed, with some points that have it.
        self.points_of = {tuple(seen[i].tolist()): points[rows[i]] for i in kept}

    def _quantiles_of(self, combination: tuple[int, ...]) -> list[float]:
        pairs = zip(self.factors, combination, strict=True)
        return [float(factor.quantiles_at(np.array(index))) for factor, index in pairs]

    def _seek(self, combination: tuple[int, ...], count: int) -> None:
        """Draw points that have this combination, and keep them if there are any."""
        space = self.problem.space
        pinned = dict(zip(self.columns, self._quantiles_of(combination), strict=True))
        if not space.rules_out(pinned):
            points = draw_points(space, count, self.rng, self.budget, self.problem.n_new, pinned)
            if len(points):
                self.points_of[combination] = points

    def _seek_unseen(self) -> None:
        """Look for allowed combinations that are too rare to have shown in the sample."""
        possible = [np.flatnonzero(shares) for shares in self.shares]
        if math.prod(map(len, possible)) <= MAX_COMBINATIONS:
            tried = self.rng.permutation(list(product(*possible)))
        else:
            tried = np.transpose([self.rng.choice(each, MAX_COMBINATIONS) for each in possible])
        unseen = [each for each in map(tuple, tried.tolist()) if each not in self.points_of]
        for combination in unseen[:MAX_SOUGHT_COMBINATIONS]:
            if not self.budget.expired:
                self._seek(combination, POINTS_PER_SOUGHT_COMBINATION)

    def _list_combinations(self) -> Combinations:
        """The allowed combinations, in the form that `allocate_combinations` takes."""
        problem = self.problem
        space = problem.space
        values = np.array(list(self.points_of))
        existing = np.column_stack([problem.inside_column(j).indices for j in self.columns])
        capacities = np.full(len(values), problem.n_new)
        # A combination may switch all continuous factors off, and so have few distinct runs too.
        may_run_out = problem.can_repeat or (
            space.conditionals_and_parents and not problem.is_partial
        )
        if may_run_out and problem.sampling is Sampling.SPACE_FILLING:
            # No combination can take more runs than it has distinct ones.
            for i, points in enumerate(self.points_of.values()):
                distinct = np.unique(space.scale(points, range(len(space.names))), axis=0)
                capacities[i] = max(len(distinct) - (existing == values[i]).all(axis=1).sum(), 0)
            # If that leaves too few in all, the limits are lifted, and the search reports it.
            if capacities.sum() < problem.n_new:
                capacities += problem.n_new
        return Combinations(values, capacities, [each.clip(1e-6) for each in self.shares], existing)

    def allocate(self, points: Floats) -> Pilot:
        """Give each new run a combination. The result's `constrained` is left for the caller."""
        problem = self.problem
        n = problem.n_new
        chances = {key: len(each) / len(points) for key, each in self.points_of.items()}
        self._seek_unseen()
        allowed = self._list_combinations()
        chosen = allocate_combinations(allowed, n, problem.blocks, self.rng, self.budget)
        allocation = np.empty((n, len(self.columns)))
        groups = []
        is_reweighted = False
        for index in np.unique(chosen):
            combination = tuple(allowed.values[index].tolist())
            runs = np.flatnonzero(chosen == index)
            # Rounding alone gives a rare combination one run, so the first does not count.
            is_reweighted |= len(runs) - 1 > MAX_OVER_SHARE * n * chances.get(combination, 0)
            wanted = max(len(points) * len(runs) // n, MIN_POINTS_PER_RUN * len(runs))
            if len(runs) > 1 and MAX_OVER_SHARE * len(self.points_of[combination]) < wanted:
                self._seek(combination, wanted)
            allocation[runs] = self._quantiles_of(combination)
            groups.append((runs, self.points_of[combination]))
        # A conditional factor's margin always depends on the categories that it applies to.
        if is_reweighted or problem.space.conditionals_and_parents:
            points = _mix_groups(groups, len(points) // n)
        return Pilot(points, self.columns, allocation, groups, [], is_reweighted)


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
    count = max(MIN_POINTS, POINTS_PER_RUN * n, min(job.work / k / TICKS_PER_CELL, AMPLE_POINTS))
    count = max(min(count, MAX_CELLS / k), 2 * n)
    points = draw_points(space, int(count), rng, job.budget, n)

    def is_constrained(j: int, sample: Floats) -> bool:
        return assume_constrained or _is_constrained(space, sample, j, rng)

    categories = [
        j
        for j in space.checked_columns
        if _should_be_balanced(problem, j) and is_constrained(j, points)
    ]
    if categories:
        pilot = _Allocator(problem, categories, points, job.branch(1)).allocate(points)
    else:
        pilot = Pilot(points, [], np.empty((n, 0)), [(np.arange(n), points)], [])

    # A factor may be constrained under only one combination, so all get equally many test points.
    shape = (TRIALS // len(pilot.groups) + 1, k)
    tested = np.vstack([np.resize(group_points, shape) for _, group_points in pilot.groups])
    constrained = [
        j for j in space.checked_columns if j not in categories and is_constrained(j, tested)
    ]
    return pilot._replace(constrained=constrained)
