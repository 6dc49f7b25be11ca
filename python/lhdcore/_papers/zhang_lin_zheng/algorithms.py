"""Algorithms 0 to 3, which search an expansion for k columns."""

import math
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.distance import distances_within
from lhdcore._core.job import UNMEASURED, Job, Solution
from lhdcore._core.types import Integers, Levels
from lhdcore._papers.zhang_lin_zheng.columns import Expansion

MOST_EXPANSION_RUNS = 4000
# With no count of steps, whole shifts get this share of the budget and single columns the rest.
BLOCK_SHARE = 0.3


class Settings(NamedTuple):
    """The paper's T, r, kappa and delta_2. With no `steps`, T falls by `cooling` in all."""

    temperature: float
    cooling: float
    steps: int | None
    window: int = 10
    least_variance: float = 1e-4


class _Blocks(NamedTuple):
    """Whole shifts of some generators, and a few spare columns from their other shifts."""

    members: Integers
    shifts: Integers
    taken: int
    spare: int

    def columns(self, expansion: Expansion, rng: np.random.Generator) -> Integers:
        others, width = self.shifts[self.taken :], len(self.members)
        picks = rng.choice(len(others) * width, self.spare, replace=False)
        spare = others[picks // width] * len(expansion.generators) + self.members[picks % width]
        return np.concatenate([expansion.blocks(self.shifts[: self.taken], self.members), spare])

    def exchanged(self, first: int, second: int, gained: int = 0) -> "_Blocks":
        shifts = self.shifts.copy()
        shifts[[first, second]] = shifts[[second, first]]
        return self._replace(shifts=shifts, taken=self.taken + gained)

    def any_taken(self, rng: np.random.Generator) -> int:
        return int(rng.integers(self.taken))

    def any_free(self, rng: np.random.Generator) -> int:
        return int(rng.integers(self.taken, len(self.shifts)))

    @property
    def free(self) -> int:
        return len(self.shifts) - self.taken


def _first_blocks(
    expansion: Expansion, k: int, split: bool, rng: np.random.Generator
) -> list[_Blocks]:
    groups = np.split(np.arange(len(expansion.generators)), 1 + split)
    half = expansion.size // 2
    first = int(rng.integers(max(k - half, 0), min(k, half) + 1)) if split else k
    return [
        _Blocks(members, rng.permutation(expansion.modulus), *divmod(count, len(members)))
        for members, count in zip(groups, (first, k - first), strict=False)
    ]


def _neighbour(parts: list[_Blocks], rng: np.random.Generator) -> list[_Blocks]:
    """Exchange a shift, or in Algorithm 3 move one to the other half."""
    parts = list(parts)
    index = int(rng.integers(len(parts)))
    part, other = parts[index], parts[index - 1]
    if part.taken and len(parts) == 2 and other.free > bool(other.spare) and rng.integers(2):
        parts[index] = part.exchanged(part.any_taken(rng), part.taken - 1, -1)
        parts[index - 1] = other.exchanged(other.any_free(rng), other.taken, 1)
    elif part.taken and part.free:
        parts[index] = part.exchanged(part.any_taken(rng), part.any_free(rng))
    return parts


class _Search:
    """One run of an algorithm over an expansion, beside some columns that are fixed."""

    def __init__(self, job: Job, expansion: Expansion, fixed: Levels, settings: Settings) -> None:
        self.job, self.expansion, self.fixed, self.settings = job, expansion, fixed, settings
        self.k = job.k - fixed.shape[1]
        self.rng = np.random.default_rng(job.seed)
        self.heat = settings.temperature * bounds.average_bound(job.n, job.k, job.power)
        self.steps = 0
        self.best_columns = self.rng.choice(expansion.size, self.k, replace=False)
        self.best_distance = UNMEASURED

    def levels(self, columns: Integers) -> Levels:
        return np.hstack([self.fixed, self.expansion.levels(columns)])

    def measure(self, columns: Integers, floor: int, job: Job) -> int:
        job.budget.spend(1e5 + 6 * job.n * job.k)
        distance = _kernels.least_distance(self.levels(columns), job.power, floor, job.budget)
        if distance >= floor and (distance > self.best_distance or self.best_distance < 0):
            self.best_columns, self.best_distance = columns, distance
            job.budget.report(distance)
        return distance

    def anneal_blocks(self, split: bool) -> Integers:
        """Lines 3 to 16 of Algorithm 1. Returns the columns then held."""
        settings, counted = self.settings, self.settings.steps is not None
        job = self.job if counted else self.job.branch(0, BLOCK_SHARE)
        scale = bounds.average_bound(job.n, job.k, job.power)
        parts = _first_blocks(self.expansion, self.k, split, self.rng)
        held = self.best_columns = self.columns_of(parts)
        history = [self.measure(held, 0, job)]
        while (
            self.steps != settings.steps
            and job.budget.spend()
            and self.best_distance < job.budget.goal
        ):
            recent = np.array(history[-settings.window :]) / scale
            if len(history) > settings.window and recent.var() < settings.least_variance:
                break
            trial = _neighbour(parts, self.rng)
            columns = self.columns_of(trial)
            floor = max(math.ceil(history[-1] - self.heat * self.rng.exponential()), 0)
            distance = self.measure(columns, floor, job)
            if distance >= floor:
                parts, held = trial, columns
            history.append(distance if distance >= floor else history[-1])
            self.steps += 1
            self.heat *= settings.cooling if counted else 1
        return held if counted else self.best_columns

    def columns_of(self, parts: list[_Blocks]) -> Integers:
        return np.concatenate([part.columns(self.expansion, self.rng) for part in parts])

    def anneal_columns(self, start: Integers) -> None:
        """Lines 2 to 11 of Algorithm 0."""
        job, expansion, settings = self.job, self.expansion, self.settings
        distances = distances_within(self.levels(start), job.power, job.budget)
        if distances is None:
            return
        shifts = expansion.modulus
        swaps = _kernels.ColumnSwaps(expansion.bases, shifts, shifts, job.power, distances)
        steps = -1 if settings.steps is None else settings.steps - self.steps
        columns = start.copy()
        distance = swaps.run(columns, self.heat, settings.cooling, steps, job.seed, job.budget)
        if distance > self.best_distance:
            self.best_columns, self.best_distance = columns, distance


def run_algorithm(job: Job, expansion: Expansion, algorithm: int, settings: Settings) -> Solution:
    """The best design that the algorithm sees."""
    fixed = np.empty((job.n, 0), np.int32)
    if algorithm == 2:
        expansion, dual = expansion.halves()
        if job.k > dual.size:
            fixed = dual.levels(np.arange(dual.size))
    search = _Search(job, expansion, fixed, settings)
    start = search.anneal_blocks(split=algorithm == 3) if algorithm else search.best_columns
    search.anneal_columns(start)
    return Solution(search.levels(search.best_columns), search.best_distance)
