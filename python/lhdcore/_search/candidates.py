"""A greedy start for far-apart rows of a table, and the rows likeliest to improve on it."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.types import Integers, Singles
from lhdcore._problem.candidates import CandidateDomain
from lhdcore._search.objective import Objective, PairTerms

# Those are the rows that lie far from the greedy choice, or from the centre.
PROMISING_PER_RUN = 60


def _greatest(values: Singles, rows: Integers, count: int) -> Integers:
    count = min(count, len(rows))
    return rows.compress(values[rows] >= np.partition(values[rows], -count)[-count])


def greedy_start(job: Job, table: CandidateDomain, energy: Objective) -> Integers:
    """Each row in turn is the farthest of its group from those before it."""
    terms, rng = PairTerms(energy, table.axes, job.power), np.random.default_rng(job.seed)
    all_rows, gaps = terms.table(table.rows), np.full(len(table.rows), np.inf, np.float32)

    def distances(point: Singles) -> Singles:
        return _kernels.terms_with(all_rows, terms.numbers(point[None])).ravel()

    def is_late() -> bool:
        return job.budget.stopped or not job.budget.seconds_left

    for row in table.kept:
        gaps = gaps if is_late() else np.minimum(gaps, distances(table.rows[row]))
    farthest = gaps if len(table.kept) else distances(table.rows[rng.choice(table.open)])
    keys = np.full(table.n_new, -1)
    for run, group in enumerate(table.groups):
        if is_late():
            break
        members = table.members[group]
        is_all = len(members) == len(gaps)
        keys[run] = farthest.argmax() if is_all else members[farthest[members].argmax()]
        farthest = np.minimum(gaps, distances(table.rows[keys[run]]), out=gaps)
        gaps[keys[run]] = -1
    for group in np.unique(table.groups[keys < 0]):
        runs, members = (table.groups == group) & (keys < 0), table.members[group]
        keys[runs] = _greatest(gaps, members, runs.sum())[: runs.sum()]
    radii, count = (
        distances(np.full(len(table.axes), 0.5, np.float32)),
        PROMISING_PER_RUN * table.n_new,
    )
    table.favoured = np.concatenate([_greatest(own, table.open, count) for own in (gaps, radii)])
    return keys
