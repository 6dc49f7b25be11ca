"""The phi_p criterion of Morris and Mitchell (1995), their order of designs and their annealing."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.distance import distance_blocks, log_power_sum
from lhdcore._core.job import Job, Solution
from lhdcore._core.types import Integers, Levels

EXPONENTS = (1, 2, 5, 10, 20, 50, 100)
# With more runs, the hundredth power of a distance could overflow.
MOST_PHI_RUNS = 1000


def distance_list(levels: Levels, power: int) -> tuple[Integers, Integers]:
    distances, counts = np.empty((2, 0), np.int64)
    for block in distance_blocks(levels, power):
        more, more_counts = np.unique(block, return_counts=True)
        distances, places = np.unique(np.concatenate([distances, more]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([counts, more_counts])).astype(np.int64)
    return distances, counts


def maximin_key(levels: Levels, power: int) -> tuple[int, ...]:
    distances, counts = distance_list(levels, power)
    return tuple(np.column_stack([distances, -counts]).ravel().tolist())


def first_temperature(n: int, k: int, power: int, p: int) -> float:
    """Their rule, on the unit cube.

    Take distances spread evenly from 50% to 150% of the average. Then the least possible step
    down of the smallest one is accepted with probability 0.99.
    """
    pairs = math.comb(n, 2)
    distances = bounds.total_distance(n, k, power) / pairs * np.linspace(0.5, 1.5, pairs)
    before = math.exp(log_power_sum(distances, p / power) / p)
    distances[0] = max(distances[0] - 1, distances[0] / 2)
    after = math.exp(log_power_sum(distances, p / power) / p)
    return (n - 1) * (after - before) / -math.log(0.99)


def usual_patience(n: int, k: int) -> int:
    """I_max: ten times the number of swaps that there are."""
    return 10 * k * math.comb(n, 2)


class Settings(NamedTuple):
    """With a cooling of 0, the temperature falls with the budget and not by their rule."""

    p: int
    cooling: float
    patience: int
    temperature: float


def anneal(job: Job, settings: Settings) -> Solution:
    """One run of their Figure 1."""
    start = job.random_levels()
    if not job.budget.spend(job.n**2 * (job.k + 20)) or job.budget.work_left < job.n**2 * job.k:
        return Solution(start)
    best = np.ascontiguousarray(start.T)
    temperature = settings.temperature * (job.k * job.n) ** (1 / job.power) / (job.n - 1)
    distance = _kernels.PhiAnnealer(start, job.power, settings.p).run(
        best,
        temperature,
        settings.cooling,
        settings.patience,
        _kernels.mix(job.seed, 0),
        job.budget,
    )
    return Solution(np.ascontiguousarray(best.T), distance)
