"""Lower bounds on criteria, over all Latin designs of a size with at least two runs."""

import math

from lhdcore._core import bounds


def phi_p(n: int, k: int, p: float, power: int) -> float:
    average = bounds.total_distance(n, k, power) / math.comb(n, 2)
    return float(math.comb(n, 2) ** (1 / p) / (average ** (1 / power) / (n - 1)))


def rho2(n: int, k: int) -> float:
    return max((k + 1 - n) / ((n - 1) * (k - 1)), 0.0)


def uniform_projection(n: int, k: int) -> float:
    top = 5 * k * (4 * n**4 + 2 * (13 * n - 17) * n**2 - n + 5)
    top -= (n - 1) * (8 * n**4 + 150 * n**2 - 33)
    return max(top / (720 * n**4 * (n - 1) * (k - 1)) + (n % 2 == 0) / (32 * n**4), 0.0)
