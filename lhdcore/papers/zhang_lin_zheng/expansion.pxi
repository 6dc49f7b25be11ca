# Annealing on the least distance by exchanging columns: Algorithm 0 of Zhang, Lin and Zheng.
# Columns are made when they are tried, so the expansion is never held. An exchange is refused at
# the first pair that it brings too close, and the pairs that refused others are asked first.

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memmove

from lhdcore._kernels cimport Budget
from lhdcore.measure.distances cimport pairs_from
from lhdcore.support.budget cimport lhd_report, lhd_spend
from lhdcore.support.core cimport lhd_exp
from lhdcore.support.random cimport lhd_below, lhd_exponential, lhd_random
from lhdcore.support.schedule cimport lhd_log

import numpy as np


cdef enum:
    SUSPECTS = 256


cdef inline int32_t shifted(int32_t level, int shift, int n, int modulus) noexcept nogil:
    """A level moved as in ACE (modulus n) or LACE (modulus n + 1), on levels 0..n-1."""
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
                out[j, i] = shifted(bases[base, i], shift, n, modulus)
    return np.ascontiguousarray(result.T)


cdef class ColumnSwaps:
    """Columns are numbered as in `expansion_columns`; `shifts` is 1 for a plain list of them."""

    cdef const int32_t[:, ::1] bases
    cdef int modulus, n
    cdef int64_t count
    cdef int64_t[::1] terms, distances
    cdef int32_t[::1] leaving, entering
    cdef int32_t[:, ::1] suspects
    cdef double ticks

    def __init__(self, bases, int modulus, int shifts, int power, distances):
        self.bases, self.modulus, self.distances = bases, modulus, distances
        self.n = bases.shape[1]
        self.count = len(bases) * shifts
        self.terms = np.abs(np.arange(-self.n, self.n, dtype=np.int64)) ** power
        self.leaving, self.entering = np.empty((2, self.n), np.int32)
        self.suspects = np.tile(np.array([0, 1], np.int32), (SUSPECTS, 1))

    cdef void make(self, int64_t column, int32_t *out) noexcept nogil:
        cdef const int32_t *base = &self.bases[column % self.bases.shape[0], 0]
        cdef int i, n = self.n, modulus = self.modulus, shift = column // self.bases.shape[0]
        for i in range(n):
            out[i] = shifted(base[i], shift, n, modulus)

    cdef bint keeps_apart(self, int64_t floor) noexcept nogil:
        cdef const int64_t *terms = &self.terms[self.n]
        cdef const int64_t *distance = &self.distances[0]
        cdef const int32_t *new = &self.entering[0]
        cdef const int32_t *old = &self.leaving[0]
        cdef int n = self.n, rank, i = 0, j = 1
        cdef Py_ssize_t pair
        for rank in range(SUSPECTS):
            i, j = self.suspects[rank, 0], self.suspects[rank, 1]
            pair = pairs_from(n, 0) - pairs_from(n, i) + j - i - 1
            if distance[pair] + terms[new[i] - new[j]] - terms[old[i] - old[j]] < floor:
                self.promote(rank, i, j)
                return False
        pair = 0
        for i in range(n):
            self.ticks += 1.5 * (n - i)
            for j in range(i + 1, n):
                if distance[pair] + terms[new[i] - new[j]] - terms[old[i] - old[j]] < floor:
                    self.promote(SUSPECTS - 1, i, j)
                    return False
                pair += 1
        return True

    cdef void promote(self, int rank, int i, int j) noexcept nogil:
        memmove(&self.suspects[1, 0], &self.suspects[0, 0], rank * 2 * sizeof(int32_t))
        self.suspects[0, 0], self.suspects[0, 1] = i, j
        self.ticks += 5 * rank

    cdef int64_t exchange(self) noexcept nogil:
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
        self, int64_t[::1] chosen, double heat, double rate, int64_t steps, uint64_t seed,
        Budget budget,
    ):
        """Overwrite `chosen` with the best columns seen and return their distance.

        The heat is in units of distance. It falls by `rate` at each step, or with no steps
        given, by `rate` over the whole budget.
        """
        cdef int k = chosen.shape[0], place
        cdef int64_t[::1] held = np.array(chosen)
        marks = np.zeros(self.count, np.uint8)
        marks[chosen] = True
        cdef uint8_t[::1] inside = marks
        cdef int64_t least = np.min(self.distances), best = least, step = 0, column, floor
        cdef double used = 0, temperature = heat
        with nogil:
            while k < self.count and step != steps and used < 1:
                if lhd_report(&budget.c, best):
                    break
                column = lhd_random(&seed) % <uint64_t>self.count
                if inside[column]:
                    continue
                step += 1
                place = lhd_below(&seed, k)
                self.make(held[place], &self.leaving[0])
                self.make(column, &self.entering[0])
                floor = least - <int64_t>min(temperature * lhd_exponential(&seed), <double>least)
                if self.keeps_apart(floor):
                    least = self.exchange()
                    inside[held[place]], inside[column] = False, True
                    held[place] = column
                    if least > best:
                        best = least
                        memcpy(&chosen[0], &held[0], k * sizeof(int64_t))
                if steps >= 0:
                    temperature *= rate
                self.ticks += 100 + self.n
                if self.ticks > 2e4:
                    used = lhd_spend(&budget.c, self.ticks)
                    self.ticks = 0
                    if steps < 0:
                        temperature = heat * lhd_exp(min(used, 1) * lhd_log(rate))
        return best
