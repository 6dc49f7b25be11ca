"""What there is to draw, from runs in any form."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.inputs import SuppliedRuns, in_unit_cube
from lhdcore._api.sample_class import Sample, sample_from
from lhdcore._core import checks
from lhdcore._core.types import Values
from lhdcore._drawing import Series
from lhdcore._problem.problem import Problem
from lhdcore._space.existing_runs import locate_runs, normalise_values
from lhdcore._space.factors import Factor, varying_factors
from lhdcore._space.frames import as_columns
from lhdcore._space.origin import Origin, known_factors, members_of
from lhdcore._space.otherwise import are_otherwise, can_be_absent

SHADING_POINTS = 6000


def _shading(runs: Sample) -> dict[str, Values]:
    factors = known_factors(runs)
    if factors is None or not runs.where:
        return {}
    problem = Problem(factors, 0, runs.where)
    return problem.region.columns(problem.some_points(SHADING_POINTS), range(len(problem.kinds)))


def to_draw(source: SuppliedRuns, where: Any) -> Sample:
    """Runs with no factors lie in the unit cube."""
    columns, factors = (
        (source.points, source.factors) if source.factors else in_unit_cube(source.points)
    )
    values = normalise_values(locate_runs(columns, factors, keep_outside=True), factors)
    setup = Origin(**members_of(source.before) | {"where": source.where(where)})
    return sample_from(values, None, factors, setup)


def _column(name: str, values: Values, region: Values, factor: Factor | None) -> Series:
    """A number that is absent is left out of the picture."""
    if factor is None or not can_be_absent(factor) or not factor.ordered:
        return Series(name, values, region)
    values, region = (np.where(are_otherwise(own, factor), np.nan, own) for own in (values, region))
    return Series(name, values, region, allow_missing=True)


def columns_of(points: Any, with_region: bool = False) -> list[Series]:
    """A Sample's fixed factors are left out."""
    if isinstance(points, Sample):
        factors, region = known_factors(points) or {}, _shading(points) if with_region else {}
        names = varying_factors(factors) if factors else points.columns
        return [
            _column(n, points.columns[n], region.get(n, np.empty(0)), factors.get(n)) for n in names
        ]
    if isinstance(points := as_columns(points), Mapping):
        return [Series(name, points[name]) for name in points]
    table = checks.matrix("points", points)
    return [Series(f"x{j + 1}", values) for j, values in enumerate(table.T)]


def groups_of(points: Any, columns: list[Series]) -> Series | None:
    if isinstance(points, Sample) and points.blocks is not None:
        return Series(points._block_name, points.blocks)
    return next((column for column in columns if column.categories), None)
