# Stochastic gradient steps on a Gaussian process's variance, which end on a Latin design.

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.measure.prediction cimport (
    lhd_prediction, lhd_prediction_close, lhd_prediction_draw, open_prediction
)
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.random cimport lhd_uniform

from itertools import pairwise

import numpy as np


cdef void mend_order(int32_t[::1] order, const double *values, int step) noexcept nogil:
    """`order` lists the runs by their value. It is nearly right, so insertion mends it."""
    cdef int rank, at, run
    for rank in range(1, order.shape[0]):
        run, at = order[rank], rank
        while at and values[order[at - 1] * step] > values[run * step]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = run


cdef void pull_to_ranks(
    double[:, ::1] free, int factor, int32_t[::1] order, const double[::1] places, double pull
) noexcept nogil:
    cdef int rank
    mend_order(order, &free[0, factor], free.shape[1])
    for rank in range(order.shape[0]):
        free[order[rank], factor] += pull * (places[rank] - free[order[rank], factor])


cdef void pull_inward(
    double[:, ::1] unit, int fixed, int moved, double[::1] radii, int32_t[::1] order,
    const double[::1] limits, double pull,
) noexcept nogil:
    """Draws in each run that is further from the centre than its rank's limit."""
    cdef int rank, run, c
    cdef double share
    for run in range(unit.shape[0]):
        radii[run] = 0
        for c in range(unit.shape[1]):
            radii[run] += (unit[run, c] - 0.5) * (unit[run, c] - 0.5)
        radii[run] = sqrt(radii[run])
    mend_order(order, &radii[0], 1)
    for rank in range(limits.shape[0]):
        run = order[rank]
        if run >= fixed and radii[run] > limits[rank]:
            share = pull * (1 - limits[rank] / radii[run])
            for c in range(moved):
                unit[run, c] += share * (0.5 - unit[run, c])


cdef double mean_square(const double *values, int count) noexcept nogil:
    cdef double total = 1e-300
    cdef int i
    for i in range(count):
        total += values[i] * values[i]
    return total / count


def prediction_steps(
    double[:, ::1] unit, double[:, ::1] velocity, ground, model, pace, uint64_t seed, Budget budget
):
    """Move the last runs of `unit` until the budget ends, and return the number of steps.

    The three records are the `Ground`, `Model` and `Pace` of _search/descend.py.
    """
    cdef int k = unit.shape[1], count = velocity.shape[0], fixed = unit.shape[0] - count
    cdef const double[:, ::1] places = ground.places, bounds = ground.bounds
    cdef const int32_t[::1] starts = np.array([0, *ground.ends], np.int32)
    cdef double[:, ::1] free = unit[fixed:]
    cdef int32_t[:, ::1] orders = np.hstack([
        first + np.argsort(free[first:end].T, kind="stable") for first, end in pairwise(starts)
    ]).astype(np.int32, order="C")
    cdef const double[::1] limits = model.radius_limits
    cdef double[::1] radii = np.linalg.norm(np.asarray(unit)[:limits.shape[0]] - 0.5, axis=1)
    cdef int32_t[::1] by_radius = np.argsort(radii, kind="stable").astype(np.int32)
    cdef lhd_prediction state
    cdef const double *slopes
    cdef double usual, size, peak_side, narrowest, widest, stride, momentum, pull
    cdef double peak_share = model.peak_share, inward_pull = model.inward_pull
    cdef int i, c, block, first_run, end_run, moved = places.shape[0], steps = 0
    narrowest, widest = model.peak_widths
    stride, momentum, pull = pace
    open_prediction(&state, unit.shape[0], k, model.prior, True, ground.pool)
    with nogil:
        state.ticks = 0
        while lhd_spend(&budget.c, state.ticks + 15 * count * k * (steps > 0)) < 1:
            peak_side = 0
            if lhd_uniform(&seed) < peak_share:
                peak_side = narrowest + (widest - narrowest) * lhd_uniform(&seed)
            lhd_prediction_draw(&state, &unit[0, 0], &seed, peak_side)
            slopes = state.gradient + fixed * k
            usual = mean_square(slopes, count * k)
            for i in range(count):
                # A few runs get most of a draw's gradient, and most of that is noise.
                size = sqrt(1 + mean_square(slopes + i * k, k) / usual)
                size = (1 - momentum) / sqrt(usual * size)
                for c in range(moved):
                    velocity[i, c] = momentum * velocity[i, c] - size * slopes[i * k + c]
                    free[i, c] += stride * velocity[i, c]
                    free[i, c] = min(max(free[i, c], bounds[0, c]), bounds[1, c])
            if limits.shape[0]:
                pull_inward(unit, fixed, moved, radii, by_radius, limits, inward_pull)
            for block in range(starts.shape[0] - 1):
                first_run, end_run = starts[block], starts[block + 1]
                for c in range(moved):
                    pull_to_ranks(
                        free, c, orders[c, first_run:end_run], places[c, first_run:end_run], pull
                    )
            steps += 1
        lhd_prediction_close(&state)
    return steps
