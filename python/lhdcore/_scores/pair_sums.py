"""The criteria that are sums over pairs of runs, and their lower bounds. Lower is better.

They are the discrepancies, the errors of quadrature, MaxPro and uniform projection. A discrepancy
or a quadrature error is defined by a `Kernel`, whose few numbers serve both to measure it here and
to search for it. lhdcore/measure/products.h does the sum.

Throughout, `unit` is an (n, k) array of runs in the unit cube.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core import bounds
from lhdcore._core.checks import MAX_DISTANCE_STEPS
from lhdcore._core.distance import PAIRS_PER_BLOCK, distance_blocks, row_blocks
from lhdcore._core.types import Floats, Integers, Levels


class Kernel(NamedTuple):
    """One factor of a product kernel, for two values a and b from -1/2 to 1/2.

    F(a, b) = unary(a) + unary(b) - slope |a - b| - cross a b

    With each term multiplied over the factors, the squared discrepancy is `mean`, less twice the
    average of `single` over the runs, plus the average of F over the pairs of runs.
    """

    # The part of F that depends on one value alone.
    unary: Callable[[Floats], Floats]
    slope: float
    cross: float
    # The mean of F over b, as a function of a.
    single: Callable[[Floats], Floats]
    # The mean of F over both.
    mean: float


# The centred and wrap-around discrepancies of Hickernell (1998).
CENTRED = Kernel(
    unary=lambda a: (1 + abs(a)) / 2,
    slope=0.5,
    cross=0,
    single=lambda a: 1 + (abs(a) - a * a) / 2,
    mean=13 / 12,
)
WRAP_AROUND = Kernel(
    unary=lambda a: 0.75 + a * a,
    slope=1,
    cross=2,
    single=lambda a: np.full_like(a, 4 / 3),
    mean=4 / 3,
)
# The mixture discrepancy of Zhou, Fang and Ning (2013).
MIXTURE = Kernel(
    unary=lambda a: 15 / 16 - abs(a) / 4 + a * a / 2,
    slope=0.75,
    cross=1,
    single=lambda a: 5 / 3 - (abs(a) + a * a) / 4,
    mean=19 / 12,
)


def factor_weight(k: int) -> float:
    """Each factor's weight in the Sobolev kernels. Of many factors, each matters less."""
    return min(1.0, 5 / k)


def sobolev(k: int) -> Kernel:
    """The kernel for the worst error of a mean, over smooth responses of k factors.

    It is 1 + g (B2(|a - b|) / 2 + a b), for the weight g and the Bernoulli polynomial B2.
    """
    g = factor_weight(k)
    return Kernel(
        unary=lambda a: 0.5 + g / 24 + g * a * a / 2,
        slope=g / 2,
        cross=0,
        single=np.ones_like,
        mean=1,
    )


def shifted_sobolev(k: int) -> Kernel:
    """The kernel 1 + g B2(|a - b|), for runs that are yet to be randomised.

    It is `sobolev`, averaged over a random cyclic shift followed by a fold (the tent transform).
    """
    g = factor_weight(k)
    return Kernel(
        unary=lambda a: 0.5 + g / 12 + g * a * a,
        slope=g,
        cross=2 * g,
        single=np.ones_like,
        mean=1,
    )


def squared_error(kernel: Kernel, unit: Floats) -> float:
    """The squared discrepancy of runs under the kernel; infinite if a double cannot hold it."""
    n, k = unit.shape
    x = np.ascontiguousarray(unit.T - 0.5)
    # Each factor is divided by its mean, so that a product of thousands stays in range.
    mean = kernel.mean
    unary = kernel.unary(x) / mean
    # `row_blocks` leaves out the last row, which is needed here since a run pairs with itself.
    pairs = sum(
        _kernels.mean_product(x, unary, kernel.slope / mean, kernel.cross / mean, first, end)
        for first, end in row_blocks(n + 1, k)
    )
    singles = np.prod(kernel.single(x) / mean, axis=0).mean()
    with np.errstate(over="ignore"):
        return float((1 - 2 * singles + pairs) * np.float64(mean) ** k)


def lattice_error(generators: Integers, n: int) -> float:
    """`shifted_sobolev`'s squared error on a rank-1 lattice, in time linear in its size."""
    g = factor_weight(len(generators))
    products = np.ones(n)
    for generator in generators:
        # The differences between any one run and the others are these, modulo n.
        steps = np.arange(n) * generator % n
        products *= 1 + g * (steps * (steps - n) / n**2 + 1 / 6)
    return max(float(products.mean()) - 1, 0.0)


def shifted_error(levels: Integers) -> float | None:
    """`shifted_sobolev`'s squared error on Latin levels, (n, k), before the tent transform.

    A lattice takes linear time. Other levels give None if they would take too long.
    """
    n, k = levels.shape
    offsets = (levels - levels[0]) % n
    # In a lattice, every run is a multiple of the one that is at 1 in the first factor.
    generators = offsets[np.argmax(offsets[:, 0] == 1)]
    if np.array_equal(offsets, offsets[:, :1] * generators % n):
        return lattice_error(generators, n)
    if n * n * k > MAX_DISTANCE_STEPS:
        return None
    return squared_error(shifted_sobolev(k), (levels + 0.5) / n)


