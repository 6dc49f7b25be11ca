# Simulated annealing on the criterion phi_p, as in Figure 1 of Morris and Mitchell (1995).
#
# It keeps the sum of d^-p over pairs, which is phi_p^p, since a swap changes only 2(n - 2) terms of
# that. Distances are divided by k n so that no power overflows.

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from lhdcore._kernels cimport Budget
from lhdcore.measure.distances cimport row_distance
from lhdcore.support.budget cimport lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_exp, lhd_term
from lhdcore.support.random cimport LHD_THRESHOLDS, lhd_thresholds, lhd_random
from lhdcore.support.schedule cimport lhd_log

import numpy as np


cdef inline double integer_power(double value, int exponent) noexcept nogil:
    cdef double result = 1
    while exponent:
        if exponent & 1:
            result *= value
        exponent >>= 1
        if exponent:
            value *= value
    return result


@cython.final
cdef class PhiAnnealer:
    cdef int32_t[:, ::1] columns
    cdef int64_t[:, ::1] distances
    # The weight d^-p of each distance d, as far as the table reaches.
    cdef double[::1] weights
    # The power of each gap from 1 - n to n - 1.
    cdef int64_t[::1] terms
    cdef int n, k, power, p
    # A distance so large that its weight is 0 whatever a swap adds to it. It is itself 0 if
    # `weights` would be too long to include it.
    cdef int64_t no_pair
    # `unit` is k n. `total` is the sum of the weights, and `max_total` its greatest value since it
    # was last recomputed.
    cdef double unit, total, max_total
    # The paper's d1 and J1: the least distance, and the number of pairs at it.
    cdef int64_t least, least_count

    def __init__(self, const int32_t[:, ::1] design, int power, int p):
        self.n, self.k = design.shape[0], design.shape[1]
        self.power, self.p = power, p
        self.unit = self.k * self.n
        self.columns = np.array(np.asarray(design).T, order="C")
        self.distances = np.zeros((self.n, self.n), np.int64)
        cdef int i, j
        for i in range(self.n):
            for j in range(i):
                self.distances[i, j] = self.distances[j, i] = row_distance(
                    &design[i, 0], &design[j, 0], self.k, power
                )
        cdef int64_t max_term = lhd_term(power, self.n - 1), max_distance = self.k * max_term
        self.terms = np.abs(np.arange(1 - self.n, self.n, dtype=np.int64)) ** power
        self.weights = np.zeros(min(max_distance + 2 * max_term + 2, 1 << 18))
        self.no_pair = max_distance + max_term + 1 if self.weights.shape[0] < 1 << 18 else 0
        cdef Py_ssize_t distance
        for distance in range(self.k, min(max_distance + 1, self.weights.shape[0])):
            self.weights[distance] = self.compute_weight(distance)
        for i in range(self.n):
            self.distances[i, i] = self.no_pair
        self.recompute_total()

    cdef double compute_weight(self, int64_t distance) noexcept nogil:
        cdef double ratio = self.unit / distance
        return integer_power(ratio if self.power == 1 else sqrt(ratio), self.p)

    cdef inline double weight(self, int64_t distance) noexcept nogil:
        if distance < self.weights.shape[0]:
            return self.weights[distance]
        return self.compute_weight(distance)

    cdef void recompute_total(self) noexcept nogil:
        cdef int i, j
        cdef int64_t distance
        self.total, self.least, self.least_count = 0, INT64_MAX, 0
        for i in range(self.n):
            for j in range(i):
                distance = self.distances[i, j]
                self.total += self.weight(distance)
                if distance < self.least:
                    self.least, self.least_count = distance, 0
                self.least_count += distance == self.least
        self.max_total = self.total

    cdef inline double swap_delta_from_table(self, int c, int a, int b) noexcept nogil:
        """As `swap_delta`, but branch-free: pairs that do not change are briefly `no_pair`."""
        cdef const int32_t *levels = &self.columns[c, 0]
        cdef const int64_t *from_a = &self.terms[self.n - 1 - levels[a]]
        cdef const int64_t *from_b = &self.terms[self.n - 1 - levels[b]]
        cdef const double *weights = &self.weights[0]
        cdef int64_t *first = &self.distances[a, 0]
        cdef int64_t *second = &self.distances[b, 0]
        cdef int64_t change, between = first[b]
        cdef double delta = 0
        cdef int j
        first[b] = second[a] = self.no_pair
        for j in range(self.n):
            change = from_b[levels[j]] - from_a[levels[j]]
            delta += (weights[first[j] + change] - weights[first[j]]) + (
                weights[second[j] - change] - weights[second[j]]
            )
        first[b] = second[a] = between
        return delta

    cdef double swap_delta(self, int c, int a, int b) noexcept nogil:
        """The change in `total` if runs a and b swapped their levels of factor c."""
        cdef const int32_t *levels = &self.columns[c, 0]
        cdef const int64_t *first = &self.distances[a, 0]
        cdef const int64_t *second = &self.distances[b, 0]
        cdef double delta = 0
        cdef int64_t change
        cdef int j, power = self.power
        for j in range(self.n):
            if j != a and j != b:
                change = lhd_term(power, levels[b] - levels[j])
                change -= lhd_term(power, levels[a] - levels[j])
                delta += (self.weight(first[j] + change) - self.weight(first[j])) + (
                    self.weight(second[j] - change) - self.weight(second[j])
                )
        return delta

    cdef inline void change_distance(self, int i, int j, int64_t change) noexcept nogil:
        cdef int64_t distance = self.distances[i, j] + change
        self.least_count -= self.distances[i, j] == self.least
        if distance < self.least:
            self.least, self.least_count = distance, 0
        self.least_count += distance == self.least
        self.distances[i, j] = self.distances[j, i] = distance

    cdef double swap(self, int c, int a, int b, double delta) noexcept nogil:
        """Make the swap and return the ticks taken."""
        cdef int32_t *levels = &self.columns[c, 0]
        cdef int64_t change
        cdef int j, power = self.power
        for j in range(self.n):
            if j != a and j != b:
                change = lhd_term(power, levels[b] - levels[j])
                change -= lhd_term(power, levels[a] - levels[j])
                self.change_distance(a, j, change)
                self.change_distance(b, j, -change)
        levels[a], levels[b] = levels[b], levels[a]
        self.total += delta
        self.max_total = max(self.max_total, self.total)
        # A sum that has fallen far has lost its digits to cancellation.
        if self.least_count > 0 and self.total > 1e-3 * self.max_total:
            return 60 + 8 * self.n
        self.recompute_total()
        return 60 + self.n * (8.0 + self.n)

    def run(
        self, int32_t[:, ::1] best, double temperature, cooling, int64_t patience,
        uint64_t seed, Budget budget,
    ):
        """Write to `best`, factors first, the design seen with the best (d1, J1, phi_p).

        The temperature is in this class's units of phi_p. It falls by `cooling` after
        `patience` swaps with no new best. If `cooling` is None it falls with the budget used
        instead, ten-thousandfold in all.
        """
        cdef bint cools_in_steps = cooling is not None
        cdef double cooling_ratio = cooling if cools_in_steps else 1
        cdef int64_t tries = 1, best_least = -1, best_count = 0
        cdef double lowest_total = self.total, best_total = 0, ticks = 0, inverse_phi = 0
        cdef double used, delta, threshold
        cdef double first_temperature = temperature
        cdef bint changed = False, accepted = True
        cdef int c, a, b
        cdef uint64_t bits
        with nogil:
            while True:
                if accepted and (self.least > best_least or self.least == best_least and (
                    self.least_count < best_count
                    or self.least_count == best_count and self.total < best_total
                )):
                    best_least, best_count, best_total = self.least, self.least_count, self.total
                    memcpy(&best[0, 0], &self.columns[0, 0], self.n * self.k * sizeof(int32_t))
                    ticks += self.n * self.k
                    lhd_report(&budget.c, best_least)
                    if best_least >= budget.c.goal:
                        break
                if accepted:
                    inverse_phi = lhd_exp(-lhd_log(self.total) / self.p)
                # One random word gives a factor, two different runs and Metropolis' threshold.
                bits = lhd_random(&seed)
                c, a = (bits >> 44) * self.k >> 20, (bits >> 27 & 0x1ffff) * self.n >> 17
                b = (bits >> 10 & 0x1ffff) * (self.n - 1) >> 17
                b += b >= a
                threshold = temperature * inverse_phi * lhd_thresholds[bits % LHD_THRESHOLDS]
                if self.no_pair:
                    delta = self.swap_delta_from_table(c, a, b)
                else:
                    delta = self.swap_delta(c, a, b)
                accepted = delta <= self.total * (integer_power(1 + threshold, self.p) - 1)
                ticks += 20 + (2.5 if self.no_pair else 5) * self.n
                if accepted:
                    ticks += self.swap(c, a, b, delta)
                    # Swaps between equally good designs would otherwise go on for ever.
                    changed |= abs(delta) > 1e-9 * self.total
                tries += 1
                if self.total < lowest_total * (1 - 1e-9):
                    lowest_total = self.total
                    tries = 1
                if tries >= patience and cools_in_steps:
                    if not changed:
                        break
                    temperature *= cooling_ratio
                    tries = 1
                    changed = False
                if ticks > 2e4:
                    used = lhd_spend(&budget.c, ticks)
                    ticks = 0
                    if used >= 1:
                        break
                    if not cools_in_steps:
                        temperature = first_temperature * lhd_exp(-9.2 * used)
        budget.spend(ticks + 1e5)
        return best_least
