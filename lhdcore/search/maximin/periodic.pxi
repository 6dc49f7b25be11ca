# A search among periodic designs, which are good maximin designs when factors are few. The first
# factor is 0..n-1, and each other is a periodic sequence of van Dam et al.
#
# A lag is a difference between two runs' indices. For each sequence and lag, `min_terms` has the
# least term that the sequence adds to the distance of two runs at that lag. Summed over the
# factors, these bound the least distance from below. Ranking sequences by that bound takes only a
# few lags, and not all pairs.

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport abs as int_abs
from libc.string cimport memcpy

from lhdcore._kernels cimport Budget
from lhdcore.papers.van_dam.sequences cimport fill_periodic
from lhdcore.support.budget cimport lhd_spend
from lhdcore.support.core cimport lhd_gcd, lhd_term
from lhdcore.support.random cimport lhd_randbelow, lhd_shuffle

import numpy as np


cdef class PeriodicStarts:
    """A list of periodic sequences, and a search for the k - 1 that make the best design."""

    cdef int32_t[:, ::1] parameters  # (count, 3): the period, modulus and shift
    cdef int64_t[:, ::1] min_terms  # (count, lags)
    cdef int n, power, lags, count

    def __init__(
        self, int n, int power, int lags, int max_count, uint64_t seed, Budget budget,
        bint any_shift=False,
    ):
        """List up to `max_count` sequences, with their least terms up to `lags`."""
        self.n, self.power, self.lags = n, power, lags
        self.parameters = np.empty((max_count + 5, 3), np.int32)
        self.min_terms = np.empty((max_count + 5, lags), np.int64)
        cdef int32_t[::1] periods = np.arange(1, n // 2 + 1, dtype=np.int32)
        cdef int i, period, shift
        with nogil:
            lhd_shuffle(&seed, &periods[0], n // 2)
            for i in range(n // 2):
                period = periods[i]
                if lhd_gcd(n + 1, period) == 1:
                    self.add(period, n + 1, 0)
                self.add(period, n, 1)
                if lhd_gcd(n, period) > 1:
                    self.add(period, n, -1)
                    self.add(period, n, 1 - period)
                    if period > 1 and lhd_gcd(1 + period, lhd_gcd(n, period)) == 1:
                        self.add(period, n, -1 - period)
                if self.count >= max_count:
                    break
            for i in range(n // 2 * any_shift):
                period = periods[i]
                for shift in range(2, n - 1 if lhd_gcd(n, period) > 1 else 0):
                    if self.count < max_count and lhd_gcd(shift, lhd_gcd(n, period)) == 1:
                        self.add(period, n, shift)
            lhd_spend(&budget.c, 15.0 * self.count * lags)

    cdef void add(self, int period, int modulus, int shift) noexcept nogil:
        """Append a sequence, with its least term at each lag."""
        cdef int cycle = self.n // lhd_gcd(self.n, period) if modulus == self.n else 2 * self.n
        cdef int lag, gap, other
        self.parameters[self.count, 0], self.parameters[self.count, 1] = period, modulus
        self.parameters[self.count, 2] = shift
        for lag in range(1, self.lags + 1):
            gap = self.cyclic_gap(lag * period + lag // cycle * shift, modulus)
            if lag % cycle and cycle < self.n:
                other = self.cyclic_gap(lag * period + (lag // cycle + 1) * shift, modulus)
                gap = min(gap, other)
            self.min_terms[self.count, lag - 1] = lhd_term(self.power, gap)
        self.count += 1

    cdef inline int cyclic_gap(self, int gap, int modulus) noexcept nogil:
        gap = int_abs(gap) % modulus
        return min(gap, modulus - gap)

    cdef int64_t best_sequence(
        self, const int64_t *other_terms, int32_t *order, int first, int step, int64_t best,
        int32_t *choice, double *ticks,
    ) noexcept nogil:
        """Of every step-th sequence, set `choice` to the one whose bound is furthest past `best`.

        `other_terms` holds the other factors' `min_terms`, summed. `order` is the order in which to
        try the lags. Returns the bound, or `best` if no sequence beats it.
        """
        cdef int candidate = first - step, rank = 0, lag = 0
        cdef int64_t least
        cdef const int64_t *terms
        while candidate + step < self.count:
            candidate += step
            least, terms = INT64_MAX, &self.min_terms[candidate, 0]
            for rank in range(self.lags):
                lag = order[rank]
                least = min(least, other_terms[lag] + terms[lag])
                if least <= best:
                    # Lags that reject one sequence tend to reject the next.
                    order[rank], order[rank // 2] = order[rank // 2], lag
                    break
            ticks[0] += 12 + 2 * rank
            if least > best:
                best, choice[0] = least, candidate
        return best

    cdef int64_t choose_sequences(
        self, int32_t[::1] chosen, int32_t *order, int64_t *other_terms, uint64_t *seed,
        double *ticks
    ) noexcept nogil:
        """From random sequences, replace one at a time while the bound rises. Returns the bound."""
        cdef int count = chosen.shape[0], c, other, lag, failures = 0
        cdef int64_t current = -1, value
        # The highest bound is not always the best design, so only a random subset is tried.
        cdef int step = 1 << lhd_randbelow(seed, 4)
        for c in range(count):
            chosen[c] = lhd_randbelow(seed, self.count)
        c = 0
        while failures < count - 1:
            for lag in range(self.lags):
                other_terms[lag] = lhd_term(self.power, lag + 1)
                for other in range(count):
                    other_terms[lag] += self.min_terms[chosen[other], lag] if other != c else 0
            ticks[0] += 2.0 * count * self.lags
            value = self.best_sequence(
                other_terms, order, lhd_randbelow(seed, step), step, current, &chosen[c], ticks
            )
            failures = 0 if value > current else failures + 1
            current, c = value, (c + 1) % count
        return current

    cdef void fill_column(
        self, int32_t *column, int sequence, int start, double *ticks
    ) noexcept nogil:
        cdef const int32_t *parameters = &self.parameters[sequence, 0]
        fill_periodic(column, self.n, parameters[0], parameters[1], parameters[2], start)
        ticks[0] += 60 + 2 * self.n

    cdef int64_t measure(
        self, const int32_t[:, ::1] columns, int32_t *order, int64_t floor, double *ticks
    ) noexcept nogil:
        """The distance over the lags listed, or any distance at the floor or under."""
        cdef int64_t least = INT64_MAX, distance
        cdef int rank, lag, c, x, power = self.power
        for rank in range(self.lags):
            lag = order[rank] + 1
            for x in range(self.n - lag):
                distance = lhd_term(power, lag)
                for c in range(columns.shape[0]):
                    distance += lhd_term(power, columns[c, x + lag] - columns[c, x])
                least = min(least, distance)
                if least <= floor:
                    order[rank], order[0] = order[0], lag - 1
                    ticks[0] += x * (1.0 + columns.shape[0])
                    return least
            ticks[0] += (self.n - lag) * (1.0 + columns.shape[0])
        return least

    def run(self, int k, uint64_t seed, Budget budget):
        """Return the best (n, k) design found before the budget ends.

        Each round chooses sequences by the bound, and then tries random starting levels for them,
        judged by the exact distance.
        """
        cdef int32_t[::1] chosen = np.zeros(k - 1, np.int32)
        cdef int32_t[::1] order = np.arange(self.lags, dtype="i4")
        cdef int64_t[::1] other_terms = np.empty(self.lags, np.int64)
        result = np.tile(np.arange(self.n, dtype=np.int32), (k, 1))
        cdef int32_t[:, ::1] best_columns = result[1:], columns = result[1:].copy()
        cdef int32_t[::1] backup = np.empty(self.n, np.int32)
        cdef int64_t best = -1, best_bound = 0, bound, current, value
        cdef int c, start, failures
        cdef double ticks
        cdef bint out_of_budget = False
        with nogil:
            while not out_of_budget:
                ticks = 0
                bound = self.choose_sequences(chosen, &order[0], &other_terms[0], &seed, &ticks)
                best_bound = max(best_bound, bound)
                out_of_budget = lhd_spend(&budget.c, ticks) >= 1
                # Good starting levels raise the distance above the bound, but not by much.
                if bound < 0.8 * best_bound:
                    continue
                ticks = 0
                for c in range(k - 1):
                    self.fill_column(&columns[c, 0], chosen[c], 0, &ticks)
                current, failures = self.measure(columns, &order[0], -1, &ticks), 0
                while failures < (60 if current > 0.95 * best else 10) * k and not out_of_budget:
                    c, start = lhd_randbelow(&seed, k - 1), lhd_randbelow(&seed, self.n)
                    memcpy(&backup[0], &columns[c, 0], self.n * sizeof(int32_t))
                    self.fill_column(&columns[c, 0], chosen[c], start, &ticks)
                    value = self.measure(columns, &order[0], current, &ticks)
                    if value > current:
                        current, failures = value, 0
                    else:
                        memcpy(&columns[c, 0], &backup[0], self.n * sizeof(int32_t))
                        failures += 1
                    out_of_budget = lhd_spend(&budget.c, ticks) >= 1
                    ticks = 0
                if current > best:
                    best = current
                    best_columns[:, :] = columns
        return np.ascontiguousarray(result.T)
