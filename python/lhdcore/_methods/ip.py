"""Vazquez and Xu (2024), Section 4: the integer programme over the full candidate set."""

from lhdcore import _lattice, _selection
from lhdcore._job import Found, Job


def check(n: int, k: int, power: int) -> None:
    count = _lattice.candidate_count(n)
    entries = _selection.matrix_entries(n, count)
    if entries > _selection.MOST_MATRIX_ENTRIES:
        raise ValueError(
            f"method 'ip' at n={n} needs a matrix of {entries:,} entries, past the limit of "
            f"{_selection.MOST_MATRIX_ENTRIES:,}; use 'ip-reduced'"
        )
    if k > count:
        raise ValueError(
            f"method 'ip' has {count} candidate columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve(job: Job) -> Found:
    return _selection.choose(job, _lattice.full_candidates(job.n).levels(), full_set=True)
