"""Vazquez and Xu (2024): maximin designs whose columns are chosen from good lattice point sets.

- "williams" (Section 3) takes a whole lattice at its best shift, as the earlier papers did.
- "ip" (Section 4) chooses k columns of the full candidate set by integer programming.
- "ip-reduced" (Section 5) does so for a smaller set at the next prime, and then leaves runs out.

Columns are chosen in two stages: `heuristics` finds a good selection, and then `branch_and_bound`
or `programme` beats it or proves it best. Such a proof covers the candidates, not all designs.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.distance import least_distance
from lhdcore._core.job import Job, Solution, best_of_serial_restarts, best_of_tasks
from lhdcore._core.lattices import build_lattice, coprimes, is_prime, next_prime
from lhdcore._core.types import Integers, Levels
from lhdcore._papers.vazquez_xu import branch_and_bound, heuristics, lattice_sets, programme
from lhdcore._papers.vazquez_xu.heuristics import Selection
from lhdcore._papers.vazquez_xu.leave_one_out import drop_runs

# A larger constraint matrix is never built.
MAX_MATRIX_ENTRIES = 25_000_000
# Without the matrix, the annealing still holds the distances of all pairs of runs.
MAX_RUNS = 4000
# The limit of "ip-reduced", whose candidates alone take n^2 levels.
MAX_REDUCED_RUNS = 3000
# Up to this size of matrix, SCIP often ends with a proof.
PROVABLE_ENTRIES = 100_000
# The heuristics' share of the budget where a proof is unlikely.
HEURISTIC_SHARE = 0.75
# Their share where a proof is likely.
HEURISTIC_SHARE_BEFORE_PROOF = 0.4
# The ticks that the heuristics need for each entry of the matrix.
TICKS_PER_ENTRY = 2e4
# The further ticks that they need for any matrix. Before a likely proof they get only these two.
MIN_HEURISTIC_TICKS = 2e6
# The part of the heuristics' budget that goes to whole cosets of generators.
COSET_SHARE = 0.35
# The most that our branch and bound may use of what is left, before SCIP is tried.
BRANCH_AND_BOUND_SHARE = 0.8
# "ip-reduced" chooses columns and leaves runs out at most this many times.
MAX_REDUCED_ROUNDS = 8
# The share of each such round that goes to choosing the columns.
CHOOSING_SHARE = 0.85


def matrix_entries(n: int, count: int) -> int:
    """The size of the constraint matrix of `count` candidates, before equal rows are removed."""
    return math.comb(n, 2) * count


def _as_solution(candidates: Levels, best: Selection) -> Solution:
    levels = candidates.take(np.sort(best.columns), axis=1)
    return Solution(levels, best.distance, candidate_bound=best.bound)


def _run_heuristics(job: Job, matrix: Integers, cosets: Sequence[Integers]) -> Selection:
    """The heuristics' best selection, from a share of the budget."""
    if matrix.size <= PROVABLE_ENTRIES:
        max_ticks = TICKS_PER_ENTRY * matrix.size + MIN_HEURISTIC_TICKS
        job = job.branch(0, HEURISTIC_SHARE_BEFORE_PROOF, max_ticks)
    else:
        job = job.branch(0, HEURISTIC_SHARE)
    starts = []
    # Summing the matrix over each size of coset must be a small part of the work.
    if cosets and job.work > 100 * len(cosets) * matrix.size:
        starts.append(heuristics.search_cosets(job.branch(1, COSET_SHARE), matrix, cosets))
    starts.append(heuristics.tabu_search(job.branch(0), matrix))
    return heuristics.best_selection(starts)


def _improve_full_set(
    job: Job, matrix: Integers, start: Selection, candidates: Levels
) -> Selection:
    """Beat a selection or prove it best, by the symmetries that only the full set has."""
    orbits = []
    if matrix.size <= PROVABLE_ENTRIES and start.distance < job.budget.goal:
        groups = lattice_sets.generator_groups(candidates)
        images = lattice_sets.symmetries(candidates)
        budget = job.budget.part(BRANCH_AND_BOUND_SHARE)
        best = branch_and_bound.prove_best(matrix, groups, images, start, budget)
        if best is not None:
            return best
        if job.k > 2:
            orbits = lattice_sets.pair_orbits(candidates)
    return programme.improve_by_orbits(job, matrix, start, orbits)


def choose_columns(
    job: Job, candidates: Levels, is_full_set: bool = False, cosets: Sequence[Integers] = ()
) -> Solution:
    """The best k of the (n, count) candidates that the budget allows, and a bound on all of them.

    `is_full_set` says that they are `lattice_sets.full_candidates`, whose symmetries shorten the
    proof. `cosets` has a `lattice_sets.cosets` for each size of coset that is worth searching.
    """
    n, count = candidates.shape
    # The matrix must fit in memory, and take only a small part of the budget to build.
    if matrix_entries(n, count) > min(MAX_MATRIX_ENTRIES, job.budget.work_left / 100 + 1e6):
        return _as_solution(candidates, heuristics.anneal_columns(job, candidates))
    matrix = _kernels.constraint_matrix(candidates, job.power)
    if count == job.k:
        best = heuristics.measure_columns(matrix, np.arange(count))
        return _as_solution(candidates, best._replace(bound=best.distance))
    start = _run_heuristics(job, matrix, cosets)
    if is_full_set:
        best = _improve_full_set(job, matrix, start, candidates)
    else:
        best = programme.improve(job, matrix, start, programme.Subproblem())
    return _as_solution(candidates, best)


