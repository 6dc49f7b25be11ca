"""A look at a region before any search: which factors it cuts, and which categories it allows."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from lhdcore._core.job import Job
from lhdcore._core.types import Floats, Integers
from lhdcore._problem.balance import Menu, planned
from lhdcore._problem.problem import Problem
from lhdcore._problem.rules import Rules
from lhdcore._space.categorical import Categorical
from lhdcore._space.discrete import Discrete

# A pool grows with the runs, so that its margins are right to about one run, and with the work.
LEAST_POOL, POOL_PER_RUN, AMPLE_POOL, MOST_POOL_CELLS, TICKS_PER_CELL = 4096, 80, 2**15, 4e6, 400
QUICK_TRIALS, TRIALS = 100, 4000
MOST_VALUES, MOST_SOUGHT, MOST_COMBINATIONS, SHARE_GRID = 100, 64, 2000, 2**14
LEAST_PER_COMBINATION, LEAST_PER_RUN = 100, 4
# Balanced categories may each get so many times their share, before the margins give way.
MOST_OVER_SHARE = 2


class Survey(NamedTuple):
    """`cut` are the factors that a constraint restricts, but for the `planned` categories.

    `plan` has each new run's places of those, and `sources` lists for each of their combinations
    its runs and points that have it. `is_skewed` says that the plan is so far from the
    distribution that `pool` follows the plan instead.
    """

    pool: Floats
    cut: list[int]
    planned: list[int]
    plan: Floats
    sources: list[tuple[Integers, Floats]]
    is_skewed: bool = False


def _matters(problem: Problem, pool: Floats, j: int, rng: np.random.Generator) -> bool:
    """Whether a fresh value of one factor takes any point out of the region."""
    for count in (QUICK_TRIALS, TRIALS):
        trials = pool[rng.integers(len(pool), size=count)]
        trials[:, j] = rng.random(count)
        if problem.region.is_bound(j) or problem.region.misses(trials).any():
            return True
    return False


def _is_balanced(problem: Problem, j: int, rules: Rules) -> bool:
    """Whether a factor's values get their shares, in spite of a constraint on it."""
    factor = problem.kinds[j]
    if not isinstance(factor, Discrete) or factor.count > MOST_VALUES or rules.drawn:
        return False
    is_tied = not problem.region.drawn[j] or j in problem.linked or factor.when
    if is_tied or (rules.for_means and factor.ordered):
        return False
    has_few_values = 2 * factor.count <= problem.n + problem.old_count
    return isinstance(factor, Categorical) or (has_few_values and not problem.is_discrete)


class _Categories:
    """The combinations of some factors' values that the region allows, with points of each."""

    def __init__(self, problem: Problem, columns: list[int], pool: Floats, job: Job) -> None:
        self.problem, self.columns, self.job = problem, columns, job
        self.rng = np.random.default_rng(job.seed)
        self.kinds = [f for f in (problem.kinds[j] for j in columns) if isinstance(f, Discrete)]
        values = [f.indices_at(pool[:, j]) for f, j in zip(self.kinds, columns, strict=True)]
        seen, which = np.unique(np.transpose(values), axis=0, return_inverse=True)
        rows = np.split(which.ravel().argsort(kind="stable"), np.bincount(which.ravel()).cumsum())
        kept = self.rng.permutation(len(seen))[:MOST_COMBINATIONS]
        self.points = {tuple(seen[i].tolist()): pool[rows[i]] for i in np.sort(kept)}
        self.chances = {values: len(points) / len(pool) for values, points in self.points.items()}
        grid = np.arange(0.5, SHARE_GRID) / SHARE_GRID
        counts = (np.bincount(f.indices_at(grid), minlength=f.count) for f in self.kinds)
        self.shares = [count / SHARE_GRID for count in counts]

    def places_of(self, values: tuple[int, ...]) -> list[float]:
        own = zip(self.kinds, values, strict=True)
        return [float(factor.places_at(np.array([value]))[0]) for factor, value in own]

    def seek(self, values: tuple[int, ...], count: int) -> None:
        pinned = dict(zip(self.columns, self.places_of(values), strict=True))
        if not self.problem.region.excludes(pinned):
            found = self.problem.draw(count, self.rng, self.job.budget, pinned)
            self.points |= {values: found} if len(found) else {}

    def seek_missing(self) -> None:
        """Of too many combinations, some are tried at random."""
        possible = [np.flatnonzero(shares).tolist() for shares in self.shares]
        if math.prod(map(len, possible)) <= MOST_COMBINATIONS:
            tried = self.rng.permutation(list(product(*possible)))
        else:
            tried = np.transpose([self.rng.choice(own, MOST_COMBINATIONS) for own in possible])
        missing = [values for values in map(tuple, tried.tolist()) if values not in self.points]
        for values in missing[:MOST_SOUGHT]:
            if self.job.budget.seconds_left and not self.job.budget.stopped:
                self.seek(values, LEAST_PER_COMBINATION)

    def menu(self, may_repeat: bool) -> Menu:
        problem, values = self.problem, np.array(list(self.points))
        located = [own for j in self.columns if (own := problem.old_of(j))]
        old = np.array([run.indices[problem.inside] for run in located], np.int64)
        old = old.reshape(len(self.columns), -1).T
        room = np.full(len(values), problem.n)
        if not may_repeat:
            every = range(len(problem.kinds))
            for i, points in enumerate(self.points.values()):
                rows = np.unique(problem.positions(points, every), axis=0)
                room[i] = max(len(rows) - (old == values[i]).all(axis=1).sum(), 0)
            # The start says so if there are too few runs.
            room += problem.n * (room.sum() < problem.n)
        return Menu(values, room, [shares.clip(1e-6) for shares in self.shares], old)


