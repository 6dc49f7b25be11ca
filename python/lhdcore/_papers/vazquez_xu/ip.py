"""Vazquez and Xu (2024), Section 4: the integer programme over the full candidate set."""

from lhdcore._core.job import Job, Solution
from lhdcore._papers.vazquez_xu import lattice_sets, selection


def check(n: int, k: int, power: int) -> None:
    count = lattice_sets.candidate_count(n)
    entries = selection.matrix_entries(n, count)
    if entries > selection.MOST_MATRIX_ENTRIES:
        raise ValueError(
            f"method 'ip' at n={n} needs a matrix of {entries:,} entries, past the limit of "
            f"{selection.MOST_MATRIX_ENTRIES:,}; use 'ip-reduced'"
        )
    if k > count:
        raise ValueError(
            f"method 'ip' has {count} candidate columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve(job: Job) -> Solution:
    return selection.choose(job, lattice_sets.full_candidates(job.n).levels(), full_set=True)
