"""What there is to draw, from runs in any form."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.inputs import SuppliedRuns, assume_unit_cube
from lhdcore._api.sample_class import Sample, make_sample
from lhdcore._core import checks
from lhdcore._core.types import Values
from lhdcore._drawing import Series
from lhdcore._space.factor import Factor
from lhdcore._space.factors import varying_factors
from lhdcore._space.origin import Origin, known_factors, members_of
from lhdcore._space.sampling import reference_points
from lhdcore._space.space import Space
from lhdcore._space.supplied_runs import as_columns, locate_runs, values_of

SHADING_POINTS = 6000


def _shading(runs: Sample) -> dict[str, Values]:
    factors = known_factors(runs)
    if factors is None or not runs.where:
        return {}
    space = Space(factors, runs.where)
    return space.decode(reference_points(space, SHADING_POINTS))


def to_draw(source: SuppliedRuns, where: Any) -> Sample:
    """Runs with no factors lie in the unit cube."""
    columns, factors = (
        (source.table, source.factors) if source.factors else assume_unit_cube(source.table)
    )
    values = values_of(locate_runs(columns, factors, keep_outside=True))
    setup = Origin(**members_of(source.origin) | {"where": source.where(where)})
    return make_sample(values, None, factors, setup)


def _column(name: str, values: Values, region: Values, factor: Factor | None) -> Series:
    """A number that is absent is left out of the picture."""
    if factor is None or not factor.can_be_absent or not factor.is_ordered:
        return Series(name, values, region)
    values, region = (np.where(factor.is_otherwise(own), np.nan, own) for own in (values, region))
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
