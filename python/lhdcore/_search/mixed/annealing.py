"""Restarts of the mixed annealer, and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks
from lhdcore._core.checks import Levels
from lhdcore._core.job import Job
from lhdcore._core.polynomials import usual_model
from lhdcore._search.maximin.annealing import cold_start
from lhdcore._search.maximin.fitting import LAST_TICKS, misfit
from lhdcore._search.maximin.shapes import Shape
from lhdcore._search.mixed.problem import Column, laid_out
from lhdcore._search.slots import Slots, least_of_restarts

# Each worker holds the distances from the free runs to all runs.
MOST_DISTANCES = 50_000_000
SWEEPS_PER_RUN_AND_LEVEL, LEAST_RESTART_TICKS = 150, 4e6
RETRIES, RETRY_SHARE = 40, 0.05


def anneal(job: Job, given: Sequence[Column], free: int, blocks: Blocks | None = None) -> Levels:
    """The slot of each free run in each factor."""
    order = sorted(range(len(given)), key=lambda j: not given[j].discrete)
    problem = laid_out([given[j] for j in order], free, job.power, blocks)
    k, n, is_whole = len(given), problem.closeness.shape[1], not len(given[0].old)
    rows, sweep_ticks = int(problem.slot_counts.max()), free * k * (50 + 0.7 * n)
    # Unordered values have no polynomial.
    ordered = [j for j, column in enumerate(given) if column.ordered]
    model = usual_model(n, len(ordered)) if is_whole and ordered else None

    def start(seed: int) -> Levels:
        if blocks is not None:
            return np.ascontiguousarray(blocks.random_levels(k, seed).T)
        levels = np.tile(np.arange(rows, dtype=np.int32), (k, 1))
        for j, count in enumerate(problem.slot_counts.tolist()):
            levels[j, :count] = _kernels.permutation(count, _kernels.mix(seed, j))
        return levels

    def run(part: Job) -> tuple[tuple[float, ...], tuple[Levels, float]]:
        shape = Shape(n, k)
        ticks = shape.ticks_for(part.budget.work_left / sweep_ticks)
        schedule = cold_start(shape, job.power, ticks)
        slots = start(_kernels.mix(part.seed, 0))
        uneven, distance = _kernels.anneal_mixed(
            slots, problem, job.power, schedule, part.seed, part.budget
        )
        levels = np.ascontiguousarray(slots[np.argsort(order), :free].T)
        unfit = 0.0
        if model is not None and model.ticks <= LAST_TICKS:
            unfit = misfit(model, np.ascontiguousarray(levels[:, ordered]), part.budget)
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


def on_slots(job: Job, slots: Slots) -> Levels:
    columns = [Column(old, places) for old, places in zip(slots.old.T, slots.places, strict=True)]
    return anneal(job, columns, slots.free, slots.blocks)
