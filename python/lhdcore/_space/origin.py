"""The record of how some runs were made, from which they can be saved, scored and continued."""

from dataclasses import dataclass, fields
from typing import Any

from lhdcore._core.types import Integers
from lhdcore._space.factor import NamedFactors
from lhdcore._space.factors import build_factors


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Origin:
    """The arguments that made some runs, as the user gave them. A factor file states some too.

    It is not a `Space`, since a file or a pickle may have lost a factor or a function. `Sample`
    inherits these fields, so their names are public, and are stored in pickles.
    """

    # Each factor's declaration, or None for one that could not be saved.
    factors: dict[str, Any] | None = None
    where: Any = None
    correlation: dict[tuple[str, str], float] | None = None
    # None for the default of distributions, and if it is not known.
    criterion: str | None = None
    seed: int | None = None
    # Each run's block, from 1.
    blocks: Integers | None = None
    _metric: str | None = None
    _placement: str | None = None
    # "slice" or "stage".
    _block_name: str = "slice"
    # The options that lost a part when they were saved: "where" or "correlation".
    _unsaved: tuple[str, ...] = ()


# These are not methods, since `Sample` would inherit them as public names.


def members_of(origin: Origin) -> dict[str, Any]:
    """The fields of `Origin` by name, without those that a `Sample` adds."""
    return {field.name: getattr(origin, field.name) for field in fields(Origin)}


def lost_factors(origin: Origin) -> list[str]:
    """The names of the factors that could not be saved."""
    return [name for name, declaration in (origin.factors or {}).items() if declaration is None]


def known_factors(origin: Origin) -> NamedFactors | None:
    """The factors, or None unless all of them are known."""
    return build_factors(origin.factors) if origin.factors and not lost_factors(origin) else None
