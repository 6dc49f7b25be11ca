"""Heuristic searches for k of the candidate columns, which give the programme a start to beat.

They are ours and not the paper's, and prove nothing. `matrix` is the paper's constraint matrix A,
of shape (pairs, count): what each candidate adds to the distance between each pair of runs.
All searches for columns, the exact ones too, return a `Selection`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.distance import all_pair_distances
from lhdcore._core.job import UNMEASURED, Job, run_in_parallel
from lhdcore._core.types import Integers, Levels
from lhdcore._papers import EXCHANGE_COOLING, exchange_temperature

# The tabu search has as many starts as it can, while each gets at least this many ticks.
MIN_TICKS_PER_START = 2e7
# Each start also gets at least this many exchanges.
MIN_STEPS_PER_START = 1500
# The most starts on each thread.
MAX_ROUNDS = 1000
# Above every distance.
NO_BOUND = 2**62


class Selection(NamedTuple):
    """Some of the candidates, and what is known of them."""

    # (k,): their indices.
    columns: Integers
    # The distance of the design that they make.
    distance: int = UNMEASURED
    # It is proved that no k of the candidates have a greater distance than this.
    bound: int = NO_BOUND


def measure_columns(matrix: Integers, columns: Integers) -> Selection:
    """The columns with their exact distance."""
    return Selection(columns, int(matrix[:, columns].sum(axis=1).min()))


def best_selection(selections: Sequence[Selection]) -> Selection:
    """The first with the greatest distance."""
    return max(selections, key=lambda selection: selection.distance)


def _run_tasks(job: Job, tasks: Sequence[Callable[[Job], Selection]]) -> Selection:
    return best_selection(
        run_in_parallel(job, tasks, lambda best: best.distance >= job.budget.goal)
    )


def _draw_columns(job: Job, count: int) -> Integers:
    return np.random.default_rng(job.seed).choice(count, job.k, replace=False)


def tabu_search(job: Job, matrix: Integers) -> Selection:
    """The best of many tabu searches from random columns. Each step exchanges one column."""
    pairs, count = matrix.shape
    search = _kernels.TabuSearch(matrix)
    job.budget.spend(4 * matrix.size)

    def restart(part: Job) -> Selection:
        columns = _draw_columns(part, count)
        return Selection(columns, search.run(columns, part.seed, part.budget))

    step_ticks = job.k * pairs * (8 + count / 20)
    rounds = (
        job.work / job.tasks_per_round / max(MIN_TICKS_PER_START, MIN_STEPS_PER_START * step_ticks)
    )
    n_starts = job.tasks_per_round * int(min(max(rounds, 1), MAX_ROUNDS))
    return _run_tasks(job, [restart] * n_starts)


def search_cosets(job: Job, matrix: Integers, partitions: Sequence[Integers]) -> Selection:
    """The tabu search with whole cosets in place of columns, which finds optima that it would miss.

    Each of the `partitions` splits the candidates into cosets of one size, a coset to a row.
    """

    def search(cosets: Integers, part: Job) -> Selection:
        # The constraint matrix with a column for each coset.
        summed = np.ascontiguousarray(matrix[:, cosets].sum(axis=2))
        # Symmetry makes many rows equal. They are quickest to tell apart as strings of bytes.
        _, distinct = np.unique(summed.view(f"V{8 * len(cosets)}"), return_index=True)
        best = tabu_search(replace(part, k=job.k // cosets.shape[1]), summed[distinct])
        return Selection(cosets[best.columns].ravel(), best.distance)

    # The first partition is the finest, and has by far the most to search, so it gets more tasks.
    repeats = [partitions[0]] * len(partitions)
    return _run_tasks(job, [partial(search, cosets) for cosets in [*repeats, *partitions]])


def anneal_columns(job: Job, candidates: Levels) -> Selection:
    """Simulated annealing on the (n, count) candidates themselves, where A would be too large."""
    n, count = candidates.shape
    bases = np.ascontiguousarray(candidates.T)
    temperature = exchange_temperature(n, job.power)

    def restart(part: Job) -> Selection:
        columns = _draw_columns(part, count)
        distances = all_pair_distances(candidates.take(columns, axis=1), job.power, part.budget)
        if distances is None:
            return Selection(columns)
        annealer = _kernels.ColumnAnnealer(bases, n, 1, job.power, distances)
        distance = annealer.run(
            columns, temperature, EXCHANGE_COOLING, None, part.seed, part.budget
        )
        return Selection(columns, distance)

    return _run_tasks(job, [restart] * min(job.tasks_per_round, 2))
