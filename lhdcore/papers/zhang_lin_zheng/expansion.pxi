# Simulated annealing that chooses k columns of a lattice's column expansion, to raise the least
# distance: Algorithm 0 of Zhang, Lin and Zheng.
#
# Columns are built when they are tried, so the expansion is never stored. An exchange is rejected
# at the first pair that it brings too close, and the pairs that rejected others are tested first.

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memmove

from lhdcore._kernels cimport Budget
from lhdcore.measure.distances cimport count_pairs_from
from lhdcore.support.budget cimport lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_exp
from lhdcore.support.random cimport lhd_randbelow, lhd_exponential, lhd_random
from lhdcore.support.schedule cimport lhd_log

import numpy as np


cdef enum:
    # How many of the pairs that last rejected an exchange are remembered.
    CLOSE_PAIRS = 256


cdef inline int32_t shift_level(int32_t level, int shift, int n, int modulus) noexcept nogil:
    """Shift a level of 0..n-1, in the additive (modulus n) or leave-one-out (n + 1) expansion."""
    level += shift
    if level >= modulus:
        return level - modulus
    return shift - 1 if level == n else level


def expansion_columns(const int32_t[:, ::1] bases, const int64_t[::1] columns, int modulus):
    """Column c of the expansion is row c % len(bases) of `bases`, shifted by c // len(bases)."""
    cdef int count = bases.shape[0], n = bases.shape[1], i, shift
    result = np.empty((columns.shape[0], n), np.int32)
    cdef int32_t[:, ::1] out = result
    cdef Py_ssize_t j, base
    with nogil:
        for j in range(columns.shape[0]):
            base, shift = columns[j] % count, columns[j] // count
            for i in range(n):
                out[j, i] = shift_level(bases[base, i], shift, n, modulus)
    return np.ascontiguousarray(result.T)


cdef class ColumnAnnealer:
    """Columns are numbered as in `expansion_columns`; `shifts` is 1 for a plain list of them."""

    cdef const int32_t[:, ::1] bases
    cdef int modulus, n
    cdef int64_t count
    cdef int64_t[::1] terms, distances
    cdef int32_t[::1] leaving, entering
    cdef int32_t[:, ::1] close_pairs
    cdef double ticks

    def __init__(self, bases, int modulus, int shifts, int power, distances):
        self.bases, self.modulus, self.distances = bases, modulus, distances
        self.n = bases.shape[1]
        self.count = len(bases) * shifts
        self.terms = np.abs(np.arange(-self.n, self.n, dtype=np.int64)) ** power
        self.leaving, self.entering = np.empty((2, self.n), np.int32)
        self.close_pairs = np.tile(np.array([0, 1], np.int32), (CLOSE_PAIRS, 1))

    cdef void build_column(self, int64_t column, int32_t *out) noexcept nogil:
        cdef const int32_t *base = &self.bases[column % self.bases.shape[0], 0]
        cdef int i, n = self.n, modulus = self.modulus, shift = column // self.bases.shape[0]
        for i in range(n):
            out[i] = shift_level(base[i], shift, n, modulus)

    cdef bint keeps_floor(self, int64_t floor) noexcept nogil:
        """Whether the exchange would leave every distance at the floor or above."""
        cdef const int64_t *terms = &self.terms[self.n]
        cdef const int64_t *distance = &self.distances[0]
        cdef const int32_t *new = &self.entering[0]
        cdef const int32_t *old = &self.leaving[0]
        cdef int n = self.n, rank, i = 0, j = 1
        cdef Py_ssize_t pair
        for rank in range(CLOSE_PAIRS):
            i, j = self.close_pairs[rank, 0], self.close_pairs[rank, 1]
            pair = count_pairs_from(n, 0) - count_pairs_from(n, i) + j - i - 1
            if distance[pair] + terms[new[i] - new[j]] - terms[old[i] - old[j]] < floor:
                self.move_to_front(rank, i, j)
                return False
        pair = 0
        for i in range(n):
            self.ticks += 1.5 * (n - i)
            for j in range(i + 1, n):
                if distance[pair] + terms[new[i] - new[j]] - terms[old[i] - old[j]] < floor:
                    self.move_to_front(CLOSE_PAIRS - 1, i, j)
                    return False
                pair += 1
        return True

    cdef void move_to_front(self, int rank, int i, int j) noexcept nogil:
        memmove(&self.close_pairs[1, 0], &self.close_pairs[0, 0], rank * 2 * sizeof(int32_t))
        self.close_pairs[0, 0], self.close_pairs[0, 1] = i, j
        self.ticks += 5 * rank

    cdef int64_t exchange(self) noexcept nogil:
        """Update all distances for the exchange, and return the least."""
        cdef const int64_t *terms = &self.terms[self.n]
        cdef int64_t *distance = &self.distances[0]
        cdef const int32_t *new = &self.entering[0]
        cdef const int32_t *old = &self.leaving[0]
        cdef int64_t least = INT64_MAX
        cdef int i, j, n = self.n
        for i in range(n):
            for j in range(i + 1, n):
                distance[0] += terms[new[i] - new[j]] - terms[old[i] - old[j]]
                least = min(least, distance[0])
                distance += 1
        self.ticks += 1000 + n * <double>n
        return least

    def run(
        self, int64_t[::1] chosen, double first_temperature, double cooling, max_steps,
        uint64_t seed, Budget budget,
    ):
        """Overwrite `chosen` with the best columns seen and return their distance.

        The temperature is in units of distance. It falls by `cooling` at each step, or if
        `max_steps` is None, by `cooling` over the whole budget.
        """
        cdef bint cools_in_steps = max_steps is not None
        cdef int64_t steps = max_steps if cools_in_steps else INT64_MAX
        cdef int k = chosen.shape[0], slot
        cdef int64_t[::1] current = np.array(chosen)
        marks = np.zeros(self.count, np.uint8)
        marks[chosen] = True
        cdef uint8_t[::1] is_chosen = marks
        cdef int64_t least = np.min(self.distances), best = least, step = 0, column, floor
        cdef double used = 0, temperature = first_temperature
        with nogil:
            while k < self.count and step != steps and used < 1:
                if lhd_report(&budget.c, best):
                    break
                column = lhd_random(&seed) % <uint64_t>self.count
                if is_chosen[column]:
                    continue
                step += 1
                slot = lhd_randbelow(&seed, k)
                self.build_column(current[slot], &self.leaving[0])
                self.build_column(column, &self.entering[0])
                floor = least - <int64_t>min(temperature * lhd_exponential(&seed), <double>least)
                if self.keeps_floor(floor):
                    least = self.exchange()
                    is_chosen[current[slot]] = False
                    is_chosen[column] = True
                    current[slot] = column
                    if least > best:
                        best = least
                        memcpy(&chosen[0], &current[0], k * sizeof(int64_t))
                if cools_in_steps:
                    temperature *= cooling
                self.ticks += 100 + self.n
                if self.ticks > 2e4:
                    used = lhd_spend(&budget.c, self.ticks)
                    self.ticks = 0
                    if not cools_in_steps:
                        temperature = first_temperature * lhd_exp(min(used, 1) * lhd_log(cooling))
        return best
