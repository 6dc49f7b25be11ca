# One step of kernel thinning: splits some points into two halves with a small maximum mean
# discrepancy, so that either half represents the whole. Repeating it reduces a large sample to a
# design.

from libc.stdint cimport int32_t

import numpy as np


cdef void add_row(
    const float[:, ::1] gram, float[::1] signed_sums, int point, float weight
) noexcept nogil:
    cdef int j
    for j in range(gram.shape[0]):
        signed_sums[j] += weight * gram[point, j]


def split_evenly(const float[:, ::1] gram, int max_passes):
    """The points of each half, as two rows. `gram` is a kernel's matrix K, of an even size.

    With s = 1 in one half and -1 in the other, their squared discrepancy is proportional to s'Ks.
    In a pass, each point of the first half is swapped with the one that lowers this most.
    """
    cdef int half = gram.shape[0] // 2, _pass, i, j, a, b, best, swaps
    cdef int32_t[:, ::1] halves = np.arange(2 * half, dtype=np.int32).reshape(2, half)
    cdef float[::1] signed_sums = np.zeros(2 * half, np.float32)  # Ks
    cdef float[::1] diagonal = np.diagonal(gram).copy()
    cdef float delta, best_delta
    with nogil:
        for i in range(half):
            add_row(gram, signed_sums, i, 1)
            add_row(gram, signed_sums, half + i, -1)
        for _pass in range(max_passes):
            swaps = 0
            for i in range(half):
                a = halves[0, i]
                best = -1
                best_delta = 0
                for j in range(half):
                    b = halves[1, j]
                    delta = (
                        signed_sums[b] - signed_sums[a] + diagonal[a] + diagonal[b] - 2 * gram[a, b]
                    )
                    if delta < best_delta:
                        best = j
                        best_delta = delta
                if best >= 0:
                    add_row(gram, signed_sums, a, -2)
                    add_row(gram, signed_sums, halves[1, best], 2)
                    halves[0, i] = halves[1, best]
                    halves[1, best] = a
                    swaps += 1
            if not swaps:
                break
    return np.asarray(halves)
