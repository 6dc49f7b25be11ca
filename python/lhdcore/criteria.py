"""Bounds on the criteria that `lhdcore.score` reports, over all Latin designs of a size.

>>> upper_bound(100, 10), upper_bound(64, 2, metric="l2")
(336, 90)
"""

import math

from lhdcore._core import bounds, checks, limits
from lhdcore._scores import lower_bounds

__all__ = [
    "average_distance",
    "phi_p_bound",
    "rho2_bound",
    "uniform_projection_bound",
    "upper_bound",
]


def _size(n: object, k: object, least_factors: int = 1) -> tuple[int, int]:
    return checks.whole("n", n, 2), checks.whole("k", k, least_factors)


def average_distance(n: int, k: int, *, metric: str = "l1") -> float:
    """The mean distance of all pairs of runs, which is the same in every Latin design."""
    n, k = _size(n, k)
    return bounds.total_distance(n, k, checks.summed_power(metric, n, k)) / math.comb(n, 2)


def upper_bound(n: int, k: int, *, metric: str = "l1") -> int:
    """The least of the bounds on the distance from the average, parity and packing."""
    n, k = _size(n, k)
    power = checks.power_of(metric)
    limits.check_metric(n, k, power, "ip" if power > 2 else "auto")
    return bounds.upper_bound(n, k, power)


def phi_p_bound(n: int, k: int, *, p: float = 50, metric: str = "l2") -> float:
    """A lower bound on phi_p over the unit cube. By convexity, equal distances would reach it."""
    power = checks.l1_or_l2(metric)
    n, k = _size(n, k)
    checks.check_no_overflow(n, k, power)
    return lower_bounds.phi_p(n, k, checks.positive("p", p), power)


def rho2_bound(n: int, k: int) -> float:
    """A lower bound on the mean squared correlation (Wang, Sun and Xu, 2022)."""
    n, k = _size(n, k, 2)
    return lower_bounds.rho2(n, k)


def uniform_projection_bound(n: int, k: int) -> float:
    """A lower bound on the uniform projection criterion (Sun, Wang and Xu, 2019).

    With far more runs than factors the formula is negative, and the bound is 0.
    """
    n, k = _size(n, k, 2)
    return lower_bounds.uniform_projection(n, k)
