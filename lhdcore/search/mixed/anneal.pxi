# The annealer for runs at any real coordinates.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.search.blocks cimport lhd_blocks, to_blocks
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport checked
from lhdcore.support.schedule cimport lhd_schedule, to_schedule


cdef extern from "search/mixed/anneal.h" nogil:
    ctypedef struct lhd_mixed_problem:
        int n, k, fixed, width, power, first_moved, moved, label_count, strict
        const float *x
        const float *caps
        const float *steps
        const float *reaches
        const float *prices
        const float *closeness
        const int32_t *slot_counts
        const int32_t *labels
        lhd_blocks blocks
    int64_t mix_on_this_cpu "LHD_ACTIVE(lhd_mixed_annealer)->anneal" (
        const lhd_mixed_problem *, const lhd_schedule *, uint64_t, lhd_budget *, int32_t *, double *
    )


def anneal_mixed(int32_t[:, ::1] levels, given, int power, schedule, uint64_t seed, Budget budget):
    """`given` has the members of anneal.h. Returns the best design's unevenness and distance, and
    the swaps priced."""
    cdef const float[:, ::1] x = given.x, prices = given.prices, closeness = given.closeness
    cdef const float[::1] caps = given.caps, steps = given.steps, reaches = given.reaches
    cdef const int32_t[:, ::1] labels = given.labels
    cdef const int32_t[::1] slot_counts = given.slot_counts
    cdef lhd_schedule plan = to_schedule(schedule)
    cdef lhd_mixed_problem problem
    cdef double merit[2]
    cdef int64_t priced
    problem.n, problem.k, problem.width = closeness.shape[1], x.shape[0], x.shape[1]
    problem.fixed, problem.power = problem.width - levels.shape[1], power
    problem.x, problem.caps, problem.slot_counts = &x[0, 0], &caps[0], &slot_counts[0]
    problem.steps, problem.reaches, problem.closeness = &steps[0], &reaches[0], &closeness[0, 0]
    problem.labels, problem.label_count = &labels[0, 0], prices.shape[0]
    problem.prices = &prices[0, 0] if prices.shape[0] else NULL
    problem.first_moved, problem.moved = given.first_moved, given.moved
    problem.strict, problem.blocks = given.strict, to_blocks(given.blocks)
    with nogil:
        priced = mix_on_this_cpu(&problem, &plan, seed, &budget.c, &levels[0, 0], merit)
    return merit[0], merit[1], checked(priced)
