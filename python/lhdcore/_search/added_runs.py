"""Annealing for runs that are added to old ones, on distance."""

from __future__ import annotations

import numpy as np

from lhdcore import _kernels
from lhdcore._core.augmented import cells_of
from lhdcore._core.checks import Floats, Integers
from lhdcore._core.job import Job, spread

SWEEPS_PER_RESTART = 3000
# As in the main search, but the last control says how fast swaps narrow to near cells.
HEATS = (25.0, 0.2, 0.02)
NARROWING = 0.25
BEND, CROWDS_PER_FACTOR, LAST_CROWD = 0.7, (2, 0.45), 0.4
LEAST_RESTART_TICKS, MOST_ROUNDS = 1e7, 1000


def added_cells(job: Job, unit: Floats) -> Integers:
    """The cells of the new runs, among those of the finer grid that no old run is in."""
    old, extra = len(unit), job.n - len(unit)
    empty = [np.setdiff1d(np.arange(job.n), cells) + 0.5 for cells in cells_of(unit, job.n).T]
    counts = np.array([old + len(centres) for centres in empty], np.int64)

    # Many new runs have many levels between neighbours, and need more heat to move as far.
    warmth = max(extra * extra / 1e4, 1)
    first, middle, last = (heat * warmth for heat in HEATS)
    crowds = CROWDS_PER_FACTOR[0] * job.k, CROWDS_PER_FACTOR[1] * job.k, LAST_CROWD
    schedule = BEND, (first, middle, last), crowds, NARROWING

    def restart(part: Job) -> tuple[float, Floats]:
        slots = np.zeros((job.k, counts.max()))
        slots[:, :old] = unit.T * job.n
        for j, centres in enumerate(empty):
            order = _kernels.permutation(len(centres), _kernels.mix(part.seed, j))
            slots[j, old : counts[j]] = centres[order]
        best = slots[:, old : job.n].copy()
        augmenter = _kernels.Augmenter(slots, counts, old, extra, job.power)
        return augmenter.run(best, schedule, part.seed, part.budget), best

    sweep_ticks = extra * job.k * (100 + 4 * job.n)
    rounds = job.work / job.width / max(SWEEPS_PER_RESTART * sweep_ticks, LEAST_RESTART_TICKS)
    results = spread(
        job, [restart] * job.width * int(min(max(rounds, 1), MOST_ROUNDS)), lambda _: False
    )
    return max(results, key=lambda result: result[0])[1].T.astype(np.int64)
