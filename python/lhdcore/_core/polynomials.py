"""The linear and the full quadratic model, and how well a random Latin design fits them.

A design's fit is the prediction variance of the least-squares polynomial, averaged over the cube.
The median random Latin design is the yardstick for it, both in scores and in the searches.
"""

import math
from typing import NamedTuple

from lhdcore import _kernels

# The random designs behind a median have this many entries in their matrices X'X together. So a
# model of few terms gets more designs: it varies most between them, and costs least to measure.
TOTAL_MATRIX_ENTRIES = 100_000
# The fewest random designs behind a median.
MIN_DRAWS = 3
# The most random designs behind a median.
MAX_DRAWS = 501
# The fixed cost of finding one design's prediction variance.
SETUP_TICKS = 3000
# The further cost for each entry of the model matrix.
TICKS_PER_ENTRY = 3
# The further cost for each multiplication in solving the normal equations.
TICKS_PER_PRODUCT = 0.1


class PolynomialModel(NamedTuple):
    """A polynomial in k factors, fitted by least squares to n runs."""

    n: int
    k: int
    quadratic: bool

    @property
    def terms(self) -> int:
        return math.comb(self.k + 2, 2) if self.quadratic else self.k + 1

    @property
    def ticks(self) -> float:
        """What it costs to find one design's prediction variance."""
        n = self.n
        terms = self.terms
        products = terms**2 * (n / 2 + terms / 3)
        return SETUP_TICKS + TICKS_PER_ENTRY * n * terms + TICKS_PER_PRODUCT * products

    @property
    def gaussian_variance(self) -> float:
        """The mean prediction variance if the terms were independent normal variables.

        This is a cheap stand-in for `median_variance`, which is seldom under it, and comes close to
        it as n grows.
        """
        return (1 + (self.terms - 1) * (self.n - 1) / (self.n - self.terms + 1)) / self.n


# The medians that are known. `functools.cache` would also keep the result of a stopped call.
_medians: dict[PolynomialModel, float] = {}


def median_variance(model: PolynomialModel, budget: _kernels.Budget | None = None) -> float:
    """The prediction variance of the median random Latin design, from fixed seeds.

    It is infinite if the budget is stopped before that is known.
    """
    if model not in _medians:
        n, k, quadratic = model
        draws = min(max(TOTAL_MATRIX_ENTRIES // model.terms**2, MIN_DRAWS), MAX_DRAWS)
        middle = draws // 2
        designs = (_kernels.random_levels(n, k, seed) for seed in range(2 * middle + 1))
        variances = [_kernels.fit_variance(levels, quadratic, budget=budget) for levels in designs]
        # The kernel gives 0 once it is stopped.
        if not all(variances):
            return math.inf
        _medians[model] = sorted(variances)[middle]
    return _medians[model]


def default_model(n: int, k: int) -> PolynomialModel | None:
    """The quadratic model if it has at most 0.8 n terms, else the linear one if so, else None."""
    for quadratic in (True, False):
        model = PolynomialModel(n, k, quadratic)
        if 5 * model.terms <= 4 * n:
            return model
    return None
