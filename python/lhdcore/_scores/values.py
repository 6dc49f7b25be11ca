"""The value of each criterion on a design."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore._core.checks import Floats
from lhdcore._core.design import Design
from lhdcore._core.placement import level_places, unfolded
from lhdcore._scores import pair_sums, prediction


def greatest_correlation(unit: Floats) -> float:
    return round(float(np.abs(np.triu(np.corrcoef(unit.T), 1)).max()), 15)


ON_POINTS: dict[str, Callable[[Floats], float]] = {
    "prediction": prediction.expected_error,
    "integration": lambda unit: pair_sums.squared_error(pair_sums.sobolev(unit.shape[1]), unit),
    "maxpro": pair_sums.maxpro,
    "uniform-projection": pair_sums.uniform_projection,
    "discrepancy": partial(pair_sums.squared_error, pair_sums.CENTRED),
    "wrap-around": partial(pair_sums.squared_error, pair_sums.WRAP_AROUND),
    "mixture": partial(pair_sums.squared_error, pair_sums.MIXTURE),
    "orthogonal": greatest_correlation,
}
# An unbiased design of more runs is a lattice, and quick to measure.
LATTICE_RUNS = 4000
NEED_TWO_RUNS, NEED_TWO_FACTORS = ("maxpro", "orthogonal"), ("uniform-projection", "orthogonal")


def with_value(design: Design) -> Design:
    (n, k), criterion = design.levels.shape, design.criterion
    if criterion == "maximin":
        return design if design.value == design.distance else replace(design)
    if (n < 2 and criterion in NEED_TWO_RUNS) or (k < 2 and criterion in NEED_TWO_FACTORS):
        return design
    if criterion == "unbiased":
        return replace(design, value=pair_sums.shifted_error(unfolded(design.levels)))
    unit = level_places(n, design.placement)[design.levels]
    return replace(design, value=ON_POINTS[criterion](unit))


def measuring_ticks(criterion: str, n: int, k: int) -> float:
    """About what `with_value` costs."""
    if criterion == "prediction":
        return prediction.measuring_ticks(n, k)
    pairs = min(n, LATTICE_RUNS) ** 2 if criterion == "unbiased" else n * n
    return 0 if criterion == "maximin" else pairs * (k + 10) / 2
