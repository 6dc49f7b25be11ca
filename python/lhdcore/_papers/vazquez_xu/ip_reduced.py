"""Vazquez and Xu (2024), Section 5: the reduced set at the next prime, then leave-one-out."""

from lhdcore._core import bounds, checks
from lhdcore._core.distance import least_distance
from lhdcore._core.job import Job, Solution, best_of_restarts
from lhdcore._papers import good_lattice
from lhdcore._papers.vazquez_xu import lattice_sets, selection
from lhdcore._papers.vazquez_xu.cutting import leave_out

MOST_REDUCED_RUNS = 3000
MOST_ROUNDS = 8
CHOOSING_SHARE = 0.85
TICKS_PER_ENTRY = 2e4


def check(n: int, k: int, power: int) -> None:
    checks.check_runs("ip-reduced", n, MOST_REDUCED_RUNS)
    prime = good_lattice.next_prime(n)
    checks.check_no_overflow(prime, k, power)
    if k >= prime:
        raise ValueError(
            f"method 'ip-reduced' has {prime - 1} candidate columns at n={n}, got k={k}; "
            "'ip' has more, and 'auto' serves any k"
        )


def solve(job: Job) -> Solution:
    prime = good_lattice.next_prime(job.n)
    candidates = lattice_sets.shifted_lattice(prime, lattice_sets.best_prime_shift(prime)).levels()
    sizes = [size for size in range(2, job.k + 1) if job.k % size == (prime - 1) % size == 0]
    groupings = [lattice_sets.cosets(prime, size) for size in sizes]
    if prime == job.n:
        return selection.choose(job, candidates, groupings=groupings)
    goal = bounds.upper_bound(prime, job.k, job.power)

    def choose_and_cut(part: Job, index: int) -> Solution:
        larger = part.resized(prime, job.k, CHOOSING_SHARE, goal)
        # Only the first round uses cosets, which would give the same choice each time.
        levels = selection.choose(larger, candidates, groupings=() if index else groupings).levels
        levels = leave_out(levels, job.n, job.power, part.budget)
        return Solution(levels, least_distance(levels, job.power))

    # Choices that tie at the prime differ after leave-one-out, so spare time goes to several.
    affordable = job.work / (TICKS_PER_ENTRY * selection.matrix_entries(prime, prime))
    rounds = int(min(max(affordable, 1), MOST_ROUNDS))
    return best_of_restarts(job, rounds, choose_and_cut)