def maxpro(unit: Floats) -> float:
    """(mean over pairs of 1 / product of squared differences)^(1/k): Joseph, Gul and Ba (2015)."""
    n, k = unit.shape
    points = np.ascontiguousarray(unit)
    # The terms would overflow, so they are summed through their logarithms.
    log_sums = []
    for first, end in row_blocks(n, k):
        log_terms = -2 * _kernels.pair_log_products(points, first, end)
        largest = log_terms.max()
        log_sums.append(largest + math.log(np.exp(log_terms - largest).sum()))
    return math.exp((np.logaddexp.reduce(log_sums) - math.log(math.comb(n, 2))) / k)


def uniform_projection(unit: Floats) -> float:
    """The mean centred discrepancy over all pairs of factors, of Sun, Wang and Xu (2019).

    Summed over ordered pairs of factors, F_i F_j is (sum of F)^2 less the sum of F^2. The first
    needs only the L1 distances between runs, and the second only each factor's sorted values.
    """
    from scipy.spatial.distance import cdist

    n, k = unit.shape
    totals = CENTRED.unary(unit - 0.5).sum(axis=1)
    step = max(PAIRS_PER_BLOCK // n, 1)
    squared_sums = 0.0
    for first in range(0, n, step):
        rows = slice(first, first + step)
        sums = totals[rows, None] + totals - cdist(unit[rows], unit, "cityblock") / 2
        squared_sums += np.sum(sums**2)

    x = np.sort(unit, axis=0) - 0.5
    unary = CENTRED.unary(x)
    # Each value's total distance to the other values of its factor.
    spreads = x * (2 * np.arange(n)[:, None] + 2 - n) + x.sum(axis=0) - 2 * x.cumsum(axis=0)
    # Each factor's mean of F^2 is this, less a cross term between `unary` and `spreads`.
    squared_terms = 2 * np.mean(unary**2, axis=0) + 2 * unary.mean(axis=0) ** 2 + x.var(axis=0) / 2
    mean_squares = np.sum(squared_terms - 2 * np.mean(unary * spreads, axis=0) / n)

    means = CENTRED.single(unit - 0.5)
    singles = np.mean(means.sum(axis=1) ** 2 - np.sum(means**2, axis=1))
    pairs = squared_sums / n**2 - mean_squares
    return float(CENTRED.mean**2 + (pairs - 2 * singles) / (k * (k - 1)))


def latin_uniform_projection(levels: Levels) -> float:
    """`uniform_projection` at the cells' centres of a Latin design: Theorem 2 of Sun et al.

    It needs only whole L1 distances, which makes it about three times as fast with many factors.
    """
    n, k = levels.shape
    x = levels.astype(np.float64)
    # Each run's total distance to the others.
    totals = np.sum(x * (x + 1) + (n - 1 - x) * (n - x), axis=1) / 2
    squares = sum(np.sum(block**2.0) for block in distance_blocks(levels, 1))
    spread = 2 * squares - 2 / n * np.sum(totals**2)
    constant = (4 * (5 * k - 2) * n**4 + 30 * (3 * k - 5) * n**2 + 15 * k + 33) / (k - 1) / 720
    even_term = 0 if n % 2 else 1 / 32
    return float((spread / (4 * k * (k - 1)) + constant + even_term) / n**4)


# The bounds hold for all Latin designs of at least two runs. The distances between pairs of runs
# have a fixed total there, and each criterion would be least if they were all equal.


def phi_p_lower_bound(n: int, k: int, p: float, power: int) -> float:
    """The bound on phi_p, on levels scaled to 0..1. `power` is 1 for L1, and 2 for Euclidean."""
    pairs = math.comb(n, 2)
    average = bounds.total_distance(n, k, power) / pairs
    return float(pairs ** (1 / p) / (average ** (1 / power) / (n - 1)))


def rho2_lower_bound(n: int, k: int) -> float:
    """The bound of Wang, Sun and Xu (2022) on the mean squared correlation."""
    return max((k + 1 - n) / ((n - 1) * (k - 1)), 0.0)


def uniform_projection_lower_bound(n: int, k: int) -> float:
    """The bound of Sun, Wang and Xu (2019) on `uniform_projection`."""
    numerator = 5 * k * (4 * n**4 + 2 * (13 * n - 17) * n**2 - n + 5)
    numerator -= (n - 1) * (8 * n**4 + 150 * n**2 - 33)
    even_term = 0 if n % 2 else 1 / (32 * n**4)
    return max(numerator / (720 * n**4 * (n - 1) * (k - 1)) + even_term, 0.0)
