"""The default: what is proved where that is in reach, and else a race between routes."""

import math
from functools import partial

import numpy as np

from lhdcore import _kernels, _lattice
from lhdcore._checks import Levels
from lhdcore._job import Found, Job, best_from, best_of
from lhdcore._methods import complete, planar
from lhdcore._search import race, routes
from lhdcore._search.columns import tabu_search
from lhdcore._search.shapes import Shape, promising_shapes
from lhdcore._search.twins import without_twins

MOST_ENTRANTS = 10
# A trial must be long enough to tell routes apart, and to outweigh Python's part in it.
LEAST_TRIAL_SWEEPS = 25
LEAST_TRIAL_TICKS = 1.5e6
MOST_RUNS_FOR_COLUMNS = 32


def solve(job: Job) -> Found:
    if job.k == 2:
        return _two_factors(job)
    if job.n == 3:
        return Found(_three_runs(job.k))
    if job.power == 1 and job.k % job.n == 0 and _lattice.is_prime(2 * job.n + 1):
        return Found(_equidistant(job))
    if complete.in_reach(job):
        found = complete.prove(job.branch(1), _search(job.branch(0, 0.1, 2e7)))
    else:
        found = _search(job)
    return without_twins(job, found) if job.n >= 5 and job.k < job.n else found


def _three_runs(k: int) -> Levels:
    """The three pairs take turns to be two levels apart."""
    return np.add.outer(np.arange(3, dtype=np.int32), np.arange(k, dtype=np.int32)) % np.int32(3)


def _equidistant(job: Job) -> Levels:
    """Copies of the equidistant design, each with its runs in another order."""
    square, rng = _lattice.equidistant_levels(job.n), np.random.default_rng(job.seed)
    return np.hstack([rng.permutation(square) for _ in range(job.k // job.n)])


def _two_factors(job: Job) -> Found:
    return planar.solve(job)


def _lattice_columns(job: Job) -> Found:
    candidates = _lattice.full_candidates(job.n).levels()
    choice = tabu_search(job, _kernels.constraint_matrix(candidates, job.power))
    return Found(np.ascontiguousarray(candidates[:, choice.columns]), choice.distance)


def _entrants(job: Job) -> list[race.Route]:
    """The routes that can win at this size and budget, the most promising first."""
    n, k = job.n, job.k
    shapes = promising_shapes(n, k, job.power, job.work / 4, MOST_ENTRANTS)
    first: list[race.Route] = []
    last: list[race.Route] = []
    if n >= 12 * k + 60 or not shapes:
        first += [routes.descent]
    if k <= 6 and n >= 15 * k * (k - 2):
        (first if k == 3 else last).append(routes.periodic)
    if k == 3 and n >= 90:
        last += [partial(routes.periodic, spare_runs=spare) for spare in (1, 2, 3, 4)]
    if 3 < n <= MOST_RUNS_FOR_COLUMNS and k < _lattice.candidate_count(n) and job.work > 1e8:
        last += [_lattice_columns]
    if n >= 150 * k and first:
        shapes = []
    trial = LEAST_TRIAL_SWEEPS / shapes[0].sweeps(1e12) * 1e12 + shapes[0].setup_ticks if shapes else 2000 * n * k
    count = 2 * int(race.trial_ticks(job, 2) / max(trial, LEAST_TRIAL_TICKS))
    if count < 4:
        return [*first, *(partial(routes.symmetric, shape=shape) for shape in shapes), *last][: 1 + (job.work > 1e7)]
    last = last[: count // 2]
    shapes = shapes[: count - len(first) - len(last)]
    return [*first, *(partial(routes.symmetric, shape=shape) for shape in shapes), *last]


def _search(job: Job) -> Found:
    entrants = _entrants(job)
    if job.work <= 1e7:
        return entrants[0](job)
    return race.race(job, entrants)
