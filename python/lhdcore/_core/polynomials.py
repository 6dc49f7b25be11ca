"""The linear and the full quadratic model, and how well a random Latin design fits them."""

import math
from functools import lru_cache
from typing import NamedTuple

from lhdcore import _kernels

# Few terms vary most from one random design to the next, and cost least to measure.
DRAWS_BY_SQUARED_TERMS, FEWEST_DRAWS, MOST_DRAWS = 100_000, 3, 501
OPENING_TICKS, TICKS_PER_ENTRY, TICKS_PER_PRODUCT = 3000, 3, 0.1


class PolynomialModel(NamedTuple):
    """A polynomial in k factors, fitted by least squares to n runs."""

    n: int
    k: int
    quadratic: bool

    @property
    def terms(self) -> int:
        return (self.k + 1) * (self.k + 2) // 2 if self.quadratic else self.k + 1

    @property
    def ticks(self) -> float:
        """What it costs to find one design's prediction variance."""
        products = self.terms**2 * (self.n / 2 + self.terms / 3)
        return OPENING_TICKS + TICKS_PER_ENTRY * self.n * self.terms + TICKS_PER_PRODUCT * products

    @property
    def gaussian_variance(self) -> float:
        """The mean if the terms were independent normals. Latin designs' median is seldom under
        it, and comes close to it as the runs grow in number."""
        return (1 + (self.terms - 1) * (self.n - 1) / (self.n - self.terms + 1)) / self.n


@lru_cache(maxsize=256)
def _remembered_median(_model: PolynomialModel) -> list[float]:
    """Empty until `median_variance` has found it."""
    return []


def median_variance(model: PolynomialModel, budget: _kernels.Budget | None = None) -> float:
    """The prediction variance of the median random Latin design, from fixed seeds.

    It is infinite if the budget is stopped before that is known.
    """
    if not (remembered := _remembered_median(model)):
        draws = min(max(DRAWS_BY_SQUARED_TERMS // model.terms**2, FEWEST_DRAWS), MOST_DRAWS) | 1
        designs = (_kernels.random_levels(model.n, model.k, seed) for seed in range(draws))
        variances = [_kernels.fit_variance(d, model.quadratic, None, budget) for d in designs]
        if not all(variances):
            return math.inf
        remembered.append(sorted(variances)[draws // 2])
    return remembered[0]


def default_model(n: int, k: int) -> PolynomialModel | None:
    """The larger model whose terms number at most 0.8 n."""
    models = PolynomialModel(n, k, quadratic=True), PolynomialModel(n, k, quadratic=False)
    return next((model for model in models if 5 * model.terms <= 4 * n), None)
