"""Upper bounds on the distance that hold for all Latin designs of a size."""

import math
from functools import lru_cache

from lhdcore._core.checks import LINF

# Rounding must never take a bound under the truth.
SLACK = 1 + 1e-9


def total_distance(n: int, k: int, power: int) -> int:
    """The sum over all pairs, which is the same for every Latin design."""
    if power == 1:
        return k * (n + 1) * n * (n - 1) // 6
    if power == 2:
        return k * (n + 1) * n * n * (n - 1) // 12
    return k * sum((n - gap) * int(gap**power) for gap in range(1, n))


def average_bound(n: int, k: int, power: int) -> int:
    return total_distance(n, k, power) // math.comb(n, 2)


def parity_bound(n: int, k: int, power: int) -> int:
    """A pair is an odd distance apart only if its row sums differ in parity: n^2/4 at most."""
    bound, pairs = average_bound(n, k, power), math.comb(n, 2)
    too_few_odd = (bound + 1) * pairs - n * n // 4 > total_distance(n, k, power)
    return bound - (bound % 2 == 1 and too_few_odd)


def packing_bound(n: int, k: int, power: int) -> float:
    """Balls of diameter d about the runs are disjoint, and lie in a cube of side n - 1 + d."""
    if power == 1:
        log_share = -math.lgamma(k + 1)
    else:
        # Cubes tile space, so limits on density hold in one: Kepler's, or else Blichfeldt's.
        blichfeldt = math.log(k / 2 + 1) - k / 2 * math.log(2)
        log_density = math.log(math.pi / math.sqrt(18)) if k == 3 else blichfeldt
        log_ball = k / 2 * math.log(math.pi / 4) - math.lgamma(k / 2 + 1)
        log_share = log_ball - log_density
    room = math.exp((math.log(n) + log_share) / k) - 1
    return SLACK * float(((n - 1) / room) ** power) if room > 1e-3 else math.inf


def oler_bound(n: int) -> float:
    """Oler's limit on the squared distance of n points in the square [0, n-1]^2."""
    return (1 + math.sqrt(1 + (n - 1) * 2 / math.sqrt(3))) ** 2


def is_planar_distance(value: int) -> bool:
    """Two runs differ in both factors, so a squared distance is a sum of two non-zero squares."""
    gaps = range(1, math.isqrt(value // 2) + 1)
    return any(math.isqrt(value - gap * gap) ** 2 == value - gap * gap for gap in gaps)


def planar_bound(n: int, power: int) -> int:
    """Propositions 1 and 2 of van Dam et al., and Oler's bound."""
    if power == LINF:
        return math.isqrt(n)
    if power == 1:
        return math.isqrt(2 * n + 2)
    bound = min(int(SLACK * oler_bound(n)), parity_bound(n, 2, 2))
    while not is_planar_distance(bound):
        bound -= 1
    return bound


@lru_cache(maxsize=256)
def upper_bound(n: int, k: int, power: int) -> int:
    """For at least two runs."""
    if k == 1:
        return 1
    if k == 2 and power <= 2:
        return planar_bound(n, power)
    if n == 3:
        # Each factor puts one of the three pairs two levels apart, and the others one.
        return k + int(2**power - 1) * (k // 3)
    bound = parity_bound(n, k, power)
    return int(min(bound, packing_bound(n, k, power))) if power <= 2 else bound
