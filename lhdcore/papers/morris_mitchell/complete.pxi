# A complete search of Latin designs, by backtracking cell by cell, as Morris and Mitchell (1995)
# use for tiny sizes. Run i has level i in the first factor. By reflection the first run lies in
# the lower half of the other factors, and by exchange those factors are in lexical order.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget, lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_term

import numpy as np


cdef class CompleteSearch:
    cdef int32_t[:, ::1] levels, best
    # taken[c, level]: factor c has used the level. tied[i, c]: it equals factor c - 1 before run i.
    cdef uint8_t[:, ::1] taken, tied
    # partial[i, c, j]: the distance between runs i and j over the factors 0..c.
    cdef int64_t[:, :, ::1] partial
    # How many pairs of runs are at each distance.
    cdef int64_t[::1] counts, best_counts
    cdef int n, k, power
    cdef int64_t target, widest, ticks
    cdef bint break_ties, has_best, out_of_budget
    cdef lhd_budget *budget

    def __init__(self, int n, int k, int power):
        self.n, self.k, self.power = n, k, power
        self.widest = lhd_term(power, n - 1)
        self.levels, self.best = np.zeros((2, n, k), np.int32)
        self.taken = np.zeros((k, n), np.uint8)
        self.tied = np.ones((n + 1, k), np.uint8)
        self.partial = np.zeros((n, k, n), np.int64)
        self.counts, self.best_counts = np.zeros((2, k * self.widest + 1), np.int64)
        cdef int i, j
        for i in range(n):
            self.levels[i, 0] = i
            for j in range(i):
                self.partial[i, 0, j] = lhd_term(power, i - j)

    cdef void keep_if_best(self) noexcept nogil:
        """Keep the finished design if it is better in the order (d1, J1, d2, J2, ...)."""
        cdef int i, j
        cdef Py_ssize_t at = 0, size = self.counts.shape[0]
        memset(&self.counts[0], 0, size * sizeof(int64_t))
        for i in range(self.n):
            for j in range(i):
                self.counts[self.partial[i, self.k - 1, j]] += 1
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

    cdef bint fits(self, int row, int c, int level) noexcept nogil:
        """Whether, with this level, the run can still get far enough from all earlier runs."""
        cdef int64_t needed = self.target - (self.k - 1 - c) * self.widest, distance
        cdef int j
        for j in range(row - 1, -1, -1):
            distance = self.partial[row, c - 1, j] + lhd_term(self.power, level - self.levels[j, c])
            self.ticks += 4
            if distance < needed:
                return False
            self.partial[row, c, j] = distance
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
        cdef bint tied = c > 1 and self.tied[row, c]
        cdef int level, first = self.levels[row, c - 1] if tied else 0
        for level in range(first, self.n if row else (self.n + 1) // 2):
            if self.out_of_budget:
                return
            if self.taken[c, level] or not self.fits(row, c, level):
                continue
            self.levels[row, c] = level
            self.tied[row + 1, c] = tied and level == first
            self.taken[c, level] = True
            if c + 1 < self.k:
                self.fill(row, c + 1)
            else:
                self.fill(row + 1, 1)
            self.taken[c, level] = False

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
