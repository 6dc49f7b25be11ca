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

from lhdcore._core import checks
from lhdcore._core.design import Design
from lhdcore._core.runner import parse_options, run_method
from lhdcore._core.types import Integers, Metric, Seed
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
    modulus = checks.integer("n", n, 3 - leave_one_out) + leave_one_out
    checks.check_cells(modulus, 1)
    return modulus


def _checked_shifts(modulus: int, shifts: Iterable[int] | None) -> Integers:
    if shifts is None:
        return np.arange(modulus)
    given = [checks.integer("each shift", shift, 0) for shift in shifts]
    if not given or max(given) >= modulus:
        raise ValueError(f"shifts must be some of 0..{modulus - 1}, got {given}")
    return np.array(given, np.int64)


def _expand(
    n: int, leave_one_out: bool, generators: Iterable[int] | None, shifts: Iterable[int] | None
) -> Integers:
    modulus = _modulus(n, leave_one_out)
    expansion = Expansion(n, modulus, good_lattice.checked_generators(modulus, generators))
    chosen = _checked_shifts(modulus, shifts)
    checks.check_cells(n, len(chosen) * len(expansion.generators))
    return expansion.levels(expansion.blocks(chosen)).astype(np.int64)


def ace(
    n: int, *, generators: Iterable[int] | None = None, shifts: Iterable[int] | None = None
) -> Integers:
    """Build the additive column expansion: the lattice modulo n at each shift.

    Parameters
    ----------
    n : int
        The number of runs.
    generators : iterable of int
        Numbers that are coprime to the modulus. Where None is allowed, it stands for all.
    shifts : iterable of int
        Numbers from 0 to the modulus less one. Where None is allowed, it stands for all.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.ace(5, shifts=[0, 2]).shape
    (5, 8)
    """
    return _expand(n, False, generators, shifts)


def lace(
    n: int, *, generators: Iterable[int] | None = None, shifts: Iterable[int] | None = None
) -> Integers:
    """Build the leave-one-out expansion: the same modulo n + 1, less its last run.

    Parameters
    ----------
    n : int
        The number of runs.
    generators : iterable of int
        Numbers that are coprime to the modulus. Where None is allowed, it stands for all.
    shifts : iterable of int
        Numbers from 0 to the modulus less one. Where None is allowed, it stands for all.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.lace(4).shape
    (4, 20)
    """
    return _expand(n, True, generators, shifts)


