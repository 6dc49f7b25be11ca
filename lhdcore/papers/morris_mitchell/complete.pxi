# Complete search, cell by cell. Run i has level i in the first factor. By reflection the first
# run lies in the lower half of the other factors, and by exchange those are in lexical order.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget, lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_term

import numpy as np


cdef class CompleteSearch:
    cdef int32_t[:, ::1] levels, best
    cdef uint8_t[:, ::1] taken, tied
    cdef int64_t[:, :, ::1] partial
    cdef int64_t[::1] counts, best_counts
    cdef int n, k, power
    cdef int64_t target, widest, unpaid
    cdef bint ranks, found, out_of_budget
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

    cdef void consider(self) noexcept nogil:
        """Keep the finished design if it is better in the order (d1, J1, d2, J2, ...)."""
        cdef int i, j
        cdef Py_ssize_t at = 0, size = self.counts.shape[0]
        memset(&self.counts[0], 0, size * sizeof(int64_t))
        for i in range(self.n):
            for j in range(i):
                self.counts[self.partial[i, self.k - 1, j]] += 1
        while at < size - 1 and self.counts[at] == self.best_counts[at]:
            at += 1
        self.unpaid += size + self.n * self.n
        if self.found and self.counts[at] >= self.best_counts[at]:
            return
        self.found = True
        memcpy(&self.best_counts[0], &self.counts[0], size * sizeof(int64_t))
        memcpy(&self.best[0, 0], &self.levels[0, 0], self.n * self.k * sizeof(int32_t))
        at = 0
        while not self.counts[at]:
            at += 1
        lhd_report(self.budget, at)
        self.target = at if self.ranks else at + 1

    cdef bint fits(self, int row, int c, int level) noexcept nogil:
        cdef int64_t needed = self.target - (self.k - 1 - c) * self.widest, distance
        cdef int j
        for j in range(row - 1, -1, -1):
            distance = self.partial[row, c - 1, j] + lhd_term(self.power, level - self.levels[j, c])
            self.unpaid += 4
            if distance < needed:
                return False
            self.partial[row, c, j] = distance
        return True

    cdef void fill(self, int row, int c) noexcept nogil:
        if row == self.n:
            self.consider()
            return
        self.unpaid += 15 + 4 * self.n
        if self.unpaid > 2e4:
            self.out_of_budget, self.unpaid = lhd_spend(self.budget, self.unpaid) >= 1, 0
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
            self.fill(row + (c + 1 == self.k), c + 1 if c + 1 < self.k else 1)
            self.taken[c, level] = False

    def run(self, int64_t target, bint ranks, Budget budget):
        """The best design at the target or above, or None, and whether the search was complete.

        With `ranks`, ties in distance are settled by the full order.
        """
        self.target, self.ranks, self.budget = target, ranks, &budget.c
        with nogil:
            self.fill(0, 1)
        return np.array(self.best) if self.found else None, not self.out_of_budget
