"""Good lattice point sets, on which Vazquez and Xu, and Zhang, Lin and Zheng, both build.

For a generator h that is coprime to n, the levels i h mod n of the runs i = 1..n are a permutation
of 0..n-1, and so a column of a Latin design. A shift adds a constant to them, modulo n.

Both papers' methods here anneal a choice of such columns, so the schedule is shared too.
"""

import math

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Integers, Levels

# The initial temperature, as a share of what one column typically adds to a pair's distance.
EXCHANGE_TEMPERATURE = 0.03
# The final temperature, as a share of the initial one.
EXCHANGE_COOLING = 0.05


def build_lattice(n: int, generators: Integers, shift: int = 0, williams: bool = False) -> Levels:
    """The (n, generators) lattice at one shift, under Williams' transformation if asked."""
    return _kernels.lattice_columns(n, generators, np.full_like(generators, shift), williams)


def exchange_temperature(n: int, power: int) -> float:
    """The initial temperature, in units of distance. Two levels are typically n / 2.5 apart."""
    return EXCHANGE_TEMPERATURE * math.pow(n / 2.5, power)


def coprimes(n: int) -> Integers:
    """All generators modulo n, in rising order. Their number is Euler's phi(n)."""
    numbers = np.arange(1, n, dtype=np.int64)
    return numbers.compress(np.gcd(numbers, n) == 1)


def is_prime(n: int) -> bool:
    return n > 1 and all(n % divisor for divisor in range(2, math.isqrt(n) + 1))


def next_prime(n: int) -> int:
    """The smallest prime that is n or more."""
    while not is_prime(n):
        n += 1
    return n


def prime_factors(n: int) -> list[int]:
    """The distinct primes that divide n, in rising order."""
    divisors = {d for low in range(1, math.isqrt(n) + 1) if n % low == 0 for d in (low, n // low)}
    return sorted(filter(is_prime, divisors))
