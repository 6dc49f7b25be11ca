"""The best shift of the whole lattice, after Zhou and Xu (2015) and Wang, Xiao and Xu (2018)."""

from functools import partial

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, best_of_tasks
from lhdcore._papers import good_lattice
from lhdcore._papers.vazquez_xu import lattice_sets


def _is_equidistant_size(n: int, k: int) -> bool:
    return k == n and good_lattice.is_prime(2 * n + 1)


def check(n: int, k: int, power: int) -> None:
    count = len(good_lattice.coprimes(n))
    if k != count and not _is_equidistant_size(n, k):
        raise ValueError(
            f"method 'williams' needs k = phi(n) = {count}, or k = n with 2n + 1 prime, "
            f"got n={n}, k={k}; 'auto' serves any size"
        )


def _best_shift(job: Job, trials: list[tuple[int, bool]]) -> Solution:
    best = None
    for shift, transformed in trials:
        levels = lattice_sets.shifted_lattice(job.n, shift).levels(transformed)
        floor = best.distance + 1 if best else 0
        distance = _kernels.least_distance(levels, job.power, floor, job.budget)
        if best is None or distance > best.distance:
            best = Solution(levels, distance)
        if job.budget.report(best.distance) or not job.budget.spend(2 * levels.size):
            break
    assert best is not None
    return best


def solve(job: Job) -> Solution:
    n = job.n
    if _is_equidistant_size(n, job.k):
        return Solution(lattice_sets.equidistant_levels(n))
    # Good shifts lie near the best one for a prime, so a short budget tries those first.
    likely = lattice_sets.best_prime_shift(n)
    shifts = sorted(range(n), key=lambda shift: abs(shift - likely))
    trials = [(shift, transformed) for transformed in (True, False) for shift in shifts]
    parts = min(job.width, n)
    return best_of_tasks(job, [partial(_best_shift, trials=trials[i::parts]) for i in range(parts)])
