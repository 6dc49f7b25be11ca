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
from lhdcore._core import checks, limits
from lhdcore._core.checks import Integers, Seed
from lhdcore._core.design import Design
from lhdcore._core.runner import budget_for, checked_options, supervised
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
    runs = checks.whole("n", n, least)
    limits.check_cells(runs, 1)
    return runs


def _levels(columns: good_lattice.Columns, transformed: bool = True) -> Integers:
    limits.check_cells(columns.n, len(columns.generators))
    return columns.levels(transformed).astype(np.int64)


def _check_matrix_size(n: int, count: int) -> None:
    if (entries := selection.matrix_entries(n, count)) > selection.MOST_MATRIX_ENTRIES:
        raise ValueError(
            f"the constraint matrix would have {entries:,} entries, past the limit of "
            f"{selection.MOST_MATRIX_ENTRIES:,}"
        )


def glp(n: int, *, generators: Iterable[int] | None = None) -> Integers:
    """The good lattice point set i h (mod n), i = 1..n; by default for all h coprime to n."""
    n = _runs(n, 2)
    chosen = good_lattice.checked_generators(n, generators)
    return _levels(good_lattice.Columns(n, chosen, np.zeros_like(chosen)), transformed=False)


def shift(levels: ArrayLike, by: int) -> Integers:
    """The linear permutation x + by (mod n) of a Latin design."""
    latin = checks.latin("levels", levels).astype(np.int64)
    return (latin + checks.whole("by", by, 0) % len(latin)) % len(latin)


def williams(levels: ArrayLike) -> Integers:
    """Williams' transformation of a Latin design: 2x if x < n/2, and else 2(n - x) - 1."""
    latin = checks.latin("levels", levels).astype(np.int64)
    return _kernels.williams(latin.ravel(), len(latin)).reshape(latin.shape)


def candidate_set(n: int) -> Integers:
    """The n phi(n) / 2 transformed lattice columns of which no two have the same distances."""
    n = _runs(n, 3)
    limits.check_cells(n, lattice_sets.candidate_count(n))
    return _levels(lattice_sets.full_candidates(n))


def best_shift(n: int) -> int:
    """For an odd prime, the shift whose transformed lattice is best in L1 (Wang et al., 2018)."""
    if not good_lattice.is_prime(_runs(n, 3)):
        raise ValueError(f"n must be an odd prime, got {n}")
    return lattice_sets.best_prime_shift(int(n))


def reduced_candidate_set(n: int) -> Integers:
    """For an odd prime, the n - 1 columns of the transformed lattice at its best shift."""
    by = best_shift(n)
    return _levels(lattice_sets.shifted_lattice(int(n), by))


def equidistant(n: int) -> Integers:
    """For a prime 2n + 1, the n x n design with all L1 distances equal (Wang et al., 2018)."""
    n = _runs(n, 1)
    limits.check_cells(n, n)
    if not good_lattice.is_prime(2 * n + 1):
        raise ValueError(f"2n + 1 must be prime, got n={n}")
    return lattice_sets.equidistant_levels(n).astype(np.int64)


def constraint_matrix(candidates: ArrayLike, *, metric: str = "l1") -> Integers:
    """A row for each pair of runs: each candidate's part of their distance. No row repeats."""
    latin = checks.latin("candidates", candidates)
    _check_matrix_size(*latin.shape)
    return _kernels.constraint_matrix(latin, checks.summed_power(metric, *latin.shape))


def leave_one_out(levels: ArrayLike, n: int, *, metric: str = "l1") -> Integers:
    """Cut a design to n runs, each time dropping the first run that leaves the best design."""
    latin = checks.latin("levels", levels)
    runs = checks.whole("n", n, 2)
    if not runs <= len(latin) <= selection.MOST_RUNS:
        raise ValueError(
            f"levels must have from n={n} to {selection.MOST_RUNS:,} runs, got {len(latin)}"
        )
    power = checks.summed_power(metric, *latin.shape)
    budget = budget_for(checked_options(), np.inf)
    return supervised(lambda: leave_out(latin, runs, power, budget).astype(np.int64), budget, False)


def printed_programme(
    candidates: ArrayLike,
    k: int,
    *,
    metric: str = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
    progress: bool = False,
) -> Design:
    """Hand SCIP the programme exactly as printed. `lhdcore.select_columns` is much faster."""
    latin = checks.latin("candidates", candidates)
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
