# The mean prediction variance of a least-squares fit, which tells whether a polynomial model can be
# fitted to a design. See variance.h.

from libc.stdint cimport int32_t, int64_t

from lhdcore._kernels cimport Budget
from lhdcore.support.budget cimport lhd_budget
from lhdcore.support.core cimport raise_on_error


cdef extern from "measure/variance.h" nogil:
    double lhd_fit_variance(const int32_t *, int, int, int, double *, const lhd_budget *)


def fit_variance(
    const int32_t[:, ::1] design, bint quadratic, double[:, ::1] gradient=None, Budget budget=None
):
    """The mean prediction variance; see variance.h. `gradient`, if given, is (n, k) and filled."""
    cdef double *out = NULL if gradient is None else &gradient[0, 0]
    cdef const lhd_budget *budget_or_null = NULL if budget is None else &budget.c
    cdef int n = design.shape[0], k = design.shape[1]
    cdef double variance
    with nogil:
        variance = lhd_fit_variance(&design[0, 0], n, k, quadratic, out, budget_or_null)
    raise_on_error(<int64_t>min(variance, 0))
    return variance
