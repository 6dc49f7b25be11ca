"""The Sobol' sequence: uniform points that are spread more evenly than independent ones.

This one is built on irreducible polynomials (Faure and Lemieux, 2016), and has a random digital
shift. SciPy has a Sobol' sequence too, but takes longer to import than a quick search takes to run.
A polynomial modulo 2 is held as an integer, whose bits are its coefficients.
"""

import random
from functools import lru_cache
from itertools import count

import numpy as np

from lhdcore._core.types import Floats, Integers

# The number of direction numbers in each dimension. The sequence has 2^DIRECTIONS points.
DIRECTIONS = 30
# The number of bits in each coordinate.
BITS = 52
# If two dimensions' first direction numbers agree in their leading bits, their first points have a
# correlation of 0.75. This many direction numbers are compared to detect that.
COMPARED_DIRECTIONS = 9
# A dimension that agrees in this way with an earlier one is redrawn, for up to this many tries.
MAX_TRIES = 8


def _divides(divisor: int, polynomial: int) -> bool:
    while (shift := polynomial.bit_length() - divisor.bit_length()) >= 0:
        polynomial ^= divisor << shift
    return not polynomial


def _irreducible_polynomials(k: int) -> list[int]:
    """Find the first k irreducible polynomials modulo 2, by trial division."""
    polynomials: list[int] = []
    for candidate in count(2):
        if len(polynomials) == k:
            break
        divisors = (p for p in polynomials if 2 * p.bit_length() <= candidate.bit_length() + 1)
        if not any(_divides(divisor, candidate) for divisor in divisors):
            polynomials.append(candidate)
    return polynomials


@lru_cache(maxsize=8)
def _direction_numbers(k: int) -> Integers:
    """The direction numbers of k dimensions, of shape (k, DIRECTIONS), each of BITS bits.

    A dimension's initial numbers are random and odd. Its polynomial's recurrence gives the rest.
    """
    rng = random.Random(0)
    table = []
    seen = set()
    for polynomial in _irreducible_polynomials(k):
        degree = polynomial.bit_length() - 1
        lags = [lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1]
        for _ in range(MAX_TRIES):
            numbers = [2 * int(rng.random() * 2**i) + 1 for i in range(degree)]
            while len(numbers) < DIRECTIONS:
                number = numbers[-degree]
                for lag in lags:
                    number ^= numbers[-lag] << lag
                numbers.append(number)
            # Number i has i + 1 bits.
            leading_bits = tuple(numbers[i] >> i for i in range(COMPARED_DIRECTIONS))
            if leading_bits not in seen:
                break
        seen.add(leading_bits)
        table.append(numbers)
    return np.array(table, np.int64) << (BITS - 1 - np.arange(DIRECTIONS))


class SobolSequence:
    """The sequence in k dimensions, which `take` hands out in order."""

    def __init__(self, k: int, rng: np.random.Generator) -> None:
        self._directions = _direction_numbers(k)
        self._taken = 0
        # The unshifted sequence starts at 0, so its first point is the random digital shift.
        self._next_point = rng.integers(2**BITS, size=k)

    def take(self, n: int) -> Floats:
        """The next n points, of shape (n, k)."""
        # In the order of a Gray code, each point differs from the last by one direction number:
        # that of the lowest set bit of its index.
        indices = np.arange(self._taken + 1, self._taken + n + 1)
        lowest_bits = np.frexp(indices & -indices)[1] - 1
        # Each dimension is contiguous in memory, since callers work on one factor at a time.
        steps = np.hstack([self._next_point[:, None], self._directions.take(lowest_bits, axis=1)])
        points = np.bitwise_xor.accumulate(steps, axis=1)
        self._next_point = points[:, -1]
        self._taken += n
        return np.asarray(((points[:, :-1] + 0.5) / 2**BITS).T)
