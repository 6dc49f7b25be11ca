"""Factors of finitely many values: whole numbers and steps, and the base class of choices.

Such a factor numbers its values from 0, and those numbers are its *indices*. As several runs may
share a value, it also decides how many runs each value gets.
"""

import math
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.random import Generator

from lhdcore._core import checks
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Integers, Values
from lhdcore._space.declarations import Integer, Step
from lhdcore._space.factor import SINGLE_PRECISION, Factor, FactorColumn, as_numbers, counts_match

# Doubles hold every whole number up to here, and files are read through them.
MAX_INTEGER = 2**53


class FiniteFactor(Factor):
    """A factor of `count` values. The defaults here are for even spacing and equal shares."""

    count: int
    is_discrete = True
    is_uniform = True

    def values_at(self, indices: Integers) -> Values:
        raise NotImplementedError

    def indices_of(self, values: Values) -> Integers:
        """Each value's index, or -1 if the factor does not take it."""
        raise NotImplementedError

    def indices_at(self, quantiles: Floats) -> Integers:
        return (quantiles * self.count).clip(0, self.count - 1).astype(np.int64)

    def quantiles_at(self, indices: Integers) -> Floats:
        """The middle of each value's share of the unit interval."""
        return (indices + np.float64(0.5)) / self.count

    def ppf(self, quantiles: Floats) -> Values:
        return self.values_at(self.indices_at(quantiles))

    def _nearest_indices(self, values: Values) -> Integers:
        return np.asarray(np.rint(self.scale(values).clip(0, 1) * (self.count - 1)), np.int64)

    def cdf(self, values: Values) -> Floats:
        indices = self._nearest_indices(values) if self.is_uniform else self.indices_of(values)
        return self.quantiles_at(indices)

    def scale(self, values: Values) -> Floats:
        return (as_numbers(values) - self.low) / ((self.high - self.low) or 1)

    def nearest_values(self, numbers: Floats) -> Values:
        return self.values_at(self._nearest_indices(numbers))

    def log_density(self, quantiles: Floats, coefficient: float = 1) -> float:
        return -math.log(self.count)

    def locate(self, values: Values) -> FactorColumn:
        indices = self.indices_of(values)
        outside = indices < 0
        tidied = self.values_at(indices.clip(0))
        if outside.any():
            dtype = tidied.dtype
            tidied = np.where(outside, values, tidied.astype(object))
            if dtype.kind in "if" and all(isinstance(value, Real) for value in tidied):
                tidied = tidied.astype(np.float64 if (tidied % 1).any() else dtype)
        quantiles = self.quantiles_at(indices.clip(0))
        applies = np.ones(len(values), bool)
        return FactorColumn(tidied, quantiles, self.scale(values), indices, outside, applies)

    def is_balanced(self, column: FactorColumn) -> bool:
        if self.is_uniform:
            counts = np.unique(column.indices, return_counts=True)[1]
            smallest = counts.min() if len(counts) == self.count else 0
            return bool(counts.max() - smallest <= 1)
        ideal = self.allocate(len(column.indices), "center", np.random.default_rng(0))
        return counts_match(column.indices, ideal)

    def allocate(
        self, n: int, placement: str, rng: Generator, existing: Integers | None = None
    ) -> Integers:
        """Share n runs among the values, and return each run's index, in rising order.

        Some of the n may be made already. `existing` has their indices, and any spare runs then go
        to those values first.
        """
        # Python's integers cannot overflow in the products below.
        levels = np.arange(n, dtype=object if self.count > 2**32 else np.int64)
        if placement == "jitter":
            # Levels that together cover a whole number of values share one random offset. That
            # makes each run uniform, and keeps the counts within one of each other.
            groups = math.gcd(self.count, n)
            offsets = rng.integers(self.count, size=groups).repeat(n // groups)
            indices = (levels * self.count + offsets) // n
        elif placement == "edges" and 1 < n < self.count:
            indices = (2 * levels * (self.count - 1) + n - 1) // (2 * n - 2)
        elif placement == "outward" and self.count >= 2 * n:
            indices = self.indices_at(level_quantiles(n, placement))
        elif existing is not None and self.count <= n:
            indices = apportion(np.ones(self.count), n, rng, existing)
        else:
            indices = (2 * levels + 1) * self.count // (2 * n)
        return np.asarray(indices, np.int64)

    def allocate_more(self, n_new: int, rng: Generator, existing: Integers) -> Integers:
        """The indices, rising, of new runs that bring all counts nearest to their shares."""
        ideal = self.allocate(len(existing) + n_new, "center", rng, existing)
        indices, ideal_counts = np.unique(ideal, return_counts=True)
        existing = np.sort(existing)
        counts = existing.searchsorted(indices, "right") - existing.searchsorted(indices)
        deficits = (ideal_counts - counts).clip(0)
        # A value that is three runs short has claims of 3, 2 and 1. The greatest claims are met.
        claims = np.cumsum(deficits).repeat(deficits) - np.arange(deficits.sum())
        met = np.lexsort([rng.random(len(claims)), -claims])[:n_new]
        return np.sort(indices.repeat(deficits)[met])


def apportion(weights: Floats, n: int, rng: Generator, existing: Integers | None) -> Integers:
    """Share n runs by the largest remainder method, and return each run's index, rising.

    A spare run goes first to a value that the existing runs already give it, and ties go by lot.
    """
    quotas = np.round(weights / weights.sum() * n, 9)
    counts = np.floor(quotas).astype(np.int64)
    existing_counts = np.bincount([] if existing is None else existing, minlength=len(weights))
    has_priority = (existing_counts > counts) & (quotas > counts)
    order = np.lexsort([rng.random(len(weights)), counts - quotas, ~has_priority])
    counts[order[: n - counts.sum()]] += 1
    return np.arange(len(weights)).repeat(counts)


class WholeNumbers(FiniteFactor):
    """The factor that `Integer` declares."""

    low: int
    high: int

    def __init__(self, declaration: Integer) -> None:
        for name, bound in (("low", declaration.low), ("high", declaration.high)):
            if not checks.finite(name, bound).is_integer() or abs(bound) > MAX_INTEGER:
                raise ValueError(f"{name} must be a whole number within 2^53 of 0, got {bound}")
        self.low = int(declaration.low)
        self.high = int(declaration.high)
        self.count = self.high - self.low + 1
        self.extent = f"the whole numbers from {self.low} to {self.high}"
        if self.count < 1:
            raise ValueError(f"low must not be above high, got {self.low} and {self.high}")

    def values_at(self, indices: Integers) -> Values:
        return indices + self.low

    def indices_of(self, values: Values) -> Integers:
        numbers = as_numbers(values)
        nearest = numbers.clip(self.low, self.high).astype(np.int64)
        return np.where(nearest == numbers, nearest - self.low, -1)


class LogWholeNumbers(WholeNumbers):
    """Whole numbers, each of which has the share of a log scale that rounds to it."""

    is_uniform = False

    def __init__(self, declaration: Integer) -> None:
        super().__init__(declaration)
        if self.low < 1:
            raise ValueError(f"a log factor needs a low above 0, got {self.low}")
        self._start = math.log(self.low - 0.5)
        self._span = math.log(self.high + 0.5) - self._start

    def allocate(
        self, n: int, placement: str, rng: Generator, existing: Integers | None = None
    ) -> Integers:
        if placement == "edges" and n > 1:
            return self.indices_at(np.linspace(0, 1, n))
        offsets = rng.random(n) if placement == "jitter" else 0.5
        return self.indices_at((np.arange(n) + offsets) / n)

    def indices_at(self, quantiles: Floats) -> Integers:
        values = np.rint(np.exp(self._start + self._span * quantiles)).clip(self.low, self.high)
        return np.asarray(values - self.low, np.int64)

    def quantiles_at(self, indices: Integers) -> Floats:
        return np.asarray((np.log(indices + self.low) - self._start) / self._span)

    def scale(self, values: Values) -> Floats:
        logs = np.log(as_numbers(values).clip(1e-300) / self.low)
        return np.asarray(logs / (math.log(self.high / self.low) or 1))


class Steps(FiniteFactor):
    """The factor that `Step` declares. It adds in decimal, so that three steps of 0.1 are 0.3."""

    def __init__(self, declaration: Step) -> None:
        low = self.low = checks.finite("low", declaration.low)
        high = checks.finite("high", declaration.high)
        step = self._step = checks.positive("step", declaration.step)
        if low > high:
            raise ValueError(
                f"low must not be above high, got {declaration.low} and {declaration.high}"
            )
        if step < max(abs(low), abs(high)) * 1e-14:
            raise ValueError(
                f"the step {declaration.step} is too fine for doubles to tell values apart"
            )
        self._decimal_low = Decimal(repr(low))
        self._decimal_step = Decimal(repr(step))
        steps = (Decimal(repr(high)) - self._decimal_low) / self._decimal_step
        # A step such as 1/3 is not exact, and must still reach the end.
        self.count = int(steps + Decimal("1e-9")) + 1
        self.extent = f"the steps of {step} from {low} to {high}"
        self.high = min(self._value_at(self.count - 1), high)
        is_whole = not (low % 1 or step % 1) and max(abs(low), step, abs(self.high)) < MAX_INTEGER
        self._dtype = np.int64 if is_whole else np.float64

    def _value_at(self, index: int) -> float:
        return float(f"{self._decimal_low + self._decimal_step * index:.15g}")

    def values_at(self, indices: Integers) -> Values:
        distinct, inverse = np.unique(indices, return_inverse=True)
        values = np.array([self._value_at(index) for index in distinct.tolist()])
        return values.clip(self.low, self.high).astype(self._dtype)[inverse]

    def indices_of(self, values: Values) -> Integers:
        numbers = as_numbers(values)
        indices = self._nearest_indices(numbers)
        tolerance = SINGLE_PRECISION * np.maximum(np.abs(numbers), self._step)
        return np.where(np.abs(self.values_at(indices) - numbers) <= tolerance, indices, -1)
