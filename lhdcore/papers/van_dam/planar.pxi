# The two-factor maximin designs of van Dam, Husslage, den Hertog and Melissen (2007): their
# constructions, their search of periodic designs, and their branch and bound.
#
# The first factor is always 0..n-1, so a design is given by `second`, the levels of its second
# factor. A lag is the gap between two runs in the first factor.

from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.string cimport memcpy

from lhdcore._kernels cimport Budget
from lhdcore.papers.van_dam.sequences cimport fill_periodic
from lhdcore.support.budget cimport lhd_budget, lhd_report, lhd_spend
from lhdcore.support.core cimport LHD_UNMEASURED, raise_on_error, lhd_gcd, lhd_term

import numpy as np


cdef extern from "papers/van_dam/planar_exact.h" nogil:
    enum:
        LHD_PLANAR_EXACT_RUNS
    int lhd_planar_exact(int, int, int, int, lhd_budget *, int32_t *)

PLANAR_EXACT_RUNS = LHD_PLANAR_EXACT_RUNS


def planar_strips(int n, const int64_t[::1] offsets):
    """Constructions 1 to 3: each strip takes every len(offsets)-th run and the next levels."""
    result = np.empty(n, np.int32)
    cdef int32_t[::1] second = result
    cdef int period = offsets.shape[0], level = 0, strip, x
    with nogil:
        for strip in range(period):
            x = period - offsets[strip] - 1
            while x < n:
                second[x] = level
                level += 1
                x += period
    return result


cdef inline int64_t distance_of_gaps(int power, int64_t x_gap, int64_t y_gap) noexcept nogil:
    if power == 0:
        return max(x_gap, lhd_term(1, y_gap))
    return lhd_term(power, x_gap) + lhd_term(power, y_gap)


cdef int64_t sweep_plane(
    const int32_t *second, int n, int power, int64_t floor, int32_t *earlier, int32_t *latest
) noexcept nogil:
    """The least distance by a plane sweep, or any distance under `floor` if there is one.

    No design keeps all runs over sqrt(2n + 2) apart, so the closest two lie in the same or adjacent
    bands of that height. Each band is a linked list of its runs: `latest` has its head, and
    `earlier` the links. Both are scratch, of size n + 3.
    """
    cdef int height = <int>sqrt(2.0 * n + 2) + 1, x, band, other
    cdef int64_t least = INT64_MAX
    for band in range(n // height + 3):
        latest[band] = -1
    for x in range(n):
        for band in range(second[x] // height, second[x] // height + 3):
            other = latest[band]
            while other >= 0 and distance_of_gaps(power, x - other, 1) < least:
                least = min(least, distance_of_gaps(power, x - other, second[x] - second[other]))
                other = earlier[other]
        if least < floor:
            break
        band = second[x] // height + 1
        earlier[x], latest[band] = latest[band], x
    return least


def planar_distance(const int32_t[::1] second, int power):
    """The least distance, for power 1 or 2, or 0 for the greatest gap."""
    cdef int32_t[:, ::1] scratch = np.empty((2, second.shape[0] + 3), np.int32)
    cdef int64_t least
    with nogil:
        least = sweep_plane(&second[0], second.shape[0], power, 0, &scratch[0, 0], &scratch[1, 0])
    return least


def periodic_sequence(int n, int period, int modulus, int shift):
    """The sequence of the row (p, q, m) = (period, shift, modulus) of Table 1."""
    result = np.empty(n, np.int32)
    cdef int32_t[::1] out = result
    fill_periodic(&out[0], n, period, modulus, shift, 0)
    return result


cdef void extend(int32_t *second, int size, int n, int period, int32_t *scratch) noexcept nogil:
    """Grow a sequence from `size` to n levels: each new one follows the level a period below."""
    cdef int x, level, at = 0
    memcpy(scratch, second, size * sizeof(int32_t))
    for x in range(size):
        level = second[at] = scratch[x]
        at += 1
        while size <= level + period < n:
            level += period
            second[at] = level
            at += 1


def extended_sequence(const int32_t[::1] second, int n, int period):
    """A periodic sequence grown to n levels, as in Figure 8."""
    result = np.empty((2, n), np.int32)
    result[0, :second.shape[0]] = second
    cdef int32_t[:, ::1] out = result
    extend(&out[0, 0], second.shape[0], n, period, &out[1, 0])
    return result[0]


cdef int first_short_lag(int64_t period, int64_t modulus, int lags, int64_t best) noexcept nogil:
    """A lag under `lags` at which a lattice has a vector no longer than the best, or 0.

    The shortest vectors are among the convergents of period / modulus.
    """
    cdef int64_t lag = 1, last_lag = 0, gap = period, last_gap = modulus, quotient
    while lag < lags and gap:
        if lag * lag + gap * gap <= best:
            return lag
        quotient = last_gap // gap
        lag, last_lag = last_lag + quotient * lag, lag
        gap, last_gap = last_gap - quotient * gap, gap
    return 0


def search_periodic(int32_t[::1] second, int64_t best, sizes, Budget budget):
    """Try every periodic and adapted periodic design of these sizes, extended to full size.

    Overwrites `second` with any that beats `best`, and returns the best distance.
    """
    cdef int n = second.shape[0], size, period, variant, modulus, cycles, shift
    cdef int32_t[:, ::1] work = np.empty((3, n + 3), np.int32)
    cdef int32_t *trial = &work[0, 0]
    cdef int64_t distance
    cdef double ticks
    cdef bint out_of_budget = False
    for size in sizes:
        with nogil:
            for period in range(1, size):
                cycles = lhd_gcd(size, period)
                # Variant 0 is periodic. 1 to 3 are adapted, with shifts 1 - period, 1 and -1.
                for variant in range(4 if cycles > 1 else 2):
                    modulus = size + (variant == 0)
                    shift = 1 - period if variant == 1 else 1 if variant == 2 else -1
                    if variant == 0 and lhd_gcd(modulus, period) > 1:
                        continue
                    # A vector that fits twice in a cycle is sure to join two runs.
                    if first_short_lag(
                        period, modulus, size // (2 * cycles if variant else 2), best
                    ):
                        continue
                    fill_periodic(trial, size, period, modulus, shift, 0)
                    extend(trial, size, n, period, &work[1, 0])
                    distance = sweep_plane(trial, n, 2, best + 1, &work[1, 0], &work[2, 0])
                    ticks = (30.0 if distance > best else 6.0) * n
                    out_of_budget = lhd_spend(&budget.c, ticks) >= 1
                    if distance > best:
                        best = distance
                        memcpy(&second[0], trial, n * sizeof(int32_t))
                        lhd_report(&budget.c, best)
                if out_of_budget or (period % 64 == 0 and lhd_spend(&budget.c, 64 * 400) >= 1):
                    break
        if not budget.spend():
            break
    return best


def planar_exact(int n, int target, int subtree, int subtrees, Budget budget):
    """A design at the target or None, and whether the search of this subtree finished."""
    result = np.empty(n, np.int32)
    cdef int32_t[::1] second = result
    cdef int status
    with nogil:
        status = lhd_planar_exact(n, target, subtree, subtrees, &budget.c, &second[0])
    sequence = result if raise_on_error(status) == 1 else None
    return sequence, status != LHD_UNMEASURED
