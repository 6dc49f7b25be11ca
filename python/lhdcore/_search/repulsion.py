"""A start for maximin designs in a constrained region: all runs push each other apart at once.

A proposal that moves a run in many factors seldom keeps the margins, so point exchange needs
thousands for each run. Here all runs step down the gradient of the same energy, and each step is
followed by a pull back to the margins. A few dozen steps are enough.
"""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import PAIRS_PER_BLOCK
from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._search.objective import Objective, PairTerms, TermKind
from lhdcore._search.swap.distance import block_closeness

# With fewer values to move, or fewer factors, point exchange alone does as well.
MIN_VALUES = 300
MIN_FACTORS = 3
# The budget sets the number of steps, within these bounds.
MIN_STEPS = 16
MAX_STEPS = 400
# However low the effort, the fewest steps are taken if they cost no more than this.
MAX_OVERRUN_TICKS = 6e7
# Pairs repel within a radius that is this share over the typical distance, at first and at last.
FIRST_EXCESS = 0.18
LAST_EXCESS = 0.03
# The length of the first step, in typical gaps between neighbours.
STEP_SIZE = 0.7
# The share of its velocity that a run keeps from one step to the next.
MOMENTUM = 0.4
# After a step, each run goes this share of the way back to the margins, at first and at last.
FIRST_PULL = 0.45
LAST_PULL = 0.65

STEP_TICKS = 3e5
TICKS_PER_VALUE = 300
TICKS_PER_PAIR = 4
TICKS_PER_TERM = 0.1


def _step_ticks(domain: CoupledDomain) -> float:
    n = domain.n_new
    k = len(domain.axes)
    pair_ticks = n * (n + len(domain.axes[0].existing)) * (TICKS_PER_PAIR + TICKS_PER_TERM * k)
    return STEP_TICKS + TICKS_PER_VALUE * n * k + pair_ticks + domain.sliding_ticks


def can_repel(domain: CoupledDomain, objective: Objective, ticks: float) -> bool:
    """Whether repulsion applies to the problem, would help, and fits in so many ticks."""
    return (
        objective.form is TermKind.DISTANCE
        and not objective.uncorrelated
        and domain.can_slide
        and domain.n_moved >= MIN_FACTORS
        and domain.n_new * domain.n_moved >= MIN_VALUES
        and MIN_STEPS * _step_ticks(domain) <= max(ticks, MAX_OVERRUN_TICKS)
    )


def repel(job: Job, domain: CoupledDomain, points: Floats, terms: PairTerms) -> Floats:
    """Spread the new runs `points`. `terms` measures distance as the search that follows does."""
    n_new = domain.n_new
    n_moved = domain.n_moved
    existing = np.transpose([axis.existing for axis in domain.axes])
    n = len(existing) + n_new
    closeness = block_closeness(n, len(domain.axes), job.power, domain.blocks)
    block_of_run = domain.blocks.of_run if domain.blocks else np.zeros(n_new, np.int32)

    def find_forces(points: Floats, radius: float) -> tuple[Floats, float]:
        """The forces, as [new run][moved factor], and the median distance to a nearest run."""
        new_runs = domain.scale(points)
        all_runs = np.vstack([existing, new_runs])
        table = terms.table(all_runs)
        forces = np.zeros((n_new, n_moved))
        nearest = np.empty(n_new)
        # A few runs at a time, since all the distances could fill the memory.
        for runs in np.array_split(np.arange(n_new), n_new * n // PAIRS_PER_BLOCK + 1):
            distances = _kernels.terms_with(table, terms.features(new_runs[runs]))
            distances *= closeness[block_of_run[runs]]
            distances[np.arange(len(runs)), len(existing) + runs] = math.inf
            nearest[runs] = distances.min(axis=1)
            rows, others = np.divmod(np.flatnonzero(distances < radius), n)
            gaps = new_runs[runs[rows], :n_moved] - all_runs[others, :n_moved]
            directions = gaps if job.power == 2 else np.sign(gaps)
            np.add.at(forces, runs[rows], (radius - distances[rows, others, None]) * directions)
        return forces, float(np.sort(nearest)[n_new // 2])

    step_ticks = _step_ticks(domain)
    steps = int(min(max(job.work / step_ticks, MIN_STEPS), MAX_STEPS))
    velocity, distance = find_forces(points, 0)  # There is no force within a radius of 0.
    for step in range(steps):
        remaining = 1 - max(step / (steps - 1), job.budget.used if job.timed else 0)
        if remaining <= 0 or job.budget.stopped:
            break
        excess = job.power * (LAST_EXCESS + (FIRST_EXCESS - LAST_EXCESS) * remaining)
        forces, distance = find_forces(points, distance * (1 + excess))
        # A cumulative sum rounds alike on every CPU.
        typical_force = math.sqrt(np.cumsum(forces * forces)[-1] / n_new) or 1
        velocity = MOMENTUM * velocity + (1 - MOMENTUM) / typical_force * forces
        gap = math.sqrt(distance) if job.power == 2 else distance / math.sqrt(n_moved)
        pull = LAST_PULL + (FIRST_PULL - LAST_PULL) * remaining * (2 - remaining)
        points = domain.take_steps(points, STEP_SIZE * gap * remaining * velocity, pull)
        job.budget.spend(step_ticks)
    # End on the margins.
    return domain.take_steps(points, np.zeros_like(velocity), 1)
