# The input of Vazquez and Xu's integer program: candidate columns from shifted good lattice point
# sets, and the constraint matrix, which has a row for each pair of runs.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport abs as int_abs
from libc.string cimport memcmp

from lhdcore.measure.distances cimport count_pairs_from
from lhdcore.support.random cimport lhd_random

import numpy as np


cdef inline int32_t williams_level(int64_t level, int64_t n) noexcept nogil:
    return <int32_t>(2 * level if 2 * level < n else 2 * (n - level) - 1)


def lattice_columns(
    int n, const int64_t[::1] generators, const int64_t[::1] shifts, bint transformed
):
    """Column j is i * generators[j] + shifts[j] (mod n) for i = 1..n. Both lie in 0..n-1.

    If `transformed`, the levels then go through Williams' transformation.
    """
    result = np.empty((n, generators.shape[0]), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef int64_t[::1] level = np.array(shifts)
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(n):
            for j in range(generators.shape[0]):
                level[j] += generators[j] - (n if level[j] + generators[j] >= n else 0)
                out[i, j] = williams_level(level[j], n) if transformed else <int32_t>level[j]
    return result


def constraint_matrix(const int32_t[:, ::1] candidates, int power):
    """Each candidate's part of each pair's distance. Of equal rows, only the first is kept."""
    cdef int n = candidates.shape[0], p = candidates.shape[1], i, j, c
    result = np.empty((count_pairs_from(n, 0), p), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef int64_t[::1] terms = np.arange(n, dtype=np.int64) ** power
    # A hash table of the rows kept so far, with linear probing.
    cdef int64_t[::1] slots = np.full(2 * len(result) + 1, -1, np.int64)
    cdef Py_ssize_t kept = 0, slot
    cdef uint64_t digest
    with nogil:
        for i in range(n):
            for j in range(i + 1, n):
                digest = 0
                for c in range(p):
                    out[kept, c] = terms[int_abs(candidates[i, c] - candidates[j, c])]
                    digest = digest * 1000003 + <uint64_t>out[kept, c]
                slot = lhd_random(&digest) % <uint64_t>slots.shape[0]
                while slots[slot] >= 0 and memcmp(&out[slots[slot], 0], &out[kept, 0], 8 * p):
                    slot = (slot + 1) % slots.shape[0]
                if slots[slot] < 0:
                    slots[slot] = kept
                    kept += 1
    return result[:kept]
