"""A factor whose values are listed."""

import math
import numbers

import numpy as np

from lhdcore._core import checks
from lhdcore._core.messages import listed, note
from lhdcore._core.types import Floats, Integers, Values
from lhdcore._space.continuous import ROUNDING
from lhdcore._space.declarations import Choice
from lhdcore._space.discrete import Discrete, apportioned

# How None looks after a trip through pandas, R or a spreadsheet.
MISSING = ("", "none", "nan", "na", "n/a", "<na>", "null", "nat")


def number_in(value: object) -> float:
    """NaN for what is no number."""
    try:
        return float(value) if isinstance(value, numbers.Real | np.bool_ | str) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _checked_weights(given: Choice) -> Floats | None:
    if given._weights is None:
        return None
    if not any(isinstance(weight, numbers.Real) for weight in given._weights):
        note(f"only the keys of {given} are used, since its values are not weights")
        return None
    weights = np.array([checks.finite("each weight", weight) for weight in given._weights])
    if weights.min() < 0 or not weights.any():
        raise ValueError(f"weights must be 0 or more, and not all 0, got {weights.tolist()}")
    return np.asarray(weights / weights.max(), np.float64)


class Categorical(Discrete):
    def __init__(self, given: Choice) -> None:
        if not isinstance(given.values, tuple) or not given.values:
            raise ValueError(f"Choice needs a list of values, got {given.values!r}")
        if given.ordered not in (None, True, False):
            raise ValueError(f"ordered must be True, False or None, got {given.ordered!r}")
        self.count = len(given.values)
        # Files hold text, so that is what tells two values apart.
        self.index = {str(value).strip(): place for place, value in enumerate(given.values)}
        if len(self.index) < self.count:
            raise ValueError(f"a choice is repeated in {list(given.values)}")
        kinds = {type(value) for value in given.values}
        plain = len(kinds) == 1 and isinstance(given.values[0], numbers.Real)
        self.values = np.array(given.values) if plain else np.fromiter(given.values, object)
        self.numbers = np.array([number_in(value) for value in given.values])
        numeric = bool not in kinds and all(issubclass(kind, numbers.Real) for kind in kinds)
        self.ordered = numeric if given.ordered is None else bool(given.ordered)
        self.weights = _checked_weights(given)
        self.regular, self.extent = False, f"its choices, {listed(given.values)}"
        # Numbers keep their real spacing, even if a file gave them as text.
        self.on_a_scale = self.ordered and bool(
            np.isfinite(self.numbers).all() and np.ptp(self.numbers)
        )
        scale = self.numbers if self.on_a_scale else np.arange(self.count, dtype=np.float64)
        self.low, self.high = float(scale.min()), float(scale.max())
        self.own_positions = (
            (scale - self.low) / ((self.high - self.low) or 1) if self.ordered else scale
        )
        # The values share out the unit interval by their weights, in rising order.
        shares = np.ones(self.count) if self.weights is None else self.weights
        self._rising = scale.argsort(kind="stable")
        self._ends = np.cumsum(shares[self._rising]) / shares.sum()
        self._middles = self._ends[self._rising.argsort()] - shares / shares.sum() / 2

    def indices_at(self, places: Floats) -> Integers:
        inside = np.minimum(places, np.nextafter(self._ends[-1], 0))
        return np.asarray(self._rising[self._ends.searchsorted(inside, "right")], np.int64)

    def places_at(self, indices: Integers) -> Floats:
        return np.asarray(self._middles[indices], np.float64)

    def positions_of(self, places: Floats) -> Floats:
        return self.own_positions[self.indices_at(places)]

    def owners(
        self, n: int, placement: str, rng: np.random.Generator, held: Integers | None = None
    ) -> Integers:
        if self.ordered and self.weights is None:
            return super().owners(n, placement, rng, held)
        if placement == "jitter" and self.weights is not None:
            return self.indices_at((np.arange(n) + rng.random()) / n)
        weights = np.ones(self.count) if self.weights is None else self.weights
        return apportioned(weights, n, rng, held)

    def values_at(self, indices: Integers) -> Values:
        return self.values[indices]

    def index_of(self, value: object) -> int:
        """By its text, or else by what other tools make of it; -1 if it is none of them."""
        text = str(value).strip()
        if text in self.index:
            return self.index[text]
        # Our own CSV files guard a formula's first sign with an apostrophe.
        if text.startswith("'") and text[1:] in self.index:
            return self.index[text[1:]]
        spellings = MISSING if text.casefold() in MISSING else (text.casefold(),)
        number = number_in(value)
        gaps = np.abs(self.numbers - number) if math.isfinite(number) else self.numbers + math.nan
        largest = np.abs(self.numbers[np.isfinite(self.numbers)]).max(initial=0)
        # Sums such as -0.3 + 3 x 0.1 leave noise where 0 was meant.
        slack = ROUNDING * abs(number) if number else 1e-15 * largest
        for matches in (
            [place for known, place in self.index.items() if known.casefold() in spellings],
            np.flatnonzero(gaps == 0).tolist(),
            np.flatnonzero(gaps <= slack).tolist(),
        ):
            if len(matches) == 1:
                return int(matches[0])
        return -1

    def indices_of(self, values: Values) -> Integers:
        known = self.index
        found = [
            known[v] if type(v) is str and v in known else self.index_of(v) for v in values.tolist()
        ]
        return np.array(found, np.int64)

    def positions(self, values: Values) -> Floats:
        """A value that is no choice lies by its number, or else far from all."""
        indices = self.indices_of(values)
        strangers = np.array([number_in(value) for value in values[indices < 0].tolist()])
        positions = self.own_positions[indices]
        on_scale = (strangers - self.low) / (self.high - self.low) if self.on_a_scale else math.nan
        positions[indices < 0] = np.nan_to_num(on_scale, nan=-1)
        return positions
