"""Plain annealing from random starts, with no symmetry."""

from functools import partial

from lhdcore import _limits
from lhdcore._distance import MOST_RUNS
from lhdcore._job import Found, Job, best_from
from lhdcore._search import routes
from lhdcore._search.shapes import Shape


def solve(job: Job) -> Found:
    plain = Shape(job.n, job.k)
    if not plain.fits or plain.sweeps(job.work / job.width) < 20 < job.n / job.k:
        return best_from(job, [routes.descent] * job.width)
    return best_from(job, [partial(routes.symmetric, shape=plain)] * job.width)


def check(n: int, k: int, power: int) -> None:
    _limits.check_runs("anneal", n, MOST_RUNS)
