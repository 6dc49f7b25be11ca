"""Choosing k of a set of candidate columns: a native search, then SCIP."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, run_in_parallel
from lhdcore._core.types import Integers, Levels
from lhdcore._papers.vazquez_xu import by_generators, columns, lattice_sets, programme
from lhdcore._papers.vazquez_xu.programme import Proof

MOST_MATRIX_ENTRIES = 25_000_000
MOST_PROGRAMME_RUNS = 4000
# Up to this size SCIP often ends with a proof, so it gets most of the time.
PROVABLE_ENTRIES = 100_000
# The native search's share of the budget, and its cap where a proof is in reach.
NATIVE_SHARE, NATIVE_SHARE_BEFORE_PROOF, COSET_SHARE = 0.75, 0.4, 0.35
OWN_PROOF_SHARE = 0.8
NATIVE_TICKS, NATIVE_TICKS_PER_ENTRY = 2e6, 2e4


def matrix_entries(n: int, count: int) -> int:
    return math.comb(n, 2) * count


def _found(candidates: Levels, choice: columns.Choice, bound: int) -> Solution:
    levels = np.ascontiguousarray(candidates[:, np.sort(choice.columns)])
    return Solution(levels, choice.distance, candidate_bound=bound)


def _native_choice(job: Job, matrix: Integers, groupings: Sequence[Integers]) -> columns.Choice:
    choices = []
    if groupings and job.work > 100 * len(groupings) * matrix.size:
        choices.append(columns.grouped_search(job.branch(1, COSET_SHARE), matrix, groupings))
    return columns.best_choice([*choices, columns.tabu_search(job.branch(0), matrix)])


def _improve_on_both_fronts(job: Job, matrix: Integers, start: columns.Choice) -> Proof:
    """SCIP uses one thread, so a second goes on with the native search."""
    tasks: list[Callable[[Job], Proof]] = [lambda part: programme.improve(part, matrix, start)]
    if job.workers > 1:
        tasks.append(lambda part: Proof(columns.tabu_search(part, matrix), job.budget.goal))
    proofs = run_in_parallel(
        job, tasks, lambda proof: proof.choice.distance == proof.bound, unequal=True
    )
    choice = columns.best_choice([proof.choice for proof in proofs])
    return Proof(choice, min(proof.bound for proof in proofs))


def choose(
    job: Job, candidates: Levels, full_set: bool = False, groupings: Sequence[Integers] = ()
) -> Solution:
    """`full_set` says that the candidates are the paper's full set, whose symmetry helps."""
    n, count = candidates.shape
    if n == 1:
        return Solution(candidates[:, : job.k])
    entries = matrix_entries(n, count)
    if entries > min(MOST_MATRIX_ENTRIES, job.budget.work_left / 100 + 1e6):
        return _found(candidates, columns.swap_search(job, candidates), job.budget.goal)
    matrix = _kernels.constraint_matrix(candidates, job.power)
    if count == job.k:
        only = programme.measured_choice(matrix, np.arange(count))
        return _found(candidates, only, only.distance)
    provable = matrix.size <= PROVABLE_ENTRIES
    cap = NATIVE_TICKS_PER_ENTRY * matrix.size + NATIVE_TICKS
    native = (
        job.branch(0, NATIVE_SHARE_BEFORE_PROOF, cap) if provable else job.branch(0, NATIVE_SHARE)
    )
    start = _native_choice(native, matrix, groupings)
    if not full_set:
        return _found(candidates, *_improve_on_both_fronts(job.branch(1), matrix, start))
    if provable and start.distance < job.budget.goal:
        groups, images = lattice_sets.generator_groups(n), lattice_sets.row_symmetries(candidates)
        budget = job.budget.part(OWN_PROOF_SHARE)
        if best := by_generators.proved_best(matrix, groups, images, start, budget):
            return _found(candidates, best, best.distance)
    orbits = lattice_sets.pair_orbits(candidates) if provable and job.k > 2 else []
    return _found(candidates, *programme.improve_by_orbits(job, matrix, start, orbits))


def choose_as_printed(job: Job, candidates: Levels) -> Solution:
    if len(candidates) == 1:
        return Solution(candidates[:, : job.k])
    matrix = _kernels.constraint_matrix(candidates, job.power)
    return _found(candidates, *programme.as_printed(job, matrix))
