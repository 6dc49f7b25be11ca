"""The ways to a good design. Each takes a job, uses its budget and returns a measured design."""

import math

from lhdcore import _bounds, _kernels, _lattice
from lhdcore._checks import Levels
from lhdcore._job import Found, Job, best_of
from lhdcore._search import annealing, growing
from lhdcore._search.columns import tabu_search
from lhdcore._search.cutting import first_runs
from lhdcore._search.exact import copies
from lhdcore._search.shapes import Shape

# Past so many sweeps a run gains less from going on than from starting afresh.
SWEEPS_PER_RUN_AND_LEVEL = 600
MOST_SEQUENCES = 2000


def can_refine(job: Job, ticks: float) -> bool:
    plain = Shape(job.n, job.k)
    return plain.fits and ticks > 1.5 * plain.setup_ticks


def refine(job: Job, levels: Levels, heat: float) -> Found:
    """Improve a design without melting it, if the budget pays for a table."""
    if can_refine(job, job.budget.work_left):
        return annealing.polish(job, levels, heat)
    return job.measured(levels)


def _cut_and_refine(job: Job, larger: Levels) -> Found:
    job.budget.spend(25 * larger.size)
    return refine(job.branch(0), first_runs(larger[:, : job.k], job.n), heat=0.5)


def _cut_down(job: Job, shape: Shape) -> Found:
    goal = _bounds.upper_bound(shape.n, shape.k, job.power)
    share = 0.75 if can_refine(job, job.budget.work_left / 4) else 0.9
    larger = annealing.anneal_from_random(job.resized(shape.n, shape.k, share, goal), shape)
    return _cut_and_refine(job, larger.levels)


def symmetric(job: Job, shape: Shape) -> Found:
    """Anneal among designs of the shape, with restarts if it is small, and cut to size."""
    runs = 1 + int(shape.sweeps(job.budget.work_left) / (SWEEPS_PER_RUN_AND_LEVEL * shape.n))
    runs = min(runs, 1 + int(job.budget.work_left / 2e6))
    one_run = annealing.anneal_from_random if shape[:2] == (job.n, job.k) else _cut_down
    best = one_run(job.branch(0, 1 / runs), shape)
    for run in range(1, runs):
        if job.reached(best) or not job.budget.spend():
            break
        best = best_of([best, one_run(job.branch(run, 1 / (runs - run)), shape)])
    return best


def descent(job: Job) -> Found:
    """Gradient steps from a random design, then swaps where they can still pay."""
    plain = Shape(job.n, job.k)
    swaps_pay = plain.fits and plain.sweeps(job.budget.work_left / 2) > 8
    rough = annealing.descend(job.branch(0, 0.5 if swaps_pay else 1), job.random_levels())
    return refine(job.branch(1), rough.levels, heat=3) if swaps_pay else rough


def periodic(job: Job, spare_runs: int = 0) -> Found:
    """The best periodic design with a few runs more or fewer, brought to size and refined."""
    n, k = job.n + spare_runs, job.k
    bound = _bounds.upper_bound(n, k, job.power)
    lags = min(n - 1, (math.isqrt(bound) if job.power == 2 else bound) + 1)
    search = job.branch(0, 0.6 if spare_runs >= 0 else 0.3).budget
    most = int(min(MOST_SEQUENCES, 10 + search.work_left / (150 * lags)))
    levels = _kernels.PeriodicStarts(n, job.power, lags, most, job.seed, search).run(
        k, job.seed, search
    )
    if spare_runs < 0:
        job.budget.spend(-spare_runs * growing.ticks_per_run(n, k))
        levels = growing.with_more_runs(levels, job.n, job.power, job.seed)
    return refine(job.branch(1), first_runs(levels, job.n), heat=1.5)


def equidistant(job: Job, side: int) -> Found:
    """Copies of a larger equidistant design, cut to size."""
    levels = copies(_lattice.equidistant_levels(side), -(-job.k // side), job.seed)
    return _cut_and_refine(job, levels)


def lattice_columns(job: Job) -> Found:
    """The best choice of Vazquez and Xu's candidate columns that the tabu search finds."""
    candidates = _lattice.full_candidates(job.n).levels()
    choice = tabu_search(job, _kernels.constraint_matrix(candidates, job.power))
    return Found(candidates.take(choice.columns, axis=1), choice.distance)
