"""Two-factor designs of van Dam, Husslage, den Hertog and Melissen (2007), Oper. Res. 55.

>>> periodic(17, 5).shape, distance(periodic(17, 5), metric="l2")
((17, 2), 18)
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lhdcore import _kernels
from lhdcore._api.quasi import trade_off
from lhdcore._core import bounds, checks
from lhdcore._core.design import Design
from lhdcore._core.distance import least_distance
from lhdcore._core.job import Job, Solution
from lhdcore._core.runner import parse_options, run_method
from lhdcore._core.types import Integers, Levels, Metric
from lhdcore._papers.van_dam import two_factors

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "adapted_periodic",
    "branch_and_bound",
    "construction",
    "distance",
    "extend",
    "oler_bound",
    "periodic",
    "trade_off",
]


def _runs(n: object) -> int:
    runs = checks.integer("n", n, 2)
    checks.check_size(runs, 2)
    return runs


def _two_factors(levels: ArrayLike) -> Levels:
    latin = checks.latin_levels("levels", levels)
    if latin.shape[1] != 2 or len(latin) < 2:
        raise ValueError(f"levels must have two factors and two runs or more, got {latin.shape}")
    _runs(len(latin))
    return latin


def _period(period: object, most: int) -> int:
    checked = checks.integer("period", period)
    if checked > most:
        raise ValueError(f"period must be at most {most}, got {period}")
    return checked


def _public(second: Levels) -> Integers:
    return two_factors.as_levels(second).astype(np.int64)


def distance(levels: ArrayLike, *, metric: Metric = "l1") -> int:
    """Give the distance of a two-factor Latin design, in about linear time.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    int
        The distance.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.distance(planar.periodic(17, 5), metric="l2")
    18
    """
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "l2", "linf")))
    return least_distance(_two_factors(levels), power)


def construction(n: int, *, metric: Metric = "l1") -> Integers:
    """Build a two-factor design that is optimal among all Latin designs.

    Parameters
    ----------
    n : int
        The number of runs.
    metric : str
        "linf" for Construction 1, or "l1" for Constructions 2 and 3.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.construction(10).shape
    (10, 2)
    """
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "linf")))
    return _public(two_factors.construction(_runs(n), power))


def periodic(n: int, period: int) -> Integers:
    """Build the design in which run x has the level (x + 1) period mod (n + 1), less one.

    Parameters
    ----------
    n : int
        The number of runs.
    period : int
        The step from one run's level to the next.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.periodic(4, 2).tolist()
    [[0, 1], [1, 3], [2, 0], [3, 2]]
    """
    n = _runs(n)
    period = _period(period, n)
    if math.gcd(period, n + 1) > 1:
        raise ValueError(f"period must be coprime to n + 1 = {n + 1}, got {period}")
    return _public(_kernels.periodic_sequence(n, period, n + 1, 0))


def adapted_periodic(n: int, period: int, *, shift: int = 1) -> Integers:
    """Build a periodic design modulo n, moved on each time that it would repeat.

    Parameters
    ----------
    n : int
        The number of runs.
    period : int
        The step from one run's level to the next.
    shift : int
        How far it is moved.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.adapted_periodic(4, 2).tolist()
    [[0, 1], [1, 3], [2, 2], [3, 0]]
    """
    n = _runs(n)
    period, shift = _period(period, n), checks.integer("shift", shift, -n) % n
    if math.gcd(shift, period, n) > 1:
        raise ValueError(f"shift must be coprime to gcd(n, period) = {math.gcd(period, n)}")
    return _public(_kernels.periodic_sequence(n, period, n, shift))


def extend(levels: ArrayLike, n: int, *, period: int) -> Integers:
    """Grow a periodic design: each new level follows the level a period below it.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    n : int
        The number of runs.
    period : int
        The step from one run's level to the next.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.extend(planar.periodic(4, 2), 6, period=2).shape
    (6, 2)
    """
    latin = _two_factors(levels)
    if _runs(n) < len(latin):
        raise ValueError(f"n must be at least the design's {len(latin)} runs, got {n}")
    second = latin[latin[:, 0].argsort(), 1]
    return _public(_kernels.extended_sequence(second, n, _period(period, len(latin))))


def oler_bound(n: int) -> float:
    """Bound the squared distance of any n points in the square [0, n-1]^2.

    Parameters
    ----------
    n : int
        The number of runs.

    Returns
    -------
    float
        Oler's bound.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.oler_bound(20) > 18
    True
    """
    return bounds.oler_bound(checks.integer("n", n, 2))


def branch_and_bound(
    n: int, *, time_limit: float | None = 60, workers: int = -1, progress: bool = False
) -> Design:
    """Search exactly in "l2", from the best periodic design.

    Parameters
    ----------
    n : int
        The number of runs.
    time_limit : float or None
        The most seconds to use.
    workers : int
        The number of threads. -1 is every CPU that the process may use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Design
        Its `optimal` says whether the search ended in time.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> planar.branch_and_bound(20).distance
    18
    """
    if _runs(n) > _kernels.PLANAR_EXACT_RUNS:
        raise ValueError(f"n must be at most {_kernels.PLANAR_EXACT_RUNS}, got {n}")

    def search(job: Job) -> Solution:
        return two_factors.branch_and_bound(job, two_factors.periodic_search(job.branch(0)))

    options = parse_options(0, time_limit=time_limit, workers=workers, progress=progress)
    return run_method(search, "branch-and-bound", int(n), 2, 2, options, ticks=math.inf)


# So that pickles store its public name.
trade_off.__module__ = __name__
