"""Two-factor designs of van Dam, Husslage, den Hertog and Melissen (2007), Oper. Res. 55.

>>> periodic(17, 5).shape, distance(periodic(17, 5), metric="l2")
((17, 2), 18)
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lhdcore import _kernels
from lhdcore._api.quasi import trade_off
from lhdcore._core import bounds, checks, limits
from lhdcore._core.checks import Integers, Levels
from lhdcore._core.design import Design
from lhdcore._core.distance import least_distance
from lhdcore._core.job import Found, Job
from lhdcore._core.runner import checked_options, run_method
from lhdcore._papers.van_dam import two_factors

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "adapted_periodic",
    "branch_and_bound",
    "construction",
    "distance",
    "extend",
    "oler_bound",
    "periodic",
    "trade_off",
]


def _runs(n: object) -> int:
    runs = checks.whole("n", n, 2)
    limits.check_size(runs, 2)
    return runs


def _two_factors(levels: ArrayLike) -> Levels:
    latin = checks.latin("levels", levels)
    if latin.shape[1] != 2 or len(latin) < 2:
        raise ValueError(f"levels must have two factors and two runs or more, got {latin.shape}")
    _runs(len(latin))
    return latin


def _period(period: object, most: int) -> int:
    checked = checks.whole("period", period)
    if checked > most:
        raise ValueError(f"period must be at most {most}, got {period}")
    return checked


def _public(second: Levels) -> Integers:
    return two_factors.as_levels(second).astype(np.int64)


def distance(levels: ArrayLike, *, metric: str = "l1") -> int:
    """The distance of a two-factor Latin design, in about linear time."""
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "l2", "linf")))
    return least_distance(_two_factors(levels), power)


def construction(n: int, *, metric: str = "l1") -> Integers:
    """Construction 1 for "linf", or 2 or 3 for "l1". Each is optimal among all Latin designs."""
    power = checks.power_of(checks.one_of("metric", metric, ("l1", "linf")))
    return _public(two_factors.construction(_runs(n), power))


def periodic(n: int, period: int) -> Integers:
    """Run x has the level (x + 1) period mod (n + 1), less one."""
    n = _runs(n)
    period = _period(period, n)
    if math.gcd(period, n + 1) > 1:
        raise ValueError(f"period must be coprime to n + 1 = {n + 1}, got {period}")
    return _public(_kernels.periodic_sequence(n, period, n + 1, 0))


def adapted_periodic(n: int, period: int, *, shift: int = 1) -> Integers:
    """The same modulo n, moved by `shift` each time that the sequence would repeat."""
    n = _runs(n)
    period, shift = _period(period, n), checks.whole("shift", shift, -n) % n
    if math.gcd(shift, period, n) > 1:
        raise ValueError(f"shift must be coprime to gcd(n, period) = {math.gcd(period, n)}")
    return _public(_kernels.periodic_sequence(n, period, n, shift))


def extend(levels: ArrayLike, n: int, *, period: int) -> Integers:
    """Grow a periodic design to n runs: each new level follows the level a period below it."""
    latin = _two_factors(levels)
    if _runs(n) < len(latin):
        raise ValueError(f"n must be at least the design's {len(latin)} runs, got {n}")
    second = latin[latin[:, 0].argsort(), 1]
    return _public(_kernels.extended_sequence(second, n, _period(period, len(latin))))


def oler_bound(n: int) -> float:
    """No n points of the square [0, n-1]^2 have a larger squared distance."""
    return bounds.oler_bound(checks.whole("n", n, 2))


def branch_and_bound(
    n: int, *, time_limit: float | None = 60, workers: int = -1, progress: bool = False
) -> Design:
    """The exact search for "l2", from the best periodic design. `optimal` says if it ended.

    >>> design = branch_and_bound(20)
    >>> design.distance, design.optimal
    (18, True)
    """
    if _runs(n) > _kernels.PLANAR_EXACT_RUNS:
        raise ValueError(f"n must be at most {_kernels.PLANAR_EXACT_RUNS}, got {n}")

    def search(job: Job) -> Found:
        return two_factors.branch_and_bound(job, two_factors.periodic_search(job.branch(0)))

    options = checked_options(0, time_limit=time_limit, workers=workers, progress=progress)
    return run_method(search, "branch-and-bound", int(n), 2, 2, options, ticks=math.inf)


# So that pickles store its public name.
trade_off.__module__ = __name__
