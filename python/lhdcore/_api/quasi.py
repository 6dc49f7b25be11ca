"""`quasi_maximin` and its trade-off curve."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import Seed
from lhdcore._core.job import Job
from lhdcore._core.public import public
from lhdcore._core.runner import budget_for, checked_options, stream_of, supervised
from lhdcore._papers.van_dam.quasi import MOST_RUNS, QuasiDesign, solve


def _checked_alpha(alpha: object) -> float:
    number = checks.finite("alpha", alpha)
    if not 0 <= number <= 1:
        raise ValueError(f"alpha must be from 0 to 1, got {alpha}")
    return number


def _job(n: object, metric: object, rng: Seed, time_limit: object) -> Job:
    runs = checks.whole("n", n, 2)
    if runs > MOST_RUNS:
        raise ValueError(f"n must be at most {MOST_RUNS} for a quasi-Latin design, got {n}")
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "l2", "linf")))
    options = checked_options(rng, time_limit=60 if time_limit is None else time_limit)
    budget = budget_for(options, math.inf)
    return Job(runs, 2, power, stream_of(options.seed), budget, options.workers)


@public
def quasi_maximin(
    n: int, alpha: float, *, metric: str = "l1", rng: Seed = None, time_limit: float | None = 60
) -> QuasiDesign:
    """The best n points of [0, n-1]^2 that are at least `alpha` apart in each factor.

    An alpha of 1 gives a Latin design, and 0 leaves the points free. `metric` is "l1", "l2"
    (squared) or "linf". Proofs are in reach only for a few points.

    >>> best = quasi_maximin(5, 0, rng=0)
    >>> round(best.distance, 6), best.optimal
    (4.0, True)
    """
    alpha = _checked_alpha(alpha)
    job = _job(n, metric, rng, time_limit)
    return supervised(lambda: solve(job, alpha), job.budget, False)


def trade_off(
    n: int,
    *,
    alphas: Iterable[float] | None = None,
    metric: str = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
) -> list[QuasiDesign]:
    """`quasi_maximin` for each alpha, by default 0, 0.1, ..., 1, in rising order of alpha.

    The time limit is for the whole curve. The distances never rise with alpha.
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

    return supervised(search, job.budget, False)
