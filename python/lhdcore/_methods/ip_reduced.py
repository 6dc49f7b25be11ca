"""Vazquez and Xu (2024), Section 5: the reduced set at the next prime, then leave-one-out."""

from lhdcore import _bounds, _checks, _lattice, _limits, _selection
from lhdcore._job import Found, Job
from lhdcore._search.cutting import leave_out

MOST_RUNS = 3000


def check(n: int, k: int, power: int) -> None:
    _limits.check_runs("ip-reduced", n, MOST_RUNS)
    prime = _lattice.next_prime(n)
    _checks.check_no_overflow(prime, k, power)
    if k >= prime:
        raise ValueError(
            f"method 'ip-reduced' has {prime - 1} candidate columns at n={n}, got k={k}; "
            "'ip' has more, and 'auto' serves any k"
        )


def solve(job: Job) -> Found:
    prime = _lattice.next_prime(job.n)
    candidates = _lattice.shifted_lattice(prime, _lattice.best_prime_shift(prime)).levels()
    sizes = [size for size in range(2, job.k + 1) if job.k % size == (prime - 1) % size == 0]
    groupings = [_lattice.cosets(prime, size) for size in sizes]
    if prime == job.n:
        return _selection.choose(job, candidates, groupings=groupings)
    goal = _bounds.upper_bound(prime, job.k, job.power)
    larger = _selection.choose(
        job.resized(prime, job.k, 0.85, goal), candidates, groupings=groupings
    )
    return Found(leave_out(larger.levels, job.n, job.power, job.budget))
