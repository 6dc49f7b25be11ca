"""The search for every criterion that is a sum over pairs.

The numbers were fitted on sizes from 14x4 to 700x8, with short runs.
"""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.types import Levels, Singles
from lhdcore._problem.swap_problem import SwapProblem, stack_axes
from lhdcore._scores.pair_sums import CENTRED, Kernel
from lhdcore._search.objective import Objective, PairTerms, TermKind
from lhdcore._search.restarts import least_of_restarts

MOST_ANNEALED_RUNS, MOST_FACTORS, MOST_PRODUCTS = 4000, 1000, 10**9
# Gaps times this have a geometric mean of 1, so that their products stay near it.
GAP_SCALE = 4.48
# A design freezes at a heat that grows with n and k. A run starts there, and cools so many times.
LEAST_HEAT, HEAT_BY_SIZE, PAIRWISE_HEAT, MAXPRO_HEAT, COOLING = 0.21, 0.003, 0.4, 0.24, 3.5
RUNS_PER_FELT_FACTOR, PAIRWISE_RUNS_PER_FELT_FACTOR = 4, 2
# A sum over each two factors freezes by this heat for each, and later as the factors near the runs.
PAIRWISE_HEAT_PER_FACTOR, LEAST_SPARE_SHARE = 0.22, 0.05
# With many factors for its runs, a design freezes later, except under the centred discrepancy.
WIDE_HEAT = 0.58
# Swaps must reach further for MaxPro, and where many factors make each run's own terms dominate.
ACCEPTED_SHARE, MAXPRO_ACCEPTED_SHARE, FAR_ACCEPTED_SHARE, MANY_FACTORS = 0.22, 0.1, 0.05, 32
# A short run must start cooler, and still come to each factor several times.
SWEEPS_TO_MELT, VISITS = 120, 2.5
# A lattice suits the kernels that have a cross term. A long run may soften it, but not melt it.
SWEEPS_PER_RUN_TO_MELT_A_LATTICE, LEAST_LATTICE_WARMTH, MOST_LATTICE_WARMTH = 2.5, 0.15, 0.75
# Sweeps in one visit to a factor. A polynomial's swaps do not grow dear with n, as its turns do.
MAXPRO_VISIT, VISIT_PER_ROOT_OF_RUNS = 6, 1.1
SWEEPS_PER_RUN_AND_LEVEL, LEAST_RESTART_TICKS, SWEEPS_WORTH_TWO_RUNS = 1500, 2e6, 300
SWAP_TICKS, MAXPRO_LANE_TICKS, TURN_TICKS_PER_PAIR = 18, 0.3, 0.7


def in_reach(n: int, k: int) -> bool:
    return n <= MOST_ANNEALED_RUNS and n * n * k <= MOST_PRODUCTS


def _melting_heat(n: int, k: int, form: TermKind) -> float:
    if form is TermKind.INVERSE_SQUARE:
        return MAXPRO_HEAT
    pairwise = form is TermKind.PAIRWISE
    factors = min(k, n / (PAIRWISE_RUNS_PER_FELT_FACTOR if pairwise else RUNS_PER_FELT_FACTOR))
    # Square roots alone, which round alike on every CPU: k^(3/2) n^(5/8).
    size = factors * math.sqrt(factors * n * math.sqrt(math.sqrt(n)))
    if not pairwise:
        return LEAST_HEAT + HEAT_BY_SIZE * size
    most = PAIRWISE_HEAT_PER_FACTOR * max(min(k, n) - 2, 0) * max(1 - k / n, LEAST_SPARE_SHARE)
    return LEAST_HEAT + min(HEAT_BY_SIZE * size * PAIRWISE_HEAT, most)


