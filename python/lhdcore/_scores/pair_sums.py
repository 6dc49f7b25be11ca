"""The criteria that are sums over pairs of runs. lhdcore/measure/products.h gives their form."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import MAX_SCORING_STEPS
from lhdcore._core.distance import PAIRS_PER_BLOCK, row_blocks
from lhdcore._core.types import Floats, Integers


class Kernel(NamedTuple):
    """F(a, b) = own(a) + own(b) - slope |a - b| - cross a b, with a and b from -1/2 to 1/2.

    `single` is its mean over b, and `mean` that over both.
    """

    own: Callable[[Floats], Floats]
    slope: float
    cross: float
    single: Callable[[Floats], Floats]
    mean: float


# Hickernell (1998), and Zhou, Fang and Ning (2013).
CENTRED = Kernel(lambda a: (1 + abs(a)) / 2, 1 / 2, 0, lambda a: 1 + (abs(a) - a * a) / 2, 13 / 12)
WRAP_AROUND = Kernel(lambda a: 3 / 4 + a * a, 1, 2, lambda a: 4 / 3 + 0 * a, 4 / 3)
MIXTURE = Kernel(
    lambda a: 15 / 16 - abs(a) / 4 + a * a / 2,
    3 / 4,
    1,
    lambda a: 5 / 3 - (abs(a) + a * a) / 4,
    19 / 12,
)


def weight(k: int) -> float:
    """How much a factor's effect counts against a constant. Of many, each matters less."""
    return min(1.0, 5 / k)


def sobolev(k: int) -> Kernel:
    """1 + g (B2(|a - b|) / 2 + a b): the worst error of a mean, over smooth responses."""
    g = weight(k)
    return Kernel(lambda a: 1 / 2 + g / 24 + g * a * a / 2, g / 2, 0, np.ones_like, 1)


def shifted_sobolev(k: int) -> Kernel:
    """1 + g B2(|a - b|): the same, on average over a cyclic shift that is followed by a fold."""
    g = weight(k)
    return Kernel(lambda a: 1 / 2 + g / 12 + g * a * a, g, 2 * g, np.ones_like, 1)


def squared_error(kernel: Kernel, unit: Floats) -> float:
    """The squared discrepancy of points under the kernel; infinite if a double cannot hold it."""
    n, k = unit.shape
    x = np.ascontiguousarray(unit.T - 0.5)
    own, single = kernel.own(x) / kernel.mean, kernel.single(x) / kernel.mean
    slope, cross = kernel.slope / kernel.mean, kernel.cross / kernel.mean
    spans = [(first, end + (end == n - 1)) for first, end in row_blocks(n, k)] or [(0, 1)]
    pairs = sum(_kernels.mean_product(x, own, slope, cross, *span) for span in spans)
    with np.errstate(over="ignore"):
        return float(
            (1 - 2 * np.prod(single, axis=0).mean() + pairs) * np.float64(kernel.mean) ** k
        )


def lattice_error(generators: Integers, n: int) -> float:
    """`shifted_sobolev`'s squared error on a rank-1 lattice, where all runs see the same gaps."""
    products, multiples = np.ones(n), np.arange(n)
    for generator in generators.tolist():
        products *= lattice_terms(multiples * generator % n, n, len(generators))
    return max(float(products.mean()) - 1, 0.0)


def lattice_terms(gaps: Integers, n: int, k: int) -> Floats:
    return np.asarray(1 + weight(k) * (gaps * (gaps - n) / n**2 + 1 / 6), np.float64)


def shifted_error(cyclic: Integers) -> float | None:
    """`shifted_sobolev`'s squared error on levels, in linear time if they are a lattice."""
    n, k = cyclic.shape
    from_first = (cyclic - cyclic[0]) % n
    generators = from_first[(from_first[:, 0] == 1).argmax()]
    if np.array_equal(from_first, from_first[:, :1] * generators % n):
        return lattice_error(generators, n)
    if n * n * k > MAX_SCORING_STEPS:
        return None
    return squared_error(shifted_sobolev(k), (cyclic + 0.5) / n)


def maxpro(unit: Floats) -> float:
    """(mean over pairs of 1 / product of squared gaps)^(1/k), of Joseph, Gul and Ba (2015)."""
    (n, k), points = unit.shape, np.ascontiguousarray(unit)
    sums = []
    for first, end in row_blocks(n, k):
        terms = -2 * _kernels.pair_log_products(points, first, end)
        sums.append(terms.max() + math.log(np.exp(terms - terms.max()).sum()))
    return math.exp((np.logaddexp.reduce(sums) - math.log(math.comb(n, 2))) / k)


def uniform_projection(unit: Floats) -> float:
    """The mean centred discrepancy over all pairs of factors, of Sun, Wang and Xu (2019).

    A sum over each two factors is the square of the sum less the sum of squares, and the sum over
    factors needs only the L1 distance.
    """
    from scipy.spatial.distance import cdist

    (n, k), x = unit.shape, np.sort(unit, axis=0) - 0.5
    own, totals = CENTRED.own(x), CENTRED.own(unit - 0.5).sum(axis=1)
    gaps = x * (2 * np.arange(n)[:, None] + 2 - n) + x.sum(axis=0) - 2 * x.cumsum(axis=0)
    apart = 2 * (own**2).mean(axis=0) + 2 * own.mean(axis=0) ** 2 + x.var(axis=0) / 2
    squares = (apart - 2 * (own * gaps).mean(axis=0) / n).sum()
    step = max(PAIRS_PER_BLOCK // n, 1)
    blocks = (slice(first, first + step) for first in range(0, n, step))
    sums = sum(
        ((totals[b, None] + totals - cdist(unit[b], unit, "cityblock") / 2) ** 2).sum()
        for b in blocks
    )
    singles = CENTRED.single(unit - 0.5)
    alone = (singles.sum(axis=1) ** 2 - (singles**2).sum(axis=1)).mean()
    return float(CENTRED.mean**2 + (sums / n**2 - squares - 2 * alone) / (k * (k - 1)))
