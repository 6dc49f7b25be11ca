# The prediction variance of a least-squares fit.

from libc.stdint cimport int32_t, int64_t

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport checked


cdef extern from "measure/variance.h" nogil:
    double lhd_fit_variance(const int32_t *, int, int, int, double *, const lhd_budget *)


def fit_variance(
    const int32_t[:, ::1] design, bint quadratic, double[:, ::1] slopes=None, Budget budget=None
):
    """See variance.h. `slopes` has the design's shape."""
    cdef double *out = NULL if slopes is None else &slopes[0, 0]
    cdef const lhd_budget *watched = NULL if budget is None else &budget.c
    cdef int n = design.shape[0], k = design.shape[1]
    cdef double variance
    with nogil:
        variance = lhd_fit_variance(&design[0, 0], n, k, quadratic, out, watched)
    checked(<int64_t>min(variance, 0))
    return variance
