"""Plain annealing from random starts, with no symmetry."""

from functools import partial

from lhdcore._core import limits
from lhdcore._core.distance import MOST_RUNS
from lhdcore._core.job import Job, Solution, best_from
from lhdcore._search.maximin import routes
from lhdcore._search.maximin.fitting import kept_fit
from lhdcore._search.maximin.shapes import Shape

# With fewer sweeps than this and more runs a factor, a descent gets further.
FEW_SWEEPS, MANY_RUNS_PER_FACTOR = 20, 20
LEAST_SWEEPS_TO_WIDEN = 8000


def _search(job: Job) -> Solution:
    plain = Shape(job.n, job.k)
    job = job.widened(plain.ticks_for(LEAST_SWEEPS_TO_WIDEN))
    hurried = plain.sweeps(job.work / job.width) < FEW_SWEEPS
    if not plain.fits or (hurried and job.n / job.k > MANY_RUNS_PER_FACTOR):
        return best_from(job, [routes.descent] * job.width)
    return best_from(job, [partial(routes.symmetric, shape=plain)] * job.width)


def solve(job: Job) -> Solution:
    return kept_fit(job, lambda guarded, _: _search(guarded))


def check(n: int, k: int, power: int) -> None:
    limits.check_runs("anneal", n, MOST_RUNS)
