"""Plain annealing from random starts, with no symmetry."""

from functools import partial

from lhdcore._core import checks
from lhdcore._core.checks import MAX_RUNS
from lhdcore._core.job import Job, Solution, best_of_tasks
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
        return best_of_tasks(job, [routes.descent] * job.width)
    return best_of_tasks(job, [partial(routes.symmetric, shape=plain)] * job.width)


def solve(job: Job) -> Solution:
    return kept_fit(job, lambda guarded, _: _search(guarded))


def check(n: int, k: int, power: int) -> None:
    checks.check_runs("anneal", n, MAX_RUNS)
