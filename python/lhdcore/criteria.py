"""Bounds on the criteria that `lhdcore.score` reports, over all Latin designs of a size.

>>> upper_bound(100, 10), upper_bound(64, 2, metric="l2")
(336, 90)
"""

import math

from lhdcore import _bounds, _checks, _limits

__all__ = [
    "average_distance",
    "phi_p_bound",
    "rho2_bound",
    "uniform_projection_bound",
    "upper_bound",
]


def _size(n: object, k: object, least_factors: int = 1) -> tuple[int, int]:
    return _checks.whole("n", n, 2), _checks.whole("k", k, least_factors)


def average_distance(n: int, k: int, *, metric: str = "l1") -> float:
    """The mean distance of all pairs of runs, which is the same in every Latin design."""
    n, k = _size(n, k)
    return _bounds.total_distance(n, k, _checks.summed_power(metric, n, k)) / math.comb(n, 2)


def upper_bound(n: int, k: int, *, metric: str = "l1") -> int:
    """The least of the bounds on the distance from the average, parity and packing."""
    n, k = _size(n, k)
    power = _checks.power_of(metric)
    _limits.check_metric(n, k, power, "ip" if power > 2 else "auto")
    return _bounds.upper_bound(n, k, power)


def phi_p_bound(n: int, k: int, *, p: float = 50, metric: str = "l2") -> float:
    """A lower bound on phi_p over the unit cube. By convexity, equal distances would reach it."""
    power = _checks.l1_or_l2(metric)
    length = average_distance(n, k, metric=metric) ** (1 / power) / (n - 1)
    return float(math.comb(n, 2) ** (1 / _checks.positive("p", p)) / length)


def rho2_bound(n: int, k: int) -> float:
    """A lower bound on the mean squared correlation (Wang, Sun and Xu, 2022)."""
    n, k = _size(n, k, 2)
    return max((k + 1 - n) / ((n - 1) * (k - 1)), 0.0)


def uniform_projection_bound(n: int, k: int) -> float:
    """A lower bound on the uniform projection criterion (Sun, Wang and Xu, 2019).

    With far more runs than factors the formula is negative, and the bound is 0.
    """
    n, k = _size(n, k, 2)
    top = 5 * k * (4 * n**4 + 2 * (13 * n - 17) * n**2 - n + 5)
    top -= (n - 1) * (8 * n**4 + 150 * n**2 - 33)
    return max(top / (720 * n**4 * (n - 1) * (k - 1)) + (n % 2 == 0) / (32 * n**4), 0.0)
