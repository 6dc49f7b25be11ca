"""Swaps that keep runs far apart at their real positions, and pairs of categories even."""

from dataclasses import replace

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.polynomials import default_model
from lhdcore._core.types import Levels
from lhdcore._problem.swap_problem import Axis, SwapProblem
from lhdcore._search.maximin.annealing import cold_start
from lhdcore._search.maximin.fitting import LAST_TICKS, excess_variance
from lhdcore._search.maximin.shapes import Shape
from lhdcore._search.restarts import least_of_restarts
from lhdcore._search.swap.distance_tables import laid_out

# Each worker holds the distances from the free runs to all runs.
MOST_DISTANCES = 50_000_000
SWEEPS_PER_RUN_AND_LEVEL, LEAST_RESTART_TICKS = 150, 4e6
RETRIES, RETRY_SHARE = 40, 0.05


def anneal(job: Job, slots: SwapProblem) -> Levels:
    if slots.has_one_design:
        return slots.random_levels(job.seed)
    given = slots.axes or [
        Axis(*own) for own in zip(slots.existing.T, slots.quantiles, strict=True)
    ]
    order = sorted(range(len(given)), key=lambda j: not given[j].is_discrete)
    before, after = (
        [a for a in slots.fixed_axes if a.is_discrete is kind] for kind in (True, False)
    )
    axes, free = [*before, *(given[j] for j in order), *after], slots.n_new
    moved = range(len(before), len(before) + len(given))
    problem = laid_out(axes, moved, free, job.power, slots.blocks)
    k, n = len(axes), problem.closeness.shape[1]
    rows, sweep_ticks = int(problem.slot_counts.max()), free * len(moved) * (50 + 0.7 * n)
    # Unordered values have no polynomial.
    ordered = [j for j, axis in enumerate(given) if axis.is_ordered]
    model = (
        default_model(n, len(ordered)) if ordered and n == free and not slots.fixed_axes else None
    )

    def start(seed: int) -> Levels:
        levels = np.tile(np.arange(rows, dtype=np.int32), (k, 1))
        if slots.blocks is not None:
            levels[moved] = slots.random_levels(seed).T
        for j in moved if slots.blocks is None else ():
            count = problem.slot_counts[j]
            levels[j, :count] = _kernels.permutation(count, _kernels.mix(seed, j))
        return levels

    def run(part: Job) -> tuple[tuple[float, ...], tuple[Levels, float]]:
        shape = Shape(n, k)
        ticks = shape.ticks_for(part.budget.work_left / sweep_ticks)
        schedule = cold_start(shape, job.power, ticks)
        taken = start(_kernels.mix(part.seed, 0))
        uneven, distance, _ = _kernels.anneal_mixed(
            taken, problem, job.power, schedule, part.seed, part.budget
        )
        levels = np.ascontiguousarray(taken[moved.start + np.argsort(order), :free].T)
        unfit = 0.0
        if model is not None and model.ticks <= LAST_TICKS:
            unfit = excess_variance(model, np.ascontiguousarray(levels[:, ordered]), part.budget)
        return (unfit, round(uneven, 2), -distance), (levels, unfit)

    enough = max(SWEEPS_PER_RUN_AND_LEVEL * free * sweep_ticks, LEAST_RESTART_TICKS)
    ticks = job.work
    levels, unfit = least_of_restarts(job.branch(0), run, enough)
    for retry in range(1, RETRIES):
        if not unfit:
            break
        # Ever shorter runs come ever nearer to a random design, which mostly keeps the rule.
        budget = job.budget.child(ticks * RETRY_SHARE / retry**2)
        _, (levels, unfit) = run(replace(job, seed=_kernels.mix(job.seed, retry), budget=budget))
    return levels
