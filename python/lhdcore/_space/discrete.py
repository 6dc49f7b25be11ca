"""Factors of a few values, and how many runs each value gets."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Integers, Values
from lhdcore._space.continuous import ROUNDING, as_numbers
from lhdcore._space.declarations import Integer, Step, When

# Doubles hold every whole number up to here, and files are read through them.
LARGEST_INTEGER = 2**53


class Discrete:
    """A factor of `count` values, known by their indices. `given` is as the caller wrote it."""

    given: Any
    when: When | None = None
    count: int
    low: float
    high: float
    extent: str
    ordered = True
    # Whether its values are evenly spaced, and owed equal shares.
    regular = True

    def values_at(self, indices: Integers) -> Values:
        raise NotImplementedError

    def indices_of(self, values: Values) -> Integers:
        """-1 for a value that the factor does not take."""
        raise NotImplementedError

    def positions(self, values: Values) -> Floats:
        """Where values lie for distance: from 0 to 1 if ordered, and else at their indices."""
        return (as_numbers(values) - self.low) / ((self.high - self.low) or 1)

    def indices_at(self, places: Floats) -> Integers:
        return (places * self.count).clip(0, self.count - 1).astype(np.int64)

    def places_at(self, indices: Integers) -> Floats:
        return np.asarray((indices + 0.5) / self.count, np.float64)

    def values_of(self, places: Floats) -> Values:
        return self.values_at(self.indices_at(places))

    def positions_of(self, places: Floats) -> Floats:
        return self.positions(self.values_of(places))

    def owners(
        self, n: int, placement: str, rng: np.random.Generator, held: Integers | None = None
    ) -> Integers:
        """The index that each level stands for, in rising order. `held` are old runs' indices.

        Each value gets a stretch of levels, and the stretches differ in length by one at most.
        """
        levels = np.arange(n, dtype=object if self.count > 2**32 else np.int64)
        if placement == "jitter":
            # One offset keeps the balance, over as many levels as cover a whole number of values.
            groups = math.gcd(self.count, n)
            offsets = rng.integers(self.count, size=groups).repeat(n // groups)
            return np.asarray((levels * self.count + offsets) // n, np.int64)
        if placement == "edges" and 1 < n < self.count:
            return np.asarray((2 * levels * (self.count - 1) + n - 1) // (2 * n - 2), np.int64)
        if placement == "outward" and self.count >= 2 * n:
            return self.indices_at(level_quantiles(n, placement))
        if held is not None and self.count <= n:
            return apportioned(np.ones(self.count), n, rng, held)
        return np.asarray((2 * levels + 1) * self.count // (2 * n), np.int64)

    def owed(self, extra: int, rng: np.random.Generator, held: Integers) -> Integers:
        """The indices, rising, of the new runs that bring the counts nearest to their shares."""
        values, counts = np.unique(
            self.owners(len(held) + extra, "center", rng, held), return_counts=True
        )
        had = np.sort(held)
        lacking = (counts - had.searchsorted(values, "right") + had.searchsorted(values)).clip(0)
        # A value that lacks three runs has claims of 3, 2 and 1.
        claims = np.cumsum(lacking).repeat(lacking) - np.arange(lacking.sum())
        chosen = np.lexsort([rng.random(len(claims)), -claims])[:extra]
        return np.sort(values.repeat(lacking)[chosen])


def apportioned(
    weights: Floats, n: int, rng: np.random.Generator, held: Integers | None
) -> Integers:
    """Owners by largest remainder. Spare runs go to values that old runs hold, and then by lot."""
    quotas = np.round(weights / weights.sum() * n, 9)
    counts = np.floor(quotas).astype(np.int64)
    needed = np.bincount([] if held is None else held, minlength=len(weights)) > counts
    order = np.lexsort([rng.random(len(weights)), counts - quotas, ~(needed & (quotas > counts))])
    counts[order[: n - counts.sum()]] += 1
    return np.arange(len(weights)).repeat(counts)


class WholeNumbers(Discrete):
    def __init__(self, given: Integer) -> None:
        for name, end in (("low", given.low), ("high", given.high)):
            if not checks.finite(name, end).is_integer() or abs(end) > LARGEST_INTEGER:
                raise ValueError(f"{name} must be a whole number within 2^53 of 0, got {end}")
        self.low, self.high = int(given.low), int(given.high)
        self.count = int(given.high) - int(given.low) + 1
        self.extent = f"the whole numbers from {self.low} to {self.high}"
        if self.count < 1:
            raise ValueError(f"low must not be above high, got {self.low} and {self.high}")

    def values_at(self, indices: Integers) -> Values:
        return indices + int(self.low)

    def indices_of(self, values: Values) -> Integers:
        given = as_numbers(values)
        taken = (given >= self.low) & (given <= self.high) & (given % 1 == 0)
        return np.where(taken, given.clip(self.low, self.high).astype(np.int64) - int(self.low), -1)


class LogWholeNumbers(WholeNumbers):
    """Each number has the share of the log scale that rounds to it."""

    regular = False

    def __init__(self, given: Integer) -> None:
        super().__init__(given)
        if self.low < 1:
            raise ValueError(f"a log factor needs a low above 0, got {self.low}")
        self.start = math.log(self.low - 0.5)
        self.span = math.log(self.high + 0.5) - self.start

    def owners(
        self, n: int, placement: str, rng: np.random.Generator, held: Integers | None = None
    ) -> Integers:
        places = (np.arange(n) + (rng.random(n) if placement == "jitter" else 0.5)) / n
        places = np.linspace(0, 1, n) if placement == "edges" and n > 1 else places
        return self.indices_at(places)

    def indices_at(self, places: Floats) -> Integers:
        values = np.rint(np.exp(self.start + self.span * places)).clip(self.low, self.high)
        return np.asarray(values - self.low, np.int64)

    def places_at(self, indices: Integers) -> Floats:
        return np.asarray((np.log(indices + self.low) - self.start) / self.span, np.float64)

    def positions(self, values: Values) -> Floats:
        logs = np.log(as_numbers(values).clip(1e-300) / self.low)
        return np.asarray(logs / (math.log(self.high / self.low) or 1), np.float64)


class Steps(Discrete):
    """Sums are made in decimal, so that three steps of 0.1 are 0.3."""

    def __init__(self, given: Step) -> None:
        self.low, self.high = checks.finite("low", given.low), checks.finite("high", given.high)
        self.step = checks.positive("step", given.step)
        if self.low > self.high:
            raise ValueError(f"low must not be above high, got {given.low} and {given.high}")
        if self.step < max(abs(self.low), abs(self.high)) * 1e-14:
            raise ValueError(f"the step {given.step} is too fine for doubles to tell values apart")
        self._low, high, self._step = (Decimal(repr(x)) for x in (self.low, self.high, self.step))
        # A step such as 1/3 is not exact, and must still reach the end.
        self.count = int((high - self._low) / self._step + Decimal("1e-9")) + 1
        self.extent = f"the steps of {self.step} from {self.low} to {self.high}"
        self.high = min(self._value(self.count - 1), self.high)
        ends = self.low, self.step, self.high
        self.whole_numbers = not (self.low % 1 or self.step % 1) and max(map(abs, ends)) < 2**53

    def _value(self, index: int) -> float:
        return float(f"{self._low + self._step * index:.15g}")

    def values_at(self, indices: Integers) -> Values:
        used, places = np.unique(indices, return_inverse=True)
        values = np.array([self._value(index) for index in used.tolist()])
        values = values.clip(self.low, self.high)
        return values.astype(np.int64 if self.whole_numbers else np.float64)[places]

    def indices_of(self, values: Values) -> Integers:
        given = as_numbers(values)
        indices = np.rint((given - self.low) / self.step).clip(0, self.count - 1).astype(np.int64)
        slack = ROUNDING * np.maximum(np.abs(given), self.step)
        return np.where(np.abs(self.values_at(indices) - given) <= slack, indices, -1)