def choose_columns_as_printed(job: Job, candidates: Levels) -> Solution:
    """Like `choose_columns`, but by the paper's plain programme, with no heuristic start."""
    matrix = _kernels.constraint_matrix(candidates, job.power)
    return _as_solution(candidates, programme.solve_as_printed(job, matrix))


def check_ip(n: int, k: int, power: int) -> None:
    count = lattice_sets.candidate_count(n)
    entries = matrix_entries(n, count)
    if entries > MAX_MATRIX_ENTRIES:
        raise ValueError(
            f"method 'ip' at n={n} needs a matrix of {entries:,} entries, past the limit of "
            f"{MAX_MATRIX_ENTRIES:,}; use 'ip-reduced'"
        )
    if k > count:
        raise ValueError(
            f"method 'ip' has {count} candidate columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve_ip(job: Job) -> Solution:
    """Section 4: the best k columns of the full candidate set."""
    return choose_columns(job, lattice_sets.full_candidates(job.n), is_full_set=True)


def check_ip_reduced(n: int, k: int, power: int) -> None:
    checks.check_method_limit("ip-reduced", n, MAX_REDUCED_RUNS)
    prime = next_prime(n)
    checks.check_no_overflow(prime, k, power)
    if k >= prime:
        raise ValueError(
            f"method 'ip-reduced' has {prime - 1} candidate columns at n={n}, got k={k}; "
            "'ip' has more, and 'auto' serves any k"
        )


def solve_ip_reduced(job: Job) -> Solution:
    """Section 5.1. There is a bound on the candidates only if no run had to be left out."""
    prime = next_prime(job.n)
    candidates = lattice_sets.reduced_candidates(prime)
    # Whole cosets can make up the design if their size divides both k and the candidates' number.
    common = math.gcd(job.k, prime - 1)
    cosets = [
        lattice_sets.cosets(prime, size) for size in range(2, common + 1) if common % size == 0
    ]
    if prime == job.n:
        return choose_columns(job, candidates, cosets=cosets)
    goal = bounds.upper_bound(prime, job.k, job.power)

    def choose_and_drop(part: Job, index: int) -> Solution:
        prime_job = part.resized(prime, job.k, CHOOSING_SHARE, goal)
        # Cosets would give the same selection each time, so only the first round uses them.
        chosen = choose_columns(prime_job, candidates, cosets=cosets if index == 0 else ())
        levels = drop_runs(chosen.levels, job.n, job.power, part.budget)
        return Solution(levels, least_distance(levels, job.power))

    # Selections that tie may differ once runs are left out, so spare time goes to trying several.
    affordable = job.work / (TICKS_PER_ENTRY * matrix_entries(prime, prime))
    return best_of_serial_restarts(
        job, int(min(max(affordable, 1), MAX_REDUCED_ROUNDS)), choose_and_drop
    )


def _is_equidistant_size(n: int, k: int) -> bool:
    return k == n and is_prime(2 * n + 1)


def check_williams(n: int, k: int, power: int) -> None:
    count = len(coprimes(n))
    if k != count and not _is_equidistant_size(n, k):
        raise ValueError(
            f"method 'williams' needs k = phi(n) = {count}, or k = n with 2n + 1 prime, "
            f"got n={n}, k={k}; 'auto' serves any size"
        )


def solve_williams(job: Job) -> Solution:
    """The best shift of the lattice: transformed (Wang, Xiao and Xu) or not (Zhou and Xu, 2015)."""
    n = job.n
    if _is_equidistant_size(n, job.k):
        return Solution(lattice_sets.equidistant_levels(n))
    generators = coprimes(n)
    # Good shifts lie near the one that is best for a prime, so a short budget tries those first.
    likely = lattice_sets.best_prime_shift(n)
    shifts = sorted(range(n), key=lambda shift: abs(shift - likely))
    trials = [(shift, williams) for williams in (True, False) for shift in shifts]
    n_tasks = min(job.tasks_per_round, n)

    def try_shifts(first: int, part: Job) -> Solution:
        """The best of every `n_tasks`-th trial, starting with the one at index `first`."""
        best = None
        for shift, williams in trials[first::n_tasks]:
            levels = build_lattice(n, generators, shift, williams)
            # The measuring stops early once the distance is known to be under this.
            threshold = 0 if best is None else best.distance + 1
            distance = _kernels.least_distance(levels, job.power, threshold, part.budget)
            if best is None or distance > best.distance:
                best = Solution(levels, distance)
            if part.budget.report(best.distance) or not part.budget.spend(2 * levels.size):
                break
        assert best is not None
        return best

    return best_of_tasks(job, [partial(try_shifts, first) for first in range(n_tasks)])
