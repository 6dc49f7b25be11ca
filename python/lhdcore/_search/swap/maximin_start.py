"""A maximin design for another criterion's search to start from."""

from dataclasses import replace

from lhdcore._core import bounds
from lhdcore._core.job import Job
from lhdcore._core.types import Levels
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._search.maximin import auto
from lhdcore._search.swap import distance


def maximin_job(job: Job, share: float, power: int = 1) -> Job:
    """A share of the job, whose distances do not count as its progress."""
    goal = bounds.upper_bound(job.n, job.k, power)
    return replace(job.resized(job.n, job.k, share, goal), power=power)


def maximin_start(job: Job, slots: SwapProblem, share: float, power: int = 1) -> Levels:
    part = maximin_job(job, share, power)
    return auto.solve(part).levels if slots.is_plain else distance.anneal(part, slots)
