"""The search for uniform projections.

Equal L1 distances make this criterion least (Sun, Wang and Xu, 2019). With about as many factors as
runs, a maximin design comes nearer to that than annealing from random levels does.
"""

from functools import partial

from lhdcore._core.job import Job
from lhdcore._core.types import Levels
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._scores import pair_sums as sums
from lhdcore._search.maximin import auto
from lhdcore._search.objective import TermKind
from lhdcore._search.swap import pair_sums, quadrature
from lhdcore._search.swap.maximin_start import maximin_job

WIDE_FACTORS_PER_RUN = 0.85
AFRESH_SHARE, MAXIMIN_SHARE, POLISHING_WARMTH = 0.3, 0.4, 0.2
# At some sizes the maximin design is 20% to 40% behind, and polishing it would be wasted.
MOST_BEHIND, LEAST_TICKS_PER_PRODUCT = 1.1, 10
# So that rounding never chooses between two designs of one value.
CLEARLY_UNDER = 1 - 1e-9


def search(job: Job, slots: SwapProblem) -> Levels:
    if not slots.is_plain or job.k < WIDE_FACTORS_PER_RUN * job.n or min(job.n, job.k) < 3:
        return quadrature.discrepancy(job, slots, sums.CENTRED, TermKind.PAIRWISE)

    # A time limit may leave no room to compare designs.
    if job.timed and job.budget.work_left < LEAST_TICKS_PER_PRODUCT * job.n * job.n * job.k:
        return auto.farthest(maximin_job(job, 1)).levels

    def value(levels: Levels) -> float:
        return sums.uniform_projection(slots.points(levels))

    anneal = partial(pair_sums.anneal, slots=slots, kernel=sums.CENTRED, form=TermKind.PAIRWISE)
    afresh = anneal(job.branch(0, AFRESH_SHARE))
    if not job.budget.spend():
        return afresh
    farthest = auto.farthest(maximin_job(job, MAXIMIN_SHARE)).levels
    if job.budget.stopped:
        return farthest
    to_beat = value(afresh)
    if value(farthest) > MOST_BEHIND * to_beat:
        return anneal(job.branch(1), start=afresh)
    polished = anneal(job.branch(1), start=farthest, warmth=POLISHING_WARMTH)
    return afresh if to_beat < CLEARLY_UNDER * value(polished) else polished
