"""The building blocks of Morris and Mitchell (1995), J. Statist. Plann. Inference 43.

>>> distance_list([[0, 1], [1, 3], [2, 0], [3, 2]])
(array([3, 4]), array([4, 2]))
"""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from lhdcore._core import checks
from lhdcore._core.design import Design
from lhdcore._core.job import Job, Solution
from lhdcore._core.runner import parse_options, run_method
from lhdcore._core.types import Integers, Levels, Metric, Seed
from lhdcore._papers.morris_mitchell import complete, phi

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["anneal", "complete_search", "distance_list", "first_temperature", "maximin_key"]

_MOST_COMPLETE_SIDE = 40


def _design(levels: ArrayLike, metric: str) -> tuple[Levels, int]:
    latin = checks.latin_levels("levels", levels)
    return latin, checks.additive_power(metric, *latin.shape)


def _size(n: object, k: object, metric: object) -> tuple[int, int, int]:
    n, k = checks.integer("n", n, 3), checks.integer("k", k, 2)
    checks.check_size(n, k)
    checks.check_runs("morris-mitchell", n, phi.MOST_PHI_RUNS)
    return n, k, checks.l1_or_l2(metric)


def _exponent(p: object) -> int:
    exponent = checks.integer("p", p)
    if exponent > max(phi.EXPONENTS):
        raise ValueError(f"p must be at most {max(phi.EXPONENTS)}, got {p}")
    return exponent


def distance_list(levels: ArrayLike, *, metric: Metric = "l1") -> tuple[Integers, Integers]:
    """List a design's distinct distances, and how many pairs are at each.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    tuple of ndarray
        The distances d1 < d2 < ..., and their counts J1, J2, ...

    References
    ----------
    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    Examples
    --------
    >>> from lhdcore import morris_mitchell
    >>> morris_mitchell.distance_list([[0, 1], [1, 3], [2, 0], [3, 2]])
    (array([3, 4]), array([4, 2]))
    """
    return phi.distance_list(*_design(levels, metric))


def maximin_key(levels: ArrayLike, *, metric: Metric = "l1") -> tuple[int, ...]:
    """Give a key by which the better of two designs of one size is the greater.

    Parameters
    ----------
    levels : array_like
        A Latin design, whose columns are permutations of 0..n-1, or all of 1..n.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    tuple of int
        The numbers (d1, -J1, d2, -J2, ...).

    References
    ----------
    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    Examples
    --------
    >>> from lhdcore import morris_mitchell
    >>> morris_mitchell.maximin_key([[0, 1], [1, 3], [2, 0], [3, 2]])
    (3, -4, 4, -2)
    """
    return phi.maximin_key(*_design(levels, metric))


def first_temperature(n: int, k: int, *, p: int, metric: Metric = "l1") -> float:
    """Give the paper's first temperature, t0.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    p : float
        The exponent of phi_p.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    Returns
    -------
    float
        In units of phi_p on the unit cube.

    References
    ----------
    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    Examples
    --------
    >>> from lhdcore import morris_mitchell
    >>> morris_mitchell.first_temperature(10, 3, p=5) > 0
    True
    """
    return phi.first_temperature(*_size(n, k, metric), _exponent(p))


def anneal(
    n: int,
    k: int,
    *,
    p: int,
    cooling: float = 0.95,
    patience: int | None = None,
    temperature: float | None = None,
    metric: Metric = "l1",
    rng: Seed = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """Run the annealing of Figure 1 once, to its own end or the time limit.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    p : float
        The exponent of phi_p.
    cooling : float
        The paper's FAC_t.
    patience : int or None
        The paper's I_max. None follows its rule.
    temperature : float or None
        The paper's t0. None follows its rule.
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
    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    Examples
    --------
    >>> from lhdcore import morris_mitchell
    >>> morris_mitchell.anneal(5, 3, p=5, rng=0).distance
    5
    """
    n, k, power = _size(n, k, metric)
    p = _exponent(p)
    if patience is None:
        patience = phi.usual_patience(n, k)
    if temperature is None:
        temperature = phi.first_temperature(n, k, power, p)
    settings = phi.Settings(
        p,
        checks.fraction("cooling", cooling),
        min(checks.integer("patience", patience), 2**62),
        checks.positive("temperature", temperature),
    )
    options = parse_options(rng, time_limit=time_limit, progress=progress)
    run = partial(phi.anneal, settings=settings)
    return run_method(run, f"morris-mitchell-p{p}", n, k, power, options, ticks=math.inf)


def complete_search(
    n: int, k: int, *, metric: Metric = "l1", time_limit: float | None = 60, progress: bool = False
) -> Design:
    """Search all Latin designs for the best in the order of `maximin_key`.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.
    time_limit : float or None
        The most seconds to use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Design
        Its `optimal` says whether the search ended in time.

    References
    ----------
    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    Examples
    --------
    >>> from lhdcore import morris_mitchell
    >>> morris_mitchell.complete_search(6, 3, metric="l2").distance
    14
    """
    n, k, power = _size(n, k, metric)
    if max(n, k) > _MOST_COMPLETE_SIDE:
        raise ValueError(f"n and k must be at most {_MOST_COMPLETE_SIDE}, got n={n}, k={k}")

    def search(job: Job) -> Solution:
        return complete.prove(job, job.measure(job.random_levels()), ranks=True)

    options = parse_options(0, time_limit=time_limit, progress=progress)
    return run_method(search, "complete-search", n, k, power, options, ticks=math.inf)
