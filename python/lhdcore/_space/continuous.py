"""Factors whose quantiles come from a formula: a range of real numbers, or a SciPy distribution."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.types import Floats, Values
from lhdcore._space.factor import Factor, FactorColumn

# Quantiles stay this far from 0 and 1, where a distribution may be infinite.
TAIL = 1e-15
# A discrete distribution's table reaches this many times as far as its 99.9% quantile...
TABLE_REACH = 6
# ...and is made only if it then has fewer values than this.
MAX_TABLE_VALUES = 20_000


class Interval(Factor):
    """The real numbers from low to high, spread evenly on a linear or a log scale."""

    def __init__(self, low: object, high: object, log: bool = False) -> None:
        self.low = checks.finite("low", low)
        self.high = checks.finite("high", high)
        if self.low >= self.high:
            raise ValueError(f"low must be under high, got {low} and {high}")
        if log and self.low <= 0:
            raise ValueError(f"a log factor needs a low above 0, got {low}")
        self.extent = f"{self.low} to {self.high}"
        self.log = log
        self.is_uniform = not log
        transform = math.log10 if log else float
        self._start = transform(self.low)
        self._span = transform(self.high) - self._start
        if self._span > 1e300:
            raise ValueError(f"the range from {low} to {high} is too wide")

    def ppf_of_fraction(self, numerators: Floats, denominator: int) -> Floats:
        transformed = self._start + self._span * numerators / denominator
        values = (10**transformed if self.log else transformed).clip(self.low, self.high)
        values[numerators == 0] = self.low
        values[numerators == denominator] = self.high
        return values

    def cdf(self, values: Floats) -> Floats:
        transformed = np.log10(values.clip(1e-300)) if self.log else values
        return (transformed - self._start) / self._span

    def log_density(self, quantiles: Floats, coefficient: float = 1) -> Floats:
        stretch = self.ppf(quantiles) * math.log(10) if self.log else 1
        return np.asarray(-np.log(self._span * stretch) - math.log(abs(coefficient)))


def repair_unpickled(distribution: Any) -> Any:
    """Undo a fault of SciPy, which unpickles `Normal(mu=100)` as a standard normal."""
    members = getattr(distribution, "__dict__", {})
    if type(distribution).__name__ == "StandardNormal" and members.get("_original_parameters"):
        distribution.__class__ = type(distribution).__base__
        distribution.reset_cache()
    for part in [members.get("_dist"), *members.get("_components", ())]:
        if part is not None:
            repair_unpickled(part)
    return distribution


class Distribution(Factor):
    """A SciPy distribution, continuous or discrete: a frozen one, or one of the newer classes."""

    is_distribution = True

    def __init__(self, distribution: Any) -> None:
        self._distribution = repair_unpickled(distribution)
        self._inverse_cdf = getattr(distribution, "ppf", None) or distribution.icdf
        try:
            median = self._inverse_cdf(0.5)
        except TypeError:
            raise ValueError("its distribution needs parameters, as in gamma(2)") from None
        if np.ndim(median) or not np.isfinite(median):
            raise ValueError("its distribution has invalid parameters, or is not of one variable")
        self.low, self.high = map(float, distribution.support())
        self.extent = f"{self.low} to {self.high}"
        # The newer classes have both `pmf` and `pdf`, and some continuous ones fail in `pmf`.
        family = getattr(distribution, "dist", distribution)
        self.is_discrete = (
            hasattr(family, "pmf")
            and not hasattr(family, "components")
            and not any("Continuous" in base.__name__ for base in type(family).__mro__)
            and bool(distribution.pmf(median) > 0)
        )
        # `xk` has the values of a distribution that was given by a list of them.
        fractions = np.append(getattr(family, "xk", 0), median) % 1
        self._is_whole = self.is_discrete and not fractions.any()

    def ppf_of_fraction(self, numerators: Floats, denominator: int) -> Values:
        # SciPy's discrete distributions put the quantile 0 one step under their support.
        values = np.clip(self._inverse_cdf(numerators / denominator), self.low, self.high)
        if not np.isfinite(values).all():
            raise ValueError(
                "its distribution is unbounded, so use the placement 'center' or 'jitter'"
            )
        return np.asarray(values, np.int64 if self._is_whole else np.float64)

    @cached_property
    def _table(self) -> tuple[Values, Floats, Floats]:
        """The common whole values, their cumulative chances, and their scaled values.

        Looking values up is far quicker than SciPy's search for them. The table may be empty.
        """
        values = np.arange(0)
        if self._is_whole:
            low, high = self._inverse_cdf(np.array([TAIL, 0.999]))
            high = min(low + TABLE_REACH * (high - low + 1), self.high)
            if high - low < MAX_TABLE_VALUES:
                values = np.arange(low, high + 1, dtype=np.int64)
        return values, self._distribution.cdf(values), self.scale(values)

    def ppf(self, quantiles: Floats) -> Values:
        if self._is_whole:
            values, cumulative, _ = self._table
            if quantiles.max(initial=0) <= cumulative.max(initial=-1):
                return values[cumulative.searchsorted(quantiles.clip(TAIL))]
        return self.ppf_of_fraction(quantiles.clip(TAIL, 1 - TAIL), 1)

    def scale_quantiles(self, quantiles: Floats) -> Floats:
        if self._is_whole:
            _, cumulative, scaled = self._table
            if quantiles.max(initial=0) <= cumulative.max(initial=-1):
                return scaled[cumulative.searchsorted(quantiles.clip(TAIL))]
        return super().scale_quantiles(quantiles)

    def cdf(self, values: Floats) -> Floats:
        half_share = self._distribution.pmf(values) / 2 if self.is_discrete else 0
        return np.asarray(self._distribution.cdf(values) - half_share, np.float64)

    def log_density(self, quantiles: Floats, coefficient: float = 1) -> Floats:
        log_pdf = self._distribution.logpdf(self.ppf(quantiles))
        return np.asarray(log_pdf - math.log(abs(coefficient)))

    def locate(self, values: Values) -> FactorColumn:
        column = super().locate(values)
        if self._is_whole and not (column.values % 1).any():
            return column._replace(values=column.values.astype(np.int64))
        return column
