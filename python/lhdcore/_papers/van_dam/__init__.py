"""van Dam, Husslage, den Hertog and Melissen (2007): maximin designs of two factors.

The greatest gap (Section 2) and L1 (Section 3) have constructions that are optimal for every n.
L2 has a search of periodic designs (Section 4.2), and a branch and bound (Section 4.1). The
quasi-Latin designs of Section 5 are in `quasi`.

The first factor is always 0..n-1, so the kernels hold a design as a sequence: the (n,) levels of
its second factor.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.checks import LINF
from lhdcore._core.job import Job, Solution, best_of_tasks, run_in_parallel
from lhdcore._core.types import Levels

# The branch and bound's tree is cut into this many subtrees, which threads take in turn.
SUBTREES = 32
# Up to this size the whole tree is searched too quickly to be worth cutting.
MAX_RUNS_IN_ONE_TREE = 30


def as_levels(sequence: Levels) -> Levels:
    """The (n, 2) design of a sequence."""
    return np.column_stack([np.arange(len(sequence), dtype=np.int32), sequence])


def construct(n: int, power: int) -> Levels:
    """The sequence of Construction 1 for the greatest gap, or of Construction 2 or 3 for L1.

    Each cuts the levels into strips of consecutive ones. With p strips, each goes to every p-th
    run, starting from an offset of its own.
    """
    distance = bounds.planar_bound(n, power)
    if power == LINF:
        return _kernels.planar_strips(n, np.arange(distance, dtype=np.int64))
    # An even distance d takes d - 1 strips (Construction 2), and an odd one d (Construction 3).
    period = distance if distance % 2 else distance - 1
    strips = np.arange(period, dtype=np.int64)
    # Strip j is offset by half of j, modulo the period.
    return _kernels.planar_strips(n, (strips + strips % 2 * period) // 2)


def search_periodic(job: Job) -> Solution:
    """The best periodic design in L2 of this size, or of a smaller size extended to it."""
    start = construct(job.n, 1)
    start_distance = _kernels.planar_distance(start, 2)
    # The sizes at which the distance rises, the paper's breakpoints, lie about sqrt(n) apart.
    # So a few times that many smaller sizes are tried, but none that must more than double.
    window = min(3 * math.isqrt(job.n) + 10, job.n // 2)
    sizes = range(job.n, job.n - window, -1)

    def search(first: int, part: Job) -> Solution:
        sequence = start.copy()
        task_sizes = sizes[first :: job.tasks_per_round]
        distance = _kernels.search_periodic(sequence, start_distance, task_sizes, part.budget)
        return Solution(as_levels(sequence), distance)

    return best_of_tasks(job, [partial(search, first) for first in range(job.tasks_per_round)])


def branch_and_bound(job: Job, best: Solution) -> Solution:
    """Raise a design's L2 distance until more is proved impossible, or the budget ends."""
    subtrees = SUBTREES if job.n > MAX_RUNS_IN_ONE_TREE else 1
    # Each target distance gets this many ticks afresh. The ticks that are left after a target would
    # depend on when its threads were stopped, and the result would not be reproducible.
    ticks = job.budget.ticks_left

    def search(target: int, subtree: int, part: Job) -> tuple[Levels | None, bool]:
        return _kernels.planar_exact(job.n, target, subtree, subtrees, part.budget)

    while not job.reached(best):
        target = best.distance + 1
        # Only a sum of two squares can be a distance.
        while not bounds.is_planar_distance(target):
            target += 1
        results = run_in_parallel(
            replace(job, budget=job.budget.child(ticks)),
            [partial(search, target, subtree) for subtree in range(subtrees)],
            lambda result: result[0] is not None,
            unequal=True,
        )
        # The results end with the first subtree that has a design at the target, if any has.
        sequence, _ = results[-1]
        if sequence is None:
            # A subtree that never started, or was cut short, leaves the question open.
            is_proved = sum(finished for _, finished in results) == subtrees
            return best._replace(proved_bound=best.distance) if is_proved else best
        best = Solution(as_levels(sequence), _kernels.planar_distance(sequence, 2))
        job.budget.report(best.distance)
    return best


def check(n: int, k: int, power: int) -> None:
    if k != 2:
        raise ValueError(f"method 'planar' needs k=2, got k={k}; 'auto' serves any k")


def solve(job: Job) -> Solution:
    """The method "planar"."""
    if job.power != 2:
        return Solution(as_levels(construct(job.n, job.power)))
    best = search_periodic(job.branch(0))
    # A proof takes at least about 10^(1.6 + n / 10) ticks.
    if job.n <= _kernels.PLANAR_EXACT_RUNS and job.work > 10 ** (1.6 + job.n / 10):
        return branch_and_bound(job.branch(1), best)
    return best
