"""Complete search, which proves the optimum of tiny sizes."""

import math

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution


def log_design_count(n: int, k: int) -> float:
    """The base-10 logarithm of the number of designs, up to reflections and exchanges."""
    natural = (k - 1) * (math.lgamma(n + 1) - math.log(2)) - math.lgamma(k)
    return natural / math.log(10)


def in_reach(job: Job) -> bool:
    return job.k <= 40 and log_design_count(job.n, job.k) <= 10


def prove(job: Job, found: Solution, ranks: bool = False) -> Solution:
    """Improve on a design or prove it best. With `ranks`, ties go by the whole distance list."""
    if job.reached(found) and not ranks:
        return found
    search = _kernels.CompleteSearch(job.n, job.k, job.power)
    levels, finished = search.run(found.distance + (not ranks), ranks, job.budget)
    if levels is not None:
        found = job.measure(levels)
    return found._replace(proved_bound=found.distance) if finished else found
