"""Checks of arguments that the public modules of the four papers share.

Each returns the value in the form that `_papers` expects, or raises a ValueError that names it.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from lhdcore._core import checks
from lhdcore._core.lattices import coprimes
from lhdcore._core.types import Integers, Levels

# A user's count of steps is capped at this, to fit in 64 bits. No search gets so far.
MAX_STEPS = 2**62


def integer_between(name: str, value: object, lowest: int, highest: int, why: str = "") -> int:
    """An integer in a closed range. In the message, the words `why` follow the upper limit."""
    number = checks.integer(name, value, lowest)
    if number > highest:
        raise ValueError(f"{name} must be at most {highest:,}{why}, got {value}")
    return number


def check_lattice_runs(n: object, lowest: int) -> int:
    """A number of runs, up to that at which a single column would pass the limit on memory."""
    return integer_between("n", n, lowest, checks.MAX_CELLS)


def check_generators(modulus: int, generators: Iterable[int] | None) -> Integers:
    """The generators as an array. None stands for all that there are."""
    if generators is None:
        return coprimes(modulus)
    numbers = [checks.integer("each generator", generator) for generator in generators]
    if not numbers or any(h >= modulus or math.gcd(h, modulus) > 1 for h in numbers):
        raise ValueError(f"generators must be under {modulus} and coprime to it, got {numbers}")
    return np.array(numbers, np.int64)


def check_design(name: str, levels: ArrayLike, metric: str) -> tuple[Levels, int]:
    """A Latin design on the levels 0..n-1, and the power of a metric that sums over its factors."""
    latin = checks.latin_levels(name, levels)
    return latin, checks.additive_power(metric, *latin.shape)
