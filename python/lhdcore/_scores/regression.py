"""How well least squares can fit a polynomial to any runs."""

import math
from typing import NamedTuple

import numpy as np

from lhdcore._core.polynomials import PolynomialModel, median_variance
from lhdcore._core.types import Floats

MOST_TICKS = 2e9
ENTRIES_AT_ONCE = 2**22
# An eigenvalue of X'X under this share of the largest is rounding.
NEGLIGIBLE = 1e-13
MOST_VARIANCE, CROWDED = 2, 10


class Fit(NamedTuple):
    """`variance` is over the median random Latin design's. It needs more runs than terms."""

    rank: int | None = None
    variance: float | None = None


def legendre_terms(unit: Floats, quadratic: bool) -> Floats:
    """Legendre's polynomials, which are orthonormal on the cube."""
    x = math.sqrt(3) * (2 * unit - 1)
    first, second = np.triu_indices(x.shape[1] if quadratic else 0, 1)
    squares = [math.sqrt(5) / 2 * (x * x - 1)] if quadratic else []
    return np.column_stack([np.ones(len(x)), x, x[:, first] * x[:, second], *squares])


def fit(unit: Floats, model: PolynomialModel) -> Fit:
    if model.ticks > MOST_TICKS:
        return Fit()
    step = max(ENTRIES_AT_ONCE // model.terms, 1)
    blocks = (legendre_terms(unit[i : i + step], model.quadratic) for i in range(0, model.n, step))
    values = np.linalg.eigvalsh(sum(block.T @ block for block in blocks))
    rank = int((values > NEGLIGIBLE * values[-1]).sum())
    if model.terms > model.n:
        return Fit(rank)
    if rank < model.terms:
        return Fit(rank, math.inf)
    return Fit(rank, float((1 / values).sum()) / median_variance(model))


def warning(quadratic: bool, n: int, terms: int, result: Fit, rival: str) -> str | None:
    name = "a full quadratic" if quadratic else "a linear model"
    if terms > n:
        return None if quadratic else f"{name} cannot be fitted: it has {terms} terms, for {n} runs"
    if result.variance == math.inf:
        return (
            f"{name} cannot be fitted: these runs tell only {result.rank} of its {terms} "
            "terms apart"
        )
    # With hardly more runs than terms, chance alone often doubles the variance.
    usual = 5 * terms <= 4 * n
    if result.variance is not None and result.variance > MOST_VARIANCE * (1 if usual else CROWDED):
        return (
            f"{name} fits poorly: its predictions have {result.variance:.3g} times the variance "
            f"that {rival} gives"
        )
    return None
