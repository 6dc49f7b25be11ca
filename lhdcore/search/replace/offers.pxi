# Points near to runs, or anywhere in a region, to offer in place of them.

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint64_t

from lhdcore.support.random cimport lhd_below, lhd_uniform

import numpy as np


def moved_points(
    const double[:, ::1] runs, const double[:, ::1] pool, const double[:, ::1] limits, int count,
    const double[::1] sizes, shares, uint64_t seed,
):
    """Returns the points, and the run that each comes from.

    `limits` has each factor's least and greatest value, its extent, and the least step that changes
    it. A step is one of the `sizes`, as a share of the extents. The `shares` are of points that are
    from the pool, that take one value from it, and that step along a difference within it.
    """
    cdef int k = runs.shape[1], i, c, changed
    cdef double[:, ::1] points = np.empty((count, k))
    cdef int32_t[::1] parents = np.empty(count, np.int32)
    cdef const double *first
    cdef const double *second
    cdef double distant, jumping, shaped, kind, size, longest, step, stand_off
    distant, jumping, shaped = np.cumsum(shares)
    with nogil:
        for i in range(count):
            parents[i], changed = lhd_below(&seed, runs.shape[0]), lhd_below(&seed, k)
            first = &pool[lhd_below(&seed, pool.shape[0]), 0]
            second = &pool[lhd_below(&seed, pool.shape[0]), 0]
            kind, size = lhd_uniform(&seed), sizes[lhd_below(&seed, sizes.shape[0])]
            longest = 1e-300
            for c in range(k * (jumping <= kind < shaped)):
                longest = max(longest, fabs(first[c] - second[c]) / limits[2, c])
            for c in range(k):
                points[i, c] = runs[parents[i], c]
                if kind < jumping:
                    if kind < distant or c == changed:
                        points[i, c] = first[c]
                    continue
                if kind < shaped:
                    step = size * (first[c] - second[c]) / longest
                # Many runs lie on faces of the cube, along which only some factors may move.
                elif i % 2 and c != changed and lhd_uniform(&seed) * k > 1.5:
                    continue
                else:
                    step = max(size * limits[2, c], limits[3, c] * (lhd_uniform(&seed) < 0.3))
                    step *= 2 * lhd_uniform(&seed) - 1
                # Runs at a bound stand off it a little, which keeps their values distinct.
                stand_off = 1e-6 * limits[2, c] * lhd_uniform(&seed)
                points[i, c] = max(points[i, c] + step, limits[0, c] + stand_off)
                points[i, c] = min(points[i, c], limits[1, c] - stand_off)
    return np.asarray(points), np.asarray(parents)
