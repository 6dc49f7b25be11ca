"""Two factors, after van Dam, Husslage, den Hertog and Melissen (2007)."""

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution
from lhdcore._papers.van_dam import two_factors


def proof_ticks(n: int) -> float:
    """A low guess at the size of the tree, which grows about tenfold with every ten runs."""
    return 10 ** (1.6 + n / 10)


def solve(job: Job) -> Solution:
    if job.power != 2:
        return Solution(two_factors.as_levels(two_factors.construction(job.n, job.power)))
    found = two_factors.periodic_search(job.branch(0))
    if job.n <= _kernels.PLANAR_EXACT_RUNS and job.work > proof_ticks(job.n):
        return two_factors.branch_and_bound(job.branch(1), found)
    return found


def check(n: int, k: int, power: int) -> None:
    if k != 2:
        raise ValueError(f"method 'planar' needs k=2, got k={k}; 'auto' serves any k")
