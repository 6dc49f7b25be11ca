# The mean of a product kernel over pairs of runs, from which Python computes the discrepancies and
# the quadrature errors. products.h has the formula.

cdef extern from "measure/products.h" nogil:
    double lhd_mean_product(const double *, const double *, int, int, double, double, int, int)


def mean_product(
    const double[:, ::1] x, const double[:, ::1] unary,
    double slope, double cross, int first, int end,
):
    """The part of the mean that comes from the runs `first` to `end - 1`. Arrays are (k, n)."""
    cdef double mean
    with nogil:
        mean = lhd_mean_product(
            &x[0, 0], &unary[0, 0], x.shape[1], x.shape[0], slope, cross, first, end
        )
    return mean