def _with_plan(problem: Problem, survey: Survey, may_repeat: bool, job: Job) -> Survey:
    found = _Categories(problem, survey.planned, survey.pool, job)
    found.seek_missing()
    menu = found.menu(may_repeat)
    chosen = planned(menu, problem.n, problem.blocks, found.rng, job.budget)
    plan, sources, is_skewed = np.empty((problem.n, len(survey.planned))), [], False
    for combination in np.unique(chosen):
        values = tuple(menu.values[combination].tolist())
        runs = np.flatnonzero(chosen == combination)
        # Rounding alone gives a rare combination more than its share.
        is_skewed |= len(runs) - 1 > MOST_OVER_SHARE * problem.n * found.chances.get(values, 0)
        wanted = max(len(survey.pool) * len(runs) // problem.n, LEAST_PER_RUN * len(runs))
        if len(runs) > 1 and MOST_OVER_SHARE * len(found.points[values]) < wanted:
            found.seek(values, wanted)
        plan[runs] = found.places_of(values)
        sources.append((runs, found.points[values]))
    pool = survey.pool
    # A conditional factor's margin hangs on which others apply.
    if is_skewed or problem.region.switched:
        each = len(pool) // problem.n
        parts = [points[np.arange(each * len(runs)) % len(points)] for runs, points in sources]
        order = np.concatenate([np.arange(0.5, len(part)) / len(part) for part in parts])
        pool = np.vstack(parts)[order.argsort(kind="stable")]
    return survey._replace(pool=pool, plan=plan, sources=sources, is_skewed=is_skewed)


def surveyed(problem: Problem, rules: Rules, job: Job, is_wary: bool) -> Survey:
    """A factor counts as free if no trial shows it to matter, unless the survey `is_wary`."""
    rng, k = np.random.default_rng(job.seed), len(problem.kinds)
    wanted = max(
        LEAST_POOL, POOL_PER_RUN * problem.n, min(job.work / k / TICKS_PER_CELL, AMPLE_POOL)
    )
    wanted = max(min(wanted, MOST_POOL_CELLS / k), 2 * problem.n)
    pool = problem.draw(int(wanted), rng, job.budget)

    def mattering(columns: list[int], points: Floats) -> list[int]:
        return [j for j in columns if is_wary or _matters(problem, points, j, rng)]

    read = problem.region.read
    categories = mattering([j for j in read if _is_balanced(problem, j, rules)], pool)
    everything = [(np.arange(problem.n), pool)]
    survey = Survey(pool, [], categories, np.empty((problem.n, 0)), everything)
    if categories:
        may_repeat = rules.for_means or problem.is_partial
        may_repeat = may_repeat or not (problem.is_discrete or problem.region.switched)
        survey = _with_plan(problem, survey, may_repeat, job.branch(1))
    each = TRIALS // len(survey.sources) + 1
    trials = np.vstack([np.resize(points, (each, k)) for _, points in survey.sources])
    return survey._replace(cut=mattering([j for j in read if j not in categories], trials))
