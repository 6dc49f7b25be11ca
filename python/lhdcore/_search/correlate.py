"""Reorders the Latin factors' levels until the runs have the rank correlations asked for.

Only the order changes, so each factor keeps its values, and the design stays Latin.
"""

from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks, nearest_levels, ranks_of, rows_of_blocks
from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._problem.plan import Draft, Plan, Role
from lhdcore._problem.problem import Sampling
from lhdcore._space.correlation import (
    DECIMALS,
    centred_ranks,
    iman_conover,
    normal_scores,
    score_matrix_power,
)

# The error in a correlation that is good enough.
TOLERANCE = 0.01
# A block may be off by this over its number of runs...
BLOCK_TOLERANCE = 0.6
# ...and one of fewer runs than this is not corrected by itself.
MIN_BLOCK_RUNS = 10
# The share of the budget for correcting the blocks, before the whole.
BLOCK_SHARE = 0.5
# However low the effort, a stage gets this much work, or so much for each number if that is less,
# and in any case so much for each pair of factors.
MIN_TICKS = 3e7
AMPLE_TICKS_PER_CELL = 1e5
MIN_TICKS_PER_PAIR = 3e5
# Keeping runs apart while they are swapped takes a table of n^2.
MAX_RUNS_KEPT_APART = 2000
# Ranking n scores weakens a correlation r by about this times r (1 - r^2) / n. It was fitted so
# that joint tails are about right from 20 runs up.
RANKING_LOSS = 1.5


class Stage(NamedTuple):
    """One run of annealing on the errors of the correlations."""

    # A swap reaches over this share of the levels, but over at least so many.
    reach: float
    min_reach: int
    first_temperature: float
    last_temperature: float
    # The run stops at this share of the tolerance.
    goal: float
    # No two runs may come closer than this share of the least squared distance.
    kept_distance: float


# Near swaps disturb the design least, so a later stage is run only if the earlier ones fall short.
STAGES = (
    Stage(0.02, 1, 1e-6, 1e-6, goal=0.7, kept_distance=1),
    Stage(0.1, 3, 0.02, 0.002, goal=0.7, kept_distance=1),
    Stage(0.1, 3, 0.02, 0.002, goal=0.9, kept_distance=0.75),
    Stage(1, 3, 0.05, 0.002, goal=0.3, kept_distance=0),
    Stage(1, 3, 1.0, 0.01, goal=0.3, kept_distance=0),
)


def apply_copula(job: Job, plan: Plan, draft: Draft) -> None:
    """Correlate a design of independent factors, and make it Latin by its ranks (Stein, 1987)."""
    problem = plan.problem
    copula = problem.space.copula
    assert copula
    target = copula.matrix
    n = problem.n_new
    k = len(target)
    rng = np.random.default_rng(job.seed)
    scores = normal_scores((draft.levels[:, copula.correlated] + rng.random((n, k))) / n)
    # A design has one extreme run along each axis. A random rotation keeps those runs from always
    # being extreme in different factors.
    rotation, triangle = np.linalg.qr(rng.normal(size=(k, k)))
    rotation = (rotation * np.sign(np.diagonal(triangle))).round(DECIMALS)
    scores = np.round(scores @ rotation, DECIMALS - 2)
    raised = target * (1 + RANKING_LOSS * (1 - target * target) / max(n, 4 * RANKING_LOSS))
    scores = np.round(scores @ score_matrix_power(raised, 0.5, 0), DECIMALS - 2)
    if problem.sampling is not Sampling.UNBIASED:
        for rows in rows_of_blocks(problem.blocks, n):
            if len(scores[rows]) > 2 * k:
                scores[rows] = iman_conover(scores[rows], target)
    plan.set_levels(draft, copula.correlated, nearest_levels(scores, problem.blocks))


def _anneal_ranks(
    job: Job, ranks: Floats, target: Floats, n_fixed: int, blocks: Blocks | None, tolerance: float
) -> None:
    """Swap the `ranks` [run][factor] in place. The last `n_fixed` factors stay as they are."""
    n, k = ranks.shape
    min_ticks = max(min(MIN_TICKS, AMPLE_TICKS_PER_CELL * n * k), MIN_TICKS_PER_PAIR * k * k)
    ticks = max(job.budget.work_left / len(STAGES), min_ticks)
    kernel_blocks = blocks.for_kernels() if blocks else None
    for index, stage in enumerate(STAGES):
        kept_distance = stage.kept_distance if n <= MAX_RUNS_KEPT_APART else 0
        search = _kernels.Decorrelator(
            ranks.copy(), 0, kept_distance, kernel_blocks, target, n_fixed
        )
        reach = max(int(stage.reach * n), stage.min_reach)
        schedule = stage.first_temperature, stage.last_temperature, reach, stage.goal * tolerance
        error = search.run(ranks, schedule, _kernels.mix(job.seed, index), job.budget.child(ticks))
        if error <= tolerance:
            break


def _correct_rows(
    job: Job, plan: Plan, draft: Draft, rows: slice, blocks: Blocks | None, tolerance: float
) -> None:
    """Correct the correlations among some rows. Categories and constrained factors do not move."""
    space = plan.problem.space
    ranks = centred_ranks(space.scale(draft.points[rows], range(job.k))) / 2
    ranked = [j for j in range(job.k) if space.varying[j].is_ordered and np.ptp(ranks[:, j])]
    moved = [j for j in ranked if plan.roles[j] in (Role.CORRELATED, Role.INDEPENDENT)]
    fixed = [j for j in ranked if j not in moved]
    if len(ranked) < 2 or set(moved).isdisjoint(ranked if plan.is_box else space.correlated):
        return
    columns = moved + fixed
    levels = draft.levels[rows][:, moved]
    ranks = ranks.take(columns, axis=1)
    # A trace of the level keeps runs of equal value in their order.
    ranks[:, : len(moved)] += 1e-6 * levels / plan.problem.n_new
    target = plan.target_correlations()[np.ix_(columns, columns)]
    _anneal_ranks(job, ranks, target, len(fixed), blocks, tolerance)
    order = ranks_of(ranks[:, : len(moved)])
    draft.levels[rows, moved] = np.take_along_axis(np.sort(levels, axis=0), order, axis=0)
    plan.set_levels(draft, moved, draft.levels[:, moved])


def correct_correlations(job: Job, plan: Plan, draft: Draft) -> None:
    """Remove what errors the correlations still have: in each block, and then in the whole."""
    blocks = plan.problem.blocks
    if blocks:
        parts = rows_of_blocks(blocks, plan.problem.n_new)
        parts = [rows for rows in parts if rows.stop - rows.start >= MIN_BLOCK_RUNS]
        for index, rows in enumerate(parts):
            if not job.budget.expired:
                part = job.branch(index + 1, BLOCK_SHARE / len(parts))
                tolerance = max(TOLERANCE, BLOCK_TOLERANCE / (rows.stop - rows.start))
                _correct_rows(part, plan, draft, rows, None, tolerance)
    _correct_rows(job.branch(0), plan, draft, slice(None), blocks, TOLERANCE)


def align_perfect_pairs(plan: Plan, draft: Draft) -> None:
    """Give a pair with a correlation of 1 or -1 its one right order, which swaps only come near."""
    space = plan.problem.space
    for (first, second), correlation in (space.correlated_pairs or {}).items():
        i = space.column_of[first]
        j = space.column_of[second]
        if abs(correlation) > 1 - 1e-9 and plan.is_latin(i) and plan.is_latin(j):
            levels = draft.levels[:, [i]]
            plan.set_levels(draft, [j], levels if correlation > 0 else len(levels) - 1 - levels)
