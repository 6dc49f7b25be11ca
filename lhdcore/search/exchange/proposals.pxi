# The proposal distribution for point exchange in a region. It mixes local steps, which refine the
# runs, with jumps to a sample of the region, which reach parts that have no run.

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint64_t

from lhdcore.support.random cimport lhd_randbelow, lhd_uniform

import numpy as np


cdef enum:  # The rows of `limits`.
    LIMIT_LOW
    LIMIT_HIGH
    LIMIT_EXTENT
    LIMIT_MIN_STEP


def propose_points(
    const double[:, ::1] runs, const double[:, ::1] reference, const double[:, ::1] limits,
    int count, const double[::1] step_sizes, shares, uint64_t seed,
):
    """Returns [proposal][factor], and the run that each proposal is derived from.

    `reference` is a sample of the region. The rows of `limits` have each factor's bounds, its
    extent, and the least step that changes it. `step_sizes` are shares of the extents.

    The three `shares` are those of proposals that are a reference point, that take one value from
    such a point, and that step along the difference of two. The rest take a random step.
    """
    cdef int k = runs.shape[1], i, c, chosen_factor
    cdef double[:, ::1] points = np.empty((count, k))
    cdef int32_t[::1] parents = np.empty(count, np.int32)
    cdef const double *first
    cdef const double *second
    cdef double point_limit, value_limit, difference_limit
    cdef double kind, size, max_difference, step, min_step, jitter
    # A uniform `kind` is compared with these cumulative probabilities.
    point_limit, value_limit, difference_limit = np.cumsum(shares)
    with nogil:
        for i in range(count):
            parents[i] = lhd_randbelow(&seed, runs.shape[0])
            chosen_factor = lhd_randbelow(&seed, k)
            first = &reference[lhd_randbelow(&seed, reference.shape[0]), 0]
            second = &reference[lhd_randbelow(&seed, reference.shape[0]), 0]
            kind = lhd_uniform(&seed)
            size = step_sizes[lhd_randbelow(&seed, step_sizes.shape[0])]
            max_difference = 1e-300
            if value_limit <= kind < difference_limit:
                for c in range(k):
                    max_difference = max(
                        max_difference, fabs(first[c] - second[c]) / limits[LIMIT_EXTENT, c]
                    )
            for c in range(k):
                points[i, c] = runs[parents[i], c]
                if kind < value_limit:
                    if kind < point_limit or c == chosen_factor:
                        points[i, c] = first[c]
                    continue
                if kind < difference_limit:
                    step = size * (first[c] - second[c]) / max_difference
                # Many runs lie on faces of the cube, along which only some factors may move.
                elif i % 2 and c != chosen_factor and lhd_uniform(&seed) * k > 1.5:
                    continue
                else:
                    min_step = limits[LIMIT_MIN_STEP, c] if lhd_uniform(&seed) < 0.3 else 0
                    step = max(size * limits[LIMIT_EXTENT, c], min_step)
                    step *= 2 * lhd_uniform(&seed) - 1
                # Values are clipped to just inside the bounds, at random, so that they stay
                # distinct.
                jitter = 1e-6 * limits[LIMIT_EXTENT, c] * lhd_uniform(&seed)
                points[i, c] = max(points[i, c] + step, limits[LIMIT_LOW, c] + jitter)
                points[i, c] = min(points[i, c], limits[LIMIT_HIGH, c] - jitter)
    return np.asarray(points), np.asarray(parents)
