"""Two factors, after van Dam, Husslage, den Hertog and Melissen (2007)."""

from lhdcore import _kernels, _planar
from lhdcore._job import Found, Job


def proof_ticks(n: int) -> float:
    """A low guess at the size of the tree, which grows about tenfold with every ten runs."""
    return 10 ** (1.6 + n / 10)


def solve(job: Job) -> Found:
    if job.power != 2:
        return Found(_planar.as_levels(_planar.construction(job.n, job.power)))
    found = _planar.periodic_search(job.branch(0))
    if job.n <= _kernels.PLANAR_EXACT_RUNS and job.work > proof_ticks(job.n):
        return _planar.branch_and_bound(job.branch(1), found)
    return found


def check(n: int, k: int, power: int) -> None:
    if k != 2:
        raise ValueError(f"method 'planar' needs k=2, got k={k}; 'auto' serves any k")
