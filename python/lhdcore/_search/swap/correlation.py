"""Reorders the Latin factors' levels until the rank correlations are those wanted."""

from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks, block_slices, nearest_levels, ranks_of
from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._problem.copula import centred_ranks, corrected, scores_to_rank
from lhdcore._problem.layout import Layout, Runs

TOLERANCE = 0.01


class Stage(NamedTuple):
    """The widest swap is a share of n, or so many levels if that is more. The search stops at a
    share of the tolerance. No two runs come closer than a share of the least squared distance."""

    reach: float
    least_reach: int
    heats: tuple[float, float]
    enough: float
    kept_share: float


# Near swaps disturb least, so far ones are tried only if those fall short.
STAGES = (
    Stage(0.02, 1, (1e-6, 1e-6), 0.7, 1),
    Stage(0.1, 3, (0.02, 0.002), 0.7, 1),
    Stage(0.1, 3, (0.02, 0.002), 0.9, 0.75),
    Stage(1, 3, (0.05, 0.002), 0.3, 0),
    Stage(1, 3, (1.0, 0.01), 0.3, 0),
)
LEAST_TICKS, AMPLE_TICKS_PER_CELL, LEAST_TICKS_PER_PAIR = 3e7, 1e5, 3e5
# Keeping runs apart takes a table of n^2.
MOST_RUNS_KEPT_APART = 2000
# A block may be off by this over its runs. Smaller blocks are not mended by themselves.
BLOCK_TOLERANCE, FEWEST_RUNS_IN_A_BLOCK = 0.6, 10


def map_through_copula(job: Job, layout: Layout, runs: Runs) -> None:
    """Correlate a design of independent factors, and make it Latin by its ranks (Stein, 1987)."""
    problem, rng = layout.problem, np.random.default_rng(job.seed)
    assert problem.correlation is not None
    linked, target = problem.linked, problem.correlation[np.ix_(*[problem.linked] * 2)]
    places = (runs.levels[:, linked] + rng.random((problem.n, len(linked)))) / problem.n
    scores = scores_to_rank(places, target, rng)
    for rows in [] if layout.rules.on_average else block_slices(problem.blocks, problem.n):
        if len(scores[rows]) > 2 * len(linked):
            scores[rows] = corrected(scores[rows], target)
    layout.put(runs, linked, nearest_levels(scores, problem.blocks))


def _annealed(
    job: Job, points: Floats, target: Floats, held: int, blocks: Blocks | None, tolerance: float
) -> Floats:
    n, k = points.shape
    least = max(min(LEAST_TICKS, AMPLE_TICKS_PER_CELL * n * k), LEAST_TICKS_PER_PAIR * k * k)
    ticks = max(job.budget.work_left / len(STAGES), least)
    for index, stage in enumerate(STAGES):
        kept_share = stage.kept_share * (n <= MOST_RUNS_KEPT_APART)
        search = _kernels.Decorrelator(
            points.copy(), 0, kept_share, blocks.for_kernels() if blocks else None, target, held
        )
        schedule = (
            *stage.heats,
            max(int(stage.reach * n), stage.least_reach),
            stage.enough * tolerance,
        )
        error = search.run(points, schedule, _kernels.mix(job.seed, index), job.budget.child(ticks))
        if error <= tolerance:
            break
    return points


def _reorder(job: Job, layout: Layout, runs: Runs, rows: slice, blocks: Blocks | None) -> None:
    """Among some rows. Categories that were dealt, and factors that are cut, stay as they are."""
    problem, wanted = layout.problem, layout.correlations()
    assert wanted is not None
    ranks = centred_ranks(problem.positions(runs.points[rows], range(job.k))) / 2
    ranked = [j for j in range(job.k) if problem.kinds[j].ordered and np.ptp(ranks[:, j])]
    moved = [j for j in ranked if j in layout.latin and j not in layout.dealt]
    columns = moved + [j for j in ranked if j not in moved]
    if len(columns) < 2 or not set(moved) & set(ranked if layout.is_box else problem.linked):
        return
    levels, points = runs.levels[rows][:, moved], np.ascontiguousarray(ranks[:, columns])
    # A trace of the level keeps tied runs in their order.
    points[:, : len(moved)] += 1e-6 * levels / problem.n
    tolerance = (
        TOLERANCE if len(points) == problem.n else max(TOLERANCE, BLOCK_TOLERANCE / len(points))
    )
    target, held = wanted[np.ix_(columns, columns)], len(columns) - len(moved)
    points = _annealed(job, points, target, held, blocks, tolerance)
    levels = np.take_along_axis(np.sort(levels, axis=0), ranks_of(points[:, : len(moved)]), axis=0)
    runs.levels[rows, moved] = levels
    layout.put(runs, moved, runs.levels[:, moved])


def touch_up(job: Job, layout: Layout, runs: Runs) -> None:
    """Each block, and then the whole."""
    blocks, n = layout.problem.blocks, layout.problem.n
    parts = [rows for rows in block_slices(blocks, n) if blocks]
    parts = [rows for rows in parts if rows.stop - rows.start >= FEWEST_RUNS_IN_A_BLOCK]
    for index, rows in enumerate(parts):
        if job.budget.seconds_left and not job.budget.stopped:
            _reorder(job.branch(index + 1, 0.5 / len(parts)), layout, runs, rows, None)
    _reorder(job.branch(0), layout, runs, slice(None), blocks)


def lock_perfect_pairs(layout: Layout, runs: Runs) -> None:
    """A correlation of 1 or -1 leaves one order, which a search only comes near."""
    matrix = layout.problem.correlation
    assert matrix is not None
    for i, j in np.argwhere(np.triu(np.abs(matrix) > 1 - 1e-9, 1)).tolist():
        if i in layout.latin and j in layout.latin:
            levels = runs.levels[:, [i]]
            layout.put(runs, [j], levels if matrix[i, j] > 0 else layout.problem.n - 1 - levels)