def half_generators(n: int, *, leave_one_out: bool = False) -> Integers:
    """List the generators of D1, none of which is another's dual.

    Parameters
    ----------
    n : int
        The number of runs.
    leave_one_out : bool
        Whether it is for LACE, whose modulus is n + 1, and not for ACE.

    Returns
    -------
    ndarray
        Whole numbers.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.half_generators(7).tolist()
    [1, 2, 3]
    """
    generators = good_lattice.coprimes(_modulus(n, leave_one_out))
    return generators[: len(generators) // 2]


def dual_generators(n: int, generators: Iterable[int], *, leave_one_out: bool = False) -> Integers:
    """Give each generator's dual, which is the modulus less it.

    Parameters
    ----------
    n : int
        The number of runs.
    generators : iterable of int
        Numbers that are coprime to the modulus. Where None is allowed, it stands for all.
    leave_one_out : bool
        Whether it is for LACE, whose modulus is n + 1, and not for ACE.

    Returns
    -------
    ndarray
        Whole numbers.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.dual_generators(7, [1, 2]).tolist()
    [6, 5]
    """
    modulus = _modulus(n, leave_one_out)
    return modulus - good_lattice.checked_generators(modulus, generators)


def dual_shifts(n: int, shifts: Iterable[int], *, leave_one_out: bool = False) -> Integers:
    """Give each shift's dual, which is n + 1 less it, modulo the modulus.

    Parameters
    ----------
    n : int
        The number of runs.
    shifts : iterable of int
        Numbers from 0 to the modulus less one. Where None is allowed, it stands for all.
    leave_one_out : bool
        Whether it is for LACE, whose modulus is n + 1, and not for ACE.

    Returns
    -------
    ndarray
        Whole numbers.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.dual_shifts(7, [0, 2]).tolist()
    [1, 6]
    """
    modulus = _modulus(n, leave_one_out)
    return (n + 1 - _checked_shifts(modulus, shifts)) % modulus


def _parts(modulus: int, metric: str) -> tuple[int, list[int], Fraction]:
    """The power p, the primes of the modulus m, and m^(p-1) phi(m) / (3 2^(p-1))."""
    power = checks.l1_or_l2(metric)
    scale = Fraction(modulus, 2) ** (power - 1) * len(good_lattice.coprimes(modulus)) / 3
    return power, good_lattice.prime_factors(modulus), scale


def ace_distance(n: int, *, metric: Metric = "l1") -> int:
    """Give the distance of the whole ACE, which is twice that of D1 (Theorem 1).

    Parameters
    ----------
    n : int
        The number of runs.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    int
        The distance.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.ace_distance(5)
    40
    """
    n = _modulus(n, False)
    _, primes, scale = _parts(n, metric)
    if len(primes) == 1:
        return int(scale * (n * n + primes[0]))
    return int(scale * n * n * (1 - Fraction(1, primes[0] * primes[1])))


def ace_greatest_distance(n: int, *, metric: Metric = "l1") -> int:
    """Give the greatest distance in the whole ACE (Lemma 5).

    Parameters
    ----------
    n : int
        The number of runs.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    int
        The distance.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.ace_greatest_distance(5)
    40
    """
    n = _modulus(n, False)
    _, primes, scale = _parts(n, metric)
    return int(scale * n * n * (1 + Fraction(1, primes[0])))


def lace_distance(n: int, *, metric: Metric = "l1") -> int:
    """Give the distance of the whole LACE, for even n (Theorem 6).

    Parameters
    ----------
    n : int
        The number of runs.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    int
        The distance.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.lace_distance(4)
    32
    """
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
    metric: Metric = "l1",
    rng: Seed = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """Run one of the paper's algorithms once, with its own parameters.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    number : int
        Which algorithm: 0, 1, 2 or 3.
    steps : int
        The number of steps, which takes the place of delta_1.
    leave_one_out : bool or None
        Whether to use LACE. None uses it for even n.
    temperature : float
        The paper's T.
    cooling : float
        The paper's r.
    window : int
        The paper's kappa.
    least_variance : float
        The paper's delta_2.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    time_limit : float or None
        The most seconds to use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Design
        The best design that was found.

    References
    ----------
    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> from lhdcore import expansion
    >>> expansion.algorithm(5, 10, number=2, steps=20, rng=0).optimal
    True
    """
    n, k = checks.integer("n", n, 3), checks.integer("k", k)
    checks.check_size(n, k)
    checks.check_runs("expansion", n, algorithms.MOST_EXPANSION_RUNS)
    if checks.integer("number", number, 0) > 3:
        raise ValueError(f"number must be 0, 1, 2 or 3, got {number}")
    expansion = whole_expansion(n, n % 2 == 0 if leave_one_out is None else bool(leave_one_out))
    if k > expansion.size:
        raise ValueError(f"k must be at most the expansion's {expansion.size} columns, got {k}")
    settings = algorithms.Settings(
        checks.positive("temperature", temperature),
        checks.fraction("cooling", cooling),
        min(checks.integer("steps", steps, 0), 2**62),
        checks.integer("window", window),
        checks.finite("least_variance", least_variance),
    )
    power = checks.l1_or_l2(metric)
    run = partial(
        algorithms.run_algorithm, expansion=expansion, algorithm=number, settings=settings
    )
    options = parse_options(rng, time_limit=time_limit, progress=progress)
    return run_method(run, f"expansion-{number}", n, k, power, options, ticks=np.inf)
