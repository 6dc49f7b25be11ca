"""The kinds of factor that a caller names."""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

from lhdcore._core.public import public


@public
@dataclass(frozen=True)
class Log:
    """A positive factor whose runs are spread evenly over its logarithm."""

    low: float
    high: float


@public
@dataclass(frozen=True)
class Integer:
    """A factor of the whole numbers from low to high, both included.

    With `log`, the runs are spread evenly over their logarithm.
    """

    low: int
    high: int
    log: bool = field(default=False, kw_only=True)


@public
@dataclass(frozen=True)
class Step:
    """A factor of the values low, low + step, ... up to high."""

    low: float
    high: float
    step: float


@public
@dataclass(frozen=True)
class Choice:
    """A factor that takes each of some values equally often, or by the weights in a dict.

    Unordered values are all equally far apart. Unless `ordered` says otherwise, numbers are
    ordered and other values are not.
    """

    values: Iterable[Any]
    ordered: bool | None = None
    _weights: tuple[Any, ...] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.values, Mapping):
            object.__setattr__(self, "_weights", tuple(self.values.values()))
        if isinstance(self.values, Iterable) and not isinstance(self.values, str | bytes | Set):
            object.__setattr__(self, "values", tuple(self.values))

    def __repr__(self) -> str:
        values = (
            dict(zip(self.values, self._weights, strict=True)) if self._weights else self.values
        )
        ordered = "" if self.ordered is None else f", ordered={self.ordered!r}"
        return f"Choice(values={values!r}{ordered})"

    def __hash__(self) -> int:
        return hash((self.values, self.ordered))


@public
@dataclass(frozen=True, eq=False)
class When:
    """A factor that applies only in the runs where a condition holds of other factors.

    It is Latin among those runs. Elsewhere it has the value `otherwise`, and adds no distance.
    """

    condition: str
    factor: Any
    otherwise: Any = math.nan

    def _identity(self) -> tuple[object, ...]:
        # NaN differs from itself, and its text does not.
        otherwise = self.otherwise if self.otherwise == self.otherwise else "nan"
        return self.condition, self.factor, otherwise

    def __eq__(self, other: object) -> bool:
        return isinstance(other, When) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())
