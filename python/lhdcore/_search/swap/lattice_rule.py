"""Rank-1 lattices for means, whose generators are chosen one at a time (Sloan and Reztsov, 2002).

A lattice is Latin, and all its runs see the same gaps. So it needs no table of pairs.
"""

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.types import Integers
from lhdcore._scores.pair_sums import factor_weight
from lhdcore._search.restarts import least_of_restarts

MOST_CANDIDATES, MOST_PASSES, MOST_RESTARTS = 4096, 3, 16
# What the kernel takes to try a generator, and how many tries it costs to put a factor in and out.
TRY_TICKS, TRY_TICKS_PER_RUN, TURN_TRIES = 20, 0.4, 6
LEAST_RESTART_TICKS = 1e6


def generators(job: Job, allowed: Integers) -> Integers:
    n, k, most = job.n, job.k, min(len(allowed), MOST_CANDIDATES)
    try_ticks = k * (TRY_TICKS + TRY_TICKS_PER_RUN * n)
    pass_ticks = try_ticks * (most + TURN_TRIES)

    def run(part: Job) -> tuple[float, Integers]:
        work = part.budget.work_left
        passes = int(min(max(work / pass_ticks, 1), MOST_PASSES))
        tries = int(min(max(work / passes / try_ticks - TURN_TRIES, 1), most))
        return _kernels.lattice_generators(
            n, k, allowed, factor_weight(k), passes, tries, part.seed, part.budget
        )

    enough = max(MOST_PASSES * pass_ticks, job.work / MOST_RESTARTS, LEAST_RESTART_TICKS)
    return least_of_restarts(job, run, enough, max(pass_ticks, LEAST_RESTART_TICKS))
