"""Quasi-Latin maximin designs of two factors: Section 5 of van Dam et al. (2007).

The n points may lie anywhere in the square [0, n-1]^2, so long as any two are at least alpha apart
in each factor. So alpha = 1 gives a Latin design, and alpha = 0 free points. A local search from
many starts finds good points, and then SCIP beats them or proves them best.

Points are (n, 2) arrays. A pair's length is the norm of its difference. Its distance is the same,
except in L2, where it is the square of the length.
"""

import math
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from lhdcore._core import bounds, checks, public
from lhdcore._core.checks import LINF
from lhdcore._core.job import Job
from lhdcore._core.types import Floats
from lhdcore._papers import scip, van_dam

# The exact programme has variables for each pair of points.
MAX_RUNS = 200
# A proof rules out any design that is better by more than this share.
TOLERANCE = 1e-4
# The share of the budget for the Latin design from which the local search first starts.
LATIN_SHARE = 0.2
# The local search's share of what is then left.
LOCAL_SEARCH_SHARE = 0.6
# SCIP's share of what is left after that. The remainder is for polishing its points.
SCIP_SHARE = 0.95
# The local search ends after n times this many starts in a row bring nothing better.
FAILURES_PER_RUN = 6
# The most linear programmes that are solved from one start.
MAX_LINEAR_STEPS = 60
# The standard deviation of the noise that turns the best points into a new start.
JITTER = 0.2


@public
@dataclass(frozen=True, eq=False)
class QuasiDesign:
    """Points of a square that are at least `alpha` apart in each factor.

    Parameters
    ----------
    points : ndarray
        The n points, in [0, n-1]^2.
    distance : float
        The least distance between two points, squared for "l2".
    optimal : bool
        Whether it is proved that no such points are better by more than one part in 10,000.
    alpha : float
        The least gap in each factor, from 0 for free points to 1 for a Latin design.
    metric : str
        The distance: "l1" is the sum of the gaps, "l2" the sum of their squares, and "linf" the
        greatest gap.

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


def _pair_lengths(points: Floats, power: int) -> Floats:
    first, second = np.triu_indices(len(points), 1)
    order = math.inf if power == LINF else power
    return np.asarray(np.linalg.norm(points[second] - points[first], order, axis=1))


def _distance(points: Floats, power: int) -> float:
    length = float(_pair_lengths(points, power).min())
    return length**2 if power == 2 else length


def _unrestricted_bound(n: int, power: int) -> float:
    """The paper's bound on the distance of any n points in the square, whatever alpha is."""
    if power == LINF:
        return (n - 1) / math.isqrt(n - 1)
    return 1 + math.sqrt(2 * n - 1) if power == 1 else bounds.oler_bound(n)


def _enforce_gaps(points: Floats, alpha: float) -> Floats:
    """Move points, in order, until they are in the square and alpha apart in each factor."""
    n = len(points)
    order = points.argsort(axis=0, kind="stable")
    # The point of rank i is at i alpha plus some slack, and the slack may never fall.
    lowest = alpha * np.arange(n)[:, None]
    slack = np.maximum.accumulate(np.take_along_axis(points, order, 0) - lowest)
    moved = np.empty_like(points)
    np.put_along_axis(moved, order, slack.clip(0, (1 - alpha) * (n - 1)) + lowest, 0)
    return moved.clip(0, n - 1)


def _subgradients(gaps: Floats, power: int) -> Floats:
    """A subgradient of the length of each of the (pairs, 2) differences between points."""
    if power == 2:
        return np.asarray(gaps / np.linalg.norm(gaps, axis=1, keepdims=True).clip(1e-12))
    signs = np.where(gaps < 0, -1.0, 1.0)
    return signs if power == 1 else signs * np.eye(2)[np.abs(gaps).argmax(axis=1)]


