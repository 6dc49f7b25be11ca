"""Searches and constructions for two factors. A design is its second factor here."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.checks import LINF
from lhdcore._core.job import Job, Solution, best_of, best_of_tasks, run_in_parallel
from lhdcore._core.types import Levels

TREE_SHARES = 32


def as_levels(second: Levels) -> Levels:
    return np.column_stack([np.arange(len(second), dtype=np.int32), second])


def construction(n: int, power: int) -> Levels:
    """Construction 1 for the greatest gap; for L1, Construction 2 or 3 as d is even or odd."""
    distance = bounds.planar_bound(n, power)
    if power == LINF:
        return _kernels.planar_strips(n, np.arange(distance, dtype=np.int64))
    period = distance - 1 + distance % 2
    strips = np.arange(period, dtype=np.int64)
    return _kernels.planar_strips(n, (strips + strips % 2 * period) // 2)


def periodic_search(job: Job) -> Solution:
    """The best periodic design of this size, or of a smaller one extended to it."""
    start = construction(job.n, 1)
    floor = _kernels.planar_distance(start, 2)
    # Breakpoints lie about sqrt(n) apart. The extension needs no run to be added twice over.
    window = min(3 * math.isqrt(job.n) + 10, job.n // 2)
    sizes = range(job.n, job.n - window, -1)

    def search(part: Job, first: int) -> Solution:
        second = start.copy()
        distance = _kernels.search_periodic(second, floor, sizes[first :: job.width], part.budget)
        return Solution(as_levels(second), distance)

    return best_of_tasks(job, [partial(search, first=first) for first in range(job.width)])


def _exact_at(job: Job, target: int) -> tuple[Levels | None, bool]:
    """A design at the target if one was found, and whether the question is settled."""
    shares = TREE_SHARES if job.n > 30 else 1

    def explore(part: Job, share: int) -> tuple[Levels | None, bool]:
        return _kernels.planar_exact(job.n, target, share, shares, part.budget)

    tasks = [partial(explore, share=share) for share in range(shares)]
    results = run_in_parallel(job, tasks, lambda result: result[0] is not None, unequal=True)
    second = next((second for second, _ in results if second is not None), None)
    return second, len(results) == shares and all(settled for _, settled in results)


def branch_and_bound(job: Job, found: Solution) -> Solution:
    """Raise the distance until that is proved impossible, or the budget ends."""
    # Each target gets the same ticks: what a stopped thread has spent depends on its timing.
    ticks = job.budget.ticks_left
    while not job.reached(found):
        target = found.distance + 1
        while not bounds.is_planar_distance(target):
            target += 1
        second, settled = _exact_at(replace(job, budget=job.budget.child(ticks)), target)
        if second is None:
            return found._replace(proved_bound=found.distance) if settled else found
        found = best_of([found, Solution(as_levels(second), _kernels.planar_distance(second, 2))])
        job.budget.report(found.distance)
    return found
