# Distances between runs in any metric, a block of pairs at a time, so that callers need no table.

from libc.math cimport log
from libc.stdlib cimport abs as int_abs


cdef inline int64_t raised(int64_t gap, int power) noexcept nogil:
    cdef int64_t value = gap
    cdef int _
    for _ in range(power - 1):
        value *= gap
    return value


cdef inline int64_t row_distance(
    const int32_t *a, const int32_t *b, int k, int power
) noexcept nogil:
    """Power 0 stands for the greatest gap."""
    cdef int64_t total = 0
    cdef uint64_t gap
    cdef int c, widest = 0
    if power == 0:
        for c in range(k):
            widest = max(widest, int_abs(a[c] - b[c]))
        return widest
    if power == 1:
        for c in range(k):
            total += int_abs(a[c] - b[c])
    elif power == 2:
        for c in range(k):
            gap = <unsigned int>int_abs(a[c] - b[c])
            total += gap * gap
    else:
        for c in range(k):
            total += raised(int_abs(a[c] - b[c]), power)
    return total


cdef inline Py_ssize_t pairs_from(Py_ssize_t n, Py_ssize_t row) noexcept nogil:
    return (n - row) * (n - row - 1) // 2


def pair_distances(const int32_t[:, ::1] design, int power, int first, int end):
    """Distances of the pairs i < j with first <= i < end, in SciPy's condensed order."""
    cdef int n = design.shape[0], k = design.shape[1], i, j
    result = np.empty(pairs_from(n, first) - pairs_from(n, end), np.int64)
    cdef int64_t[::1] out = result
    cdef Py_ssize_t at = 0
    with nogil:
        for i in range(first, end):
            for j in range(i + 1, n):
                out[at] = row_distance(&design[i, 0], &design[j, 0], k, power)
                at += 1
    return result


cdef inline double log_product(const int32_t *a, const int32_t *b, int k) noexcept nogil:
    cdef double total = 0, even = 1, odd = 1
    cdef int half
    for half in range(k // 2):
        even *= int_abs(a[2 * half] - b[2 * half])
        odd *= int_abs(a[2 * half + 1] - b[2 * half + 1])
        if even > 1e140 or odd > 1e140:
            total += log(even * odd)
            even = odd = 1
    if k % 2:
        odd *= int_abs(a[k - 1] - b[k - 1])
    return total + log(even * odd)


def pair_log_products(const int32_t[:, ::1] design, int first, int end):
    """For the same pairs, the logarithm of the product of their gaps."""
    cdef int n = design.shape[0], k = design.shape[1], i, j
    result = np.empty(pairs_from(n, first) - pairs_from(n, end))
    cdef double[::1] out = result
    cdef Py_ssize_t at = 0
    with nogil:
        for i in range(first, end):
            for j in range(i + 1, n):
                out[at] = log_product(&design[i, 0], &design[j, 0], k)
                at += 1
    return result
