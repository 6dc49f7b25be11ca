"""The programmes behind quasi-Latin designs: a linear one to climb, and exact ones for SCIP."""

from itertools import combinations
from typing import Any

import numpy as np

from lhdcore._core.checks import LINF
from lhdcore._core.types import Floats
from lhdcore._kernels import Budget

MOST_CLIMBS = 60


def pair_lengths(points: Floats, power: int) -> Floats:
    first, second = np.triu_indices(len(points), 1)
    lengths: Floats = np.linalg.norm(points[second] - points[first], power or np.inf, axis=1)
    return lengths


def separated(points: Floats, alpha: float) -> Floats:
    """Undo a solver's tolerance: inside the square, and alpha apart in each factor."""
    n = len(points)
    order = points.argsort(axis=0, kind="stable")
    steps = alpha * np.arange(n)[:, None]
    slack = np.maximum.accumulate(np.take_along_axis(points, order, 0) - steps)
    result = np.empty_like(points)
    np.put_along_axis(result, order, slack.clip(0, (1 - alpha) * (n - 1)) + steps, 0)
    return result.clip(0, n - 1)


def _slopes(gaps: Floats, power: int) -> Floats:
    """A subgradient of each gap's length."""
    if power == 2:
        slopes: Floats = gaps / np.linalg.norm(gaps, axis=1, keepdims=True).clip(1e-12)
        return slopes
    signs = np.where(gaps < 0, -1.0, 1.0)
    return signs if power == 1 else signs * np.eye(2)[np.abs(gaps).argmax(axis=1)]


def _linear_step(points: Floats, alpha: float, power: int, budget: Budget) -> Floats | None:
    """Lengths are convex, so their tangents lie under them: the linear optimum is no worse."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    n = len(points)
    first, second = np.triu_indices(n, 1)
    near = pair_lengths(points, power) <= 5 * np.sqrt(n)
    first, second = first[near], second[near]
    slopes = _slopes(points[second] - points[first], power)
    floors, weights = np.zeros(len(first)), np.ones(len(first))
    for axis in range(2 if alpha else 0):
        order = points[:, axis].argsort(kind="stable")
        first, second = np.r_[first, order[:-1]], np.r_[second, order[1:]]
        slopes = np.r_[slopes, np.tile(np.eye(2)[axis], (n - 1, 1))]
        floors, weights = np.r_[floors, np.full(n - 1, alpha)], np.r_[weights, np.zeros(n - 1)]
    places = np.c_[2 * first, 2 * first + 1, 2 * second, 2 * second + 1, np.full_like(first, 2 * n)]
    rows = np.arange(len(first)).repeat(5)
    # SciPy's stubs leave out the sparse matrices that linprog takes.
    matrix: Any = coo_array((np.c_[slopes, -slopes, weights].ravel(), (rows, places.ravel())))
    result = linprog(
        np.r_[np.zeros(2 * n), -1],
        matrix,
        -floors,
        bounds=[(0, n - 1)] * (2 * n) + [(0, 2 * n)],
        options={"time_limit": min(budget.seconds_left, 0.5)},
    )
    return None if result.x is None else separated(result.x[:-1].reshape(n, 2), alpha)


def climb(points: Floats, alpha: float, power: int, budget: Budget) -> Floats:
    """A local optimum, or the best on the way there if the budget ends."""
    points = separated(points, alpha)
    for _ in range(MOST_CLIMBS):
        moved = _linear_step(points, alpha, power, budget) if budget.spend() else None
        if (
            moved is None
            or pair_lengths(moved, power).min() < pair_lengths(points, power).min() + 1e-9
        ):
            break
        points = moved
    return points


def build_exact(
    model: Any, n: int, alpha: float, power: int, least: float, most: float, budget: Budget
) -> list[Any] | None:
    """Programme (2) for L1, (3) for the greatest gap, or their quadratic form. Returns x and y."""
    side = n - 1
    x = [model.addVar(lb=alpha * i, ub=side - alpha * (side - i)) for i in range(n)]
    y = [model.addVar(lb=0, ub=side) for _ in range(n)]
    distance = model.addVar(lb=least, ub=most)
    model.setObjective(distance, "maximize")
    # By reflection, the first point lies in the lower half.
    model.chgVarUb(y[0], side / 2)
    for i in range(side):
        model.addCons(x[i + 1] - x[i] >= alpha)
    for i, j in combinations(range(n), 2):
        if not budget.spend():
            return None
        across, up, below = x[j] - x[i], model.addVar(lb=alpha, ub=side), model.addVar(vtype="B")
        model.addCons(up <= y[i] - y[j] + 2 * side * (1 - below))
        model.addCons(up <= y[j] - y[i] + 2 * side * below)
        if power == LINF:
            sideways = model.addVar(vtype="B")
            model.addCons(distance <= across + side * (1 - sideways))
            model.addCons(distance <= up + side * sideways)
        elif power == 1:
            model.addCons(distance <= across + up)
        else:
            apart = model.addVar(lb=alpha * (j - i), ub=side)
            model.addCons(apart == across)
            model.addCons(distance <= apart * apart + up * up)
    return [variable for point in zip(x, y, strict=True) for variable in point]
