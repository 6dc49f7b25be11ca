"""A Gaussian process's expected error, when it is not known which factors matter."""

import math
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats

MOST_PREDICTION_RUNS, MOST_FACTORS = 5000, 200
# Inverse length scales are about SCALE, with lognormal spreads for each factor and for all alike.
SCALE, OWN_SPREAD, SHARED_SPREAD = 0.1, 1.05, 0.5
# Dense runs would bring the variance down to rounding, so the scales shorten with their spacing.
SPACINGS_PER_LENGTH = 25
PATCH_RUNS, TESTS, TICKS_PER_NEIGHBOUR = 256, 64, 70
MOST_DRAWS, FEWEST_DRAWS, RUNS_TIMES_DRAWS = 48, 8, 4000


class Prior(NamedTuple):
    """See lhdcore/measure/prediction.h."""

    scale: float
    own: float = OWN_SPREAD
    shared: float = SHARED_SPREAD
    most_runs: int = PATCH_RUNS
    tests: int = TESTS
    push: float = 0


def prior(n: int, k: int, least_scale: float = SCALE) -> Prior:
    # Rounded, since the last digit of a power differs from one maths library to the next.
    return Prior(max(least_scale, round(math.pow(n, 1 / k) / SPACINGS_PER_LENGTH, 3)))


def _draws(n: int) -> int:
    return min(max(RUNS_TIMES_DRAWS // n, FEWEST_DRAWS), MOST_DRAWS)


def measuring_ticks(n: int, k: int) -> float:
    return _draws(n) * n * min(n, PATCH_RUNS) * (TICKS_PER_NEIGHBOUR + k)


def expected_error(unit: Floats, pool: Floats | None = None) -> float:
    """The root of the mean variance over the cube or a pool, in geometric mean over fixed draws."""
    (n, k), points = unit.shape, np.ascontiguousarray(unit)
    draws = _draws(n)
    variances = [
        _kernels.prediction_variance(points, prior(n, k), seed, pool) for seed in range(draws)
    ]
    return math.exp(np.log(np.maximum(variances, 1e-16)).mean() / 2)
