# The annealer for sums over pairs. See anneal.h.

from libc.stdint cimport int32_t, int64_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.energy.terms cimport lhd_pair_form
from lhdcore.search.blocks cimport lhd_blocks, to_blocks
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport checked


cdef extern from "search/pair_sums/anneal.h" nogil:
    ctypedef struct lhd_pair_problem:
        int n, k, n_existing
        lhd_pair_form form
        double slope, cross
        const float *x
        const float *own
        const float *single
        const float *fixed_terms
        lhd_blocks blocks
    ctypedef struct lhd_pair_schedule:
        double temperature[2]
        double accept, visit
    int64_t anneal_on_this_cpu "LHD_ACTIVE(lhd_pair_annealer)->anneal" (
        const lhd_pair_problem *, const lhd_pair_schedule *, uint64_t, lhd_budget *, int32_t *,
        double *
    )


def anneal_pairs(
    int32_t[:, ::1] levels, const float[:, :, ::1] tables, coefficients, schedule,
    uint64_t seed, Budget budget, blocks=None, const float[:, ::1] fixed_terms=None,
):
    """Anneal `levels` in place. Returns the best energy and the number of swaps evaluated.

    `tables` stacks x, own and single. `coefficients` has the form, the slope and the cross term.
    """
    cdef lhd_pair_problem problem
    cdef lhd_pair_schedule plan
    cdef double energy = 0
    cdef int64_t evaluated
    problem.k, problem.n = tables.shape[1], tables.shape[2]
    problem.n_existing = problem.n - levels.shape[1]
    problem.form, problem.slope, problem.cross = coefficients
    problem.x, problem.own, problem.single = &tables[0, 0, 0], &tables[1, 0, 0], &tables[2, 0, 0]
    problem.blocks = to_blocks(blocks)
    problem.fixed_terms = NULL if fixed_terms is None else &fixed_terms[0, 0]
    plan.temperature[0], plan.temperature[1], plan.accept, plan.visit = schedule
    with nogil:
        evaluated = anneal_on_this_cpu(&problem, &plan, seed, &budget.c, &levels[0, 0], &energy)
    return energy, checked(evaluated)
