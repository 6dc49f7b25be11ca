"""The methods "auto", "farthest" and "anneal": which search serves which size and budget.

"auto" and "farthest" take the first of these that applies:

1. A rank-1 lattice, if there are too many pairs of runs to measure.
2. One short annealing run, on the smallest budgets.
3. What is proved: the planar methods, a construction, or a complete search of a tiny size.
4. A race between routes.

They differ only in that "auto" keeps the fit rule of `fitting`. "anneal" keeps it too, and uses no
symmetry, construction or race.
"""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from lhdcore import _kernels
from lhdcore._core import checks
from lhdcore._core.bounds import upper_bound
from lhdcore._core.job import UNMEASURED, Job, Solution, best_of, best_of_tasks
from lhdcore._core.polynomials import PolynomialModel, default_model
from lhdcore._papers import morris_mitchell, van_dam
from lhdcore._search.maximin import fitting
from lhdcore._search.maximin.annealing import Schedule, cooling_schedule, extra_reach, may_round
from lhdcore._search.maximin.constructions import (
    MIN_LATTICE_RUNS_PER_FACTOR,
    construct_optimal,
    search_lattice,
)
from lhdcore._search.maximin.race import race
from lhdcore._search.maximin.routes import anneal_symmetric, descend_and_polish
from lhdcore._search.maximin.shapes import Shape, ShapeFilter, any_shape, promising_shapes

# The quick run, for the smallest budgets.
QUICK_RUNS = range(12, 401)  # The n that it serves,
QUICK_FACTORS = range(3, 101)  # the k,
MAX_QUICK_TICKS = 5e5  # and the budgets.
MIN_QUICK_TICKS = 6e4  # It always does this much work, which costs less than the call around it.
# It skips the check of the fit in two cases. The variance is then within a few tenths of the
# median's, as benchmarks/fit_rule.py measures.
MAX_QUICK_CHECK_TICKS = 3e4  # The check would cost more than this,
MIN_SPARE_RUNS = 16  # and the runs outnumber the model's terms by so many.
AMPLE_SPARE_RUNS = 100  # Or they do by so many, and there is no symmetry.

# Lattices.
LATTICE_ONLY_SHARE = 0.5  # Of the budget. That brings a lattice near to its best.
MIN_FALLBACK_RUNS = 1500  # From so many runs, a lattice can beat a race that has little work.
FALLBACK_SHARE = 0.04  # Of the budget, for that lattice,
MAX_FALLBACK_TICKS = 3e8  # and at most so much.

# The complete search.
START_SHARE = 0.1  # Of the budget, for a race that gives it a distance to beat,
MAX_START_TICKS = 2e7  # and at most so much.
PROOF_SHARE = 0.97  # Of what is left. The rest goes to a race, if the proof does not finish.
SECOND_TRY_SHARE = 0.5  # Of the whole budget, for a race after a proved design turns out unfit.

# The method "anneal".
MIN_SWEEPS_PER_TASK = 8000  # A long search is split into more tasks, of at least this length.
MIN_ANNEALING_SWEEPS = 20  # With fewer sweeps, gradient descent gets further,
DESCENT_RUNS_PER_FACTOR = 20  # if there are more runs than this for each factor.


class QuickRun(NamedTuple):
    """The settings of a quick run. Choosing them costs more than the run, so they are cached."""

    shape: Shape
    ticks: float
    schedule: Schedule
    reach: float
    model_to_check: PolynomialModel | None


@lru_cache(maxsize=256)
def _plan_quick_run(n: int, k: int, power: int, work: float, keep_fit: bool) -> QuickRun:
    model = default_model(n, k) if keep_fit else None
    spare_runs = n - model.terms if model else 0
    skip_check = model and model.ticks > MAX_QUICK_CHECK_TICKS and spare_runs >= MIN_SPARE_RUNS
    margin = fitting.SURE_FIT_WHEN_SMALL if skip_check else fitting.SURE_FIT

    def allows(shape: Shape) -> bool:
        needs_no_trimming = shape.n == n and shape.k == k
        return needs_no_trimming and (not model or fitting.has_spare_runs(model, margin, shape))

    shape = promising_shapes(n, k, power, max(work, MIN_QUICK_TICKS), allows)[0]
    if skip_check or (shape.order == 1 and spare_runs >= AMPLE_SPARE_RUNS):
        model = None
    swapping_ticks = MIN_QUICK_TICKS
    if model:  # The swaps give up half of the check's cost, but no more than half of their own.
        swapping_ticks -= min(model.ticks, MIN_QUICK_TICKS) / 2
    ticks = max(work, shape.setup_ticks + swapping_ticks)
    schedule = cooling_schedule(shape, power, ticks)
    return QuickRun(shape, ticks, schedule, extra_reach(shape, ticks), model)


def _anneal_quickly(job: Job, keep_fit: bool) -> Solution | None:
    """One short annealing run, with as little Python around it as can be.

    Returns None if the job is not one for a quick run, or if the design breaks the fit rule.
    """
    n, k = job.n, job.k
    if n not in QUICK_RUNS or k not in QUICK_FACTORS or job.work > MAX_QUICK_TICKS:
        return None
    shape, ticks, schedule, reach, model = _plan_quick_run(n, k, job.power, job.work, keep_fit)
    _, _, order, mirrored = shape
    levels = _kernels.random_design(n, k, job.seed, order, mirrored)
    seed = _kernels.mix(job.seed, 0)
    budget = job.budget.child(ticks)
    _kernels.anneal(
        levels, job.power, schedule, seed, budget, order, mirrored, may_round(shape), reach
    )
    if model and fitting.excess_variance(model, levels, job.budget):
        return None
    return Solution(levels)


