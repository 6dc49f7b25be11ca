# Splits points into two halves that are as alike as trades between them can make them.

from libc.stdint cimport int32_t

import numpy as np


cdef void change_sides(
    const float[:, ::1] terms, float[::1] leans, int run, float by
) noexcept nogil:
    cdef int j
    for j in range(terms.shape[0]):
        leans[j] += by * terms[run, j]


def even_halves(const float[:, ::1] terms, int passes):
    """The points of each half, as two rows. `terms` is a kernel's matrix, of an even size.

    With a sign s for each half, the squared discrepancy between them is s'Ks. Each point of the
    first half in turn trades with the point of the second that lowers it most.
    """
    cdef int half = terms.shape[0] // 2, _pass, i, j, a, b, best, trades = 1
    cdef int32_t[:, ::1] halves = np.arange(2 * half, dtype=np.int32).reshape(2, half)
    cdef float[::1] leans = np.zeros(2 * half, np.float32), selves = np.diagonal(terms).copy()
    cdef float change, least
    with nogil:
        for i in range(half):
            change_sides(terms, leans, i, 1)
            change_sides(terms, leans, half + i, -1)
        for _pass in range(passes):
            if not trades:
                break
            trades = 0
            for i in range(half):
                a, best, least = halves[0, i], -1, 0
                for j in range(half):
                    b = halves[1, j]
                    change = leans[b] - leans[a] + selves[a] + selves[b] - 2 * terms[a, b]
                    if change < least:
                        best, least = j, change
                if best >= 0:
                    change_sides(terms, leans, a, -2)
                    change_sides(terms, leans, halves[1, best], 2)
                    halves[0, i], halves[1, best], trades = halves[1, best], a, trades + 1
    return np.asarray(halves)
