# A Gaussian process's mean variance for one draw of length scales, from which Python averages the
# "prediction" score. See prediction.h.

from libc.stdint cimport uint64_t

from lhdcore.measure.prediction cimport (
    lhd_prediction, lhd_prediction_free, lhd_prediction_draw, init_prediction
)

import numpy as np


def prediction_variance(const double[:, ::1] unit, prior, uint64_t seed, reference=None):
    """The mean variance of runs in the unit cube, (n, k), for one draw from the prior."""
    cdef lhd_prediction state
    cdef double variance
    init_prediction(&state, unit.shape[0], unit.shape[1], prior, False, reference)
    with nogil:
        variance = lhd_prediction_draw(&state, &unit[0, 0], &seed, 0)
    lhd_prediction_free(&state)
    return variance


def prediction_draw(
    const double[:, ::1] unit, prior, uint64_t seed, double peak_side=0, reference=None
):
    """One draw's mean variance, its gradient (n, k), and the inverse length scales drawn (k,)."""
    cdef lhd_prediction state
    cdef double variance
    init_prediction(&state, unit.shape[0], unit.shape[1], prior, True, reference)
    try:
        with nogil:
            variance = lhd_prediction_draw(&state, &unit[0, 0], &seed, peak_side)
        gradient = np.array(<double[:state.n, :state.k]>state.gradient)
        return variance, gradient, np.array(<double[:state.k]>state.box.scales)
    finally:
        lhd_prediction_free(&state)
