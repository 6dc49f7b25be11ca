"""Far-apart runs from a rank-1 lattice. All its runs see the same gaps, so n may be very large."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, least_of_restarts
from lhdcore._core.lattices import coprime_generators, cyclic_gaps, lattice_levels
from lhdcore._core.types import Integers

# So many of the shortest gaps decide between generators. Longer ones cannot be the least.
SHORT_GAPS, MOST_CANDIDATES = 4096, 2**17
# With fewer, n may have too few generators.
RUNS_PER_FACTOR = 20
STEP_TICKS, TICKS_PER_RUN, STEPS_PER_RESTART = 3e5, 14, 2000


def _has_time(job: Job) -> bool:
    return bool(job.budget.seconds_left) and not job.budget.stopped


def _walk(job: Job, allowed: Integers) -> tuple[int, tuple[int, Integers]]:
    """A factor takes the best other generator, even if that is worse than its own.

    The distance is that the shorter ways round, which the true one is never under.
    """
    n, k, rng = job.n, job.k, np.random.default_rng(job.seed)
    chosen = rng.choice(allowed, k, replace=k > len(allowed))
    multiples = np.arange(1, n // 2 + 1)
    totals = np.zeros(len(multiples), np.int64)
    for generator in chosen.tolist():
        totals += cyclic_gaps(multiples * generator, n) ** job.power
    best, count = (int(totals.min()), chosen.copy()), min(SHORT_GAPS, len(multiples))
    j, steps = 0, 0
    # However little work was asked for, each factor is chosen once.
    while job.budget.spend(STEP_TICKS + TICKS_PER_RUN * n) or (steps < k and _has_time(job)):
        steps += 1
        j = (j + 1 + int(rng.integers(k - 1))) % k
        totals -= cyclic_gaps(multiples * chosen[j], n) ** job.power
        short = np.flatnonzero(totals <= np.partition(totals, count - 1)[count - 1])
        short = short[totals[short].argsort(kind="stable")]
        first = rng.integers(len(allowed))
        offers = np.roll(allowed, -first)[:MOST_CANDIDATES]
        if len(offers := offers[~np.isin(offers, chosen, kind="table")]):
            found = _kernels.farthest_generator(
                multiples[short], totals[short], n, job.power, offers, job.budget
            )
            chosen[j] = found[0]
        totals += cyclic_gaps(multiples * chosen[j], n) ** job.power
        if totals.min() > best[0]:
            best = int(totals.min()), chosen.copy()
    return -best[0], best


def search(job: Job) -> Solution:
    allowed = coprime_generators(job.n)
    enough = STEPS_PER_RESTART * (STEP_TICKS + 2 * TICKS_PER_RUN * job.n)
    distance, chosen = least_of_restarts(job, lambda part: _walk(part, allowed), enough)
    return Solution(lattice_levels(chosen, job.n), distance)
