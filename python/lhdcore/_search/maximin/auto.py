"""The default: what is proved where that is in reach, and else a race between routes."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Found, Job
from lhdcore._papers.morris_mitchell import complete
from lhdcore._papers.van_dam import method as planar
from lhdcore._search.maximin import exact
from lhdcore._search.maximin.entrants import entrants
from lhdcore._search.maximin.race import race
from lhdcore._search.maximin.twins import without_twins

# Under this, one run on one thread does better than a race.
TICKS_WORTH_A_RACE = 2.5e7
# Before a complete search, a short one gives it a distance to beat.
START_SHARE, START_TICKS = 0.1, 2e7


def _search(job: Job) -> Found:
    routes = entrants(job)
    return race(job, routes) if job.work > TICKS_WORTH_A_RACE else routes[0](job)


def _best(job: Job) -> Found:
    if job.k == 2:
        return planar.solve(job)
    if (levels := exact.construct(job)) is not None:
        return Found(levels)
    if complete.in_reach(job):
        return complete.prove(job.branch(1), _search(job.branch(0, START_SHARE, START_TICKS)))
    return _search(job)


def _shuffled(job: Job, found: Found) -> Found:
    """Runs in random order, and factors in random order and direction. No distance changes.

    So the order of the runs carries no pattern, and a construction differs from seed to seed.
    """
    rows, columns, turns = (
        _kernels.permutation(count, _kernels.mix(job.seed, 100 + stream))
        for stream, count in enumerate((job.n, job.k, 2 * job.k))
    )
    levels = found.levels.take(rows, axis=0).take(columns, axis=1)
    flips = (turns[: job.k] % 2 * (job.n - 1)).astype(np.int32)
    return found._replace(levels=np.abs(levels - flips))


def solve(job: Job) -> Found:
    found = _best(job)
    if job.n >= 5 and 2 < job.k < job.n:
        found = without_twins(job, found)
    return _shuffled(job, found)
