"""Factors that turn any place in the unit interval into a value, and back."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lhdcore._core import checks
from lhdcore._core.types import Floats, Values
from lhdcore._space.declarations import When

# Old runs may have passed through single precision.
ROUNDING = 2.0**-23
TABLE_REACH, MOST_LISTED = 6, 20_000


def as_numbers(values: Values) -> Floats:
    return checks.matrix("its values", values[:, None])[:, 0] if len(values) else np.empty(0)


class Continuous:
    """`given` is the factor as the caller wrote it."""

    given: Any
    when: When | None = None
    low: float
    high: float
    whole_numbers = has_masses = False
    ordered = True
    # How far places keep from the ends, which may be infinite.
    tail = 0.0

    def at(self, places: Floats, parts: int) -> Values:
        """The values at places / parts."""
        raise NotImplementedError

    def place_of(self, numbers: Floats) -> Floats:
        """Undoes `at`. A number outside the range may get a place outside the unit interval."""
        raise NotImplementedError

    def values_of(self, places: Floats) -> Values:
        return self.at(places.clip(self.tail, 1 - self.tail), 1)

    def positions_of(self, places: Floats) -> Floats:
        """Where the values at these places lie for distance."""
        return self.place_of(self.values_of(places)) if self.has_masses else places

    def log_density(self, numbers: Floats) -> Floats:
        raise NotImplementedError

    def outside(self, numbers: Floats) -> NDArray[np.bool_]:
        low, high = self.low - ROUNDING * abs(self.low), self.high + ROUNDING * abs(self.high)
        return (numbers < low) | (numbers > high)

    @property
    def extent(self) -> str:
        return f"{self.low} to {self.high}"


class Interval(Continuous):
    """On a linear or a log scale."""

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
        # Dividing last keeps round numbers round.
        scaled = self.start + self.span * places / parts
        values = (10**scaled if self.log else scaled).clip(self.low, self.high)
        values[places == 0], values[places == parts] = self.low, self.high
        return values

    def place_of(self, numbers: Floats) -> Floats:
        scaled = np.log10(numbers.clip(1e-300)) if self.log else numbers
        return (scaled - self.start) / self.span

    def log_density(self, numbers: Floats) -> Floats:
        stretches = numbers * math.log(10) if self.log else np.ones(len(numbers))
        return np.asarray(-np.log(self.span * stretches), np.float64)


def mended(distribution: Any) -> Any:
    """SciPy unpickles `Normal(mu=100)` as a standard normal that still holds its parameters."""
    members = getattr(distribution, "__dict__", {})
    if type(distribution).__name__ == "StandardNormal" and members.get("_original_parameters"):
        distribution.__class__ = type(distribution).__base__
        distribution.reset_cache()
    for part in [members.get("_dist"), *members.get("_components", ())]:
        if part is not None:
            mended(part)
    return distribution


class Distribution(Continuous):
    """A SciPy distribution: a frozen one, or one of the newer classes. It may be discrete."""

    tail = 1e-15

    def __init__(self, distribution: Any) -> None:
        self.distribution = mended(distribution)
        self.quantile = getattr(distribution, "ppf", None) or distribution.icdf
        try:
            median = self.quantile(0.5)
        except TypeError:
            raise ValueError("its distribution needs parameters, as in gamma(2)") from None
        if np.ndim(median) or not np.isfinite(median):
            raise ValueError("its distribution has invalid parameters, or is not of one variable")
        self.low, self.high = map(float, distribution.support())
        # The newer classes have both `pmf` and `pdf`, and some continuous ones fail in `pmf`.
        family = getattr(distribution, "dist", distribution)
        is_continuous = any("Continuous" in kind.__name__ for kind in type(family).__mro__)
        may_have_masses = hasattr(family, "pmf") and not is_continuous
        self.has_masses = may_have_masses and not hasattr(family, "components")
        self.has_masses = self.has_masses and bool(distribution.pmf(median) > 0)
        support = np.asarray(getattr(family, "xk", 0)) + median
        self.whole_numbers = self.has_masses and not (support % 1).any() and not median % 1

    def at(self, places: Floats, parts: int) -> Values:
        # SciPy's discrete distributions put the quantile 0 one step under their support.
        values = np.clip(self.quantile(places / parts), self.low, self.high)
        if not np.isfinite(values).all():
            raise ValueError(
                "its distribution is unbounded, so use the placement 'center' or 'jitter'"
            )
        return np.asarray(values, np.int64 if self.whole_numbers else np.float64)

    @cached_property
    def _table(self) -> tuple[Values, Floats, Floats] | None:
        """Whole values, their cumulative chances and their places. SciPy's quantiles are slow."""
        if not self.whole_numbers:
            return None
        low, high = self.quantile(np.array([self.tail, 0.999]))
        high = min(low + TABLE_REACH * (high - low + 1), self.high)
        if not high - low < MOST_LISTED:
            return None
        values = np.arange(low, high + 1, dtype=np.int64)
        return values, self.distribution.cdf(values), self.place_of(values.astype(np.float64))

    def _looked_up(self, places: Floats, column: int) -> Values | None:
        if self._table is None or places.max(initial=0) > self._table[1][-1]:
            return None
        return self._table[column][self._table[1].searchsorted(places.clip(self.tail))]

    def values_of(self, places: Floats) -> Values:
        found = self._looked_up(places, 0)
        return super().values_of(places) if found is None else found

    def positions_of(self, places: Floats) -> Floats:
        found = self._looked_up(places, 2)
        return super().positions_of(places) if found is None else found

    def place_of(self, numbers: Floats) -> Floats:
        half_step = self.distribution.pmf(numbers) / 2 if self.has_masses else 0
        return np.asarray(self.distribution.cdf(numbers) - half_step, np.float64)

    def log_density(self, numbers: Floats) -> Floats:
        return np.asarray(self.distribution.logpdf(numbers), np.float64)
