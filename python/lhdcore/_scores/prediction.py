"""The "prediction" criterion: a Gaussian process's expected error over the cube or a region.

Nobody knows beforehand which factors matter, so the error is averaged over length scales drawn
from a prior. lhdcore/measure/prediction.h computes the mean variance for one draw. To avoid a cost
of n^3, it splits the cube into boxes, and predicts each from only the runs in and near it.
"""

import math
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Floats

# Larger designs are neither searched for nor scored.
MAX_RUNS = 5000
MAX_FACTORS = 200
# The median inverse length scale, unless the runs are dense.
MIN_INVERSE_LENGTH = 0.1
# Dense runs would bring the variance down to rounding error. So the median length scale is at most
# this multiple of the typical spacing of the runs, n^(-1/k).
SPACINGS_PER_LENGTH = 25
# The most runs from which one box is predicted.
RUNS_PER_BOX = 256
# The number of draws from the prior is this divided by n, kept within the next two limits.
RUNS_TIMES_DRAWS = 4000
MIN_DRAWS = 8
MAX_DRAWS = 48
# What a pair of runs in a box costs, besides a tick for each factor.
TICKS_PER_PAIR = 70


class Prior(NamedTuple):
    """How length scales are drawn, and at which test points the variance is sampled.

    Factor j's inverse length scale is scale * exp(factor_spread * z_j + shared_spread * z),
    for standard normal z and z_j. The compiled code reads the fields by position.
    """

    scale: float
    factor_spread: float = 1.05
    shared_spread: float = 0.5
    # With more runs than this, the cube is split into boxes.
    max_runs: int = RUNS_PER_BOX
    # The number of points in each box at which the variance is computed.
    tests: int = 64
    # At 0 those points are a Latin sample. Otherwise they are a lattice, moved this strongly
    # towards the faces.
    push: float = 0


def make_prior(n: int, k: int, min_scale: float = MIN_INVERSE_LENGTH) -> Prior:
    """The prior for n runs of k factors, with a median inverse length of at least `min_scale`."""
    # Rounded, since the last digit of a power differs from one maths library to the next.
    return Prior(max(min_scale, round(math.pow(n, 1 / k) / SPACINGS_PER_LENGTH, 3)))


def _count_draws(n: int) -> int:
    return min(max(RUNS_TIMES_DRAWS // n, MIN_DRAWS), MAX_DRAWS)


def measuring_ticks(n: int, k: int) -> float:
    """The estimated cost of `expected_error`."""
    return _count_draws(n) * n * min(n, RUNS_PER_BOX) * (TICKS_PER_PAIR + k)


def expected_error(unit: Floats, reference: Floats | None = None) -> float:
    """The root of the mean variance, as a geometric mean over fixed draws from the prior.

    `unit` has the runs, (n, k). The mean is over the unit cube, or over a reference sample, (m, k).
    """
    n, k = unit.shape
    points = np.ascontiguousarray(unit)
    variances = [
        _kernels.prediction_variance(points, make_prior(n, k), seed, reference)
        for seed in range(_count_draws(n))
    ]
    return math.exp(np.log(np.maximum(variances, 1e-16)).mean() / 2)
