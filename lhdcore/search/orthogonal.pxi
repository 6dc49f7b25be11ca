# Simulated annealing that brings the factors' correlations to their targets, which are 0 for an
# orthogonal design. It swaps levels, so the marginal distributions stay as they are.
#
# The energy is the sum of the fourth powers of the errors, so that the greatest count most.

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.search.blocks cimport lhd_blocks, lhd_may_swap, to_blocks
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.core cimport lhd_exp
from lhdcore.support.random cimport LHD_THRESHOLDS, lhd_randbelow, lhd_thresholds
from lhdcore.support.schedule cimport lhd_log

import numpy as np


cdef class Decorrelator:
    """Anneals `points` in place. They are [run][factor], with the existing runs first.

    No squared distance to a new run may fall under `floor_share` of the least at the start.
    `targets` are the correlations wanted. The last `n_fixed` factors stay as they are. If the
    `budget` expires while the tables are filled, nothing will move.
    """

    cdef double[:, ::1] points, columns  # [run][factor], and its transpose
    cdef double[:, ::1] products  # [factor][factor]: centred cross products, less their targets
    cdef double[:, ::1] distances  # [new run][run], squared. Empty if there is no floor.
    cdef int32_t[:, ::1] run_at  # [factor][level]: the new run that has it
    cdef double[::1] inverse_norms  # [factor]: 1 / the norm of the centred column
    cdef int n, k, n_existing, n_moved
    cdef double floor
    cdef readonly int64_t evaluated
    cdef lhd_blocks blocks
    cdef object block_arrays

    def __init__(
        self, double[:, ::1] points, int n_existing, double floor_share, blocks=None, targets=0,
        int n_fixed=0, Budget budget=None,
    ):
        cdef int first, step
        self.n, self.k, self.n_existing = points.shape[0], points.shape[1], n_existing
        self.n_moved = self.k - n_fixed
        self.points, self.columns = points, np.ascontiguousarray(points.T)
        self.block_arrays = blocks  # Keeps alive what `self.blocks` points to.
        self.blocks = to_blocks(blocks)
        self.run_at = np.argsort(self.columns[:, n_existing:], kind="stable").astype(np.int32)
        self.products = np.zeros((self.k, self.k))
        self.distances = np.zeros((self.n - n_existing if floor_share else 0, self.n))
        self.inverse_norms = np.zeros(self.k)
        # This many runs take a few hundredths of a second, and then the budget is checked.
        step = 1 + 20_000_000 // (self.k * (self.n + self.k))
        for first in range(0, self.n, step):
            if first and budget is not None and budget.expired:
                self.n_moved = 0
                return
            with nogil:
                self.fill(first, min(first + step, self.n))
        self.centre()
        self.floor = floor_share * np.min(self.distances) if floor_share else 0
        self.products = self.products - targets / np.outer(self.inverse_norms, self.inverse_norms)

    cdef void fill(self, int first, int end) noexcept nogil:
        """Add some runs to the tables. Until `centre`, `inverse_norms` has the factors' sums."""
        cdef int i, j, c, d
        cdef double gap
        for i in range(first, end):
            for c in range(self.k):
                self.inverse_norms[c] += self.points[i, c]
                for d in range(self.k):
                    self.products[c, d] += self.points[i, c] * self.points[i, d]
        end = min(end, self.n_existing + self.distances.shape[0])
        for i in range(max(first, self.n_existing), end):
            for c in range(self.k):
                for j in range(self.n):
                    gap = self.columns[c, i] - self.columns[c, j]
                    self.distances[i - self.n_existing, j] += gap * gap
            self.distances[i - self.n_existing, i] = INFINITY

    cdef void centre(self) noexcept nogil:
        """Centre the cross products, and turn the factors' sums into their inverse norms."""
        cdef int c, d
        for c in range(self.k):
            for d in range(self.k):
                self.products[c, d] -= self.inverse_norms[c] * self.inverse_norms[d] / self.n
        for c in range(self.k):
            self.inverse_norms[c] = 1 / sqrt(self.products[c, c])

    cdef double greatest_error(self, double *mean_energy) noexcept nogil:
        """The greatest error of a correlation. Also finds the energy for each pair of factors."""
        cdef double greatest = 0, total = 0, size
        cdef int c, d
        for c in range(self.k):
            for d in range(min(c, self.n_moved)):
                size = fabs(self.products[c, d]) * self.inverse_norms[c] * self.inverse_norms[d]
                greatest = max(greatest, size)
                total += (size * size) * (size * size)
        mean_energy[0] = total / (self.k * (self.k - 1) / 2.0)
        return greatest

    cdef inline double swap_delta(self, int c, int a, int b) noexcept nogil:
        """The change in energy if runs a and b swap their values of factor c."""
        cdef double step = self.points[b, c] - self.points[a, c], delta = 0, old, new
        cdef int d
        for d in range(self.k):
            if d != c:
                old = self.products[c, d]
                new = (old + step * (self.points[a, d] - self.points[b, d])) * self.inverse_norms[d]
                old *= self.inverse_norms[d]
                delta += (new * new) * (new * new) - (old * old) * (old * old)
        return (
            delta
            * (self.inverse_norms[c] * self.inverse_norms[c])
            * (self.inverse_norms[c] * self.inverse_norms[c])
        )

    cdef bint update_distances(self, int c, int a, int b) noexcept nogil:
        """Apply that swap to the distances. If it would break the floor, only return False."""
        cdef double *x = &self.columns[c, 0]
        cdef double *from_a = &self.distances[a - self.n_existing, 0]
        cdef double *from_b = &self.distances[b - self.n_existing, 0]
        cdef double step = x[b] - x[a], pair_sum = x[a] + x[b], change
        cdef int j
        for j in range(self.n):
            change = step * (pair_sum - 2 * x[j])
            if min(from_a[j] + change, from_b[j] - change) < self.floor and j != a and j != b:
                return False
        for j in range(self.n):
            if j != a and j != b:
                change = step * (pair_sum - 2 * x[j])
                from_a[j] += change
                from_b[j] -= change
                if j >= self.n_existing:
                    self.distances[j - self.n_existing, a] = from_a[j]
                    self.distances[j - self.n_existing, b] = from_b[j]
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

    cdef double sweep(self, int reach, double temperature, uint64_t *seed) noexcept nogil:
        """Try a batch of swaps that span at most `reach` levels. Returns its cost in ticks."""
        cdef int n_new = self.n - self.n_existing, _try, c, gap, low, high, a, b, row_a, row_b
        cdef double ticks = self.k * self.k, threshold
        for _try in range(200 + 4 * self.k):
            c = lhd_randbelow(seed, self.n_moved)
            gap = 1 + lhd_randbelow(seed, 1 + lhd_randbelow(seed, min(reach, n_new - 1)))
            low = lhd_randbelow(seed, n_new - gap)
            high = low + gap
            a, b = self.run_at[c, low], self.run_at[c, high]
            ticks += 25 + 1.5 * self.k
            if not lhd_may_swap(self.blocks, a, b, low, high):
                continue
            self.evaluated += 1
            threshold = temperature * lhd_thresholds[lhd_randbelow(seed, LHD_THRESHOLDS)]
            row_a, row_b = self.n_existing + a, self.n_existing + b
            if self.swap_delta(c, row_a, row_b) < threshold:
                ticks += 3 * self.n * (self.floor > 0)
                if not self.floor or self.update_distances(c, row_a, row_b):
                    self.swap(c, row_a, row_b)
                    self.run_at[c, low], self.run_at[c, high] = b, a
        return ticks

    def run(self, double[:, ::1] best, schedule, uint64_t seed, Budget budget):
        """Anneal, and leave in `best` the points whose greatest error was least. Returns that.

        `schedule` has the first and last temperatures, relative to the mean energy of a pair of
        factors; the widest swap, in levels; and the error at which to stop.
        """
        cdef double first, last, tolerance, energy, temperature, greatest
        cdef double least = INFINITY, used = 0
        cdef int reach
        first, last, reach, tolerance = schedule
        with nogil:
            while self.n_moved:
                greatest = self.greatest_error(&energy)
                if greatest < least:
                    least = greatest
                    best[:, :] = self.points
                    lhd_spend(&budget.c, self.n * self.k)
                if used >= 1 or greatest <= tolerance or self.n - self.n_existing < 2:
                    break
                temperature = energy * (first * lhd_exp(used * lhd_log(last / first)))
                used = lhd_spend(&budget.c, self.sweep(reach, temperature, &seed))
        return least