def _linear_step(job: Job, alpha: float, points: Floats) -> Floats:
    """The best points with each length replaced by its tangent, and each factor's order kept.

    A length is convex, so its tangent lies under it, and the step loses nothing.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    n = job.n
    # Pairs that are far apart will not become the closest in one step.
    is_near = _pair_lengths(points, job.power) <= 5 * math.sqrt(n)
    first, second = np.compress(is_near, np.triu_indices(n, 1), axis=1)
    slopes = _subgradients(points[second] - points[first], job.power)
    n_lengths = len(slopes)
    # Each constraint is slope . (second point - first point) >= a limit. For the lengths, the
    # limit is the least length t. For neighbours in a factor, it is alpha.
    if alpha > 0:
        order = points.argsort(axis=0, kind="stable").T
        first = np.append(first, order[:, :-1])
        second = np.append(second, order[:, 1:])
        slopes = np.vstack([slopes, np.eye(2).repeat(n - 1, axis=0)])
    rows = np.arange(len(slopes))
    is_length = rows < n_lengths
    # The variables are x0, y0, x1, y1, ..., and then t.
    columns = np.c_[2 * first, 2 * first + 1, 2 * second, 2 * second + 1, np.full_like(rows, 2 * n)]
    entries = np.c_[slopes, -slopes, is_length]
    # SciPy's stubs leave out the sparse matrices that linprog takes.
    matrix: Any = coo_array((entries.ravel(), (rows.repeat(5), columns.ravel())))
    result = linprog(
        np.append(np.zeros(2 * n), -1),
        matrix,
        np.where(is_length, 0, -alpha),
        bounds=[(0, n - 1)] * (2 * n) + [(0, 2 * n)],
        options={"time_limit": min(job.budget.seconds_left, 0.5)},
    )
    return points if result.x is None else _enforce_gaps(result.x[:-1].reshape(n, 2), alpha)


def _climb(job: Job, alpha: float, start: Floats) -> Floats:
    """A local optimum, or the best points on the way there if the budget ends."""
    points = _enforce_gaps(start, alpha)
    for _ in range(MAX_LINEAR_STEPS):
        if job.budget.exhausted:
            break
        moved = _linear_step(job, alpha, points)
        if _pair_lengths(moved, job.power).min() < _pair_lengths(points, job.power).min() + 1e-9:
            break
        points = moved
    return points


def _multi_start(job: Job, alpha: float, start: Floats) -> Floats:
    """Climb from the start, from random points, and from the best with one point moved."""
    n = job.n
    power = job.power
    if power == LINF and alpha == 0:
        # For free points in the greatest gap, a square grid is optimal (Section 2).
        steps = math.isqrt(n - 1)
        grid: Floats = np.column_stack(np.divmod(np.arange(n), steps + 1)) * (n - 1) / steps
        return grid
    rng = np.random.default_rng(job.seed)
    best = _climb(job, alpha, start)
    failures = 0
    while failures < FAILURES_PER_RUN * n and not job.budget.exhausted:
        distance = _distance(best, power)
        if distance * (1 + TOLERANCE) >= _unrestricted_bound(n, power):
            break
        trial = rng.uniform(0, n - 1, best.shape)
        # Two starts in three keep all but one of the best points.
        if failures % 3:
            trial[1:] = rng.permutation(best)[1:] + rng.normal(0, JITTER, (n - 1, 2))
        trial = _climb(job, alpha, trial)
        failures += 1
        if _distance(trial, power) > distance + 1e-7:
            best = trial
            failures = 0
    return best


def build_model(job: Job, alpha: float, target: float, model: Any) -> list[Any] | None:
    """Write programme (2) for L1, (3) for the greatest gap, or their quadratic form for L2.

    The names are the paper's, and the points are in order of x. The distance d must reach the
    target. Returns all x and then all y, or None if the budget ends first.
    """
    n = job.n
    side = n - 1
    x = [model.addVar(lb=alpha * i, ub=side - alpha * (side - i)) for i in range(n)]
    y = [model.addVar(lb=0, ub=side) for _ in range(n)]
    d = model.addVar(lb=target, ub=_unrestricted_bound(n, job.power))
    model.setObjective(d, "maximize")
    # By reflection, the first point lies in the lower half.
    model.chgVarUb(y[0], side / 2)
    for left, right in pairwise(x):
        model.addCons(right - left >= alpha)
    for i, j in combinations(range(n), 2):
        if job.budget.exhausted:
            return None
        x_gap = x[j] - x[i]
        # z is at most the gap in y, and h says whether point i is the higher.
        z = model.addVar(lb=alpha, ub=side)
        h = model.addVar(vtype="B")
        model.addCons(z <= y[i] - y[j] + 2 * side * (1 - h))
        model.addCons(z <= y[j] - y[i] + 2 * side * h)
        if job.power == LINF:
            # k says whether the gap in x is the greater.
            k = model.addVar(vtype="B")
            model.addCons(d <= x_gap + side * (1 - k))
            model.addCons(d <= z + side * k)
        elif job.power == 1:
            model.addCons(d <= x_gap + z)
        else:
            # The gap gets a variable, so that SCIP knows its bounds when it is squared.
            w = model.addVar(lb=alpha * (j - i), ub=side)
            model.addCons(w == x_gap)
            model.addCons(d <= w * w + z * z)
    return x + y


def prove(job: Job, alpha: float, points: Floats) -> tuple[Floats, bool]:
    """Ask SCIP for better points. Returns the best, and whether they are proved optimal."""
    distance_of = partial(_distance, power=job.power)
    target = distance_of(points) * (1 + TOLERANCE)
    if target >= _unrestricted_bound(job.n, job.power):
        return points, True
    part = job.branch(1, SCIP_SHARE)
    build = partial(build_model, part, alpha, target)
    outcome = scip.maximise(build, part.budget, nonlinear=job.power == 2)
    if outcome.values is not None:
        # SCIP keeps its constraints only to a tolerance, and the climb keeps them exactly.
        polished = _climb(job, alpha, np.reshape(outcome.values, (2, -1)).T.copy())
        points = max(points, polished, key=distance_of)
    return points, outcome.bound <= distance_of(points) * (1 + TOLERANCE)


def solve(job: Job, alpha: float, start: Floats | None = None) -> QuasiDesign:
    """The best points for one alpha. `start` may hold the points for a greater alpha."""
    power = job.power
    latin_bound = bounds.upper_bound(job.n, 2, power)
    latin = van_dam.solve(job.resized(job.n, 2, 1 if alpha == 1 else LATIN_SHARE, latin_bound))
    points = latin.levels.astype(np.float64)
    if alpha == 1:
        # Only in L2 may the Latin design fall short of the optimum.
        optimal = power != 2 or latin.distance in (latin.proved_bound, latin_bound)
        distance = float(round(_distance(points, power)))
    else:
        if start is not None and _distance(start, power) > _distance(points, power):
            points = start
        points = _multi_start(job.branch(0, LOCAL_SEARCH_SHARE), alpha, points)
        points, optimal = prove(job, alpha, points)
        distance = _distance(points, power)
    points = points[points[:, 0].argsort(kind="stable")]
    points.flags.writeable = False
    return QuasiDesign(points, distance, optimal, alpha, checks.metric_of(power))
