"""Choosing k of a set of candidate columns: a native search, then SCIP."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lhdcore import _checks, _kernels, _lattice, _limits, _programme
from lhdcore._checks import Integers, Levels, Seed
from lhdcore._design import Design
from lhdcore._job import Found, Job, spread
from lhdcore._programme import Proof
from lhdcore._runner import checked_options, run_method
from lhdcore._search import columns

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MOST_MATRIX_ENTRIES = 25_000_000
MOST_RUNS = 4000
# Up to this size SCIP often ends with a proof, so it gets most of the time.
PROVABLE_ENTRIES = 100_000


def matrix_entries(n: int, count: int) -> int:
    return math.comb(n, 2) * count


def _found(candidates: Levels, choice: columns.Choice, bound: int) -> Found:
    levels = np.ascontiguousarray(candidates[:, np.sort(choice.columns)])
    return Found(levels, choice.distance, candidate_bound=bound)


def _native_choice(job: Job, matrix: Integers, groupings: Sequence[Integers]) -> columns.Choice:
    choices = []
    if groupings and job.work > 100 * len(groupings) * matrix.size:
        choices.append(columns.grouped_search(job.branch(1, 0.35), matrix, groupings))
    return columns.best_choice([*choices, columns.tabu_search(job.branch(0), matrix)])


def _improve_on_both_fronts(job: Job, matrix: Integers, start: columns.Choice) -> Proof:
    """SCIP uses one thread, so a second goes on with the native search."""
    tasks: list[Callable[[Job], Proof]] = [lambda part: _programme.improve(part, matrix, start)]
    if job.workers > 1:
        tasks.append(lambda part: Proof(columns.tabu_search(part, matrix), job.budget.goal))
    proofs = spread(job, tasks, lambda proof: proof.choice.distance == proof.bound, unequal=True)
    choice = columns.best_choice([proof.choice for proof in proofs])
    return Proof(choice, min(proof.bound for proof in proofs))


def choose(
    job: Job, candidates: Levels, full_set: bool = False, groupings: Sequence[Integers] = ()
) -> Found:
    """`full_set` says that the candidates are the paper's full set, whose symmetry helps."""
    n, count = candidates.shape
    if n == 1:
        return Found(candidates[:, : job.k])
    entries = matrix_entries(n, count)
    if entries > min(MOST_MATRIX_ENTRIES, job.budget.work_left / 100 + 1e6):
        return _found(candidates, columns.swap_search(job, candidates), job.budget.goal)
    matrix = _kernels.constraint_matrix(candidates, job.power)
    if count == job.k:
        only = _programme.measured_choice(matrix, np.arange(count))
        return _found(candidates, only, only.distance)
    provable = matrix.size <= PROVABLE_ENTRIES
    native = job.branch(0, 0.4, 2e4 * matrix.size + 2e6) if provable else job.branch(0, 0.75)
    start = _native_choice(native, matrix, groupings)
    if not full_set:
        return _found(candidates, *_improve_on_both_fronts(job.branch(1), matrix, start))
    orbits = _lattice.pair_orbits(candidates) if provable and job.k > 2 else []
    return _found(candidates, *_programme.improve_by_orbits(job, matrix, start, orbits))


def choose_as_printed(job: Job, candidates: Levels) -> Found:
    if len(candidates) == 1:
        return Found(candidates[:, : job.k])
    matrix = _kernels.constraint_matrix(candidates, job.power)
    return _found(candidates, *_programme.as_printed(job, matrix))


def run_on_candidates(
    chooser: Callable[[Job, Levels], Found],
    name: str,
    candidates: Levels,
    k: object,
    metric: object,
    **options: object,
) -> Design:
    n, count = candidates.shape
    k = _checks.whole("k", k)
    if k > count:
        raise ValueError(f"k must be at most the number of candidates, {count}, got {k}")
    if n > MOST_RUNS:
        raise ValueError(f"candidates has {n} runs, past the limit of {MOST_RUNS:,}")
    power = _checks.summed_power(metric, n, k)
    if options["time_limit"] is None:
        options["time_limit"] = _limits.IP_SECONDS
    checked = checked_options(**options)
    return run_method(lambda job: chooser(job, candidates), name, n, k, power, checked)


def select_columns(
    candidates: ArrayLike,
    k: int,
    *,
    metric: str = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
    progress: bool = False,
) -> Design:
    """The k columns of `candidates` with the largest distance, by integer programming.

    `candidates` is an (n, p) array whose columns are permutations of 0..n-1, or all of 1..n.
    The design's `certificate` says how far the choice is proved, among these columns only.
    The programme is that of Vazquez and Xu (2024).

    >>> design = select_columns([[0, 0, 1], [1, 1, 3], [2, 2, 0], [3, 3, 2]], 2, rng=0)
    >>> design.distance, design.certificate.optimal
    (3, True)
    """
    levels = _checks.latin("candidates", candidates)
    return run_on_candidates(
        choose,
        "select-columns",
        levels,
        k,
        metric,
        rng=rng,
        time_limit=time_limit,
        progress=progress,
    )
