"""What there is to draw, from runs in any form."""

from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._kernels import Budget
from lhdcore._pictures.projections import Column
from lhdcore._search.regions.finding import find_points
from lhdcore._space.continuous import Values
from lhdcore._space.named import varied
from lhdcore._space.region import Region
from lhdcore._space.sample import Sample, known_factors

SHADING_POINTS = 6000


def _shading(runs: Sample) -> dict[str, Values]:
    factors, where = known_factors(runs), runs._origin.get("where")
    if factors is None or not where:
        return {}
    region = Region(where, factors, 0.5 / max(len(next(iter(runs.columns.values()))), 2))
    points = find_points(region, SHADING_POINTS, np.random.default_rng(0), Budget())
    return region.columns(points[:SHADING_POINTS])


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
