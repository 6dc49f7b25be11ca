"""The smallest budgets: one short run of the annealer, with as little Python as can be.

It always does a least amount of work, which costs less than the call around it.
"""

from functools import lru_cache
from typing import NamedTuple

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution
from lhdcore._core.polynomials import PolynomialModel, default_model
from lhdcore._search.maximin import annealing
from lhdcore._search.maximin.fitting import excess_variance
from lhdcore._search.maximin.shapes import Shape, promising_shapes
from lhdcore._search.maximin.spare_runs import Caution, allows

RUNS, FACTORS = range(12, 401), range(3, 101)
LEAST_TICKS, MOST_TICKS = 6e4, 5e5
# The fit is not checked where it is dear and there are runs to spare, or where there are ample.
# The variance is then within a few tenths of the median's; benchmarks/fit_rule.py measures that.
MOST_CHECK_TICKS, SPARE_RUNS, AMPLE_RUNS = 3e4, 16, 100


class Plan(NamedTuple):
    shape: Shape
    ticks: float
    schedule: annealing.Schedule
    reach: float
    checked: PolynomialModel | None


def _shape(
    n: int, k: int, power: int, work: float, model: PolynomialModel | None, caution: Caution
) -> Shape:
    def admits(shape: Shape) -> bool:
        return shape[:2] == (n, k) and (model is None or allows(model, caution, shape))

    return promising_shapes(n, k, power, max(work, LEAST_TICKS), 1, admits)[0]


@lru_cache(maxsize=256)
def _plan(n: int, k: int, power: int, work: float, keeps_rule: bool) -> Plan:
    model = default_model(n, k) if keeps_rule else None
    if model and model.ticks > MOST_CHECK_TICKS and n - model.terms >= SPARE_RUNS:
        shape, model = _shape(n, k, power, work, model, Caution.SURE_WHEN_SMALL), None
    else:
        shape = _shape(n, k, power, work, model, Caution.SURE)
    if model and shape.order == 1 and n - model.terms >= AMPLE_RUNS:
        model = None
    swapping = max(LEAST_TICKS - model.ticks / 2, LEAST_TICKS / 2) if model else LEAST_TICKS
    ticks = max(work, shape.setup_ticks + swapping)
    schedule = annealing.cold_start(shape, power, ticks)
    return Plan(shape, ticks, schedule, annealing.first_reach(shape, ticks), model)


def search(job: Job, keeps_rule: bool) -> Solution | None:
    """None if the job is too large for this, or the design breaks the rule."""
    if job.n not in RUNS or job.k not in FACTORS or job.work > MOST_TICKS:
        return None
    shape, ticks, schedule, reach, model = _plan(job.n, job.k, job.power, job.work, keeps_rule)
    levels = _kernels.random_design(job.n, job.k, job.seed, shape.order, shape.mirrored)
    _kernels.anneal(
        levels,
        job.power,
        schedule,
        _kernels.mix(job.seed, 0),
        job.budget.child(ticks),
        shape.order,
        shape.mirrored,
        annealing.may_round(shape),
        reach,
    )
    return None if model and excess_variance(model, levels, job.budget) else Solution(levels)
