"""Fits and gaps within a region, which a pool of its points stands for.

Runs are compared with random ones from the pool.
"""

import math

import numpy as np

from lhdcore._core.polynomials import PolynomialModel
from lhdcore._core.types import Floats
from lhdcore._scores.coverage import CORNERS, Coverage, gauge_of
from lhdcore._scores.regression import legendre_terms

MOST_TERMS, RANDOM_DESIGNS = 600, 11
# A combination of terms that varies less than this over the region is constant there.
CONSTANT = 1e-10


def _random_designs(pool: Floats, n: int) -> list[Floats]:
    rng = np.random.default_rng(0)
    return [rng.choice(pool, n, replace=n > len(pool)) for _ in range(RANDOM_DESIGNS)]


def fit(unit: Floats, pool: Floats, model: PolynomialModel) -> tuple[int, int | None, float | None]:
    """The terms that the region tells apart, those that the runs do, and the relative variance."""
    if model.terms > MOST_TERMS:
        return model.terms, None, None
    middle, span = pool.mean(axis=0), math.sqrt(12) * pool.std(axis=0).clip(1e-12)

    def moments(points: Floats) -> Floats:
        terms = legendre_terms(0.5 + (points - middle) / span, model.quadratic)
        return terms.T @ terms

    sizes, directions = np.linalg.eigh(moments(pool))
    varies = sizes > CONSTANT * sizes[-1]
    basis, terms = directions[:, varies] / np.sqrt(sizes[varies]), int(varies.sum())

    def rank_and_variance(points: Floats) -> tuple[int, float]:
        values = np.linalg.eigvalsh(basis.T @ moments(points) @ basis)
        rank = int((values > CONSTANT * values[-1]).sum())
        return rank, float((1 / values).sum()) if rank == terms else math.inf

    rank, variance = rank_and_variance(unit)
    if terms > len(unit) or rank < terms:
        return terms, rank, None if terms > len(unit) else math.inf
    usual = np.median([rank_and_variance(runs)[1] for runs in _random_designs(pool, len(unit))])
    return terms, rank, variance / float(usual)


def gaps(unit: Floats, pool: Floats) -> tuple[float, ...]:
    """The runs' coverage, and then the median random design's.

    The centre is the point nearest the mean, and a corner the farthest towards one of the cube's.
    """
    towards = np.random.default_rng(0).choice([-1.0, 1.0], (CORNERS // 4, pool.shape[1]))
    corners = np.unique((pool @ towards.T).argmax(axis=0))
    centre = ((pool - pool.mean(axis=0)) ** 2).sum(axis=1).argmin()

    def coverage(runs: Floats) -> Coverage:
        own = gauge_of(runs)(pool)
        return Coverage(float(own.max()), float(own[centre]), float(own[corners].mean()))

    usual = np.median([coverage(runs) for runs in _random_designs(pool, len(unit))], axis=0)
    return *coverage(unit), *usual.tolist()
