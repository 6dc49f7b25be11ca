"""Factors in any of the forms that a caller may give."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from lhdcore._core.checks import FilePath, WrongTypeError
from lhdcore._space.named import Factor, named_factors
from lhdcore._space.sample import Sample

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


def factors_of(points: object, factors: Factors | None) -> dict[str, Factor] | None:
    """The factors given, or else those that a Sample knows."""
    if factors is None and isinstance(points, Sample):
        factors = points._factors
    return None if factors is None else checked_factors(factors)
