"""Reorders each factor's levels until the rank correlations are those asked for."""

import numpy as np
from scipy import special, stats

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks
from lhdcore._core.checks import Floats, Levels
from lhdcore._core.job import Job

CLOSE_ENOUGH, LEAST_EIGENVALUE = 0.001, 1e-3
# Near swaps disturb least, so far ones are tried only if those fall short. A reach is a share of n.
REACHES, HEATS = (0.1, 1, 1), ((0.02, 0.002), (0.05, 0.002), (1.0, 0.01))
LEAST_TICKS, LEAST_TICKS_PER_PAIR = 3e7, 3e5
# The first stage brings no two runs closer than the closest were. That takes a table of n^2.
MOST_RUNS_KEPT_APART = 2000


def _root(matrix: Floats, power: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * values.clip(LEAST_EIGENVALUE) ** power @ vectors.T, np.float64)


def _mixed(ranks: Floats, target: Floats) -> Floats:
    """Iman and Conover (1982): mix normal scores so that they have the matching correlations."""
    scores = special.ndtri((ranks + 0.5) / len(ranks))
    mixing = _root(np.atleast_2d(np.corrcoef(scores.T)), -0.5) @ _root(
        2 * np.sin(np.pi / 6 * target), 0.5
    )
    # Rounded, so that no rank hangs on the order of a sum.
    return np.round(scores @ mixing, 7)


def correlated(
    job: Job, levels: Levels, values: Floats, target: Floats, blocks: Blocks | None
) -> tuple[Levels, float]:
    """`values` is [level][factor], and may have ties. Returns the levels, and their worst error."""
    n, k = levels.shape
    by_value = values.argsort(axis=0, kind="stable")
    midranks = np.take_along_axis(stats.rankdata(values, axis=0), by_value, axis=0) - (n + 1) / 2
    ranks = np.take_along_axis(by_value.argsort(axis=0), levels, axis=0)
    if blocks is None:
        ranks = (
            _mixed(ranks.astype(np.float64), target).argsort(axis=0, kind="stable").argsort(axis=0)
        )
    # A trace of the rank keeps tied runs in their order.
    points = np.ascontiguousarray(np.take_along_axis(midranks, ranks, axis=0) + 1e-6 * ranks / n)
    ticks = max(job.budget.work_left / len(REACHES), LEAST_TICKS, LEAST_TICKS_PER_PAIR * k * k)
    for stage, (reach, heats) in enumerate(zip(REACHES, HEATS, strict=True)):
        kept_share = float(stage == 0 and n <= MOST_RUNS_KEPT_APART)
        search = _kernels.Decorrelator(
            points.copy(), 0, kept_share, blocks.for_kernels if blocks else None, target
        )
        schedule = *heats, max(int(reach * n), 3), CLOSE_ENOUGH
        error = search.run(points, schedule, _kernels.mix(job.seed, stage), job.budget.child(ticks))
        if error <= 3 * CLOSE_ENOUGH:
            break
    ranks = points.argsort(axis=0, kind="stable").argsort(axis=0)
    return np.take_along_axis(by_value, ranks, axis=0).astype(np.int32, order="C"), error
