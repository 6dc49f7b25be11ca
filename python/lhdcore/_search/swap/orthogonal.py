"""The search for uncorrelated factors, from a maximin design whose distance it mostly keeps."""

from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.types import Levels
from lhdcore._problem.swap_problem import SwapProblem, stack_axes
from lhdcore._search.restarts import least_of_restarts
from lhdcore._search.swap.maximin_start import maximin_start

START_SHARE = 0.15
# Of the squared distance: the first under which a trial's correlation falls to SETTLED / n^2.
KEPT_SHARES, FEW_FACTORS, TRIAL_SHARE, SETTLED = (0.85, 0.7, 0.55, 0.4, 0.25), 6, 0.08, 10
NEGLIGIBLE = 1e-3
# The first and last heat, over the mean fourth power of a correlation; the widest swap; and the
# correlation at which to stop.
SCHEDULE = 3.0, 0.2, 6, 0.0
ENOUGH_TICKS_PER_CELL = 1e6


def search(job: Job, slots: SwapProblem) -> Levels:
    start = maximin_start(job, slots, START_SHARE, power=2)
    blocks = slots.blocks.for_kernels() if slots.blocks else None
    held = [axis for axis in slots.fixed_axes if axis.is_ordered and np.ptp(axis.new)]
    unit = np.hstack([slots.points(start), stack_axes(held)]) if held else slots.points(start)
    if unit.shape[1] < 2:
        return start

    def run(part: Job, share: float) -> tuple[float, Levels]:
        # In quarter cells, centres are whole numbers, and sums of them exact.
        points = np.ascontiguousarray(np.round((unit - 0.5) * 4 * job.n, 9))
        best = points.copy()
        search = _kernels.Decorrelator(
            points, len(slots.existing), share, blocks, held=len(held), budget=part.budget
        )
        return search.run(best, SCHEDULE, part.seed, part.budget), slots.nearest_levels(best)

    # Few factors pack so tightly that a high floor lets nothing move.
    share, *lower = KEPT_SHARES
    while lower and job.k <= FEW_FACTORS and slots.is_plain:
        if run(job.branch(len(lower) + 1, TRIAL_SHARE), share)[0] <= max(
            SETTLED / job.n**2, NEGLIGIBLE
        ):
            break
        share, *lower = lower
    enough = ENOUGH_TICKS_PER_CELL * slots.n_new * job.k
    return least_of_restarts(job.branch(1), partial(run, share=share), enough)
