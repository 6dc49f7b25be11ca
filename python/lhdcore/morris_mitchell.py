"""The building blocks of Morris and Mitchell (1995), J. Statist. Plann. Inference 43.

>>> distance_list([[0, 1], [1, 3], [2, 0], [3, 2]])
(array([3, 4]), array([4, 2]))
"""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from lhdcore._core import checks, limits
from lhdcore._core.checks import Integers, Levels, Seed
from lhdcore._core.design import Design
from lhdcore._core.job import Found, Job
from lhdcore._core.runner import checked_options, run_method
from lhdcore._papers.morris_mitchell import complete, phi

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = ["anneal", "complete_search", "distance_list", "first_temperature", "maximin_key"]

_MOST_COMPLETE_SIDE = 40


def _design(levels: ArrayLike, metric: str) -> tuple[Levels, int]:
    latin = checks.latin("levels", levels)
    return latin, checks.summed_power(metric, *latin.shape)


def _size(n: object, k: object, metric: object) -> tuple[int, int, int]:
    n, k = checks.whole("n", n, 3), checks.whole("k", k, 2)
    limits.check_size(n, k)
    limits.check_runs("morris-mitchell", n, phi.MOST_RUNS)
    return n, k, checks.l1_or_l2(metric)


def _exponent(p: object) -> int:
    exponent = checks.whole("p", p)
    if exponent > max(phi.EXPONENTS):
        raise ValueError(f"p must be at most {max(phi.EXPONENTS)}, got {p}")
    return exponent


def distance_list(levels: ArrayLike, *, metric: str = "l1") -> tuple[Integers, Integers]:
    """The distinct distances d1 < d2 < ... and how many pairs J1, J2, ... are at each."""
    return phi.distance_list(*_design(levels, metric))


def maximin_key(levels: ArrayLike, *, metric: str = "l1") -> tuple[int, ...]:
    """(d1, -J1, d2, -J2, ...). Of two designs of one size, the better has the greater key."""
    return phi.maximin_key(*_design(levels, metric))


def first_temperature(n: int, k: int, *, p: int, metric: str = "l1") -> float:
    """The paper's t0, in units of phi_p on the unit cube."""
    return phi.first_temperature(*_size(n, k, metric), _exponent(p))


def anneal(
    n: int,
    k: int,
    *,
    p: int,
    cooling: float = 0.95,
    patience: int | None = None,
    temperature: float | None = None,
    metric: str = "l1",
    rng: Seed = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> Design:
    """One run of Figure 1, to its own end or the time limit. Returns the best design seen.

    `cooling`, `patience` and `temperature` are FAC_t, I_max and t0; None follows their rules.

    >>> anneal(5, 3, p=5, rng=0).distance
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
        min(checks.whole("patience", patience), 2**62),
        checks.positive("temperature", temperature),
    )
    options = checked_options(rng, time_limit=time_limit, progress=progress)
    run = partial(phi.anneal, settings=settings)
    return run_method(run, f"morris-mitchell-p{p}", n, k, power, options, ticks=math.inf)


def complete_search(
    n: int, k: int, *, metric: str = "l1", time_limit: float | None = 60, progress: bool = False
) -> Design:
    """The best of all Latin designs in the order of `maximin_key`, if the search ends in time.

    >>> design = complete_search(6, 3, metric="l2")
    >>> design.distance, design.optimal
    (14, True)
    """
    n, k, power = _size(n, k, metric)
    if max(n, k) > _MOST_COMPLETE_SIDE:
        raise ValueError(f"n and k must be at most {_MOST_COMPLETE_SIDE}, got n={n}, k={k}")

    def search(job: Job) -> Found:
        return complete.prove(job, job.measured(job.random_levels()), ranks=True)

    options = checked_options(0, time_limit=time_limit, progress=progress)
    return run_method(search, "complete-search", n, k, power, options, ticks=math.inf)
