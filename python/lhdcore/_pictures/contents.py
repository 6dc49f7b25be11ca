"""What there is to draw, from runs in any form."""

from collections.abc import Mapping
from typing import Any

from lhdcore._core import checks
from lhdcore._pictures.projections import Column
from lhdcore._problem.problem import Problem
from lhdcore._space.continuous import Values
from lhdcore._space.named import Factor, varied
from lhdcore._space.old_runs import in_own_form, located
from lhdcore._space.sample import Sample, known_factors, sample_from

SHADING_POINTS = 6000


def _shading(runs: Sample) -> dict[str, Values]:
    factors, where = known_factors(runs), runs._origin.get("where")
    if factors is None or not where:
        return {}
    problem = Problem(factors, 0, where)
    return problem.region.columns(problem.some_points(SHADING_POINTS), range(len(problem.kinds)))


def to_draw(columns: Any, factors: Mapping[str, Factor], origin: Mapping[str, Any]) -> Sample:
    """`origin` may have a region, and slices or stages."""
    values = in_own_form(located(columns, factors, keep_outside=True), factors)
    shown = {key: origin[key] for key in origin.keys() & {"where", "slice", "stage"}}
    return sample_from(values, None, factors, **shown)


def columns_of(points: Any, with_region: bool = False) -> list[Column]:
    """A Sample's fixed factors are left out."""
    if isinstance(points, Sample):
        factors, region = known_factors(points), _shading(points) if with_region else {}
        names = varied(factors) if factors else points.columns
        return [Column(name, points.columns[name], region.get(name, ())) for name in names]
    if hasattr(points, "keys"):
        return [Column(name, points[name]) for name in points]
    table = checks.matrix("points", points)
    return [Column(f"x{j + 1}", values) for j, values in enumerate(table.T)]


def groups_of(points: Any, columns: list[Column]) -> Column | None:
    origin = points._origin if isinstance(points, Sample) else {}
    blocks = (Column(name, origin[name]) for name in ("slice", "stage") if name in origin)
    return next(blocks, None) or next((column for column in columns if column.choices), None)
