"""The criteria: what each one measures, and which searches serve it.

This table is the only code that tells one criterion from another by its name.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lhdcore._core import checks
from lhdcore._core.blocks import ranks_of
from lhdcore._core.checks import MAX_DISTANCE_STEPS, MAX_FACTORS, MAX_RUNS, MAX_RUNS_OVERALL
from lhdcore._core.design import Design
from lhdcore._core.job import Job, Solution
from lhdcore._core.lattices import undo_williams_transform
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Levels
from lhdcore._problem.domain import Domain, Points
from lhdcore._problem.problem import Sampling
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._scores import pair_sums as sums
from lhdcore._scores import prediction
from lhdcore._search import descent
from lhdcore._search.exchange import exchange_points
from lhdcore._search.objective import Objective, TermKind
from lhdcore._search.swap import distance, lattice_rule, orthogonal, pair_sums
from lhdcore._search.swap.lattice_rule import search_uniform_projection
from lhdcore._search.swap.unbiased import search_unbiased
from lhdcore._search.thinning import thin_sample

# The greatest n, k and n^2 k.
SizeLimits = tuple[int, int, float]
ANNEALING_LIMITS = pair_sums.MAX_RUNS, pair_sums.MAX_FACTORS, pair_sums.MAX_PRODUCTS
WIDEST_LIMITS = MAX_RUNS_OVERALL, MAX_FACTORS, math.inf
# A design's value that costs more than this is computed only when it is read.
MAX_EAGER_TICKS = 1e8
# An unbiased design of more runs is a lattice, which is quick to measure, and needs only this share
# of the usual work.
LATTICE_RUNS = 4000
LATTICE_EFFORT = 0.2


@dataclass(frozen=True)
class Criterion:
    """What runs are made for. The first three members are enough for every kind of problem."""

    name: str
    # Measures a Latin design's points in the unit cube. It gives None if the design is too small.
    value: Callable[[Floats], float | None]
    # What the general searches lower, given the number of factors.
    objective: Callable[[int], Objective]
    # A search of its own by swaps, in place of annealing the objective.
    swap_search: Callable[[Job, SwapProblem], Levels] | None = None
    # A search of its own for a plain design, with no blocks, existing runs or repeated values.
    plain_search: Callable[[Job], Solution] | None = None
    # A gradient descent that moves all factors at once, where evenly spaced levels will not do.
    refine: Callable[[Job, Domain, Points], Points] | None = None
    sampling: Sampling = Sampling.SPACE_FILLING
    placement: str = "center"
    limits: SizeLimits = ANNEALING_LIMITS
    # A plain design may be larger, since it can be a lattice.
    plain_limits: SizeLimits | None = None
    # Scales the work that an effort of 1 stands for, given n.
    effort_scale: Callable[[int], float] = lambda _: 1
    # About what `value` costs, given n and k.
    measuring_ticks: Callable[[int, int], float] = lambda n, k: n * n * (k + 10) / 2

    def exceeded_limit(self, n: int, k: int, is_plain: bool = False) -> str | None:
        """The first limit that this size is past, in words, if there is one."""
        limits = (is_plain and self.plain_limits) or self.limits
        units = "runs", "factors", "for n^2 k"
        for size, limit, unit in zip((n, k, n * n * k), limits, units, strict=True):
            if size > limit:
                return f"{math.floor(limit):,} {unit}"
        return None

    def swap_levels(self, job: Job, problem: SwapProblem, use_values: bool = True) -> Solution:
        """Search by swaps. Without `use_values`, all levels count as distinct and evenly spaced."""
        if (
            self.plain_search
            and problem.is_plain
            and not (use_values and problem.has_uneven_values)
        ):
            return self.plain_search(job)
        if problem.has_one_design:
            return Solution(problem.random_levels(job.seed))
        if self.swap_search:
            return Solution(self.swap_search(job, problem))
        objective = self.objective(job.k)
        if objective.form is TermKind.DISTANCE:
            return Solution(distance.anneal(job, problem))
        return Solution(pair_sums.anneal(job, problem, objective.kernel, objective.form))

    def move_runs(self, job: Job, domain: Domain, start: Points | None = None) -> Points:
        """Search by moving whole runs."""
        if self.sampling >= Sampling.RANDOMISED:
            return thin_sample(job, domain, self.objective(job.k))
        return exchange_points(job, domain, self.objective(job.k), start)


def _greatest_correlation(unit: Floats) -> float | None:
    if min(unit.shape) < 2:
        return None
    return round(float(np.abs(np.triu(np.corrcoef(unit.T), 1)).max()), 15)


def _distance(_k: int) -> Objective:
    return Objective(TermKind.DISTANCE)


def _sobolev_error(k: int) -> Objective:
    return Objective(TermKind.POLYNOMIAL, sums.sobolev(k))


def _discrepancy(name: str, kernel: sums.Kernel) -> Criterion:
    return Criterion(
        name,
        partial(sums.squared_error, kernel),
        lambda _: Objective(TermKind.POLYNOMIAL, kernel),
        partial(lattice_rule.search_discrepancy, kernel=kernel),
    )


# Its value is the design's distance. Its plain search is the user's `method`, which a request adds.
MAXIMIN = Criterion(
    "maximin", lambda _: None, _distance, limits=WIDEST_LIMITS, measuring_ticks=lambda _n, _k: 0
)
UNBIASED = Criterion(
    "unbiased",
    lambda unit: sums.shifted_error(undo_williams_transform(ranks_of(unit).astype(np.int64))),
    _sobolev_error,
    search_unbiased,
    sampling=Sampling.UNBIASED,
    placement="jitter",
    limits=WIDEST_LIMITS,
    effort_scale=lambda n: 1 if n <= LATTICE_RUNS else LATTICE_EFFORT,
    measuring_ticks=lambda n, k: min(n, LATTICE_RUNS) ** 2 * (k + 10) / 2,
)
CRITERIA = {
    criterion.name: criterion
    for criterion in (
        MAXIMIN,
        Criterion(
            "prediction",
            prediction.expected_error,
            _distance,
            descent.descend_in_cube,
            refine=descent.descend_in_domain,
            placement="outward",
            limits=(prediction.MAX_RUNS, prediction.MAX_FACTORS, math.inf),
            effort_scale=descent.effort_scale,
            measuring_ticks=prediction.measuring_ticks,
        ),
        Criterion(
            "integration",
            lambda unit: sums.squared_error(sums.sobolev(unit.shape[1]), unit),
            _sobolev_error,
            lattice_rule.search_integration,
            sampling=Sampling.REPRESENTATIVE,
            plain_limits=(MAX_RUNS, MAX_FACTORS, MAX_DISTANCE_STEPS),
        ),
        UNBIASED,
        Criterion(
            "maxpro",
            lambda unit: sums.maxpro(unit) if len(unit) > 1 else None,
            lambda _: Objective(TermKind.INVERSE_SQUARE),
            lattice_rule.search_maxpro,
        ),
        Criterion(
            "uniform-projection",
            lambda unit: sums.uniform_projection(unit) if unit.shape[1] > 1 else None,
            lambda k: Objective(TermKind.PAIRWISE if k > 1 else TermKind.POLYNOMIAL),
            search_uniform_projection,
        ),
        _discrepancy("discrepancy", sums.CENTRED),
        _discrepancy("wrap-around", sums.WRAP_AROUND),
        _discrepancy("mixture", sums.MIXTURE),
        Criterion(
            "orthogonal",
            _greatest_correlation,
            lambda _: Objective(TermKind.DISTANCE, uncorrelated=True),
            orthogonal.search,
        ),
    )
}


def criterion_named(name: object) -> Criterion:
    return CRITERIA[checks.one_of("criterion", name, CRITERIA)]


def with_value(design: Design) -> Design:
    """The design with its `value`: the measure of its own criterion."""
    criterion = criterion_named(design.criterion)
    if criterion is MAXIMIN:
        # Making a design anew sets its value to its distance.
        return design if design.value == design.distance else replace(design)

    def value() -> float | None:
        return criterion.value(level_quantiles(len(design), design.placement)[design.levels])

    # No time limit and no Ctrl-C should wait for a value that may never be read.
    is_costly = criterion.measuring_ticks(*design.levels.shape) > MAX_EAGER_TICKS
    return replace(design, value=value if is_costly else value())
