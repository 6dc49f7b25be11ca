# Runs that offers may replace. See replace.h.

from libc.stdint cimport int32_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.energy.terms cimport lhd_runs, to_runs
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport checked

import numpy as np


cdef extern from "search/replace/replace.h" nogil:
    ctypedef struct lhd_margins:
        int runs, k, slack, blocks
        const double *edges
        const int32_t *ends
        const int32_t *block
    ctypedef struct lhd_correlations:
        int n, k
        const double *targets
    ctypedef struct lhd_replaced:
        lhd_runs runs, reference
        int fixed, distinct, by_rank
        const int32_t *groups
        const float *closeness
        double *places
        lhd_margins margins
        lhd_correlations correlations
        float *alone
    ctypedef struct lhd_offers:
        int count
        const float *points
        const double *places
        const int32_t *groups
        const int32_t *parents
        double target, temperature, correlation_weight
    ctypedef struct lhd_outcome:
        int32_t *taken
        float *gaps
        double energy, margins, correlations
    int replace_on_this_cpu "LHD_ACTIVE(lhd_replacer)->replace" (
        lhd_replaced *, const lhd_offers *, uint64_t, lhd_budget *, lhd_outcome *
    )


cdef const void *start_of(array):
    """Of a contiguous array, which may be empty."""
    return <const void *><size_t>array.__array_interface__["data"][0]


cdef class Replacer:
    """`given` is a `State` of _search/replace.py. Its runs and places are changed in place."""

    cdef lhd_replaced c
    cdef object given, alone

    def __init__(self, given):
        free = len(given.groups)
        self.given, self.alone = given, np.full(free, np.nan, np.float32)
        self.c.runs, self.c.reference = to_runs(given.runs), to_runs(given.reference)
        self.c.fixed, self.c.distinct = given.runs.n - free, given.distinct
        self.c.groups = <const int32_t *>start_of(given.groups)
        self.c.closeness = <const float *>start_of(given.closeness)
        self.c.places = <double *>start_of(given.places)
        self.c.alone = <float *>start_of(self.alone)
        self.c.margins.runs, self.c.margins.k = free, len(given.edges)
        self.c.margins.blocks, self.c.margins.slack = len(given.ends), given.slack
        self.c.margins.edges = <const double *>start_of(given.edges)
        self.c.margins.ends = <const int32_t *>start_of(given.ends)
        self.c.margins.block = <const int32_t *>start_of(given.blocks)
        self.c.by_rank, self.c.correlations.k = given.by_rank, len(given.correlations)
        self.c.correlations.n = free if given.by_rank else given.runs.n
        self.c.correlations.targets = <const double *>start_of(given.correlations)

    def offer(
        self, const float[:, ::1] points, const double[:, ::1] places, const int32_t[::1] groups,
        const int32_t[::1] parents, controls, uint64_t seed, Budget budget,
    ):
        """Returns the members of an outcome."""
        cdef int32_t[::1] taken = np.full(self.c.margins.runs, -1, np.int32)
        cdef float[::1] gaps = np.empty(self.c.margins.runs, np.float32)
        cdef lhd_outcome out = lhd_outcome(&taken[0], &gaps[0], 0, 0, 0)
        cdef lhd_offers offers = lhd_offers(len(points), NULL, NULL, NULL, NULL, 0, 0, 0)
        cdef int status
        if offers.count:
            offers.points, offers.groups, offers.parents = &points[0, 0], &groups[0], &parents[0]
            offers.places = &places[0, 0] if places.shape[1] else NULL
        offers.target, offers.temperature = controls.target, controls.temperature
        offers.correlation_weight = controls.correlation_weight
        with nogil:
            status = replace_on_this_cpu(&self.c, &offers, seed, &budget.c, &out)
        checked(status)
        return np.asarray(taken), np.asarray(gaps), out.energy, out.margins, out.correlations
