"""Native searches for k of a set of candidate columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import distances_within
from lhdcore._core.job import UNMEASURED, Job, run_in_parallel
from lhdcore._core.types import Integers, Levels
from lhdcore._papers.good_lattice import SWAP_COOLING, swap_heat

TICKS_PER_RESTART, STEPS_PER_RESTART, MOST_ROUNDS = 2e7, 1500, 1000


class Choice(NamedTuple):
    columns: Integers
    distance: int = UNMEASURED


def random_choice(count: int, k: int, seed: int) -> Integers:
    return np.random.default_rng(seed).choice(count, k, replace=False).astype(np.int64)


def best_choice(choices: list[Choice]) -> Choice:
    return max(choices, key=lambda choice: choice.distance)


def tabu_search(job: Job, matrix: Integers) -> Choice:
    """Restarts of the tabu search over the constraint matrix."""
    search = _kernels.ColumnSearch(matrix)
    job.budget.spend(4 * matrix.size)

    def restart(part: Job) -> Choice:
        columns = random_choice(matrix.shape[1], job.k, part.seed)
        return Choice(columns, search.run(columns, part.seed, part.budget))

    step_ticks = job.k * len(matrix) * (8 + matrix.shape[1] / 20)
    rounds = job.work / job.width / max(TICKS_PER_RESTART, STEPS_PER_RESTART * step_ticks)
    restarts = [restart] * (job.width * int(min(max(rounds, 1), MOST_ROUNDS)))
    return best_choice(
        run_in_parallel(job, restarts, lambda choice: choice.distance >= job.budget.goal)
    )


def grouped_search(job: Job, matrix: Integers, groupings: Sequence[Integers]) -> Choice:
    """The same among whole groups of columns. Each grouping has a group to a row.

    Where groups follow a symmetry, this finds narrow optima that single exchanges miss.
    """

    def search(part: Job, groups: Integers) -> Choice:
        summed = np.ascontiguousarray(matrix[:, groups].sum(axis=2))
        merged = summed[np.unique(summed.view(f"V{8 * len(groups)}"), return_index=True)[1]]
        choice = tabu_search(replace(part, k=job.k // groups.shape[1]), merged)
        return Choice(groups[choice.columns].ravel(), choice.distance)

    # The first grouping is the finest, and has by far the most choices to search.
    weighted = [groupings[0]] * len(groupings) + list(groupings)
    tasks = [partial(search, groups=groups) for groups in weighted]
    return best_choice(
        run_in_parallel(job, tasks, lambda choice: choice.distance >= job.budget.goal)
    )


def swap_search(job: Job, candidates: Levels) -> Choice:
    """Annealing over the columns themselves, where the matrix would not fit."""
    n, count = candidates.shape
    bases = np.ascontiguousarray(candidates.T)

    def restart(part: Job) -> Choice:
        columns = random_choice(count, job.k, part.seed)
        levels = np.ascontiguousarray(candidates[:, columns])
        distances = distances_within(levels, job.power, part.budget)
        if distances is None:
            return Choice(columns)
        swaps = _kernels.ColumnSwaps(bases, n, 1, job.power, distances)
        heat = swap_heat(n, job.power)
        return Choice(columns, swaps.run(columns, heat, SWAP_COOLING, -1, part.seed, part.budget))

    restarts = [restart] * min(job.width, 2)
    return best_choice(
        run_in_parallel(job, restarts, lambda choice: choice.distance >= job.budget.goal)
    )
