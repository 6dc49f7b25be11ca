# The annealer for sums over pairs.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.energy.terms cimport lhd_pair_form
from lhdcore.search.blocks cimport lhd_blocks, to_blocks
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport checked


cdef extern from "search/pair_sums/anneal.h" nogil:
    ctypedef struct lhd_pair_problem:
        int n, k, fixed
        lhd_pair_form form
        double slope, cross
        const float *x
        const float *own
        const float *single
        const float *held
        lhd_blocks blocks
    ctypedef struct lhd_pair_schedule:
        double heat[2]
        double accept, visit
    int64_t anneal_on_this_cpu "LHD_ACTIVE(lhd_pair_annealer)->anneal" (
        const lhd_pair_problem *, const lhd_pair_schedule *, uint64_t, lhd_budget *, int32_t *,
        double *
    )


def anneal_pairs(
    int32_t[:, ::1] levels, const float[:, :, ::1] slots, terms, schedule, uint64_t seed,
    Budget budget, blocks=None, const float[:, ::1] held=None,
):
    """`slots` stacks x, own and single; see anneal.h. Returns the energy and the swaps priced."""
    cdef lhd_pair_problem problem
    cdef lhd_pair_schedule plan
    cdef double energy = 0
    cdef int64_t priced
    problem.k, problem.n = slots.shape[1], slots.shape[2]
    problem.fixed = problem.n - levels.shape[1]
    problem.form, problem.slope, problem.cross = terms
    problem.x, problem.own, problem.single = &slots[0, 0, 0], &slots[1, 0, 0], &slots[2, 0, 0]
    problem.blocks, problem.held = to_blocks(blocks), NULL if held is None else &held[0, 0]
    plan.heat[0], plan.heat[1], plan.accept, plan.visit = schedule
    with nogil:
        priced = anneal_on_this_cpu(&problem, &plan, seed, &budget.c, &levels[0, 0], &energy)
    return energy, checked(priced)
