# The next generator of a rank-1 lattice, for the kernel 1 + g B2 of a cyclic gap.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_spend


cdef double lattice_sum(const double[::1] products, int64_t n, int64_t generator) noexcept nogil:
    """Four chains, so that no addition waits for the last. The length is a multiple of four."""
    cdef double sums[4]
    cdef int64_t gaps[4]
    cdef int64_t step = 4 * generator % n
    cdef Py_ssize_t _block, i = 0, lane
    for lane in range(4):
        sums[lane], gaps[lane] = 0, lane * generator % n
    for _block in range(products.shape[0] // 4):
        for lane in range(4):
            sums[lane] += products[i + lane] * <double>(gaps[lane] * (gaps[lane] - n))
            gaps[lane] += step - (n if gaps[lane] + step >= n else 0)
        i += 4
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


def best_generator(
    const double[::1] products, int64_t n, const int64_t[::1] candidates, Budget budget
):
    """The first of the best that the budget lets it try. `products` weighs each multiple."""
    cdef double least = INFINITY, total
    cdef Py_ssize_t index, best = 0
    with nogil:
        for index in range(candidates.shape[0]):
            total = lattice_sum(products, n, candidates[index])
            if total < least:
                least, best = total, index
            if lhd_spend(&budget.c, 40 + 0.8 * products.shape[0]) >= 1:
                break
    return candidates[best]
