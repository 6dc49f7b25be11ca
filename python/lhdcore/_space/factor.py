"""The interface of a factor, which hides its kind from the rest of the package.

A factor's value has three forms:

- the *value*, in the user's units, such as 250 kPa or "steel";
- its *quantile*, from 0 to 1, in the factor's distribution. Sampling and strata use quantiles;
- its *scaled value*, on which distance is measured. An ordered factor's range runs from 0 to 1.

For a continuous factor the last two are the same. They differ for the choices 1, 2 and 8, whose
quantiles are evenly spaced while their scaled values are not.
"""

import copy
import math
import numbers
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from lhdcore._core import checks
from lhdcore._core.types import Floats, Integers, Mask, Values

# A user's runs may have passed through single precision, which changes numbers by this share.
SINGLE_PRECISION = 2.0**-23
# How None looks after a trip through pandas, R or a spreadsheet.
MISSING_SPELLINGS = ("", "none", "nan", "na", "n/a", "<na>", "null", "nat")


def as_numbers(values: Values) -> Floats:
    """The values as floats. Any that is no finite number is refused."""
    return checks.matrix("its values", values[:, None])[:, 0] if len(values) else np.empty(0)


def to_number(value: object) -> float:
    """The number that a value is or spells, and else NaN."""
    try:
        return float(value) if isinstance(value, numbers.Real | np.bool_ | str) else math.nan
    except (ValueError, OverflowError):
        return math.nan


class FactorColumn(NamedTuple):
    """One factor in some runs that a user supplied. Each member has one entry for each run."""

    # In the factor's own type where they can be, however they were written.
    values: Values
    quantiles: Floats
    scaled: Floats
    # A finite factor's indices of the values, with -1 for any that it does not take.
    indices: Integers
    # Whether the value is one that the factor cannot have in that run.
    outside: Mask
    # False in the runs where a conditional factor's condition does not hold.
    applies: Mask

    def take(self, rows: Mask) -> "FactorColumn":
        return FactorColumn._make(member[rows] for member in self)


