"""How some runs were made, in a caller's own terms."""

from dataclasses import dataclass, fields
from typing import Any

from lhdcore._core.types import Integers
from lhdcore._space.factors import Factor, build_factors


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Origin:
    """A factor that could not be stored is None. `_unsaved` names the options that lost a part so.

    The criterion is None for the default of distributions, and if it is not known.
    """

    factors: dict[str, Any] | None = None
    where: Any = None
    correlation: dict[tuple[str, str], float] | None = None
    criterion: str | None = None
    seed: int | None = None
    blocks: Integers | None = None
    _metric: str | None = None
    _placement: str | None = None
    _block_name: str = "slice"
    _unsaved: tuple[str, ...] = ()


def members_of(setup: Origin) -> dict[str, Any]:
    return {field.name: getattr(setup, field.name) for field in fields(Origin)}


def lost_factors(setup: Origin) -> list[str]:
    return [name for name, given in (setup.factors or {}).items() if given is None]


def known_factors(setup: Origin) -> dict[str, Factor] | None:
    return build_factors(setup.factors) if setup.factors and not lost_factors(setup) else None


def as_list(where: Any) -> list[Any]:
    return [] if where is None else list(where) if isinstance(where, list | tuple) else [where]


def with_constraints(where: Any, setup: Origin) -> Any:
    """Those of a factor file hold besides any others."""
    added = [text for text in as_list(setup.where) if text not in as_list(where)]
    return [*as_list(where), *added] if added else where
