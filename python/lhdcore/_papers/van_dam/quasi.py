"""Quasi-Latin maximin designs in the plane: Section 5 of van Dam et al. (2007)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from lhdcore._core import bounds, checks, public
from lhdcore._core.checks import LINF
from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._papers import scip
from lhdcore._papers.van_dam import method as planar
from lhdcore._papers.van_dam import quasi_models

MOST_QUASI_RUNS = 200
# A proof rules out any design that is better by more than this share.
TOLERANCE = 1e-4
IDLE_STARTS_PER_RUN = 6


@public
@dataclass(frozen=True, eq=False)
class QuasiDesign:
    """Points of a square that are at least `alpha` apart in each factor.

    Parameters
    ----------
    points : ndarray
        The n points, in [0, n-1]^2.
    distance : float
        The least between two points, squared for "l2".
    optimal : bool
        Whether it is proved that no such points are better by more than one part in 10,000.
    alpha : float
        The least gap in each factor, from 0 for free points to 1 for a Latin design.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.

    References
    ----------
    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.quasi_maximin(4, 1, rng=0).points.shape
    (4, 2)
    """

    points: Floats
    distance: float
    optimal: bool
    alpha: float
    metric: str


def _distance(points: Floats, power: int) -> float:
    return float(quasi_models.pair_lengths(points, power).min() ** max(power, 1))


def _free_bound(n: int, power: int) -> float:
    """The bound for any n points of the square."""
    if power == LINF:
        return (n - 1) / math.isqrt(n - 1)
    return 1 + math.sqrt(2 * n - 1) if power == 1 else bounds.oler_bound(n)


def _multi_start(job: Job, alpha: float, start: Floats) -> Floats:
    """Climb from the start, from random designs, and from the best with one point moved."""
    rng = np.random.default_rng(job.seed)
    if job.power == LINF and alpha == 0:
        # With free points, a square grid is optimal in the greatest gap.
        across = math.isqrt(job.n - 1)
        grid = np.column_stack(np.divmod(np.arange(job.n), across + 1))
        return np.asarray(grid * (job.n - 1) / across, np.float64)
    best = quasi_models.climb(start, alpha, job.power, job.budget)
    idle, bound = 0, _free_bound(job.n, job.power)
    while idle < IDLE_STARTS_PER_RUN * job.n and job.budget.spend():
        if _distance(best, job.power) * (1 + TOLERANCE) >= bound:
            break
        trial = rng.uniform(0, job.n - 1, best.shape)
        if idle % 3:
            trial[1:] = rng.permutation(best)[1:] + rng.normal(0, 0.2, (job.n - 1, 2))
        trial = quasi_models.climb(trial, alpha, job.power, job.budget)
        idle += 1
        if _distance(trial, job.power) > _distance(best, job.power) + 1e-7:
            best, idle = trial, 0
    return best


def solve(job: Job, alpha: float, start: Floats | None = None) -> QuasiDesign:
    n, power = job.n, job.power
    latin = planar.solve(
        job.resized(n, 2, 1 if alpha == 1 else 0.2, bounds.upper_bound(n, 2, power))
    )
    points = latin.levels.astype(np.float64)
    if alpha == 1:
        optimal = power != 2 or latin.distance in (latin.proved_bound, bounds.upper_bound(n, 2, 2))
    else:
        if start is not None and _distance(start, power) > _distance(points, power):
            points = start
        points = _multi_start(job.branch(0, 0.6), alpha, points)
        points, optimal = prove(job, alpha, points)
    points = points[points[:, 0].argsort(kind="stable")]
    points.flags.writeable = False
    distance = _distance(points, power)
    distance = float(round(distance)) if alpha == 1 else distance
    return QuasiDesign(points, distance, optimal, alpha, checks.metric_of(power))


def prove(job: Job, alpha: float, points: Floats) -> tuple[Floats, bool]:
    """Ask SCIP for better points. Returns the best, and whether they are proved so."""
    n, power = job.n, job.power
    least, most = _distance(points, power) * (1 + TOLERANCE), _free_bound(n, power)
    if least >= most:
        return points, True
    budget = job.budget.part(0.95)
    build = partial(
        quasi_models.build_exact,
        n=n,
        alpha=alpha,
        power=power,
        least=least,
        most=most,
        budget=budget,
    )
    outcome = scip.maximise(build, budget, nonlinear=power == 2)
    if outcome.values is not None:
        better = quasi_models.climb(np.reshape(outcome.values, (n, 2)), alpha, power, job.budget)
        points = max(points, better, key=partial(_distance, power=power))
    return points, outcome.bound <= _distance(points, power) * (1 + TOLERANCE)
