"""Simulated annealing for every criterion that sums, over pairs of runs, a product over factors.

Those are MaxPro, the discrepancies, uniform projection, "integration" and "unbiased". This module
prepares the tables and the cooling schedule for lhdcore/search/pair_sums/anneal.h.

The annealer works on one factor at a time, which is a *visit* to that factor. A *sweep* tries one
swap for each new run in each factor. Temperatures are relative to the typical change in energy from
a swap of neighbouring levels. The numbers were tuned on small budgets, from 14x4 to 700x8.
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

# Two uniform values have a geometric mean gap of e^-1.5. MaxPro multiplies gaps by its inverse, so
# that a product of many gaps stays near 1 and fits a float.
GAP_SCALE = 4.48

# The melting temperature, above which a design loses its order. Annealing starts there.
MAXPRO_TEMPERATURE = 0.24  # MaxPro melts here at any size.
BASE_TEMPERATURE = 0.21  # The other criteria melt here at the smallest sizes.
TEMPERATURE_PER_SIZE = 0.003  # They melt higher by this * k^(3/2) * n^(5/8).
RUNS_PER_COUNTED_FACTOR = 4  # In that formula, k counts only up to n / this.
WIDE_SCALE = 0.58  # Multiplies the temperature if k >= n / 2, except under the centred kernel.
# Uniform projection, which sums over pairs of factors, melts at a lower temperature.
PAIRWISE_RUNS_PER_COUNTED_FACTOR = 2  # Replaces RUNS_PER_COUNTED_FACTOR.
PAIRWISE_SCALE = 0.4  # Multiplies the growth with size.
PAIRWISE_MAX_PER_FACTOR = 0.22  # That growth is capped at this * (k - 2) * (1 - k / n).
PAIRWISE_MIN_CAP_SHARE = 0.05  # The least value that the cap takes for 1 - k / n.

# The schedule.
COOLING = 3.5  # The first temperature divided by the last.
SWEEPS_TO_MELT = 120  # A search of fewer sweeps starts cooler, in proportion.
ACCEPTED_SHARE = 0.22  # The levels that a swap spans are steered so that this share is accepted.
MAXPRO_ACCEPTED_SHARE = 0.1  # MaxPro needs swaps that span more levels.
MAXPRO_VISIT = 6  # For MaxPro, a visit tries up to this many swaps per run.
VISIT_PER_ROOT_OF_RUNS = 1.1  # Other criteria have cheaper swaps, and try this * sqrt(n) per run.
MIN_VISITS = 2.5  # A short search shortens its visits, to visit each factor this many times.

# A start from a lattice must not melt, so its first temperature is multiplied by a "warmth".
MAXPRO_LATTICE_WARMTH = 0.55
# A lattice suits a kernel with a cross term best. There the warmth is the sweeps per run divided by
# SWEEPS_PER_RUN_AT_FULL_WARMTH, within these bounds. Other kernels start at the full temperature.
SWEEPS_PER_RUN_AT_FULL_WARMTH = 2.5
MIN_LATTICE_WARMTH = 0.15
MAX_LATTICE_WARMTH = 0.75

# Restarts.
RESTART_SWEEPS_PER_RUN = 1500  # After this many sweeps per new run, a fresh start gains more.
MIN_RESTART_TICKS = 2e6  # A worker's part is not split into shorter restarts than this.
# The budget is split among workers only if each gets this many sweeps, or this many ticks.
MIN_SWEEPS_TO_SPLIT = 300
MIN_TICKS_TO_SPLIT = 5e7

# The annealer's costs, in ticks.
SWAP_TICKS = 18  # To try a swap.
MAXPRO_SWAP_TICKS_PER_RUN = 0.3  # What MaxPro adds to that, per run.
TURN_TICKS_PER_PAIR = 0.7  # To turn from one factor to the next.


def can_anneal(n: int, k: int) -> bool:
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
    """Three tables of [factor][value], with the existing runs' values before the new levels.

    The first has each value minus 1/2. The second has the part of the kernel that depends on that
    value alone. The third has the kernel's mean between that value and a uniform one.
    """
    x = np.hstack([problem.existing.T, problem.quantiles]) - 0.5
    unary_terms = kernel.unary(x) / kernel.mean
    mean_terms = kernel.single(x) / kernel.mean
    if form is TermKind.PAIRWISE:
        # This criterion adds its terms, and a sum loses the fewest digits if their mean is 0.
        unary_terms -= 0.5
        mean_terms -= 1
    if form is TermKind.INVERSE_SQUARE:
        x *= GAP_SCALE
    return np.array([x, unary_terms, mean_terms], np.float32)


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
    terms = PairTerms(objective, reference_axes, power=2)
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
        max_swaps_per_run: float = MAXPRO_VISIT
        if start is not None:
            melting *= MAXPRO_LATTICE_WARMTH
    else:
        accepted_share = ACCEPTED_SHARE
        swap_ticks = SWAP_TICKS
        max_swaps_per_run = VISIT_PER_ROOT_OF_RUNS * math.sqrt(n)
    # What a sweep's swaps cost, and what it costs to turn to each factor once.
    swapping_ticks = problem.n_new * k * swap_ticks
    turning_ticks = k * n * n * TURN_TICKS_PER_PAIR

    def anneal_once(restart: Job) -> tuple[float, Levels]:
        work = restart.budget.work_left
        # The length of a visit, in swaps per run.
        affordable = (work / MIN_VISITS - turning_ticks) / swapping_ticks
        swaps_per_run = min(max(affordable, 1), max_swaps_per_run)
        sweeps = max(work / (swapping_ticks + turning_ticks / swaps_per_run), 1)
        temperature = melting * min(sweeps / SWEEPS_TO_MELT, 1)
        if start is not None and kernel.cross:
            warmth = sweeps / SWEEPS_PER_RUN_AT_FULL_WARMTH / n
            temperature *= min(max(warmth, MIN_LATTICE_WARMTH), MAX_LATTICE_WARMTH)
        final_temperature = temperature / COOLING
        schedule = temperature, final_temperature, accepted_share, swaps_per_run
        levels = (problem.random_levels(restart.seed) if start is None else start).T.copy()
        seed = _kernels.mix(restart.seed, 0)
        energy, _ = _kernels.anneal_pairs(
            levels, tables, coefficients, schedule, seed, restart.budget, blocks, fixed_terms
        )
        return energy, levels.T.copy()

    sweep_ticks = swapping_ticks + turning_ticks / max_swaps_per_run
    enough_ticks = max(RESTART_SWEEPS_PER_RUN * problem.n_new * sweep_ticks, MIN_RESTART_TICKS)
    min_ticks = min(MIN_SWEEPS_TO_SPLIT * sweep_ticks, MIN_TICKS_TO_SPLIT)
    return best_of_parallel_restarts(job, anneal_once, enough_ticks, min_ticks)
