# A Gaussian process's variance. See prediction.h.

from libc.stdint cimport uint64_t

from lhdcore.measure.prediction cimport (
    lhd_prediction, lhd_prediction_close, lhd_prediction_draw, open_prediction
)

import numpy as np


def prediction_variance(const double[:, ::1] unit, prior, uint64_t seed, pool=None):
    """One draw's mean variance."""
    cdef lhd_prediction state
    cdef double variance
    open_prediction(&state, unit.shape[0], unit.shape[1], prior, False, pool)
    with nogil:
        variance = lhd_prediction_draw(&state, &unit[0, 0], &seed, 0)
    lhd_prediction_close(&state)
    return variance


def prediction_draw(const double[:, ::1] unit, prior, uint64_t seed, double peak_side=0, pool=None):
    """One draw's mean variance, its gradient, and the inverse length scales drawn."""
    cdef lhd_prediction state
    cdef double variance
    open_prediction(&state, unit.shape[0], unit.shape[1], prior, True, pool)
    try:
        with nogil:
            variance = lhd_prediction_draw(&state, &unit[0, 0], &seed, peak_side)
        gradient = np.array(<double[:state.n, :state.k]>state.gradient)
        return variance, gradient, np.array(<double[:state.k]>state.box.scales)
    finally:
        lhd_prediction_close(&state)
