"""A start for far-apart runs in a region: all runs push each other away at once.

An offer that moves a run in many factors seldom keeps the margins, so replacing needs thousands
for each run. Here each step is followed by a pull to the margins, and a few dozen steps are enough.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import PAIRS_PER_BLOCK
from lhdcore._core.job import Job
from lhdcore._core.types import Floats, Singles
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._search.objective import Objective, PairTerms, TermKind

# With fewer values or factors to move, replacing alone does as well.
FEWEST_CELLS, FEWEST_FACTORS = 300, 3
FEWEST_STEPS, MOST_STEPS = 16, 400
# However low the effort, the fewest steps are taken if they cost no more than this.
MOST_FREE_TICKS = 6e7
STEP_TICKS, TICKS_PER_CELL, TICKS_PER_PAIR, TICKS_PER_TERM = 3e5, 300, 4, 0.1
# Pairs push each other up to a reach that is this share over the usual distance, at first and last.
FIRST_EXCESS, LAST_EXCESS = 0.18, 0.03
# The first stride, in usual gaps. Each step's pull to the margins grows between these shares.
STRIDE, MOMENTUM, FIRST_PULL, LAST_PULL = 0.7, 0.4, 0.45, 0.65


def _step_ticks(domain: CoupledDomain) -> float:
    n, k = domain.n_new, len(domain.axes)
    pairs = n * (n + len(domain.axes[0].existing)) * (TICKS_PER_PAIR + TICKS_PER_TERM * k)
    return STEP_TICKS + TICKS_PER_CELL * n * k + pairs + domain.sliding_ticks


def can_repel(domain: CoupledDomain, energy: Objective, ticks: float) -> bool:
    if energy.form is not TermKind.DISTANCE or energy.uncorrelated or not domain.can_slide:
        return False
    is_large = domain.n_new * domain.n_moved >= FEWEST_CELLS and domain.n_moved >= FEWEST_FACTORS
    return is_large and FEWEST_STEPS * _step_ticks(domain) <= max(ticks, MOST_FREE_TICKS)


class _Pushes(NamedTuple):
    domain: CoupledDomain
    terms: PairTerms
    closeness: Singles

    def on(self, keys: Floats, reach: float, power: int) -> tuple[Floats, float]:
        """The push on each run from the pairs within reach, and the usual least distance."""
        domain, old = self.domain, np.transpose([axis.existing for axis in self.domain.axes])
        blocks = domain.blocks.of_run if domain.blocks else np.zeros(domain.n_new, np.int32)
        positions = np.vstack([old, domain.scale(keys)])
        table, numbers = self.terms.table(positions), self.terms.numbers(positions)
        pushes, least = np.zeros((domain.n_new, domain.n_moved)), np.empty(domain.n_new)
        step = PAIRS_PER_BLOCK // len(positions) + 1
        for first in range(0, domain.n_new, step):
            runs = np.arange(first, min(first + step, domain.n_new))
            distances = _kernels.terms_with(table, numbers[len(old) + runs])
            distances *= self.closeness[blocks[runs], : len(positions)]
            distances[runs - first, len(old) + runs] = math.inf
            least[runs] = distances.min(axis=1)
            rows, others = np.divmod(np.flatnonzero(distances < reach), len(positions))
            gaps = (positions[len(old) + runs[rows]] - positions[others])[:, : domain.n_moved]
            directions = gaps if power == 2 else np.sign(gaps)
            np.add.at(pushes, runs[rows], (reach - distances[rows, others, None]) * directions)
        return pushes, float(np.sort(least)[domain.n_new // 2])


def repelled(
    job: Job, domain: CoupledDomain, keys: Floats, terms: PairTerms, closeness: Singles
) -> Floats:
    """`terms` and `closeness` measure distance as the search that follows does."""
    pushing, ticks = _Pushes(domain, terms, closeness), _step_ticks(domain)
    steps = int(min(max(job.work / ticks, FEWEST_STEPS), MOST_STEPS))
    velocity, usual = np.zeros((domain.n_new, domain.n_moved)), pushing.on(keys, 0, job.power)[1]
    for step in range(steps):
        left = max(1 - max(step / (steps - 1), job.budget.used * job.timed), 0)
        if not left or job.budget.stopped:
            break
        excess = job.power * (LAST_EXCESS + (FIRST_EXCESS - LAST_EXCESS) * left)
        pushes, usual = pushing.on(keys, usual * (1 + excess), job.power)
        size = math.sqrt(np.cumsum(pushes * pushes)[-1] / domain.n_new) or 1
        velocity = MOMENTUM * velocity + (1 - MOMENTUM) / size * pushes
        gap = math.sqrt(usual) if job.power == 2 else usual / math.sqrt(domain.n_moved)
        pull = LAST_PULL + (FIRST_PULL - LAST_PULL) * left * (2 - left)
        keys = domain.stepped(keys, STRIDE * gap * left * velocity, pull)
        job.budget.spend(ticks)
    return domain.stepped(keys, 0 * velocity, 1)