def _search(job: Job, allows: ShapeFilter) -> Solution:
    """A race. With many runs, a lattice is found first, to fall back on."""
    if job.n < MIN_FALLBACK_RUNS or job.k >= job.n // MIN_LATTICE_RUNS_PER_FACTOR:
        return race(job, allows)
    lattice = search_lattice(job.branch(300, FALLBACK_SHARE, MAX_FALLBACK_TICKS))
    winner = race(job, allows)
    if winner.distance == UNMEASURED:
        winner = job.measure(winner.levels)
    if winner.distance >= lattice.distance:
        return winner
    return best_of([winner, job.measure_fit(lattice)])


def _search_completely(job: Job, allows: ShapeFilter) -> Solution:
    """Try to prove the optimum by Morris and Mitchell's complete search."""
    start = _search(job.branch(0, START_SHARE, MAX_START_TICKS), allows)
    solution = morris_mitchell.prove(
        replace(job, excess_variance=None).branch(1, PROOF_SHARE), start
    )
    if solution.proved_bound is not None or job.reached(solution) or not job.budget.spend():
        return solution
    # A complete search that does not finish has seen only a corner of the designs.
    return best_of([job.measure_fit(solution), _search(job.branch(3), allows)])


def _has_avoidable_duplicates(job: Job, solution: Solution) -> bool:
    """Whether two factors are equal or mirror images, at a size where they need not be."""
    return job.n >= 5 and 2 < job.k < job.n and bool(fitting.duplicate_columns(solution.levels))


def _prove_or_search(job: Job, allows: ShapeFilter) -> Solution:
    """Use a published method where one reaches the optimum, and otherwise search."""
    if job.k == 2:
        solution = van_dam.solve(replace(job, excess_variance=None))
    elif (levels := construct_optimal(job)) is not None:
        solution = Solution(levels)
    elif morris_mitchell.can_search_completely(job):
        solution = _search_completely(job, allows)
    else:
        return _search(job, allows)

    # Those methods know nothing of the fit rule, or of duplicate factors.
    solution = job.measure_fit(solution)
    if not (solution.excess_variance or _has_avoidable_duplicates(job, solution)):
        return solution
    if job.power == checks.LINF:
        # No race serves "linf", but runs that are far apart in "l2" are so in "linf" too.
        budget = job.budget.aside(1, upper_bound(job.n, 2, 2))
        return Solution(_prove_or_search(replace(job, power=2, budget=budget), allows).levels)
    # Another design may be as far apart, and be fit. The proof's cost is not counted against this
    # search, since that depends on when the proof's threads stopped.
    budget = job.budget.child(job.budget.ticks * SECOND_TRY_SHARE)
    budget.goal = solution.proved_bound or budget.goal
    second_try = _search(replace(job, budget=budget).branch(2), allows)
    return second_try._replace(proved_bound=solution.proved_bound)


def solve_auto(job: Job, keep_fit: bool = True) -> Solution:
    """The default method: the largest distance that can be found under the fit rule."""
    if not checks.is_measurable(job.n, job.k):
        solution = search_lattice(job.branch(0, LATTICE_ONLY_SHARE))
    elif (quick := _anneal_quickly(job, keep_fit)) and construct_optimal(job) is None:
        solution = quick
    elif keep_fit:
        solution = fitting.search_under_fit_rule(job, _prove_or_search)
    else:
        solution = _prove_or_search(job, any_shape)
    if _has_avoidable_duplicates(job, solution):
        solution = fitting.break_up_duplicates(job, solution)
    # So that the order of the runs has no pattern, and a construction differs from seed to seed.
    levels = _kernels.shuffled(solution.levels, _kernels.mix(job.seed, 100))
    return solution._replace(levels=levels)


def solve_farthest(job: Job) -> Solution:
    """The same search for distance alone, without the fit rule."""
    return solve_auto(job, keep_fit=False)


def _anneal_without_symmetry(job: Job, _allows: ShapeFilter) -> Solution:
    shape = Shape(job.n, job.k)
    job = job.widened(shape.ticks_for(MIN_SWEEPS_PER_TASK))
    is_short = shape.sweeps(job.work / job.width) < MIN_ANNEALING_SWEEPS
    if not shape.fits_in_memory or (is_short and job.n > DESCENT_RUNS_PER_FACTOR * job.k):
        return best_of_tasks(job, [descend_and_polish] * job.width)
    return best_of_tasks(job, [partial(anneal_symmetric, shape=shape)] * job.width)


def solve_anneal(job: Job) -> Solution:
    """The method "anneal": plain annealing from random starts, under the fit rule."""
    return fitting.search_under_fit_rule(job, _anneal_without_symmetry)


def check_anneal(n: int, k: int, power: int) -> None:
    """Refuse a size that the method "anneal" cannot serve."""
    checks.check_method_limit("anneal", n, checks.MAX_RUNS)
