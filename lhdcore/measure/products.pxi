# The sum behind the discrepancies and the quadrature errors.

cdef extern from "measure/products.h" nogil:
    double lhd_mean_product(const double *, const double *, int, int, double, double, int, int)


def mean_product(
    const double[:, ::1] x, const double[:, ::1] unary,
    double slope, double cross, int first, int end,
):
    """Rows first..end's share of a kernel's mean over pairs. Arrays are (k, n); see products.h."""
    cdef double mean
    with nogil:
        mean = lhd_mean_product(
            &x[0, 0], &unary[0, 0], x.shape[1], x.shape[0], slope, cross, first, end
        )
    return mean