def _held_terms(slots: SwapProblem, kernel: Kernel, form: TermKind) -> Singles | None:
    """What held factors add to each pair of runs, and then to each run against the reference."""
    if not slots.fixed_axes:
        return None
    assert slots.reference is not None
    axes = [a._replace(new=own) for a, own in zip(slots.fixed_axes, slots.reference.T, strict=True)]
    energy = Objective(TermKind.ADDITIVE if form is TermKind.PAIRWISE else form, kernel)
    terms, positions = PairTerms(energy, axes, 2), stack_axes(slots.fixed_axes)
    means = (
        terms.means(positions, slots.reference) if energy.has_kernel else np.ones(len(positions))
    )
    held = np.vstack([terms.between(positions), means], dtype=np.float32)
    return np.ascontiguousarray(held - np.float32(len(axes) * (form is TermKind.PAIRWISE)))


def anneal(
    job: Job,
    slots: SwapProblem,
    kernel: Kernel,
    form: TermKind = TermKind.POLYNOMIAL,
    start: Levels | None = None,
    warmth: float = 1,
    held_kernel: Kernel | None = None,
) -> Levels:
    """From `start`, or from random levels. The result is never worse than its start.

    `warmth` is the first heat, as a share of that which melts a design. Held factors may have a
    kernel of their own.
    """
    x = np.hstack([slots.existing.T, slots.quantiles]) - 0.5
    k, n = x.shape
    # A sum over each two factors loses fewer digits about a mean of 0, and a product about 1.
    centre = form is TermKind.PAIRWISE
    tables = np.empty((3, k, n), np.float32)
    tables[0] = x * GAP_SCALE if form is TermKind.INVERSE_SQUARE else x
    tables[1] = kernel.own(x) / kernel.mean - centre / 2
    tables[2] = kernel.single(x) / kernel.mean - centre
    terms = form, kernel.slope / kernel.mean, kernel.cross / kernel.mean
    blocks = slots.blocks.for_kernels() if slots.blocks else None
    held = _held_terms(slots, held_kernel or kernel, form)
    far = kernel is CENTRED and form is TermKind.POLYNOMIAL and k >= MANY_FACTORS
    accepted = FAR_ACCEPTED_SHARE if far else ACCEPTED_SHARE
    wide = kernel is not CENTRED and 2 * k >= n
    melting = _melting_heat(n, k + len(slots.fixed_axes), form) * (WIDE_HEAT if wide else 1)
    swap_ticks: float = SWAP_TICKS
    longest_visit = VISIT_PER_ROOT_OF_RUNS * math.sqrt(n)
    if form is TermKind.INVERSE_SQUARE:
        accepted = MAXPRO_ACCEPTED_SHARE
        swap_ticks, longest_visit = SWAP_TICKS + MAXPRO_LANE_TICKS * n, MAXPRO_VISIT
    # What it costs to try a swap for each run and factor, and to turn to each factor once.
    swapping, turning = slots.n_new * k * swap_ticks, k * n * n * TURN_TICKS_PER_PAIR
    sweep_ticks = swapping + turning / longest_visit

    def run(part: Job) -> tuple[float, Levels]:
        work = part.budget.work_left
        visit = min(max((work / VISITS - turning) / swapping, 1), longest_visit)
        sweeps = max(work / (swapping + turning / visit), 1)
        heat = warmth * melting * min(sweeps / SWEEPS_TO_MELT, 1)
        if start is not None and kernel.cross:
            share = sweeps / SWEEPS_PER_RUN_TO_MELT_A_LATTICE / n
            heat *= min(max(share, LEAST_LATTICE_WARMTH), MOST_LATTICE_WARMTH)
        schedule = heat, heat / COOLING, accepted, visit
        levels = (slots.random_levels(part.seed) if start is None else start).T.copy()
        seed = _kernels.mix(part.seed, 0)
        energy, _ = _kernels.anneal_pairs(
            levels, tables, terms, schedule, seed, part.budget, blocks, held
        )
        return energy, np.ascontiguousarray(levels.T)

    enough = max(SWEEPS_PER_RUN_AND_LEVEL * slots.n_new * sweep_ticks, LEAST_RESTART_TICKS)
    return least_of_restarts(job, run, enough, min(SWEEPS_WORTH_TWO_RUNS * sweep_ticks, 5e7))
