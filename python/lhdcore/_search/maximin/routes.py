"""The ways to a good design. Each takes a job, uses its budget and returns a measured design."""

import math

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.job import Job, Solution, best_of_restarts
from lhdcore._core.types import Levels
from lhdcore._papers.vazquez_xu import lattice_sets
from lhdcore._papers.vazquez_xu.heuristics import tabu_search
from lhdcore._papers.vazquez_xu.leave_one_out import first_runs
from lhdcore._search.maximin import annealing, growing
from lhdcore._search.maximin.exact import copies
from lhdcore._search.maximin.shapes import Shape

# Past so many sweeps a run gains less from going on than from starting afresh.
SWEEPS_PER_RUN_AND_LEVEL = 600
LEAST_RESTART_TICKS = 2e6
# With so few free levels, a short run finds the best design as often as a long one.
FEW_FREE_LEVELS, TICKS_FOR_FEW_LEVELS, MOST_SHORT_RUNS = 16, 1.2e5, 100
FEWEST_SEQUENCES, MOST_SEQUENCES, SEQUENCE_TICKS_PER_LAG = 10, 2000, 150
CUTTING_TICKS_PER_CELL = 25
# What refining must be able to pay for: tables, and after a descent, sweeps.
LEAST_SETUPS, LEAST_SWEEPS = 1.5, 8
# The share of a route's budget that goes to its first stage, and the heat of its second.
LARGER_SHARE, LARGER_SHARE_UNREFINED, HEAT_AFTER_CUTTING = 0.75, 0.9, 0.5
DESCENT_SHARE, HEAT_AFTER_DESCENT = 0.5, 3
PERIODIC_SHARE, HEAT_AFTER_PERIODIC = 0.6, 1.5


def can_refine(job: Job, ticks: float) -> bool:
    plain = Shape(job.n, job.k)
    return plain.fits and ticks > LEAST_SETUPS * plain.setup_ticks


def refine(job: Job, levels: Levels, heat: float) -> Solution:
    """Improve a design without melting it, if the budget pays for a table."""
    if can_refine(job, job.budget.work_left):
        return annealing.polish(job, levels, heat)
    return job.measure(levels)


def _cut_and_refine(job: Job, larger: Levels) -> Solution:
    job.budget.spend(CUTTING_TICKS_PER_CELL * larger.size)
    return refine(job.branch(0), first_runs(larger[:, : job.k], job.n), HEAT_AFTER_CUTTING)


def _cut_down(job: Job, shape: Shape) -> Solution:
    goal = bounds.upper_bound(shape.n, shape.k, job.power)
    share = LARGER_SHARE if can_refine(job, job.budget.work_left / 4) else LARGER_SHARE_UNREFINED
    larger = annealing.anneal_from_random(job.resized(shape.n, shape.k, share, goal), shape)
    return _cut_and_refine(job, larger.levels)


def symmetric(job: Job, shape: Shape) -> Solution:
    """Anneal among designs of the shape, with restarts if it is small, and cut to size."""
    runs = 1 + int(shape.sweeps(job.budget.work_left) / (SWEEPS_PER_RUN_AND_LEVEL * shape.n))
    runs = min(runs, 1 + int(job.budget.work_left / LEAST_RESTART_TICKS))
    if shape.n * shape.bases <= FEW_FREE_LEVELS:
        runs = min(1 + int(job.budget.work_left / TICKS_FOR_FEW_LEVELS), MOST_SHORT_RUNS)
    one_run = annealing.anneal_from_random if shape[:2] == (job.n, job.k) else _cut_down
    return best_of_restarts(job, runs, lambda part, _: one_run(part, shape))


def descent(job: Job) -> Solution:
    """Gradient steps from a random design, then swaps where they can still pay."""
    plain = Shape(job.n, job.k)
    swaps_pay = plain.fits and plain.sweeps(job.budget.work_left / 2) > LEAST_SWEEPS
    rough = annealing.descend(job.branch(0, DESCENT_SHARE if swaps_pay else 1), job.random_levels())
    return refine(job.branch(1), rough.levels, HEAT_AFTER_DESCENT) if swaps_pay else rough


def periodic_levels(job: Job, n: int, any_shift: bool = False) -> Levels:
    """The best periodic design found, with n runs in place of the job's."""
    bound, budget = bounds.upper_bound(n, job.k, job.power), job.budget
    lags = min(n - 1, (math.isqrt(bound) if job.power == 2 else bound) + 1)
    affordable = FEWEST_SEQUENCES + budget.work_left / (SEQUENCE_TICKS_PER_LAG * lags)
    most = int(min(MOST_SEQUENCES, affordable))
    starts = _kernels.PeriodicStarts(n, job.power, lags, most, job.seed, budget, any_shift)
    return starts.run(job.k, job.seed, budget)


def brought_to_size(job: Job, levels: Levels) -> Solution:
    """Grow or cut a periodic design of a few runs more or fewer, and refine it."""
    job.budget.spend(max(job.n - len(levels), 0) * growing.ticks_per_run(job.n, job.k))
    levels = growing.with_more_runs(levels, job.n, job.power, job.seed)
    return refine(job.branch(1), first_runs(levels, job.n), HEAT_AFTER_PERIODIC)


def periodic(job: Job) -> Solution:
    return brought_to_size(job, periodic_levels(job.branch(0, PERIODIC_SHARE), job.n))


def equidistant(job: Job, side: int) -> Solution:
    """Copies of a larger equidistant design, cut to size."""
    levels = copies(lattice_sets.equidistant_levels(side), -(-job.k // side), job.seed)
    return _cut_and_refine(job, levels)


def lattice_columns(job: Job) -> Solution:
    """The best choice of Vazquez and Xu's candidate columns that the tabu search finds."""
    candidates = lattice_sets.full_candidates(job.n)
    choice = tabu_search(job, _kernels.constraint_matrix(candidates, job.power))
    return Solution(candidates.take(choice.columns, axis=1), choice.distance)
