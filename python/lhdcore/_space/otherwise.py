"""What a conditional factor holds in the runs that it does not apply to."""

import math
import numbers

import numpy as np

from lhdcore._core.types import Mask, Values
from lhdcore._space.categorical import MISSING, Categorical, number_in
from lhdcore._space.continuous import Interval
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import Factor


def _otherwise(factor: Factor) -> object:
    assert factor.when is not None
    return factor.when.otherwise


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def can_be_absent(factor: Factor) -> bool:
    """Whether its `otherwise` is no value that a constraint could compare."""
    if factor.when is None or (_is_number(value := _otherwise(factor)) and value == value):
        return False
    return not (isinstance(factor, Categorical) and str(value) in factor.index)


def are_otherwise(values: Values, factor: Factor) -> Mask:
    """Also as a file or a data frame gives it back, where a missing value stands for it too."""
    text, number = str(_otherwise(factor)).strip().casefold(), number_in(_otherwise(factor))
    if values.dtype.kind in "iuf":
        return np.asarray(np.isnan(values) | (values == number), bool)
    return np.array(
        [
            str(value).strip().casefold() in (text, *MISSING) or number_in(value) == number
            for value in values.tolist()
        ],
        bool,
    )


def with_otherwise(values: Values, applies: Mask, factor: Factor) -> Values:
    otherwise = _otherwise(factor)
    if values.dtype.kind in "iuf" and _is_number(otherwise):
        return np.where(applies, values, np.asarray(otherwise))
    filled = values.astype(object)
    filled[~applies] = np.fromiter([otherwise], object)
    return filled


def with_stand_ins(values: Values, applies: Mask, factor: Factor) -> Values:
    """One of the factor's own values where it does not apply, so that all can be computed with."""
    own = factor.values_of(np.array([0.5]))
    filled = values.astype(np.result_type(values.dtype, own.dtype))
    filled[~applies] = own
    return filled


def idle_position(factor: Factor) -> float:
    """Where a search takes such runs to lie. They are all alike, so no gap parts them."""
    number = number_in(otherwise) if _is_number(otherwise := _otherwise(factor)) else math.nan
    if not factor.ordered:
        return -1
    if math.isfinite(number) and isinstance(factor, Interval) and not factor.log:
        return float(factor.place_of(np.array(number)).clip(-1, 2))
    if math.isfinite(number) and isinstance(factor, Discrete) and factor.regular:
        return float(factor.positions(np.array([number])).clip(-1, 2)[0])
    return 0.5
