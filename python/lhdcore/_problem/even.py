"""Uniform points that are more even than independent ones.

This is Sobol's sequence on irreducible polynomials (Faure and Lemieux, 2016), with a random digital
shift. SciPy has such a sequence, but takes longer to import than a quick search takes to run.
"""

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, islice

import numpy as np

from lhdcore._core.types import Floats, Integers

DIRECTIONS, BITS, FIRST_DIRECTIONS, TRIES = 30, 52, 9, 8


def _divides(divisor: int, polynomial: int) -> bool:
    while (shift := polynomial.bit_length() - divisor.bit_length()) >= 0:
        polynomial ^= divisor << shift
    return not polynomial


def _irreducible() -> Iterator[int]:
    """Polynomials modulo 2, whose coefficients are the bits of a number."""
    found: list[int] = []
    for polynomial in count(2):
        low = (d for d in found if 2 * d.bit_length() <= polynomial.bit_length() + 1)
        if not any(_divides(divisor, polynomial) for divisor in low):
            found.append(polynomial)
            yield polynomial


def _recurrence(polynomial: int, rng: random.Random) -> list[int]:
    """Any odd numbers may start it."""
    degree = polynomial.bit_length() - 1
    lags = [lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1]
    numbers = [2 * int(rng.random() * 2**i) + 1 for i in range(degree)]
    while len(numbers) < DIRECTIONS:
        number = numbers[-degree]
        for lag in lags:
            number ^= numbers[-lag] << lag
        numbers.append(number)
    return numbers


@lru_cache(maxsize=8)
def _directions(k: int) -> Integers:
    """[factor][bit of a point's number]."""
    rng, table, seen = random.Random(0), [], set()
    for polynomial in islice(_irreducible(), k):
        # Two factors with the same leading bits would be correlated by 0.75 in the first points.
        for _ in range(TRIES):
            numbers = _recurrence(polynomial, rng)
            leading = tuple(number >> i for i, number in enumerate(numbers[:FIRST_DIRECTIONS]))
            if leading not in seen:
                break
        seen.add(leading)
        table.append(numbers)
    return np.array(table, np.int64) << (BITS - 1 - np.arange(DIRECTIONS))


class Even:
    def __init__(self, k: int, rng: np.random.Generator) -> None:
        self._directions, self._taken = _directions(k), 0
        self._next = rng.integers(2**BITS, size=k)

    def take(self, rows: int) -> Floats:
        """In the order of a Gray code, each point differs from the last by one direction."""
        numbers = np.arange(self._taken + 1, self._taken + rows + 1)
        lowest_bits = np.frexp(numbers & -numbers)[1] - 1
        # Factors lie in rows of memory, since each is worked on by itself.
        steps = np.hstack([self._next[:, None], self._directions.take(lowest_bits, axis=1)])
        points = np.bitwise_xor.accumulate(steps, axis=1)
        self._next, self._taken = points[:, -1], self._taken + rows
        return np.asarray(((points[:, :-1] + 0.5) / 2**BITS).T, np.float64)
