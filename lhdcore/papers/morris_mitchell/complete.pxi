# An exhaustive search of Latin designs by backtracking, which proves a tiny design optimal, as in
# Morris and Mitchell (1995).
#
# Symmetry is broken in three ways. Run i has level i in the first factor. The first run lies in the
# lower half of each other factor. Those factors are in lexicographic order.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget, lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_term

import numpy as np


cdef class CompleteSearch:
    cdef int32_t[:, ::1] levels, best
    # is_used[c, level]: factor c already has a run at that level.
    # equals_previous[i, c]: factor c equals factor c - 1 in all runs before run i.
    cdef uint8_t[:, ::1] is_used, equals_previous
    # partial_distances[i, c, j]: the distance between runs i and j over the factors 0..c.
    cdef int64_t[:, :, ::1] partial_distances
    # How many pairs of runs are at each distance.
    cdef int64_t[::1] counts, best_counts
    cdef int n, k, power
    cdef int64_t target, max_term, ticks
    cdef bint break_ties, has_best, out_of_budget
    cdef lhd_budget *budget

    def __init__(self, int n, int k, int power):
        self.n, self.k, self.power = n, k, power
        self.max_term = lhd_term(power, n - 1)
        self.levels, self.best = np.zeros((2, n, k), np.int32)
        self.is_used = np.zeros((k, n), np.uint8)
        self.equals_previous = np.ones((n + 1, k), np.uint8)
        self.partial_distances = np.zeros((n, k, n), np.int64)
        self.counts, self.best_counts = np.zeros((2, k * self.max_term + 1), np.int64)
        cdef int i, j
        for i in range(n):
            self.levels[i, 0] = i
            for j in range(i):
                self.partial_distances[i, 0, j] = lhd_term(power, i - j)

    cdef void keep_if_best(self) noexcept nogil:
        """Keep the finished design if it is better in the paper's order (d1, J1, d2, J2, ...).

        d1 < d2 < ... are its distinct distances, and J1, J2, ... the numbers of pairs at each.
        """
        cdef int i, j
        cdef Py_ssize_t at = 0, size = self.counts.shape[0]
        memset(&self.counts[0], 0, size * sizeof(int64_t))
        for i in range(self.n):
            for j in range(i):
                self.counts[self.partial_distances[i, self.k - 1, j]] += 1
        while at < size - 1 and self.counts[at] == self.best_counts[at]:
            at += 1
        self.ticks += size + self.n * self.n
        if self.has_best and self.counts[at] >= self.best_counts[at]:
            return
        self.has_best = True
        memcpy(&self.best_counts[0], &self.counts[0], size * sizeof(int64_t))
        memcpy(&self.best[0, 0], &self.levels[0, 0], self.n * self.k * sizeof(int32_t))
        at = 0
        while not self.counts[at]:
            at += 1
        lhd_report(self.budget, at)
        self.target = at if self.break_ties else at + 1

    cdef bint can_reach_target(self, int row, int c, int level) noexcept nogil:
        """Whether, with this level, the run can still get far enough from all earlier runs."""
        cdef int64_t needed = self.target - (self.k - 1 - c) * self.max_term, distance
        cdef int j
        for j in range(row - 1, -1, -1):
            distance = self.partial_distances[row, c - 1, j] + lhd_term(
                self.power, level - self.levels[j, c]
            )
            self.ticks += 4
            if distance < needed:
                return False
            self.partial_distances[row, c, j] = distance
        return True

    cdef void fill(self, int row, int c) noexcept nogil:
        """Try each level in this cell, and all ways to fill the cells after it."""
        if row == self.n:
            self.keep_if_best()
            return
        self.ticks += 15 + 4 * self.n
        if self.ticks > 2e4:
            self.out_of_budget = lhd_spend(self.budget, self.ticks) >= 1
            self.ticks = 0
        cdef bint equals_previous = c > 1 and self.equals_previous[row, c]
        cdef int level, first = self.levels[row, c - 1] if equals_previous else 0
        for level in range(first, self.n if row else (self.n + 1) // 2):
            if self.out_of_budget:
                return
            if self.is_used[c, level] or not self.can_reach_target(row, c, level):
                continue
            self.levels[row, c] = level
            self.equals_previous[row + 1, c] = equals_previous and level == first
            self.is_used[c, level] = True
            if c + 1 < self.k:
                self.fill(row, c + 1)
            else:
                self.fill(row + 1, 1)
            self.is_used[c, level] = False

    def run(self, int64_t target, bint break_ties, Budget budget):
        """The best design at the target or above, or None, and whether the search was complete.

        With `break_ties`, ties in distance are settled by the full order.
        """
        self.target = target
        self.break_ties = break_ties
        self.budget = &budget.c
        with nogil:
            self.fill(0, 1)
        best = np.array(self.best) if self.has_best else None
        return best, not self.out_of_budget
