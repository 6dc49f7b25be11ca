# Annealing for runs added to old ones, on the same squared shortfall as the main search.
# Coordinates are floats in units of one cell, since old runs may lie anywhere in theirs.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget, lhd_report, lhd_spend
from lhdcore.support.random cimport lhd_below, lhd_exponential
from lhdcore.support.schedule cimport lhd_control, lhd_schedule, lhd_target_step, to_schedule

import numpy as np


cdef class Augmenter:
    """`slots[c]` holds factor c's places: the old runs', the new runs', then the empty ones."""

    cdef double[:, ::1] slots, distances
    cdef const int64_t[::1] slot_counts
    cdef int old, n, k, power
    cdef double target

    def __init__(self, slots, slot_counts, int old, int extra, int power):
        self.slots, self.slot_counts = slots, slot_counts
        self.old, self.n, self.k, self.power = old, old + extra, len(slots), power
        self.distances = np.zeros((extra, self.n))

    cdef inline double term(self, double gap) noexcept nogil:
        return fabs(gap) if self.power == 1 else gap * gap

    cdef bint measure(self, lhd_budget *budget) noexcept nogil:
        cdef int i, j, c
        for i in range(self.old, self.n):
            for c in range(self.k):
                for j in range(self.n):
                    self.distances[i - self.old, j] += self.term(
                        self.slots[c, i] - self.slots[c, j]
                    )
            self.distances[i - self.old, i] = INFINITY
            if lhd_spend(budget, <double>self.n * self.k) >= 1:
                return False
        return True

    cdef double price(self, int c, int run, int partner) noexcept nogil:
        """The cost of a run's move to its partner's place. Their own gap is kept."""
        cdef const double *places = &self.slots[c, 0]
        cdef const double *line = &self.distances[run - self.old, 0]
        cdef double here = places[run], there = places[partner], target = self.target
        cdef double rise = 0, by, before, after
        # No pair further apart than this can fall under the target.
        cdef double near = target + fabs(there - here) * (1 if self.power == 1 else 2 * self.n)
        cdef int j
        for j in range(self.n):
            if line[j] < near and j != partner:
                by = self.term(there - places[j]) - self.term(here - places[j])
                before, after = max(target - line[j], 0), max(target - line[j] - by, 0)
                rise += after * after - before * before
        return rise

    cdef void move(self, int c, int run, int partner) noexcept nogil:
        cdef const double *places = &self.slots[c, 0]
        cdef double *line = &self.distances[run - self.old, 0]
        cdef double here = places[run], there = places[partner]
        cdef int j
        for j in range(self.n):
            if j != partner:
                line[j] += self.term(there - places[j]) - self.term(here - places[j])
        for j in range(self.old, self.n):
            self.distances[j - self.old, run] = line[j]

    cdef double survey(self, double crowd) noexcept nogil:
        """Steer the target and return the least distance."""
        cdef double least = INFINITY, under = 0, depth = 0, distance
        cdef int i, j
        for i in range(self.n - self.old):
            for j in range(self.old + i):
                distance = self.distances[i, j]
                least = min(least, distance)
                if distance < self.target:
                    under += 1
                    depth += self.target - distance
        if under:
            self.target += 0.5 * lhd_target_step(under, depth, crowd * (self.n - self.old))
        self.target = max(self.target, 1.002 * least + 0.5)
        return least

    cdef int nearby(self, int c, int run, double reach, uint64_t *seed) noexcept nogil:
        """A slot that a new run may take, drawn nearer to it as the reach shrinks."""
        cdef int slot, partner = run, _
        cdef double gap, nearest = INFINITY
        for _ in range(<int>reach):
            slot = self.old + lhd_below(seed, self.slot_counts[c] - self.old)
            gap = fabs(self.slots[c, slot] - self.slots[c, run])
            if slot != run and gap < nearest:
                nearest, partner = gap, slot
        return partner

    def run(self, double[:, ::1] best, schedule, uint64_t seed, Budget budget):
        """Write the new runs' best places to `best`, factors first, and return their distance."""
        cdef int extra = self.n - self.old, c, run, partner, _
        cdef double kept = -1, least, used = 0, heat, rise, ticks
        cdef double spacing = self.n / <double>extra, reach
        cdef lhd_schedule plan = to_schedule(schedule)
        with nogil:
            if not self.measure(&budget.c):
                used = 2
            while used < 2:
                least = self.survey(lhd_control(plan.crowd, plan.bend, used))
                if least > kept:
                    kept = least
                    for c in range(self.k):
                        memcpy(&best[c, 0], &self.slots[c, self.old], extra * sizeof(double))
                    lhd_report(&budget.c, <int64_t>kept)
                if used >= 1:
                    break
                heat = spacing * spacing * lhd_control(plan.heat, plan.bend, used)
                heat *= 1 if self.power == 1 else 4 * self.target / self.k
                reach = 1 + min(extra, 200) * used * plan.accept
                ticks = 100 + 1.5 * extra * self.n
                for _ in range(min(extra, 500) + 4):
                    c, run = lhd_below(&seed, self.k), self.old + lhd_below(&seed, extra)
                    partner = self.nearby(c, run, reach, &seed)
                    rise = self.price(c, run, partner)
                    if partner < self.n:
                        rise += self.price(c, partner, run)
                    ticks += 80 + 4 * reach + 3 * self.n
                    if partner == run or rise > heat * lhd_exponential(&seed):
                        continue
                    self.move(c, run, partner)
                    if partner < self.n:
                        self.move(c, partner, run)
                    self.slots[c, run], self.slots[c, partner] = (
                        self.slots[c, partner], self.slots[c, run]
                    )
                    ticks += 3 * self.n + 4 * extra
                used = min(lhd_spend(&budget.c, ticks), 1)
        return kept
