"""The kinds of factor, and how each turns a place in the unit interval into a value and back."""

import math
import numbers
from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lhdcore._core import checks
from lhdcore._core.checks import Floats, Integers
from lhdcore._core.public import public

Values: TypeAlias = NDArray[Any]

# Doubles hold every whole number up to here, and files are read through them.
LARGEST_INTEGER = 2**53


@public
@dataclass(frozen=True)
class Log:
    """A positive factor whose runs are spread evenly over its logarithm."""

    low: float
    high: float


@public
@dataclass(frozen=True)
class Integer:
    """A factor of the whole numbers from low to high, both included."""

    low: int
    high: int


@public
@dataclass(frozen=True)
class Choice:
    """A factor that takes each of some values equally often. Neighbours count as close."""

    values: Iterable[Any]

    def __post_init__(self) -> None:
        if isinstance(self.values, Iterable) and not isinstance(self.values, str | bytes | Set):
            object.__setattr__(self, "values", tuple(self.values))


def _numbers(values: Values) -> Floats:
    return checks.matrix("its values", values[:, None])[:, 0]


class Interval:
    """A continuous factor, on a linear or a log scale."""

    def __init__(self, low: object, high: object, log: bool = False) -> None:
        self.low, self.high = checks.finite("low", low), checks.finite("high", high)
        self.log = log
        if self.low >= self.high:
            raise ValueError(f"low must be under high, got {low} and {high}")
        if log and self.low <= 0:
            raise ValueError(f"a log factor needs a low above 0, got {low}")
        self.start, end = map(math.log10 if log else float, (self.low, self.high))
        self.span = end - self.start
        if self.span > 1e300:
            raise ValueError(f"the range from {low} to {high} is too wide")

    def at(self, places: Floats, parts: int) -> Floats:
        """The values at places / parts. Dividing last keeps round numbers round."""
        scaled = self.start + self.span * places / parts
        values = (10**scaled if self.log else scaled).clip(self.low, self.high)
        return np.where(places == 0, self.low, np.where(places == parts, self.high, values))

    def to_unit(self, values: Values) -> Floats:
        given = _numbers(values)
        for outside in given[(given < self.low) | (given > self.high)][:1]:
            raise ValueError(f"the value {outside} lies outside {self.low} to {self.high}")
        return (((np.log10(given) if self.log else given) - self.start) / self.span).clip(0, 1)


class Distribution:
    """A SciPy distribution: a frozen one, or one of the newer classes."""

    def __init__(self, distribution: Any) -> None:
        self.distribution = distribution
        self.quantile = getattr(distribution, "ppf", None) or distribution.icdf
        try:
            median = self.quantile(0.5)
        except TypeError:
            raise ValueError("its distribution needs parameters, as in gamma(2)") from None
        if np.ndim(median) or not np.isfinite(median):
            raise ValueError("its distribution has invalid parameters, or is not of one variable")
        self.whole_numbers = hasattr(getattr(distribution, "dist", None), "pmf")

    def at(self, places: Floats, parts: int) -> Values:
        # SciPy's discrete distributions put the quantile 0 one step under their support.
        values = np.clip(self.quantile(places / parts), *self.distribution.support())
        if not np.isfinite(values).all():
            raise ValueError(
                "its distribution is unbounded, so use the placement 'center' or 'jitter'"
            )
        whole = self.whole_numbers and (values == np.floor(values)).all()
        return np.asarray(values, np.int64 if whole else np.float64)

    def to_unit(self, values: Values) -> Floats:
        given, (low, high) = _numbers(values), self.distribution.support()
        for outside in given[(given < low) | (given > high)][:1]:
            raise ValueError(f"the value {outside} lies outside {low} to {high}")
        half_step = self.distribution.pmf(given) / 2 if self.whole_numbers else 0
        return np.asarray(self.distribution.cdf(given) - half_step, np.float64)


class Discrete:
    """A factor of `count` values, known by their indices."""

    count: int

    def values_at(self, indices: Integers) -> Values:
        raise NotImplementedError

    def indices_of(self, values: Values) -> Integers:
        raise NotImplementedError

    def indices_at(self, levels: Integers, n: int, to_edges: bool = False) -> Integers:
        """Each value gets a run of levels, and the runs differ in length by one at most."""
        exact = levels.astype(object if self.count > 2**32 else np.int64)
        if to_edges and 1 < n < self.count:
            return np.asarray((2 * exact * (self.count - 1) + n - 1) // (2 * n - 2), np.int64)
        return np.asarray((2 * exact + 1) * self.count // (2 * n), np.int64)

    def to_unit(self, values: Values) -> Floats:
        return (self.indices_of(values) + 0.5) / self.count


class WholeNumbers(Discrete):
    def __init__(self, given: Integer) -> None:
        for name, end in (("low", given.low), ("high", given.high)):
            if not checks.finite(name, end).is_integer() or abs(end) > LARGEST_INTEGER:
                raise ValueError(f"{name} must be a whole number within 2^53 of 0, got {end}")
        self.low, self.high = int(given.low), int(given.high)
        self.count = self.high - self.low + 1
        if self.count < 1:
            raise ValueError(f"low must not be above high, got {self.low} and {self.high}")

    def values_at(self, indices: Integers) -> Values:
        return indices + self.low

    def indices_of(self, values: Values) -> Integers:
        given = _numbers(values)
        for wrong in given[(given < self.low) | (given > self.high) | (given % 1 != 0)][:1]:
            raise ValueError(f"{wrong} is not a whole number from {self.low} to {self.high}")
        return given.astype(np.int64) - self.low


class Options(Discrete):
    def __init__(self, given: Choice) -> None:
        if not isinstance(given.values, tuple) or not given.values:
            raise ValueError(f"Choice needs a list of values, got {given.values!r}")
        self.count = len(given.values)
        # Files hold text, so that is what tells two values apart.
        self.index = {str(value).strip(): place for place, value in enumerate(given.values)}
        if len(self.index) < self.count:
            raise ValueError(f"a choice is repeated in {list(given.values)}")
        kinds = {type(value) for value in given.values}
        plain = len(kinds) == 1 and isinstance(given.values[0], numbers.Real)
        self.values = np.array(given.values) if plain else np.fromiter(given.values, object)

    def values_at(self, indices: Integers) -> Values:
        return self.values[indices]

    def index_of(self, value: object) -> int:
        if (place := self.index.get(str(value).strip())) is not None:
            return place
        for place, option in enumerate(self.values.tolist()):
            if isinstance(value, numbers.Real) and option == value:
                return place
        raise ValueError(f"{value!r} is not one of its choices, {self.values.tolist()}")

    def indices_of(self, values: Values) -> Integers:
        return np.array([self.index_of(value) for value in values.tolist()], np.int64)


Factor: TypeAlias = Interval | Distribution | Discrete


def checked_factor(given: Any) -> Factor:
    if isinstance(given, Log):
        return Interval(given.low, given.high, log=True)
    if isinstance(given, Integer):
        return WholeNumbers(given)
    if isinstance(given, Choice):
        return Options(given)
    if hasattr(given, "support") and (hasattr(given, "ppf") or hasattr(given, "icdf")):
        return Distribution(given)
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2:
        return Interval(given[0], given[1])
    raise ValueError(
        f"expected (low, high), Log, Integer, Choice or a SciPy distribution, got {given!r}"
    )
