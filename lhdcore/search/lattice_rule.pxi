# The component-by-component construction of a rank-1 lattice rule, and its randomisation. A lattice
# integrates smooth responses well, and takes time of order n, not n^2, to evaluate.
#
# A factor's term for two runs is 1 + weight B2(gap / n), where B2(x) = x^2 - x + 1/6 is the
# Bernoulli polynomial and the gap is cyclic. In a lattice the gap depends only on the lag, the
# difference of the runs' indices. So `products` has one entry for each lag: the product of the
# terms of the factors chosen so far.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.random cimport lhd_randbelow, lhd_random, lhd_shuffle, lhd_uniform

import numpy as np


cdef double lattice_sum(const double[::1] products, int64_t n, int64_t generator) noexcept nogil:
    """The part of the error that depends on a further factor's generator.

    Four accumulators hide the latency of addition. `products` is padded to a multiple of four.
    """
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


cdef void apply_generator(
    double[::1] products, int64_t n, int64_t generator, double weight, bint remove
) noexcept nogil:
    """Multiply a factor's terms into the products, or `remove` them."""
    cdef int64_t gap = 0
    cdef double term, scale = weight / n / n
    cdef Py_ssize_t i
    for i in range(products.shape[0]):
        term = 1 + weight / 6 + scale * <double>(gap * (gap - n))
        products[i] = products[i] / term if remove else products[i] * term
        gap += generator - (n if gap + generator >= n else 0)


def lattice_generators(
    int64_t n, int k, candidates, double weight, int passes, int tries, uint64_t seed, Budget budget
):
    """Each factor in turn takes the best of `tries` candidates, given the others' generators.

    The first candidate is 1. Returns n times the mean product of the terms, and the generators.
    """
    cdef int32_t[::1] order = np.array(candidates, np.int32)
    cdef int count = order.shape[0], iteration, j, i, pick, best, in_use
    cdef double[::1] products = np.empty((n // 2 + 4) // 4 * 4)
    cdef double least, total = 0
    with nogil:
        # Gaps g and n - g weigh the same, so half of them stand for all.
        for i in range(products.shape[0]):
            products[i] = (2 * i < n) + (2 * i <= n) - (i == 0)
        apply_generator(products, n, 1, weight, False)
        # The generators in use come first in `order`.
        for iteration in range(1, passes * k):
            j, in_use, least = iteration % k, min(iteration, k), INFINITY
            if iteration >= k:
                if lhd_spend(&budget.c, 0) >= 1:
                    break
                apply_generator(products, n, order[j], weight, True)
                least = lattice_sum(products, n, order[j])
            best = j
            for i in range(in_use, min(in_use + tries, count)):
                pick = i + lhd_randbelow(&seed, count - i)
                order[i], order[pick] = order[pick], order[i]
                total = lattice_sum(products, n, order[i])
                if total < least:
                    least, best = total, i
                if lhd_spend(&budget.c, 20 + 0.8 * products.shape[0]) >= 1:
                    break
            order[j], order[best] = order[best], order[j]
            apply_generator(products, n, order[j], weight, False)
            lhd_spend(&budget.c, 4.0 * products.shape[0])
        total = 0
        for i in range(products.shape[0]):
            total += products[i]
    return total, np.array(order[:k], np.int64)


def shifted_points(const int32_t[:, ::1] cyclic, int n, double margin, uint64_t seed):
    """Randomise a design so that each run is uniform on the unit cube. Returns (n, k) points.

    `cyclic` has n rows of levels, or one row that generates a lattice. Runs and factors are
    shuffled. Each factor's levels are shifted cyclically, folded by the tent (Williams)
    transformation, and jittered. Neighbouring cells get antithetic offsets, which stay the fraction
    `margin` of a cell from its edges. A margin of a half gives the centres.
    """
    cdef int k = cyclic.shape[1], i, j, row
    cdef bint is_lattice = cyclic.shape[0] < n
    cdef double[:, ::1] points = np.empty((n, k))
    cdef int32_t[::1] work = np.empty(n + 3 * k, np.int32)
    cdef int32_t *rows = &work[0]
    cdef int32_t *columns = rows + n
    cdef int32_t *shifts = columns + k
    cdef int32_t *generators = shifts + k
    cdef int64_t level, product
    cdef uint64_t state, base
    cdef double offset, cell = 1.0 / n
    with nogil:
        for i in range(n):
            rows[i] = i
        for j in range(k):
            columns[j], shifts[j] = j, lhd_randbelow(&seed, n)
        lhd_shuffle(&seed, rows, n)
        lhd_shuffle(&seed, columns, k)
        base = lhd_random(&seed)
        for j in range(k):
            generators[j] = cyclic[0, columns[j]]
        for i in range(n):
            row = rows[i]
            for j in range(k):
                if is_lattice:
                    # The quotient in doubles is off by one at most, and is quicker than a division.
                    product = <int64_t>row * generators[j] + shifts[j]
                    level = product - <int64_t>(product * cell) * n
                    level += n if level < 0 else 0
                else:
                    level = <int64_t>cyclic[row, columns[j]] + shifts[j]
                level -= n if level >= n else 0
                level = min(2 * level, 2 * (n - level) - 1)
                # Jump SplitMix64 ahead to this pair of cells, so no table of offsets is needed.
                state = base + <uint64_t>((level >> 1) * k + j) * <uint64_t>0x9e3779b97f4a7c15ULL
                offset = (lhd_uniform(&state) - 0.5) * (1 - 2 * margin) * (1 - 2 * (level & 1))
                points[i, j] = (level + 0.5 + offset) / n
    return np.asarray(points)
