"""The criteria. Nothing else tells one from another by its name."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore._core import checks
from lhdcore._core.blocks import ranks_of
from lhdcore._core.checks import MAX_FACTORS, MAX_PLANAR_RUNS, MAX_RUNS, MAX_SCORING_STEPS
from lhdcore._core.design import Design
from lhdcore._core.lattices import undo_williams_transform
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats
from lhdcore._problem.rules import Rules
from lhdcore._scores import pair_sums as sums
from lhdcore._scores import prediction
from lhdcore._search import descent
from lhdcore._search.criterion import MOST_EAGER_TICKS, Criterion
from lhdcore._search.objective import Objective, TermKind
from lhdcore._search.swap import lattice_rule, orthogonal
from lhdcore._search.swap.lattice_rule import search_uniform_projection
from lhdcore._search.swap.unbiased import search_unbiased

Value = Callable[[Floats], float | None]

UNLIMITED = MAX_PLANAR_RUNS, MAX_FACTORS, math.inf
# An unbiased design of more runs is a lattice, which is quick to find and to measure.
LATTICE_RUNS, LATTICE_EFFORT = 4000, 0.2


def _needing(runs: int, factors: int, value: Value) -> Value:
    return lambda unit: value(unit) if len(unit) >= runs and unit.shape[1] >= factors else None


def _greatest_correlation(unit: Floats) -> float:
    return round(float(np.abs(np.triu(np.corrcoef(unit.T), 1)).max()), 15)


def _distance(_k: int) -> Objective:
    return Objective(TermKind.DISTANCE)


def _sobolev(k: int) -> Objective:
    return Objective(TermKind.POLYNOMIAL, sums.sobolev(k))


def _discrepancy(name: str, kernel: sums.Kernel) -> Criterion:
    return Criterion(
        name,
        partial(sums.squared_error, kernel),
        lambda _: Objective(TermKind.POLYNOMIAL, kernel),
        partial(lattice_rule.search_discrepancy, kernel=kernel),
    )


# Its value is a design's distance, and the request's method gives it its shortcut.
MAXIMIN = Criterion(
    "maximin",
    lambda _: None,
    _distance,
    deals=True,
    rules=Rules(spare=True),
    limits=UNLIMITED,
    measuring_ticks=lambda _n, _k: 0,
)
UNBIASED = Criterion(
    "unbiased",
    lambda unit: sums.shifted_error(undo_williams_transform(ranks_of(unit).astype(np.int64))),
    _sobolev,
    search_unbiased,
    rules=Rules(for_means=True, drawn=True, on_average=True),
    placement="jitter",
    limits=UNLIMITED,
    effort_scale=lambda n: 1 if n <= LATTICE_RUNS else LATTICE_EFFORT,
    measuring_ticks=lambda n, k: min(n, LATTICE_RUNS) ** 2 * (k + 10) / 2,
)
# Distance keeps runs out of a distribution's joint tails, so this is the default where one is.
FOR_DISTRIBUTIONS = replace(UNBIASED, rules=Rules(for_means=True, drawn=True), placement="center")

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
            _sobolev,
            lattice_rule.search_integration,
            rules=Rules(for_means=True),
            plain_limits=(MAX_RUNS, MAX_FACTORS, MAX_SCORING_STEPS),
        ),
        UNBIASED,
        Criterion(
            "maxpro",
            _needing(2, 1, sums.maxpro),
            lambda _: Objective(TermKind.INVERSE_SQUARE),
            lattice_rule.search_maxpro,
        ),
        Criterion(
            "uniform-projection",
            _needing(1, 2, sums.uniform_projection),
            lambda k: Objective(TermKind.PAIRWISE if k > 1 else TermKind.POLYNOMIAL),
            search_uniform_projection,
        ),
        _discrepancy("discrepancy", sums.CENTRED),
        _discrepancy("wrap-around", sums.WRAP_AROUND),
        _discrepancy("mixture", sums.MIXTURE),
        Criterion(
            "orthogonal",
            _needing(2, 2, _greatest_correlation),
            lambda _: Objective(TermKind.DISTANCE, uncorrelated=True),
            orthogonal.search,
        ),
    )
}


def criterion_named(name: object) -> Criterion:
    return CRITERIA[checks.one_of("criterion", name, CRITERIA)]


def with_value(design: Design) -> Design:
    criterion = criterion_named(design.criterion)
    if criterion is MAXIMIN:
        return design if design.value == design.distance else replace(design)

    def value() -> float | None:
        return criterion.value(level_quantiles(len(design), design.placement)[design.levels])

    # No time limit and no Ctrl-C should wait for a value that may never be read.
    is_dear = criterion.measuring_ticks(len(design), design.levels.shape[1]) > MOST_EAGER_TICKS
    return replace(design, value=value if is_dear else value())
