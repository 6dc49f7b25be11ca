# Stochastic gradient descent with momentum on a Gaussian process's mean variance, which is the
# search for the "prediction" criterion. After each step the values are moved part of the way to the
# quantiles of their ranks, so that the design ends Latin.

from libc.math cimport sqrt
from libc.stdint cimport int32_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.measure.prediction cimport (
    lhd_prediction, lhd_prediction_free, lhd_prediction_draw, init_prediction
)
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.random cimport lhd_uniform

from itertools import pairwise

import numpy as np


cdef void insertion_sort(int32_t[::1] order, const double *values, int step) noexcept nogil:
    """Sort `order` by the runs' values, which lie `step` apart. It is nearly sorted already."""
    cdef int rank, at, run
    for rank in range(1, order.shape[0]):
        run, at = order[rank], rank
        while at and values[order[at - 1] * step] > values[run * step]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = run


cdef void move_towards_targets(
    double[:, ::1] new_runs, int factor, int32_t[::1] order, const double[::1] targets, double pull
) noexcept nogil:
    """Move the runs in `order` the fraction `pull` of the way to the targets of their ranks."""
    cdef int rank
    insertion_sort(order, &new_runs[0, factor], new_runs.shape[1])
    for rank in range(order.shape[0]):
        new_runs[order[rank], factor] += pull * (targets[rank] - new_runs[order[rank], factor])


cdef void limit_radii(
    double[:, ::1] points, int n_existing, int n_moved, double[::1] radii, int32_t[::1] order,
    const double[::1] limits, double pull,
) noexcept nogil:
    """Move each new run towards the centre, if its radius is over the limit for its rank."""
    cdef int rank, run, c
    cdef double share
    for run in range(points.shape[0]):
        radii[run] = 0
        for c in range(points.shape[1]):
            radii[run] += (points[run, c] - 0.5) * (points[run, c] - 0.5)
        radii[run] = sqrt(radii[run])
    insertion_sort(order, &radii[0], 1)
    for rank in range(limits.shape[0]):
        run = order[rank]
        if run >= n_existing and radii[run] > limits[rank]:
            share = pull * (1 - limits[rank] / radii[run])
            for c in range(n_moved):
                points[run, c] += share * (0.5 - points[run, c])


cdef double mean_square(const double *values, int count) noexcept nogil:
    cdef double total = 1e-300
    cdef int i
    for i in range(count):
        total += values[i] * values[i]
    return total / count


def variance_gradient_descent(
    double[:, ::1] points not None,
    double[:, ::1] velocity not None,
    *,
    const double[:, ::1] targets not None,
    const double[:, ::1] bounds not None,
    block_ends,
    prior,
    const double[:, ::1] test_points,
    double peak_share,
    peak_widths,
    const double[::1] radius_limits not None,
    double inward_pull,
    double step_size,
    double momentum,
    double pull,
    uint64_t seed,
    Budget budget not None,
):
    """Move the new runs in place until the budget ends, and return the number of steps.

    points : [run][factor], with the new runs last.
    velocity : [new run][factor], which is carried from one call to the next.
    targets : [moved factor][new run], rising within each block. The moved factors come first.
        After each step, a run goes the share `pull` of the way to the targets of its ranks.
    bounds : the least and the greatest value of each moved factor, as two rows.
    block_ends : one past the last new run of each block.
    prior : see measure/prediction.h.
    test_points : a reference sample of the region, or None for the unit cube.
    peak_share, peak_widths : the share of steps that minimise the variance in a central box alone,
        for a response that peaks there, and the range of that box's side.
    radius_limits : empty, or the greatest distance from the centre for the run of each rank.
        A run that is further out loses the share `inward_pull` of its excess in each step.
    """
    cdef int k = points.shape[1], n_new = velocity.shape[0], n_moved = targets.shape[0]
    cdef int n_existing = points.shape[0] - n_new
    cdef const int32_t[::1] starts = np.array([0, *block_ends], np.int32)
    cdef double[:, ::1] new_runs = points[n_existing:]
    # [factor][new run]: the runs of each block, in the order of their values.
    cdef int32_t[:, ::1] orders = np.hstack([
        first + np.argsort(new_runs[first:end].T, kind="stable") for first, end in pairwise(starts)
    ]).astype(np.int32, order="C")
    cdef double[::1] radii = np.linalg.norm(
        np.asarray(points)[:radius_limits.shape[0]] - 0.5, axis=1
    )
    cdef int32_t[::1] by_radius = np.argsort(radii, kind="stable").astype(np.int32)
    cdef lhd_prediction state
    cdef const double *gradient
    cdef double mean_gradient_square, damping, gain, peak_side, narrowest, widest, step_ticks = 0
    cdef int i, c, block, first_run, end_run, steps = 0
    narrowest, widest = peak_widths
    init_prediction(&state, points.shape[0], k, prior, True, test_points)
    with nogil:
        while lhd_spend(&budget.c, step_ticks) < 1:
            peak_side = 0
            if lhd_uniform(&seed) < peak_share:
                peak_side = narrowest + (widest - narrowest) * lhd_uniform(&seed)
            lhd_prediction_draw(&state, &points[0, 0], &seed, peak_side)
            gradient = state.gradient + n_existing * k
            mean_gradient_square = mean_square(gradient, n_new * k)
            for i in range(n_new):
                # A few runs get most of a draw's gradient, and most of that is noise.
                damping = sqrt(1 + mean_square(gradient + i * k, k) / mean_gradient_square)
                gain = (1 - momentum) / sqrt(mean_gradient_square * damping)
                for c in range(n_moved):
                    velocity[i, c] = momentum * velocity[i, c] - gain * gradient[i * k + c]
                    new_runs[i, c] += step_size * velocity[i, c]
                    new_runs[i, c] = min(max(new_runs[i, c], bounds[0, c]), bounds[1, c])
            if radius_limits.shape[0]:
                limit_radii(
                    points, n_existing, n_moved, radii, by_radius, radius_limits, inward_pull
                )
            for block in range(starts.shape[0] - 1):
                first_run, end_run = starts[block], starts[block + 1]
                for c in range(n_moved):
                    move_towards_targets(
                        new_runs, c, orders[c, first_run:end_run], targets[c, first_run:end_run],
                        pull,
                    )
            steps += 1
            step_ticks = state.ticks + 15 * n_new * k
        lhd_prediction_free(&state)
    return steps
