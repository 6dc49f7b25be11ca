"""Factors in any of the forms that a caller may give."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from lhdcore._core import checks
from lhdcore._core.checks import FilePath, WrongTypeError
from lhdcore._core.design import Design
from lhdcore._space.named import Factor, named_factors, unit_factors
from lhdcore._space.sample import Sample, known_factors

Factors: TypeAlias = Mapping[str, Any] | FilePath


def checked_factors(factors: Factors) -> dict[str, Factor]:
    if isinstance(factors, str | os.PathLike):
        from lhdcore._files.factors import read_factors

        return read_factors(factors)
    if not isinstance(factors, Mapping):
        raise WrongTypeError(
            f"factors must be a dict, a SALib problem or the path of a file, got {factors!r}"
        )
    return named_factors(factors)


def columns_and_factors(
    points: Any, factors: Factors | None
) -> tuple[Any, dict[str, Factor] | None]:
    """A Sample gives its columns, and unless others are given its factors."""
    if factors is not None:
        return points.columns if isinstance(points, Sample) else points, checked_factors(factors)
    if isinstance(points, Sample):
        return points.columns, known_factors(points)
    return points, None


def in_unit_cube(points: Any) -> tuple[Any, dict[str, Factor]]:
    """Columns with no factors run from 0 to 1. Those of an array are x1, x2, ..."""
    if hasattr(points, "keys"):
        return points, named_factors(dict.fromkeys(points, (0, 1)))
    unit = points.unit() if isinstance(points, Design) else checks.matrix("points", points)
    factors = unit_factors(unit.shape[1])
    return dict(zip(factors, unit.T, strict=True)), factors
