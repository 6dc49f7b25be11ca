"""Upper bounds on the distance that hold for all Latin designs of a size.

A search that reaches the bound can stop, and its design is proved optimal. The distance is the
least, over all pairs of runs, of the sum of their gaps in levels to the given `power`.
"""

import math
from functools import lru_cache

from lhdcore._core.checks import LINF

# Bounds in floating point are multiplied by this, so that rounding never makes them too low.
ROUNDING_SLACK = 1 + 1e-9
# If balls need a range of fewer diameters than this, packing them gives no useful bound.
MIN_USEFUL_RANGE = 1e-3
# The greatest density of a packing of balls in three dimensions.
KEPLER_DENSITY = math.pi / math.sqrt(18)


def total_distance(n: int, k: int, power: int) -> int:
    """The sum of the distances of all pairs, which is the same for every Latin design."""
    if power == 1:
        return k * math.comb(n + 1, 3)
    if power == 2:
        return k * n * math.comb(n + 1, 3) // 2
    return k * sum((n - gap) * int(gap**power) for gap in range(1, n))


def average_bound(n: int, k: int, power: int) -> int:
    """The least distance cannot be above the average distance."""
    return total_distance(n, k, power) // math.comb(n, 2)


def parity_bound(n: int, k: int, power: int) -> int:
    """The average bound, lowered by 1 where an argument from parity rules that distance out.

    Two runs are an odd distance apart only if their row sums differ in parity, which holds for at
    most n^2 / 4 pairs. So if the least distance is odd, all other pairs are at least 1 further
    apart, and that may need a greater total distance than a Latin design has.
    """
    bound = average_bound(n, k, power)
    least_total = (bound + 1) * math.comb(n, 2) - n * n // 4
    if bound % 2 and least_total > total_distance(n, k, power):
        return bound - 1
    return bound


def packing_bound(n: int, k: int, power: int) -> float:
    """The bound from sphere packing, for the powers 1 and 2.

    If the least distance is d, the balls of diameter d about the runs do not overlap, and all lie
    in a cube of side n - 1 + d. Their volume cannot be more than a packing of that cube holds.
    """
    # This is the log of the volume that a ball of diameter 1 takes up in a packing.
    if power == 1:
        log_volume = -math.lgamma(k + 1)
    else:
        # Cubes tile space, so a limit on the density of packings of all space holds in a cube too.
        # Kepler's limit is for three dimensions, and Blichfeldt's for any number.
        log_blichfeldt = math.log(k / 2 + 1) - k / 2 * math.log(2)
        log_density = math.log(KEPLER_DENSITY) if k == 3 else log_blichfeldt
        log_volume = k / 2 * math.log(math.pi / 4) - math.lgamma(k / 2 + 1) - log_density
    # The range of the levels, n - 1, must be at least this many diameters long to hold n balls.
    least_range = math.exp((math.log(n) + log_volume) / k) - 1
    if least_range <= MIN_USEFUL_RANGE:
        return math.inf
    return ROUNDING_SLACK * math.pow((n - 1) / least_range, power)


def oler_bound(n: int) -> float:
    """Oler's limit on the squared distance of n points in the square [0, n-1]^2."""
    return (1 + math.sqrt(1 + (n - 1) * 2 / math.sqrt(3))) ** 2


def is_planar_distance(value: int) -> bool:
    """Whether two runs of two factors can have this squared distance.

    They differ in both factors, so it must be a sum of two non-zero squares.
    """
    remainders = (value - gap * gap for gap in range(1, math.isqrt(value // 2) + 1))
    return any(math.isqrt(remainder) ** 2 == remainder for remainder in remainders)


def planar_bound(n: int, power: int) -> int:
    """The bound for two factors: Propositions 1 and 2 of van Dam et al. (2007), and Oler's."""
    if power == LINF:
        return math.isqrt(n)
    if power == 1:
        return math.isqrt(2 * n + 2)
    bound = min(int(ROUNDING_SLACK * oler_bound(n)), parity_bound(n, 2, 2))
    while not is_planar_distance(bound):
        bound -= 1
    return bound


@lru_cache(maxsize=256)
def upper_bound(n: int, k: int, power: int) -> int:
    """The tightest of the bounds above, for at least two runs."""
    if k == 1:
        return 1
    if k == 2 and power <= 2:
        return planar_bound(n, power)
    if n == 3:
        # Each factor puts one of the three pairs two levels apart, and the others one.
        return k + int(2**power - 1) * (k // 3)
    bound = parity_bound(n, k, power)
    return int(min(bound, packing_bound(n, k, power))) if power <= 2 else bound
