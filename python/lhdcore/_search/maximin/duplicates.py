"""Factors that are equal or mirror images. No fit to such runs can tell their effects apart."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, best_of
from lhdcore._core.types import Levels

TRIES = 64


def duplicate_columns(levels: Levels) -> list[int]:
    """The columns that repeat or mirror an earlier one."""
    if not _kernels.may_have_duplicate_columns(np.asarray(levels, np.int32)):
        return []
    columns = np.ascontiguousarray(levels.T)
    seen: set[bytes] = set()
    duplicates = []
    for index, (column, mirror) in enumerate(zip(columns, len(levels) - 1 - columns, strict=True)):
        form = min(column.tobytes(), mirror.tobytes())
        if form in seen:
            duplicates.append(index)
        seen.add(form)
    return duplicates


def without_duplicates(job: Job, found: Solution) -> Solution:
    """Break each duplicate by the swap of neighbouring levels that costs least, of a few tried."""
    rng = None
    while duplicates := duplicate_columns(found.levels):
        rng = rng or np.random.default_rng(job.seed)
        trials = []
        for level in rng.permutation(job.n - 1)[: TRIES if job.n * job.k < 1e4 else 1]:
            levels = found.levels.copy()
            column = levels[:, duplicates[0]]
            column += (column == level).astype(np.int32) - (column == level + 1)
            if len(duplicate_columns(levels)) < len(duplicates):
                trials.append(job.measure(levels))
        if trials:
            found = best_of(trials)._replace(proved_bound=found.proved_bound)
        else:
            rng.shuffle(found.levels[:, duplicates[0]])
    return found
