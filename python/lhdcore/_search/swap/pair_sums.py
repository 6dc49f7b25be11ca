"""Simulated annealing for every criterion that sums, over pairs of runs, a product over factors.

Those are MaxPro, the discrepancies, uniform projection and both criteria for means. This module
prepares the tables and the cooling schedule for lhdcore/search/pair_sums/anneal.h.

The annealer works on one factor at a time, which is a *visit* to that factor. A *sweep* tries one
swap for each new run in each factor. Temperatures are relative to the typical change in energy from
a swap of neighbouring levels. The numbers were fitted on sizes from 14x4 to 700x8, with short runs.
"""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, best_of_parallel_restarts
from lhdcore._core.types import Levels, Singles
from lhdcore._problem.swap_problem import SwapProblem, stack_axes
from lhdcore._scores.pair_sums import CENTRED, Kernel
from lhdcore._search.objective import Objective, PairTerms, TermKind

# Limits on size, since each worker holds an n by n table and rebuilds it for each factor.
MAX_RUNS = 4000
MAX_FACTORS = 1000
MAX_PRODUCTS = 10**9  # n^2 k

# MaxPro's gaps times this have a geometric mean of 1, so that their products stay near it.
GAP_SCALE = 4.48

# The melting temperature, above which a design loses its order. Annealing starts there.
MAXPRO_TEMPERATURE = 0.24  # The same at any size.
BASE_TEMPERATURE = 0.21  # For the other criteria, at the smallest sizes.
TEMPERATURE_PER_SIZE = 0.003  # Its growth with k^(3/2) n^(5/8).
RUNS_PER_COUNTED_FACTOR = 4  # Factors past n over this add nothing to that size.
WIDE_SCALE = 0.58  # From k = n / 2 it is lower by this, except under the centred kernel.
# Uniform projection, which sums over pairs of factors, melts sooner.
PAIRWISE_RUNS_PER_COUNTED_FACTOR = 2
PAIRWISE_SCALE = 0.4  # Scales the growth with size.
PAIRWISE_MAX_PER_FACTOR = 0.22  # Caps that growth, for each factor past the second.
PAIRWISE_MIN_CAP_SHARE = 0.05  # The cap falls as k nears n, down to this share.

# The schedule.
COOLING = 3.5  # The first temperature over the last.
SWEEPS_TO_MELT = 120  # A search of fewer sweeps starts cooler, in proportion.
ACCEPTED_SHARE = 0.22  # The width of swaps is steered so that this share is accepted.
MAXPRO_ACCEPTED_SHARE = 0.1  # MaxPro needs wider swaps.
MAXPRO_VISIT = 6  # Swaps tried for each run in one visit.
VISIT_PER_ROOT_OF_RUNS = 1.1  # The same over sqrt(n), for the others, whose swaps are cheaper.
MIN_VISITS = 2.5  # A short search shortens its visits, to come to each factor so often.

# A start from a lattice must not melt. Warmth is a share of the usual first temperature.
MAXPRO_LATTICE_WARMTH = 0.55
MIN_LATTICE_WARMTH = 0.15  # For a kernel with a cross term, which a lattice suits best.
MAX_LATTICE_WARMTH = 0.75
SWEEPS_PER_RUN_AT_FULL_WARMTH = 2.5  # Between those two, warmth grows with the search's length.

# Restarts.
SWEEPS_PER_RUN_IN_A_RESTART = 1500  # Past this, more restarts do better than longer ones.
MIN_RESTART_TICKS = 2e6
MIN_SWEEPS_TO_SPLIT = 300  # A budget is split among workers if each gets so many sweeps,
MIN_TICKS_TO_SPLIT = 5e7  # or so many ticks.

# The annealer's costs, in ticks.
SWAP_TICKS = 18
MAXPRO_SWAP_TICKS_PER_RUN = 0.3
TURN_TICKS_PER_PAIR = 0.7  # To turn from one factor to the next.


def in_reach(n: int, k: int) -> bool:
    """Whether a design is small enough to anneal."""
    return n <= MAX_RUNS and n * n * k <= MAX_PRODUCTS


def _size(n: int, k: float) -> float:
    """k^(3/2) n^(5/8), from square roots alone, which round alike on every CPU."""
    return k * math.sqrt(k * n * math.sqrt(math.sqrt(n)))


def _melting_temperature(n: int, k: int, form: TermKind) -> float:
    if form is TermKind.INVERSE_SQUARE:
        return MAXPRO_TEMPERATURE
    if form is TermKind.POLYNOMIAL:
        size = _size(n, min(k, n / RUNS_PER_COUNTED_FACTOR))
        return BASE_TEMPERATURE + TEMPERATURE_PER_SIZE * size
    size = _size(n, min(k, n / PAIRWISE_RUNS_PER_COUNTED_FACTOR))
    cap = PAIRWISE_MAX_PER_FACTOR * max(min(k, n) - 2, 0) * max(1 - k / n, PAIRWISE_MIN_CAP_SHARE)
    return BASE_TEMPERATURE + min(TEMPERATURE_PER_SIZE * size * PAIRWISE_SCALE, cap)


