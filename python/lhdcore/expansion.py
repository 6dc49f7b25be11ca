"""The column expansions of Zhang, Lin and Zheng, Statistica Sinica.

The paper's levels run 1..n. These are the same designs less one, on 0..n-1.

>>> ace(5, shifts=[0, 2]).shape, ace_distance(5)
((5, 8), 40)
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import partial

import numpy as np

from lhdcore._core import checks, limits
from lhdcore._core.checks import Integers, Seed
from lhdcore._core.design import Design
from lhdcore._core.runner import checked_options, run_method
from lhdcore._papers import good_lattice
from lhdcore._papers.zhang_lin_zheng import algorithms
from lhdcore._papers.zhang_lin_zheng.columns import Expansion, whole_expansion

__all__ = [
    "ace",
    "ace_distance",
    "ace_greatest_distance",
    "algorithm",
    "dual_generators",
    "dual_shifts",
    "half_generators",
    "lace",
    "lace_distance",
]


def _modulus(n: object, leave_one_out: bool) -> int:
    modulus = checks.whole("n", n, 3 - leave_one_out) + leave_one_out
    limits.check_cells(modulus, 1)
    return modulus


def _checked_shifts(modulus: int, shifts: Iterable[int] | None) -> Integers:
    if shifts is None:
        return np.arange(modulus)
    given = [checks.whole("each shift", shift, 0) for shift in shifts]
    if not given or max(given) >= modulus:
        raise ValueError(f"shifts must be some of 0..{modulus - 1}, got {given}")
    return np.array(given, np.int64)


def _expand(
    n: int, leave_one_out: bool, generators: Iterable[int] | None, shifts: Iterable[int] | None
) -> Integers:
    modulus = _modulus(n, leave_one_out)
    expansion = Expansion(n, modulus, good_lattice.checked_generators(modulus, generators))
    chosen = _checked_shifts(modulus, shifts)
    limits.check_cells(n, len(chosen) * len(expansion.generators))
    return expansion.levels(expansion.blocks(chosen)).astype(np.int64)


def ace(
    n: int, *, generators: Iterable[int] | None = None, shifts: Iterable[int] | None = None
) -> Integers:
    """The additive column expansion: the lattice modulo n at each shift. The default is all."""
    return _expand(n, False, generators, shifts)


def lace(
    n: int, *, generators: Iterable[int] | None = None, shifts: Iterable[int] | None = None
) -> Integers:
    """The leave-one-out expansion: the same modulo n + 1, less its last run."""
    return _expand(n, True, generators, shifts)


def half_generators(n: int, *, leave_one_out: bool = False) -> Integers:
    """The generators of D1, none of which is another's dual."""
    generators = good_lattice.coprimes(_modulus(n, leave_one_out))
    return generators[: len(generators) // 2]


def dual_generators(n: int, generators: Iterable[int], *, leave_one_out: bool = False) -> Integers:
    """n - h for ACE, and n + 1 - h for LACE."""
    modulus = _modulus(n, leave_one_out)
    return modulus - good_lattice.checked_generators(modulus, generators)


def dual_shifts(n: int, shifts: Iterable[int], *, leave_one_out: bool = False) -> Integers:
    """n + 1 - u, modulo n for ACE and n + 1 for LACE."""
    modulus = _modulus(n, leave_one_out)
    return (n + 1 - _checked_shifts(modulus, shifts)) % modulus


def _parts(modulus: int, metric: str) -> tuple[int, list[int], Fraction]:
    """The power p, the primes of the modulus m, and m^(p-1) phi(m) / (3 2^(p-1))."""
    power = checks.l1_or_l2(metric)
    scale = Fraction(modulus, 2) ** (power - 1) * len(good_lattice.coprimes(modulus)) / 3
    return power, good_lattice.prime_factors(modulus), scale


def ace_distance(n: int, *, metric: str = "l1") -> int:
    """The distance of the whole ACE (Theorem 1). That of D1 is half of it."""
    n = _modulus(n, False)
    _, primes, scale = _parts(n, metric)
    if len(primes) == 1:
        return int(scale * (n * n + primes[0]))
    return int(scale * n * n * (1 - Fraction(1, primes[0] * primes[1])))


def ace_greatest_distance(n: int, *, metric: str = "l1") -> int:
    """The greatest distance in the whole ACE (Lemma 5)."""
    n = _modulus(n, False)
    _, primes, scale = _parts(n, metric)
    return int(scale * n * n * (1 + Fraction(1, primes[0])))


def lace_distance(n: int, *, metric: str = "l1") -> int:
    """The distance of the whole LACE, for even n (Theorem 6)."""
    m = _modulus(n, True)
    if m % 2 == 0:
        raise ValueError(f"n must be even, got {n}")
    power, primes, scale = _parts(m, metric)
    weight = 3 * Fraction(2) ** (power - 2)
    if len(primes) == 1:
        return int(scale * (m**3 + primes[0] * m - weight * (m * m - primes[0])) / m)
    product = primes[0] * primes[1]
    return int(scale * m * (m * (product - 1) - weight * (product + 1)) / product)


def algorithm(
    n: int,
    k: int,
    *,
    number: int,
    steps: int,
    leave_one_out: bool | None = None,
    temperature: float = 1.0,
    cooling: float = 0.95,
    window: int = 10,
    least_variance: float = 1e-4,
    metric: str = "l1",
    rng: Seed = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """One run of Algorithm 0, 1, 2 or 3 with the paper's parameters. Returns the best seen.

    `temperature`, `cooling`, `window` and `least_variance` are its T, r, kappa and delta_2.
    `steps` takes the place of delta_1, and `time_limit` may end the run sooner.
    `leave_one_out` picks LACE; None picks it for even n.

    >>> algorithm(5, 10, number=2, steps=20, rng=0).optimal
    True
    """
    n, k = checks.whole("n", n, 3), checks.whole("k", k)
    limits.check_size(n, k)
    limits.check_runs("expansion", n, algorithms.MOST_RUNS)
    if checks.whole("number", number, 0) > 3:
        raise ValueError(f"number must be 0, 1, 2 or 3, got {number}")
    expansion = whole_expansion(n, n % 2 == 0 if leave_one_out is None else bool(leave_one_out))
    if k > expansion.size:
        raise ValueError(f"k must be at most the expansion's {expansion.size} columns, got {k}")
    settings = algorithms.Settings(
        checks.positive("temperature", temperature),
        checks.fraction("cooling", cooling),
        min(checks.whole("steps", steps, 0), 2**62),
        checks.whole("window", window),
        checks.finite("least_variance", least_variance),
    )
    power = checks.l1_or_l2(metric)
    run = partial(
        algorithms.run_algorithm, expansion=expansion, algorithm=number, settings=settings
    )
    options = checked_options(rng, time_limit=time_limit, progress=progress)
    return run_method(run, f"expansion-{number}", n, k, power, options, ticks=np.inf)
