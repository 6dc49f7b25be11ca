"""Good lattice point columns, on which two of the papers build."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import integer
from lhdcore._core.types import Integers, Levels

# Annealing over columns starts at this part of a column's typical term, and cools by so much.
SWAP_HEAT, SWAP_COOLING = 0.03, 0.05


class Columns(NamedTuple):
    """Lattice columns by their generators and shifts, which take far less room than levels."""

    n: int
    generators: Integers
    shifts: Integers

    def levels(self, transformed: bool = True) -> Levels:
        return _kernels.lattice_columns(self.n, self.generators, self.shifts, transformed)

    def take(self, chosen: Integers) -> "Columns":
        return Columns(self.n, self.generators[chosen], self.shifts[chosen])


def coprimes(n: int) -> Integers:
    numbers = np.arange(1, n, dtype=np.int64)
    return numbers.compress(np.gcd(numbers, n) == 1)


def is_prime(n: int) -> bool:
    return n > 1 and all(n % divisor for divisor in range(2, math.isqrt(n) + 1))


def prime_factors(n: int) -> list[int]:
    divisors = {d for low in range(1, math.isqrt(n) + 1) if n % low == 0 for d in (low, n // low)}
    return sorted(filter(is_prime, divisors))


def checked_generators(modulus: int, generators: Iterable[int] | None) -> Integers:
    if generators is None:
        return coprimes(modulus)
    given = [integer("each generator", generator) for generator in generators]
    if not given or any(h >= modulus or math.gcd(h, modulus) > 1 for h in given):
        raise ValueError(f"generators must be under {modulus} and coprime to it, got {given}")
    return np.array(given, np.int64)


def next_prime(least: int) -> int:
    while not is_prime(least):
        least += 1
    return least


def swap_heat(n: int, power: int) -> float:
    """A first temperature for column swaps: a small part of one column's typical term."""
    return SWAP_HEAT * float((n / 2.5) ** power)