class Factor:
    """One input of the simulator. The defaults here are those of a continuous factor."""

    # What the user wrote, such as (0, 1) or Log(1, 10).
    declaration: Any
    low: float
    high: float
    # The values that the factor takes, in words for a message.
    extent: str
    # The number of values, if they are listed (see `FiniteFactor`).
    count: float = math.inf
    # Whether two runs can have the same value, as they can for whole numbers or choices.
    is_discrete = False
    is_ordered = True
    is_choice = False
    is_distribution = False
    # Whether equal stretches of the range, on a linear scale, get equal shares of the runs.
    is_uniform = False
    # A conditional factor applies where this text holds, and has the value `otherwise` elsewhere.
    condition: str | None = None
    otherwise: object = math.nan

    def ppf(self, quantiles: Floats) -> Values:
        """The values at these quantiles: the inverse of `cdf`, under SciPy's name for it."""
        return self.ppf_of_fraction(quantiles, 1)

    def ppf_of_fraction(self, numerators: Floats, denominator: int) -> Values:
        """The values at the quantiles numerators / denominator.

        Dividing last keeps round numbers round, so that a user sees 30 and not 29.999999999999996.
        """
        raise NotImplementedError

    def cdf(self, values: Values) -> Floats:
        """The quantiles of these values. A discrete value gets the middle of its share."""
        raise NotImplementedError

    def scale(self, values: Values) -> Floats:
        """The scaled values. Those of values beyond the range may lie beyond 0 and 1."""
        return self.cdf(values.astype(np.float64))

    def scale_quantiles(self, quantiles: Floats) -> Floats:
        """The scaled values at these quantiles."""
        return self.scale(self.ppf(quantiles)) if self.is_discrete else quantiles

    def nearest_values(self, numbers: Floats) -> Values:
        """Round numbers that an equality calls for to values of this factor, if it has steps."""
        return numbers

    def log_density(self, quantiles: Floats, coefficient: float = 1) -> Floats | float:
        """The log density, or log chance, of coefficient * value at these quantiles."""
        raise NotImplementedError

    def is_balanced(self, column: FactorColumn) -> bool:
        """Whether each value of a discrete factor is within one run of its share of the runs."""
        n = len(column.values)
        return counts_match(column.values, self.ppf_of_fraction(np.arange(0.5, n), n))

    def locate(self, values: Values) -> FactorColumn:
        """Find where a user's values lie in the factor, as if it applied to all their runs."""
        numbers = as_numbers(values)
        low = self.low - SINGLE_PRECISION * abs(self.low)
        high = self.high + SINGLE_PRECISION * abs(self.high)
        outside = (numbers < low) | (numbers > high)
        scaled = self.cdf(numbers)
        quantiles = scaled.clip(0, 1)
        return FactorColumn(
            numbers,
            quantiles,
            np.where(outside, scaled, quantiles),
            np.zeros(len(values), np.int64),
            outside,
            np.ones(len(values), bool),
        )

    # The rest serves conditional factors.

    def locate_conditional(self, values: Values, applies: Mask) -> FactorColumn:
        """As `locate`. Where the factor does not apply, any value but `otherwise` is outside."""
        column = self.locate(self.fill_with_median(values, applies))
        is_stray = ~applies & ~self.is_otherwise(values)
        tidied = self.fill_with_otherwise(column.values, applies)
        return column._replace(
            values=np.where(is_stray, values, tidied.astype(object)) if is_stray.any() else tidied,
            scaled=np.where(applies, column.scaled, self.scaled_otherwise),
            outside=column.outside | is_stray,
            applies=applies,
        )

    def without_condition(self) -> Self:
        factor = copy.copy(self)
        factor.condition = None
        return factor

    @property
    def _is_otherwise_numeric(self) -> bool:
        return isinstance(self.otherwise, numbers.Real) and not isinstance(self.otherwise, bool)

    @property
    def can_be_absent(self) -> bool:
        """Whether some runs may have no value that a constraint could compare."""
        is_number = self._is_otherwise_numeric and self.otherwise == self.otherwise
        return bool(self.condition) and not is_number

    @property
    def scaled_otherwise(self) -> float:
        """Where runs lie on this factor if it does not apply. All lie there, so none are apart."""
        number = to_number(self.otherwise)
        if self.is_uniform and self._is_otherwise_numeric and math.isfinite(number):
            return float(self.scale(np.array([number])).clip(-1, 2)[0])
        # The middle of the range, or a category of its own.
        return 0.5 if self.is_ordered else -1

    def is_otherwise(self, values: Values) -> Mask:
        """Which values are `otherwise`, or missing, in any form that a file gives them."""
        number = to_number(self.otherwise)
        if values.dtype.kind in "iuf":
            return np.asarray(np.isnan(values) | (values == number))
        spellings = (str(self.otherwise).strip().casefold(), *MISSING_SPELLINGS)
        matches = [
            str(value).strip().casefold() in spellings or to_number(value) == number
            for value in values.tolist()
        ]
        return np.array(matches, bool)

    def fill_with_otherwise(self, values: Values, applies: Mask) -> Values:
        """The values, with `otherwise` in the runs that the factor does not apply to."""
        if values.dtype.kind in "iuf" and self._is_otherwise_numeric:
            return np.where(applies, values, np.asarray(self.otherwise))
        filled = values.astype(object)
        filled[~applies] = np.fromiter([self.otherwise], object)
        return filled

    def fill_with_median(self, values: Values, applies: Mask) -> Values:
        """The values, with the median where the factor does not apply, so arithmetic works."""
        median = self.ppf(np.array([0.5]))
        filled = values.astype(np.result_type(values.dtype, median.dtype))
        filled[~applies] = median
        return filled


def counts_match(observed: Values, ideal: Values) -> bool:
    """Whether each observed value occurs within once as often as in `ideal`, which is sorted."""
    values, counts = np.unique(observed, return_counts=True)
    ideal_counts = ideal.searchsorted(values, "right") - ideal.searchsorted(values)
    return bool((np.abs(counts - ideal_counts) <= 1).all())


# Factors, and their columns in some runs, each under the factor's name.
NamedFactors: TypeAlias = dict[str, Factor]
LocatedRuns: TypeAlias = dict[str, FactorColumn]
