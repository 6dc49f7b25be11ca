"""Factors and runs in any of the forms that a caller may give."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from lhdcore._api.sample_class import Sample, origin_of
from lhdcore._core import checks
from lhdcore._core.checks import WrongTypeError
from lhdcore._core.design import Design
from lhdcore._core.types import FilePath
from lhdcore._space.factors import Factor, build_factors, unit_factors
from lhdcore._space.frames import as_columns
from lhdcore._space.origin import Origin, known_factors, with_constraints

Factors: TypeAlias = Mapping[str, Any] | FilePath


class SuppliedRuns(NamedTuple):
    """`before` is how the runs were made, and `stated` what a factor file says besides factors."""

    points: Any
    factors: dict[str, Factor] | None
    before: Origin
    stated: Origin

    def where(self, given: Any) -> Any:
        """Constraints that are given replace those that are remembered."""
        return with_constraints(self.before.where if given is None else given, self.stated)


def checked_factors(
    factors: Factors, encoding: str | None = None
) -> tuple[dict[str, Factor], Origin]:
    if isinstance(factors, str | os.PathLike):
        from lhdcore._files.tables.factors import read_factors

        return read_factors(factors, encoding)
    if not isinstance(factors, Mapping):
        raise WrongTypeError(
            f"factors must be a dict, a SALib problem or the path of a file, got {factors!r}"
        )
    return build_factors(factors), Origin()


def given_runs(points: Any, factors: Factors | None) -> SuppliedRuns:
    """A Sample gives its columns, and unless others are given its factors."""
    before = origin_of(points)
    named, stated = (
        (known_factors(before), Origin()) if factors is None else checked_factors(factors)
    )
    columns = points.columns if isinstance(points, Sample) else as_columns(points)
    return SuppliedRuns(columns, named, before, stated)


def in_unit_cube(points: Any) -> tuple[Any, dict[str, Factor]]:
    """Columns with no factors run from 0 to 1. Those of an array are x1, x2, ..."""
    if isinstance(points, Mapping) and all(isinstance(name, str) for name in points):
        return points, build_factors(dict.fromkeys(points, (0, 1)))
    unit = points.unit() if isinstance(points, Design) else checks.matrix("points", points)
    factors = unit_factors(unit.shape[1])
    return dict(zip(factors, unit.T, strict=True)), factors
