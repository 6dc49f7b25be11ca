# Seeds, permutations and random Latin designs. They use the generator in random.h, so that results
# do not depend on NumPy's version.

from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport abs as int_abs

from lhdcore.support.random cimport lhd_randbelow, lhd_fill_thresholds, lhd_random, lhd_shuffle

import numpy as np

lhd_fill_thresholds()


def mix(uint64_t seed, uint64_t index):
    """The seed of the index-th stream under a seed."""
    cdef uint64_t state = lhd_random(&seed) ^ (index * <uint64_t>0xd1342543de82ef95)
    return lhd_random(&state)


def permutation(int n, uint64_t seed):
    """A random permutation of 0..n-1."""
    result = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] values = result
    with nogil:
        lhd_shuffle(&seed, &values[0], n)
    return result


def random_levels(int n, int k, uint64_t seed):
    """A random Latin design."""
    design = np.empty((n, k), np.int32)
    cdef int32_t[:, ::1] out = design
    cdef int32_t[::1] column = np.arange(n, dtype=np.int32)
    cdef int i, j
    with nogil:
        for j in range(k):
            lhd_shuffle(&seed, &column[0], n)
            for i in range(n):
                out[i, j] = column[i]
    return design


def shuffled(const int32_t[:, :] design, uint64_t seed):
    """Runs in random order, and factors in random order and direction. No distance changes."""
    cdef int n = design.shape[0], k = design.shape[1], i, j
    result = np.empty((n, k), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef int32_t[::1] work = np.empty(n + 2 * k, np.int32)
    cdef int32_t *rows = &work[0]
    cdef int32_t *columns = rows + n
    cdef int32_t *origins = columns + k
    with nogil:
        for i in range(n):
            rows[i] = i
        for j in range(k):
            columns[j] = j
            # |level - origin| keeps a factor if its origin is 0, and reverses it if that is n - 1.
            origins[j] = lhd_randbelow(&seed, 2) * (n - 1)
        lhd_shuffle(&seed, rows, n)
        lhd_shuffle(&seed, columns, k)
        for i in range(n):
            for j in range(k):
                out[i, j] = int_abs(design[rows[i], columns[j]] - origins[j])
    return result
