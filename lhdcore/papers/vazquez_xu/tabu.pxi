# Tabu search for the k columns of a constraint matrix whose least row sum is greatest. It is a
# heuristic for Vazquez and Xu's integer program, which needs no solver.
#
# The target is one more than the best distance so far, and a selection costs the sum over pairs of
# runs of their squared shortfalls from it. Each step makes the exchange of one column that costs
# least. The two columns are then tabu for a few steps, though a column may come back early if that
# reaches the target (aspiration).

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_report, lhd_spend
from lhdcore.support.random cimport lhd_randbelow

import numpy as np


cdef extern from "papers/vazquez_xu/shortfalls.h" nogil:
    void lhd_add_shortfalls(float *costs, const float *row, float needed, int count)


cdef class TabuSearch:
    """Holds the matrix in floats as well, padded for the vector pass. Threads may share it."""

    cdef const int64_t[:, ::1] exact
    cdef const float[:, ::1] approximate
    cdef double scale

    def __init__(self, matrix):
        rows, count = matrix.shape
        self.exact = matrix
        self.scale = 1 if matrix.max() < 2**24 else 2.0**24 / matrix.max()
        approximate = np.zeros((rows, -(-count // 16) * 16), np.float32)
        np.multiply(matrix, self.scale, out=approximate[:, :count], casting="unsafe")
        self.approximate = approximate

    cdef int64_t add(self, int64_t[::1] sums, int column, int sign) noexcept nogil:
        """Add a column to the pairs' distances, or take it away, and return the least."""
        cdef int64_t least = INT64_MAX
        cdef Py_ssize_t row
        for row in range(sums.shape[0]):
            sums[row] += sign * self.exact[row, column]
            least = min(least, sums[row])
        return least

    cdef double exchange_costs(
        self, const int64_t[::1] sums, int64_t target, int leaving, float[::1] costs
    ) noexcept nogil:
        """Fill in the cost of each replacement for one column, and return the ticks taken."""
        cdef int width = costs.shape[0], violated_rows = 0
        cdef int64_t needed
        cdef Py_ssize_t row
        memset(&costs[0], 0, width * sizeof(float))
        for row in range(sums.shape[0]):
            needed = target - sums[row] + self.exact[row, leaving]
            if needed > 1:
                violated_rows += 1
                lhd_add_shortfalls(
                    &costs[0], &self.approximate[row, 0], <float>(needed * self.scale), width
                )
        return 4.0 * sums.shape[0] + violated_rows * (8 + 0.13 * width) + 2 * width

    def run(self, int64_t[::1] chosen, uint64_t seed, Budget budget):
        """Improve `chosen` in place and return its distance."""
        cdef int k = chosen.shape[0], count = self.exact.shape[1]
        cdef int slot, c, out_slot = 0, leaving, entering, ties
        cdef int64_t[::1] current = np.array(chosen)
        cdef int64_t[::1] sums = np.zeros(self.exact.shape[0], np.int64)
        cdef int64_t[::1] tabu_until = np.zeros(count, np.int64)
        cdef uint8_t[::1] is_chosen = np.zeros(count, np.uint8)
        cdef float[::1] costs = np.empty(self.approximate.shape[1], np.float32)
        cdef int64_t best = 0, least, step = 0
        cdef float least_cost
        cdef double ticks
        cdef bint out_of_budget = False
        with nogil:
            for slot in range(k):
                is_chosen[current[slot]] = True
                best = self.add(sums, current[slot], 1)
            while k < count and not out_of_budget and not lhd_report(&budget.c, best):
                step += 1
                least_cost = INFINITY
                entering = -1
                ties = 0
                for slot in range(k):
                    if tabu_until[current[slot]] > step:
                        continue
                    ticks = self.exchange_costs(sums, best + 1, current[slot], costs)
                    out_of_budget = lhd_spend(&budget.c, ticks) >= 1
                    for c in range(count):
                        if costs[c] > least_cost or is_chosen[c]:
                            continue
                        if tabu_until[c] > step and costs[c] > 0:
                            continue
                        ties = 1 if costs[c] < least_cost else ties + 1
                        if ties == 1 or lhd_randbelow(&seed, ties) == 0:
                            least_cost = costs[c]
                            out_slot = slot
                            entering = c
                    if out_of_budget:
                        break
                if entering < 0:
                    continue
                leaving = current[out_slot]
                tabu_until[leaving] = step + 2 + lhd_randbelow(&seed, min(count - k, 20) // 2 + 1)
                tabu_until[entering] = step + 1 + lhd_randbelow(&seed, min(k, 16) // 2 + 1)
                is_chosen[leaving] = False
                is_chosen[entering] = True
                self.add(sums, leaving, -1)
                least = self.add(sums, entering, 1)
                current[out_slot] = entering
                if least > best:
                    best = least
                    memcpy(&chosen[0], &current[0], k * sizeof(int64_t))
        return best
