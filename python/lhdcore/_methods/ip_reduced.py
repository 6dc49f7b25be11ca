"""Vazquez and Xu (2024), Section 5: the reduced set at the next prime, then leave-one-out."""

from collections.abc import Sequence

from lhdcore import _bounds, _checks, _lattice, _limits, _selection
from lhdcore._checks import Integers
from lhdcore._distance import least_distance
from lhdcore._job import Found, Job, best_of
from lhdcore._search.cutting import leave_out

MOST_RUNS = 3000
MOST_ROUNDS = 8
TICKS_PER_ENTRY = 2e4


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

    def choose_and_cut(part: Job, groupings: Sequence[Integers] = ()) -> Found:
        larger = part.resized(prime, job.k, 0.85, goal)
        levels = _selection.choose(larger, candidates, groupings=groupings).levels
        levels = leave_out(levels, job.n, job.power, part.budget)
        return Found(levels, least_distance(levels, job.power))

    # Choices that tie at the prime differ after leave-one-out, so spare time goes to several.
    # Only the first uses cosets, which would give the same choice each time.
    affordable = job.work / (TICKS_PER_ENTRY * _selection.matrix_entries(prime, prime))
    rounds = int(min(max(affordable, 1), MOST_ROUNDS))
    best = choose_and_cut(job.branch(0, 1 / rounds), groupings)
    for index in range(1, rounds):
        if job.budget.report(best.distance) or not job.budget.spend():
            break
        best = best_of([best, choose_and_cut(job.branch(index, 1 / (rounds - index)))])
    return best
