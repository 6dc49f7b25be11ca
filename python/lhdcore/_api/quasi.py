"""`quasi_maximin` and its trade-off curve."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lhdcore._core import checks, public
from lhdcore._core.job import Job
from lhdcore._core.runner import hash_seed, make_budget, parse_options, run_interruptibly
from lhdcore._core.types import Metric, Seed
from lhdcore._papers.van_dam.quasi import MOST_QUASI_RUNS, QuasiDesign, solve


def _checked_alpha(alpha: object) -> float:
    number = checks.finite("alpha", alpha)
    if not 0 <= number <= 1:
        raise ValueError(f"alpha must be from 0 to 1, got {alpha}")
    return number


def _job(n: object, metric: object, rng: Seed, time_limit: object) -> Job:
    runs = checks.integer("n", n, 2)
    if runs > MOST_QUASI_RUNS:
        raise ValueError(f"n must be at most {MOST_QUASI_RUNS} for a quasi-Latin design, got {n}")
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "l2", "linf")))
    options = parse_options(rng, time_limit=60 if time_limit is None else time_limit)
    budget = make_budget(options, math.inf)
    return Job(runs, 2, power, hash_seed(options.seed), budget, options.workers)


@public
def quasi_maximin(
    n: int, alpha: float, *, metric: Metric = "l1", rng: Seed = None, time_limit: float | None = 60
) -> QuasiDesign:
    """Place n points far apart in a square, with a least gap in each factor.

    Proofs are in reach only for a few points.

    Parameters
    ----------
    n : int
        The number of runs.
    alpha : float
        The least gap in each factor, from 0 for free points to 1 for a Latin design.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    time_limit : float or None
        The most seconds to use.

    Returns
    -------
    QuasiDesign
        The points, in [0, n-1]^2.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> import lhdcore
    >>> best = lhdcore.quasi_maximin(5, 0, rng=0)
    >>> round(best.distance, 6), best.optimal
    (4.0, True)
    """
    alpha = _checked_alpha(alpha)
    job = _job(n, metric, rng, time_limit)
    return run_interruptibly(lambda: solve(job, alpha), job.budget, False)


def trade_off(
    n: int,
    *,
    alphas: Iterable[float] | None = None,
    metric: Metric = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
) -> list[QuasiDesign]:
    """Find the best points for each of several least gaps.

    Parameters
    ----------
    n : int
        The number of runs.
    alphas : iterable of float or None
        As in `quasi_maximin`. The default is 0, 0.1, ..., 1.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    time_limit : float or None
        The most seconds for the whole curve.

    Returns
    -------
    list of QuasiDesign
        In rising order of alpha. Their distances never rise.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> from lhdcore import planar
    >>> [round(own.distance, 6) for own in planar.trade_off(4, alphas=[0, 1], rng=0)]
    [3.0, 3.0]
    """
    given = np.arange(11) / 10 if alphas is None else alphas
    falling = sorted(map(_checked_alpha, given), reverse=True)
    job = _job(n, metric, rng, time_limit)

    def search() -> list[QuasiDesign]:
        curve: list[QuasiDesign] = []
        for index, alpha in enumerate(falling):
            start = curve[-1].points if curve else None
            curve.append(solve(job.branch(index, 1 / (len(falling) - index)), alpha, start))
        return curve[::-1]

    return run_interruptibly(search, job.budget, False)