def _level_tables(problem: SwapProblem, kernel: Kernel, form: TermKind) -> Singles:
    """Each value from the cube's centre, and the kernel's two terms that depend on it alone.

    The shape is [3][factor][value], with the existing runs' values before the new levels'.
    """
    x = np.hstack([problem.existing.T, problem.quantiles]) - 0.5
    unary_terms = kernel.unary(x) / kernel.mean
    single_terms = kernel.single(x) / kernel.mean
    if form is TermKind.PAIRWISE:
        # A product loses fewest digits if its terms have a mean of 1, but a sum at a mean of 0.
        unary_terms -= 0.5
        single_terms -= 1
    if form is TermKind.INVERSE_SQUARE:
        x *= GAP_SCALE
    return np.array([x, unary_terms, single_terms], np.float32)


def _fixed_terms(problem: SwapProblem, kernel: Kernel, form: TermKind) -> Singles | None:
    """What the fixed factors contribute to each pair of runs, as [n + 1][n].

    The last row has each run's mean term with the reference sample.
    """
    if problem.reference is None or not problem.fixed_axes:
        return None
    is_sum = form is TermKind.PAIRWISE
    objective = Objective(TermKind.ADDITIVE if is_sum else form, kernel)
    reference_axes = [
        axis._replace(new=sample)
        for axis, sample in zip(problem.fixed_axes, problem.reference.T, strict=True)
    ]
    terms = PairTerms(objective, reference_axes, 2)
    values = stack_axes(problem.fixed_axes)
    means = terms.means(values, problem.reference) if objective.has_kernel else np.ones(len(values))
    table = np.vstack([terms.between(values), means], dtype=np.float32)
    if is_sum:
        table -= len(reference_axes)  # To a mean of 0, as in `_level_tables`.
    return np.ascontiguousarray(table)


def anneal(
    job: Job,
    problem: SwapProblem,
    kernel: Kernel,
    form: TermKind = TermKind.POLYNOMIAL,
    start: Levels | None = None,
    fixed_kernel: Kernel | None = None,
) -> Levels:
    """Anneal from random levels, or gently from a lattice `start`, and keep the best restart.

    The result is never worse than its start. The problem's fixed factors count under
    `fixed_kernel`, if that differs from `kernel`.
    """
    tables = _level_tables(problem, kernel, form)
    _, k, n = tables.shape
    coefficients = form, kernel.slope / kernel.mean, kernel.cross / kernel.mean
    blocks = problem.blocks.for_kernels() if problem.blocks else None
    fixed_terms = _fixed_terms(problem, fixed_kernel or kernel, form)

    melting = _melting_temperature(n, k + len(problem.fixed_axes), form)
    if kernel is not CENTRED and 2 * k >= n:
        melting *= WIDE_SCALE
    if form is TermKind.INVERSE_SQUARE:
        accepted_share = MAXPRO_ACCEPTED_SHARE
        swap_ticks = SWAP_TICKS + MAXPRO_SWAP_TICKS_PER_RUN * n
        longest_visit: float = MAXPRO_VISIT
        if start is not None:
            melting *= MAXPRO_LATTICE_WARMTH
    else:
        accepted_share = ACCEPTED_SHARE
        swap_ticks = SWAP_TICKS
        longest_visit = VISIT_PER_ROOT_OF_RUNS * math.sqrt(n)
    # What a sweep's swaps cost, and what it costs to turn to each factor once.
    swapping_ticks = problem.n_new * k * swap_ticks
    turning_ticks = k * n * n * TURN_TICKS_PER_PAIR

    def anneal_once(restart: Job) -> tuple[float, Levels]:
        work = restart.budget.work_left
        visit = min(max((work / MIN_VISITS - turning_ticks) / swapping_ticks, 1), longest_visit)
        sweeps = max(work / (swapping_ticks + turning_ticks / visit), 1)
        temperature = melting * min(sweeps / SWEEPS_TO_MELT, 1)
        if start is not None and kernel.cross:
            warmth = sweeps / SWEEPS_PER_RUN_AT_FULL_WARMTH / n
            temperature *= min(max(warmth, MIN_LATTICE_WARMTH), MAX_LATTICE_WARMTH)
        schedule = temperature, temperature / COOLING, accepted_share, visit
        levels = (problem.random_levels(restart.seed) if start is None else start).T.copy()
        seed = _kernels.mix(restart.seed, 0)
        energy, _ = _kernels.anneal_pairs(
            levels, tables, coefficients, schedule, seed, restart.budget, blocks, fixed_terms
        )
        return energy, levels.T.copy()

    sweep_ticks = swapping_ticks + turning_ticks / longest_visit
    enough_ticks = max(SWEEPS_PER_RUN_IN_A_RESTART * problem.n_new * sweep_ticks, MIN_RESTART_TICKS)
    min_ticks = min(MIN_SWEEPS_TO_SPLIT * sweep_ticks, MIN_TICKS_TO_SPLIT)
    return best_of_parallel_restarts(job, anneal_once, enough_ticks, min_ticks)
