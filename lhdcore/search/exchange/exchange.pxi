# The state of a point exchange search, which Python feeds with batches of proposals. exchange.h
# describes the search, and the meaning of each array.

from libc.stdint cimport int32_t, uint64_t

from lhdcore._kernels cimport Budget
from lhdcore.energy.terms cimport lhd_runs, to_runs
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport raise_on_error

import numpy as np


cdef extern from "search/exchange/exchange.h" nogil:
    ctypedef struct lhd_margins:
        int runs, k, slack, blocks
        const double *edges
        const int32_t *ends
        const int32_t *block
    ctypedef struct lhd_correlations:
        int n, k
        const double *targets
    ctypedef struct lhd_exchange_state:
        lhd_runs runs, reference
        int n_existing, forbids_repeats, by_rank
        const int32_t *groups
        const float *multipliers
        double *quantiles
        lhd_margins margins
        lhd_correlations correlations
        float *unary_energies
    ctypedef struct lhd_proposals:
        int count
        const float *points
        const double *quantiles
        const int32_t *parents
        double target_distance, temperature, correlation_weight
    ctypedef struct lhd_exchange_outcome:
        int32_t *accepted
        float *nearest
        double energy, margin_violation, correlation_error
    int exchange_on_this_cpu "LHD_ACTIVE(lhd_exchanger)->exchange" (
        lhd_exchange_state *, const lhd_proposals *, uint64_t, lhd_budget *, lhd_exchange_outcome *
    )


cdef require_shape(name, array, expected):
    if array.shape != expected:
        raise ValueError(f"{name} must have the shape {expected}, got {array.shape}")


cdef class PointExchange:
    """The state of one search. It changes `runs` and `quantiles` in place.

    `runs` and `reference` are `RunTable`s, and the new runs come last. `groups` and `block_of_run`
    have a number for each new run. The caller may adjust `correlations` between batches.
    The attributes describe the runs as the last batch of proposals left them.
    """

    cdef lhd_exchange_state c
    cdef tuple arrays  # Keeps alive what `c` points into.
    cdef readonly object nearest
    cdef readonly double energy, margin_violation, correlation_error

    def __init__(
        self, runs, reference, *,
        const int32_t[::1] groups not None,
        bint forbids_repeats,
        const int32_t[::1] block_of_run not None,
        const float[:, ::1] multipliers not None,
        double[:, ::1] quantiles not None,
        const double[:, ::1] edges not None,
        int slack,
        const double[:, ::1] correlations not None,
        bint by_rank,
    ):
        cdef int n_new = groups.shape[0], n_correlated = correlations.shape[0]
        cdef const int32_t[::1] block_ends = np.bincount(block_of_run).cumsum().astype(np.int32)
        cdef float[::1] unary_energies = np.full(n_new, np.nan, np.float32)
        cdef const float[:, ::1] padded_multipliers
        self.c.runs = to_runs(runs)
        self.c.reference = to_runs(reference)
        if not 0 < n_new <= runs.n or n_correlated > self.c.runs.k:
            raise ValueError("the table lacks some of the new runs or of the correlated factors")
        if self.c.reference.width != self.c.runs.width:
            raise ValueError("the runs and the reference sample must have the same features")
        if (np.diff(block_of_run) < 0).any():
            raise ValueError("the runs must be in the order of their blocks")
        require_shape("block_of_run", np.asarray(block_of_run), (n_new,))
        require_shape("multipliers", np.asarray(multipliers), (block_ends.shape[0], runs.n))
        require_shape("quantiles", np.asarray(quantiles), (n_new, edges.shape[0]))
        require_shape("edges", np.asarray(edges), (edges.shape[0], n_new))
        require_shape("correlations", np.asarray(correlations), (n_correlated, n_correlated))

        # Vectors read whole rows, of the same length as the table's.
        padding = [(0, 0), (0, self.c.runs.stride - runs.n)]
        padded_multipliers = np.ascontiguousarray(np.pad(multipliers, padding, constant_values=1))
        self.arrays = (
            runs, reference, groups, block_of_run, block_ends, padded_multipliers, quantiles, edges,
            correlations, unary_energies,
        )
        self.c.n_existing = runs.n - n_new
        self.c.forbids_repeats = forbids_repeats
        self.c.groups = &groups[0]
        self.c.multipliers = &padded_multipliers[0, 0]
        self.c.quantiles = &quantiles[0, 0] if edges.shape[0] else NULL
        self.c.unary_energies = &unary_energies[0]
        self.c.margins.runs = n_new
        self.c.margins.k = edges.shape[0]
        self.c.margins.slack = slack
        self.c.margins.edges = &edges[0, 0] if edges.shape[0] else NULL
        self.c.margins.blocks = block_ends.shape[0]
        self.c.margins.ends = &block_ends[0]
        self.c.margins.block = &block_of_run[0]
        self.c.by_rank = by_rank
        self.c.correlations.n = n_new if by_rank else runs.n
        self.c.correlations.k = n_correlated
        self.c.correlations.targets = &correlations[0, 0] if n_correlated else NULL

    def measure(self, Budget budget not None):
        """Set the attributes, with a target distance of 0, and change no run."""
        cdef lhd_proposals no_proposals = lhd_proposals(0, NULL, NULL, NULL, 0, 0, 0)
        self.run(&no_proposals, 0, budget)

    def consider(
        self,
        const float[:, ::1] points not None,
        const double[:, ::1] quantiles not None,
        const int32_t[::1] parents not None,
        double target_distance,
        double temperature,
        double correlation_weight,
        uint64_t seed,
        Budget budget not None,
    ):
        """Accept or reject each proposal. Returns the last that replaced each new run, or -1."""
        cdef int count = parents.shape[0], i
        cdef lhd_proposals proposals = lhd_proposals(
            count, NULL, NULL, NULL, target_distance, temperature, correlation_weight
        )
        require_shape("points", np.asarray(points), (count, self.c.runs.width))
        require_shape("quantiles", np.asarray(quantiles), (count, self.c.margins.k))
        for i in range(count):
            if not 0 <= parents[i] < self.c.margins.runs:
                raise ValueError("each parent must be one of the new runs")
        if count:
            proposals.points = &points[0, 0]
            proposals.quantiles = &quantiles[0, 0] if self.c.margins.k else NULL
            proposals.parents = &parents[0]
        return self.run(&proposals, seed, budget)

    cdef run(self, const lhd_proposals *proposals, uint64_t seed, Budget budget):
        cdef int32_t[::1] accepted = np.full(self.c.margins.runs, -1, np.int32)
        cdef float[::1] nearest = np.empty(self.c.margins.runs, np.float32)
        cdef lhd_exchange_outcome outcome = lhd_exchange_outcome(&accepted[0], &nearest[0], 0, 0, 0)
        cdef int status
        with nogil:
            status = exchange_on_this_cpu(&self.c, proposals, seed, &budget.c, &outcome)
        raise_on_error(status)
        self.nearest = np.asarray(nearest)
        self.energy = outcome.energy
        self.margin_violation = outcome.margin_violation
        self.correlation_error = outcome.correlation_error
        return np.asarray(accepted)
