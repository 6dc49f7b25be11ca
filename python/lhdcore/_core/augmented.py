"""Runs of the unit cube, some of which were added to the others."""

from typing import Any

import numpy as np

from lhdcore._core.public import public
from lhdcore._core.types import Floats, Integers


@public
class AugmentedPoints(np.ndarray[Any, np.dtype[np.float64]]):
    """An array of runs in the unit cube, as `augment` returns it.

    Attributes
    ----------
    is_latin : bool or None
        Whether the points fall one to a cell. Arrays that are derived from it hold None.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.augment([[0.5, 0.5]], 2, rng=0).is_latin
    True
    """

    is_latin: bool | None = None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if array.ndim == 0 else np.asarray(array)

    def __reduce__(self) -> tuple[Any, ...]:
        plain = np.asarray(self)
        return np.ndarray.view, (plain, AugmentedPoints), (self.is_latin,)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        (self.is_latin,) = state


def marked_points(points: Floats, is_latin: bool | None) -> AugmentedPoints:
    marked = points.view(AugmentedPoints)
    marked.is_latin = is_latin
    return marked


def cells_of(unit: Floats, n: int) -> Integers:
    return np.minimum(unit * n, n - 1).astype(np.int64)
