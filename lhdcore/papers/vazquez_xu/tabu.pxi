# Tabu search for k columns of a constraint matrix. It prices every exchange of a chosen column
# for another by the squared shortfall from one more than the best distance so far.

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_report, lhd_spend
from lhdcore.support.random cimport lhd_below

import numpy as np


cdef extern from "papers/vazquez_xu/shortfalls.h" nogil:
    void lhd_add_shortfalls(float *costs, const float *row, float lack, int count)


cdef class ColumnSearch:
    """Holds the matrix in floats as well, padded for the vector pass. Threads may share it."""

    cdef const int64_t[:, ::1] exact
    cdef const float[:, ::1] rough
    cdef double scale

    def __init__(self, matrix):
        rows, count = matrix.shape
        self.exact = matrix
        self.scale = 1 if matrix.max() < 2**24 else 2.0**24 / matrix.max()
        rough = np.zeros((rows, -(-count // 16) * 16), np.float32)
        np.multiply(matrix, self.scale, out=rough[:, :count], casting="unsafe")
        self.rough = rough

    cdef int64_t add(self, int64_t[::1] sums, int column, int sign) noexcept nogil:
        cdef int64_t least = INT64_MAX
        cdef Py_ssize_t row
        for row in range(sums.shape[0]):
            sums[row] += sign * self.exact[row, column]
            least = min(least, sums[row])
        return least

    cdef double price(
        self, const int64_t[::1] sums, int64_t target, int leaving, float[::1] costs
    ) noexcept nogil:
        """Fill in the cost of each replacement for one column, and return the ticks taken."""
        cdef int width = costs.shape[0], short_rows = 0
        cdef int64_t lack
        cdef Py_ssize_t row
        memset(&costs[0], 0, width * sizeof(float))
        for row in range(sums.shape[0]):
            lack = target - sums[row] + self.exact[row, leaving]
            if lack > 1:
                short_rows += 1
                lhd_add_shortfalls(
                    &costs[0], &self.rough[row, 0], <float>(lack * self.scale), width
                )
        return 4.0 * sums.shape[0] + short_rows * (8 + 0.13 * width) + 2 * width

    def run(self, int64_t[::1] chosen, uint64_t seed, Budget budget):
        """Improve `chosen` in place and return its distance."""
        cdef int k = chosen.shape[0], count = self.exact.shape[1], place, c, out = 0, into, ties
        cdef int64_t[::1] held = np.array(chosen)
        cdef int64_t[::1] sums = np.zeros(self.exact.shape[0], np.int64)
        cdef int64_t[::1] frozen_until = np.zeros(count, np.int64)
        cdef uint8_t[::1] inside = np.zeros(count, np.uint8)
        cdef float[::1] costs = np.empty(self.rough.shape[1], np.float32)
        cdef int64_t best = 0, least, step = 0
        cdef float cheapest
        cdef bint spent = False
        with nogil:
            for place in range(k):
                inside[held[place]] = True
                best = self.add(sums, held[place], 1)
            while k < count and not spent and not lhd_report(&budget.c, best):
                step += 1
                cheapest, into, ties = INFINITY, -1, 0
                for place in range(k):
                    if frozen_until[held[place]] > step:
                        continue
                    spent = lhd_spend(
                        &budget.c, self.price(sums, best + 1, held[place], costs)
                    ) >= 1
                    for c in range(count):
                        if costs[c] > cheapest or inside[c]:
                            continue
                        if frozen_until[c] > step and costs[c] > 0:
                            continue
                        ties = 1 if costs[c] < cheapest else ties + 1
                        if ties == 1 or lhd_below(&seed, ties) == 0:
                            cheapest, out, into = costs[c], place, c
                    if spent:
                        break
                if into < 0:
                    continue
                frozen_until[held[out]] = step + 2 + lhd_below(&seed, min(count - k, 20) // 2 + 1)
                frozen_until[into] = step + 1 + lhd_below(&seed, min(k, 16) // 2 + 1)
                inside[held[out]], inside[into] = False, True
                self.add(sums, held[out], -1)
                least = self.add(sums, into, 1)
                held[out] = into
                if least > best:
                    best = least
                    memcpy(&chosen[0], &held[0], k * sizeof(int64_t))
        return best
