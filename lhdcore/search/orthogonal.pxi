# Annealing on the fourth powers of the errors in the factors' correlations, with a floor under the
# distance.

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.search.blocks cimport lhd_blocks, lhd_may_swap, to_blocks
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.core cimport lhd_exp
from lhdcore.support.random cimport LHD_THRESHOLDS, lhd_below, lhd_thresholds
from lhdcore.support.schedule cimport lhd_log

import numpy as np


cdef class Decorrelator:
    """`points` is [run][factor], with the free runs last, and is changed in place."""

    cdef double[:, ::1] points, columns, products, distances
    cdef int32_t[:, ::1] run_at
    cdef double[::1] weights
    cdef int n, k, fixed, moved
    cdef double floor
    cdef readonly int64_t priced
    cdef lhd_blocks blocks
    cdef object kept_blocks

    def __init__(
        self, double[:, ::1] points, int fixed, double share, blocks=None, targets=0, int held=0,
        Budget budget=None,
    ):
        """No squared distance to a free run may fall under `share` of today's least. `targets`
        are the correlations wanted. The last `held` factors stay as they are. If the `budget`
        is stopped or runs out of time while the tables are filled, nothing will move."""
        cdef int first, step
        self.n, self.k, self.fixed = points.shape[0], points.shape[1], fixed
        self.moved = self.k - held
        self.points, self.columns = points, np.ascontiguousarray(points.T)
        self.kept_blocks, self.blocks = blocks, to_blocks(blocks)
        self.run_at = np.argsort(self.columns[:, fixed:], kind="stable").astype(np.int32)
        self.products = np.zeros((self.k, self.k))
        self.distances = np.zeros((self.n - fixed if share else 0, self.n))
        self.weights = np.zeros(self.k)
        step = 1 + 20_000_000 // (self.k * (self.n + self.k))
        for first in range(0, self.n, step):
            if first and budget is not None and (budget.stopped or not budget.seconds_left):
                self.moved = 0
                return
            with nogil:
                self.fill(first, min(first + step, self.n))
        self.centre()
        self.floor = share * np.min(self.distances) if share else 0
        self.products = self.products - targets / np.outer(self.weights, self.weights)

    cdef void fill(self, int first, int end) noexcept nogil:
        cdef int i, j, c, d
        cdef double gap
        for i in range(first, end):
            for c in range(self.k):
                self.weights[c] += self.points[i, c]
                for d in range(self.k):
                    self.products[c, d] += self.points[i, c] * self.points[i, d]
        for i in range(max(first, self.fixed), min(end, self.fixed + self.distances.shape[0])):
            for c in range(self.k):
                for j in range(self.n):
                    gap = self.columns[c, i] - self.columns[c, j]
                    self.distances[i - self.fixed, j] += gap * gap
            self.distances[i - self.fixed, i] = INFINITY

    cdef void centre(self) noexcept nogil:
        cdef int c, d
        for c in range(self.k):
            for d in range(self.k):
                self.products[c, d] -= self.weights[c] * self.weights[d] / self.n
        for c in range(self.k):
            self.weights[c] = 1 / sqrt(self.products[c, c])

    cdef double greatest(self, double *mean_energy) noexcept nogil:
        cdef double most = 0, total = 0, size
        cdef int c, d
        for c in range(self.k):
            for d in range(min(c, self.moved)):
                size = fabs(self.products[c, d]) * self.weights[c] * self.weights[d]
                most = max(most, size)
                total += (size * size) * (size * size)
        mean_energy[0] = total / (self.k * (self.k - 1) / 2.0)
        return most

    cdef inline double price(self, int c, int a, int b) noexcept nogil:
        cdef double step = self.points[b, c] - self.points[a, c], rise = 0, old, new
        cdef int d
        for d in range(self.k):
            if d != c:
                old = self.products[c, d]
                new = (old + step * (self.points[a, d] - self.points[b, d])) * self.weights[d]
                old *= self.weights[d]
                rise += (new * new) * (new * new) - (old * old) * (old * old)
        return rise * (self.weights[c] * self.weights[c]) * (self.weights[c] * self.weights[c])

    cdef bint move_if_apart(self, int c, int a, int b) noexcept nogil:
        cdef double *x = &self.columns[c, 0]
        cdef double *from_a = &self.distances[a - self.fixed, 0]
        cdef double *from_b = &self.distances[b - self.fixed, 0]
        cdef double step = x[b] - x[a], both = x[a] + x[b], change
        cdef int j
        for j in range(self.n):
            change = step * (both - 2 * x[j])
            if min(from_a[j] + change, from_b[j] - change) < self.floor and j != a and j != b:
                return False
        for j in range(self.n):
            if j != a and j != b:
                change = step * (both - 2 * x[j])
                from_a[j] += change
                from_b[j] -= change
                if j >= self.fixed:
                    self.distances[j - self.fixed, a] = from_a[j]
                    self.distances[j - self.fixed, b] = from_b[j]
        return True

    cdef void swap(self, int c, int a, int b) noexcept nogil:
        cdef double *x = &self.columns[c, 0]
        cdef double step = x[b] - x[a]
        cdef int d
        for d in range(self.k):
            if d != c:
                self.products[c, d] += step * (self.points[a, d] - self.points[b, d])
                self.products[d, c] = self.products[c, d]
        x[a], x[b] = x[b], x[a]
        self.points[a, c], self.points[b, c] = x[a], x[b]

    cdef double sweep(self, int reach, double heat, uint64_t *seed) noexcept nogil:
        """Returns its cost in ticks."""
        cdef int free = self.n - self.fixed, _try, c, low, high, a, b
        cdef double ticks = self.k * self.k, allowed
        for _try in range(200 + 4 * self.k):
            c = lhd_below(seed, self.moved)
            high = 1 + lhd_below(seed, 1 + lhd_below(seed, min(reach, free - 1)))
            low = lhd_below(seed, free - high)
            high += low
            a, b = self.run_at[c, low], self.run_at[c, high]
            ticks += 25 + 1.5 * self.k
            if not lhd_may_swap(self.blocks, a, b, low, high):
                continue
            self.priced += 1
            allowed = heat * lhd_thresholds[lhd_below(seed, LHD_THRESHOLDS)]
            if self.price(c, self.fixed + a, self.fixed + b) < allowed:
                ticks += 3 * self.n * (self.floor > 0)
                if not self.floor or self.move_if_apart(c, self.fixed + a, self.fixed + b):
                    self.swap(c, self.fixed + a, self.fixed + b)
                    self.run_at[c, low], self.run_at[c, high] = b, a
        return ticks

    def run(self, double[:, ::1] best, schedule, uint64_t seed, Budget budget):
        """Returns the least greatest error seen, and leaves its points in `best`."""
        cdef double first, last, enough, energy, most, least = INFINITY, used = 0
        cdef int reach
        first, last, reach, enough = schedule
        with nogil:
            while self.moved:
                most = self.greatest(&energy)
                if most < least:
                    least = most
                    best[:, :] = self.points
                    lhd_spend(&budget.c, self.n * self.k)
                if used >= 1 or most <= enough or self.n - self.fixed < 2:
                    break
                energy *= first * lhd_exp(used * lhd_log(last / first))
                used = lhd_spend(&budget.c, self.sweep(reach, energy, &seed))
        return least
