"""Spreads runs by offering them candidates, under a target that closes in on their distance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lhdcore import _kernels
from lhdcore._core.checks import Floats, Levels, Singles
from lhdcore._core.job import Job

# The target is a share above the runs' usual gap, which shrinks from the first figure by the
# second's square. Towards the end, the least gap takes the place of the usual one.
FIRST_SLACK, SLACK_FALL, LATE = 0.25, 9, 0.75
# The heat, over the squared shortfall of a pair at the usual gap.
HEAT = 0.3
ROUND_TICKS, TICKS_PER_PAIR, TICKS_PER_TERM = 6e4, 0.5, 0.12


class Offer(NamedTuple):
    """Candidates: how the caller knows each, their coordinates and groups, and what they cost."""

    keys: NDArray[np.generic]
    points: Singles
    groups: Levels
    ticks: float


class Spread(NamedTuple):
    """All runs, of which those that must stay are in the group -1. Only the rest have keys."""

    keys: NDArray[np.generic]
    points: Singles
    groups: Levels


# From the free runs' keys and groups, their usual gap unsquared, and the slack.
Proposer = Callable[[NDArray[np.generic], Levels, float, float], Offer]


def gaps_of(table: _kernels.RunTable, n: int, k: int) -> Singles:
    """Each run's distance to its nearest."""
    groups = np.zeros(n, np.int32)
    return table.exchange(np.empty((0, k), np.float32), groups[:0], groups, 0, 0, 0)[1]


def improved(
    job: Job, start: Spread, caps: Floats, propose: Proposer
) -> tuple[float, NDArray[np.generic]]:
    """The greatest least distance from a free run that was seen, and the free runs' keys then."""
    (n, k), keys, free = start.points.shape, start.keys.copy(), start.groups >= 0
    table = _kernels.RunTable(n, caps, job.power)
    table.add(start.points)
    gaps = gaps_of(table, n, k)[free]
    best, rounds = (float(gaps.min()), keys.copy()), 0
    while job.budget.spend() and n > 1:
        used, rounds = job.budget.used, rounds + 1
        usual = float(np.sort(gaps)[len(gaps) // 2]) or 1 / n
        ease = 1 / (1 + (SLACK_FALL - 1) * used * used)
        slack = FIRST_SLACK * ease * ease
        gap = usual if used < LATE else float(gaps.min()) or usual
        offer = propose(
            keys, start.groups[free], math.sqrt(usual) if job.power == 2 else usual, slack
        )
        depth = gap * slack * job.power
        heat, seed = HEAT * depth * depth * (1 - used), _kernels.mix(job.seed, rounds)
        taken, gaps = table.exchange(
            offer.points, offer.groups, start.groups, gap + depth, heat, seed
        )
        taken, gaps = taken[free], gaps[free]
        keys[taken >= 0] = offer.keys[taken[taken >= 0]]
        if gaps.min() > best[0]:
            best = float(gaps.min()), keys.copy()
        pairs = (len(offer.points) + 4 * n) * (n + 40)
        job.budget.spend(ROUND_TICKS + offer.ticks + pairs * (TICKS_PER_PAIR + TICKS_PER_TERM * k))
    return best
