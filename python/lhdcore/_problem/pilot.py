"""The pilot sample: many points of the space, drawn before any search.

It shows which factors the constraints restrict, and each factor's marginal distribution in the
region. Where constraints involve categories, it also shows which combinations of them are allowed,
and each new run is given one here.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lhdcore._core.job import Job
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

# The sample has at least so many points, and so many for each run, so that its margins are right to
# about one run. If the work pays for more, at so many ticks for each number, it has up to AMPLE.
MIN_POINTS = 4096
POINTS_PER_RUN = 80
TICKS_PER_CELL = 400
AMPLE_POINTS = 2**15
# Its memory is held to so many numbers.
MAX_CELLS = 4e6
# Whether a factor is constrained is tried on a few points first, and then on many.
QUICK_TRIALS = 100
TRIALS = 4000
# Combinations that the sample lacks are sought one by one: up to so many, with so many points each.
MAX_SOUGHT_COMBINATIONS = 64
POINTS_PER_SOUGHT_COMBINATION = 100
# A combination needs at least so many points for each of its runs.
MIN_POINTS_PER_RUN = 4
# A value's share of its factor is measured on a grid of so many quantiles.
SHARE_GRID = 2**14
# Once a combination gets this many times its natural share, the margins follow the combinations.
MAX_OVER_SHARE = 2


class Pilot(NamedTuple):
    """What the pilot sample showed. Factors are given by their columns."""

    points: Floats
    # The categories that the constraints involve, and [run][category] each new run's quantiles.
    allocated: list[int]
    allocation: Floats
    # For each combination of those categories, its new runs and points that have it.
    groups: list[tuple[Integers, Floats]]
    # The other factors that the constraints restrict.
    constrained: list[int]
    # Whether the allocation is so far from the distribution that `points` follow the allocation.
    is_reweighted: bool = False


def _is_constrained(space: Space, points: Floats, j: int, rng: Generator) -> bool:
    """Whether factor j is coupled, or a new value of it takes any point out of the region."""
    name = space.names[j]
    is_coupled = name in space.switched or (space.equalities and name in space.equalities.involved)
    for count in (QUICK_TRIALS, TRIALS):
        trials = points[rng.integers(len(points), size=count)]
        trials[:, j] = rng.random(count)
        if is_coupled or space.solve_and_judge(trials).any():
            return True
    return False


def _should_be_balanced(problem: Problem, j: int) -> bool:
    """Whether each value of factor j should get its share of the runs, in spite of constraints."""
    space = problem.space
    factor = space.varying[j]
    if factor.count > MAX_CATEGORIES or problem.sampling >= Sampling.RANDOMISED:
        return False
    if not space.is_drawn[j] or j in space.correlated or factor.condition:
        return False
    if problem.sampling is Sampling.REPRESENTATIVE and factor.is_ordered:
        return False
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
        factors = (problem.space.varying[j] for j in columns)
        self.factors = [factor for factor in factors if isinstance(factor, FiniteFactor)]
        grid = np.arange(0.5, SHARE_GRID) / SHARE_GRID
        self.shares = [
            np.bincount(factor.indices_at(grid), minlength=factor.count) / SHARE_GRID
            for factor in self.factors
        ]
        indices = [f.indices_at(points[:, j]) for f, j in zip(self.factors, columns, strict=True)]
        seen, which, counts = np.unique(
            np.transpose(indices), axis=0, return_inverse=True, return_counts=True
        )
        rows = np.split(which.ravel().argsort(kind="stable"), counts.cumsum())
        kept = np.sort(self.rng.permutation(len(seen))[:MAX_COMBINATIONS])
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
        problem = self.problem
        space = problem.space
        values = np.array(list(self.points_of))
        existing = np.empty((len(problem.inside), len(self.columns)), np.int64)
        for position, j in enumerate(self.columns):
            if column := problem.existing_column(j):
                existing[:, position] = column.indices[problem.inside]
        capacities = np.full(len(values), problem.n_new)
        is_finite = problem.can_repeat or (space.switched and not problem.is_partial)
        if is_finite and problem.sampling is Sampling.SPACE_FILLING:
            # No combination can take more runs than it has distinct ones.
            for i, points in enumerate(self.points_of.values()):
                distinct = np.unique(space.scale(points, range(len(space.names))), axis=0)
                capacities[i] = max(len(distinct) - (existing == values[i]).all(axis=1).sum(), 0)
            # If that leaves too few in all, it is for the search to say so.
            if capacities.sum() < problem.n_new:
                capacities += problem.n_new
        return Combinations(values, capacities, [each.clip(1e-6) for each in self.shares], existing)

    def allocate(self, points: Floats) -> Pilot:
        """The pilot sample of these points, with each new run's combination."""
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
        if is_reweighted or problem.space.switched:
            points = _mix_groups(groups, len(points) // n)
        return Pilot(points, self.columns, allocation, groups, [], is_reweighted)


def _mix_groups(groups: list[tuple[Integers, Floats]], points_per_run: int) -> Floats:
    """Points of each group in proportion to its runs, interleaved so that any stretch is fair."""
    parts = [points[np.arange(points_per_run * len(runs)) % len(points)] for runs, points in groups]
    order = np.concatenate([np.arange(0.5, len(part)) / len(part) for part in parts])
    return np.vstack(parts)[order.argsort(kind="stable")]


def draw_pilot(problem: Problem, job: Job, assume_constrained: bool) -> Pilot:
    """Draw the pilot sample, and learn from it.

    A factor that a constraint names is taken to be free if no trial shows otherwise. With
    `assume_constrained` there are no trials, and none is.
    """
    space = problem.space
    n = problem.n_new
    k = len(space.names)
    rng = np.random.default_rng(job.seed)
    count = max(MIN_POINTS, POINTS_PER_RUN * n, min(job.work / k / TICKS_PER_CELL, AMPLE_POINTS))
    count = max(min(count, MAX_CELLS / k), 2 * n)
    points = draw_points(space, int(count), rng, job.budget, n)

    categories = [
        j
        for j in space.judged
        if _should_be_balanced(problem, j)
        and (assume_constrained or _is_constrained(space, points, j, rng))
    ]
    if categories:
        pilot = _Allocator(problem, categories, points, job.branch(1)).allocate(points)
    else:
        pilot = Pilot(points, [], np.empty((n, 0)), [(np.arange(n), points)], [])

    # A factor may be constrained under only one combination, so each gets equal trials.
    shape = (TRIALS // len(pilot.groups) + 1, k)
    trials = np.vstack([np.resize(group_points, shape) for _, group_points in pilot.groups])
    constrained = [
        j
        for j in space.judged
        if j not in categories and (assume_constrained or _is_constrained(space, trials, j, rng))
    ]
    return pilot._replace(constrained=constrained)
