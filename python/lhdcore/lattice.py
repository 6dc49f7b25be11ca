"""The building blocks of Vazquez and Xu (2024), Statistica Sinica. Levels run 0..n-1.

>>> williams(shift(glp(5), 1)).tolist()[0]
[4, 3, 1, 0]
>>> candidate_set(5).shape, constraint_matrix(candidate_set(5)).sum(axis=1).tolist()[:3]
((5, 10), [20, 20, 20])
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lhdcore import _kernels
from lhdcore._api.select_columns import run_on_candidates
from lhdcore._core import checks
from lhdcore._core.design import Design
from lhdcore._core.runner import make_budget, parse_options, run_interruptibly
from lhdcore._core.types import Integers, Metric, Seed
from lhdcore._papers import good_lattice
from lhdcore._papers.vazquez_xu import lattice_sets, selection
from lhdcore._papers.vazquez_xu.cutting import leave_out

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import ArrayLike

__all__ = [
    "best_shift",
    "candidate_set",
    "constraint_matrix",
    "equidistant",
    "glp",
    "leave_one_out",
    "printed_programme",
    "reduced_candidate_set",
    "shift",
    "williams",
]


def _runs(n: object, least: int) -> int:
    runs = checks.integer("n", n, least)
    checks.check_cells(runs, 1)
    return runs


def _levels(columns: good_lattice.Columns, transformed: bool = True) -> Integers:
    checks.check_cells(columns.n, len(columns.generators))
    return columns.levels(transformed).astype(np.int64)


def _check_matrix_size(n: int, count: int) -> None:
    if (entries := selection.matrix_entries(n, count)) > selection.MOST_MATRIX_ENTRIES:
        raise ValueError(
            f"the constraint matrix would have {entries:,} entries, past the limit of "
            f"{selection.MOST_MATRIX_ENTRIES:,}"
        )


def glp(n: int, *, generators: Iterable[int] | None = None) -> Integers:
    """Build the good lattice point set, in which run i has the levels i h mod n.

    Parameters
    ----------
    n : int
        The number of runs.
    generators : iterable of int
        Numbers that are coprime to the modulus. Where None is allowed, it stands for all.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.glp(5).tolist()[0]
    [1, 2, 3, 4]
    """
    n = _runs(n, 2)
    chosen = good_lattice.checked_generators(n, generators)
    return _levels(good_lattice.Columns(n, chosen, np.zeros_like(chosen)), transformed=False)


def shift(levels: ArrayLike, by: int) -> Integers:
    """Add a number to each level of a Latin design, modulo n.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    by : int
        The shift.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.shift([[0], [1], [2]], 1).tolist()
    [[1], [2], [0]]
    """
    latin = checks.latin_levels("levels", levels).astype(np.int64)
    return (latin + checks.integer("by", by, 0) % len(latin)) % len(latin)


def williams(levels: ArrayLike) -> Integers:
    """Apply Williams' transformation: 2x if x < n/2, and else 2(n - x) - 1.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.williams([[0], [1], [2]]).tolist()
    [[0], [2], [1]]
    """
    latin = checks.latin_levels("levels", levels).astype(np.int64)
    return _kernels.williams(latin.ravel(), len(latin)).reshape(latin.shape)


def candidate_set(n: int) -> Integers:
    """Build the n phi(n) / 2 transformed lattice columns that differ in their distances.

    Parameters
    ----------
    n : int
        The number of runs.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.candidate_set(5).shape
    (5, 10)
    """
    n = _runs(n, 3)
    checks.check_cells(n, lattice_sets.candidate_count(n))
    return _levels(lattice_sets.full_candidates(n))


def best_shift(n: int) -> int:
    """Find the shift whose transformed lattice is best in L1 (Wang et al., 2018).

    Parameters
    ----------
    n : int
        An odd prime.

    Returns
    -------
    int
        The shift.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.best_shift(7)
    4
    """
    if not good_lattice.is_prime(_runs(n, 3)):
        raise ValueError(f"n must be an odd prime, got {n}")
    return lattice_sets.best_prime_shift(int(n))


def reduced_candidate_set(n: int) -> Integers:
    """Build the n - 1 columns of the transformed lattice at its best shift.

    Parameters
    ----------
    n : int
        An odd prime.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.reduced_candidate_set(7).shape
    (7, 6)
    """
    by = best_shift(n)
    return _levels(lattice_sets.shifted_lattice(int(n), by))


def equidistant(n: int) -> Integers:
    """Build the n x n design whose L1 distances are all equal (Wang et al., 2018).

    Parameters
    ----------
    n : int
        The number of runs, where 2n + 1 is prime.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.equidistant(5).shape
    (5, 5)
    """
    n = _runs(n, 1)
    checks.check_cells(n, n)
    if not good_lattice.is_prime(2 * n + 1):
        raise ValueError(f"2n + 1 must be prime, got n={n}")
    return lattice_sets.equidistant_levels(n).astype(np.int64)


def constraint_matrix(candidates: ArrayLike, *, metric: Metric = "l1") -> Integers:
    """Give each candidate's part of the distance of each pair of runs.

    Parameters
    ----------
    candidates : array_like
        An (n, p) array whose columns are permutations of 0..n-1, or all of 1..n.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    ndarray
        A row for each pair, without repeats, and a column for each candidate.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.constraint_matrix(lattice.candidate_set(5)).shape[1]
    10
    """
    latin = checks.latin_levels("candidates", candidates)
    _check_matrix_size(*latin.shape)
    return _kernels.constraint_matrix(latin, checks.additive_power(metric, *latin.shape))


def leave_one_out(levels: ArrayLike, n: int, *, metric: Metric = "l1") -> Integers:
    """Cut a design down, each time dropping the first run that leaves the best design.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    n : int
        The number of runs to keep.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    ndarray
        The levels, one run to a row.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.leave_one_out(lattice.equidistant(5), 4).shape
    (4, 5)
    """
    latin = checks.latin_levels("levels", levels)
    runs = checks.integer("n", n, 2)
    if not runs <= len(latin) <= selection.MOST_PROGRAMME_RUNS:
        raise ValueError(
            f"levels must have from n={n} to {selection.MOST_PROGRAMME_RUNS:,} runs, "
            f"got {len(latin)}"
        )
    power = checks.additive_power(metric, *latin.shape)
    budget = make_budget(parse_options(), np.inf)
    return run_interruptibly(
        lambda: leave_out(latin, runs, power, budget).astype(np.int64), budget, False
    )


def printed_programme(
    candidates: ArrayLike,
    k: int,
    *,
    metric: Metric = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
    progress: bool = False,
) -> Design:
    """Hand SCIP the programme exactly as printed. `select_columns` is much faster.

    Parameters
    ----------
    candidates : array_like
        An (n, p) array whose columns are permutations of 0..n-1, or all of 1..n.
    k : int
        The number of factors.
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
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> from lhdcore import lattice
    >>> lattice.printed_programme(lattice.candidate_set(5), 2, rng=0).distance
    3
    """
    latin = checks.latin_levels("candidates", candidates)
    _check_matrix_size(*latin.shape)
    return run_on_candidates(
        selection.choose_as_printed,
        "printed-programme",
        latin,
        k,
        metric,
        rng=rng,
        time_limit=time_limit,
        progress=progress,
    )
