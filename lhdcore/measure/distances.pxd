# Exact integer distances between two runs, as inline functions for the kernels' inner loops.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport abs as int_abs


cdef inline int64_t gap_power(int64_t gap, int power) noexcept nogil:
    """gap ** power, exactly, for a power of at least 1."""
    cdef int64_t value = gap
    cdef int _
    for _ in range(power - 1):
        value *= gap
    return value


cdef inline int64_t row_distance(
    const int32_t *a, const int32_t *b, int k, int power
) noexcept nogil:
    """The sum of gap ** power over k factors. Power 0 stands for the greatest gap (Chebyshev)."""
    cdef int64_t total = 0
    cdef uint64_t gap
    cdef int c, max_gap = 0
    if power == 0:
        for c in range(k):
            max_gap = max(max_gap, int_abs(a[c] - b[c]))
        return max_gap
    if power == 1:
        for c in range(k):
            total += int_abs(a[c] - b[c])
    elif power == 2:
        for c in range(k):
            gap = <unsigned int>int_abs(a[c] - b[c])
            total += gap * gap
    else:
        for c in range(k):
            total += gap_power(int_abs(a[c] - b[c]), power)
    return total


cdef inline Py_ssize_t count_pairs_from(Py_ssize_t n, Py_ssize_t row) noexcept nogil:
    """How many pairs of n runs lie among this row and those after it."""
    return (n - row) * (n - row - 1) // 2
