# Declares terms.h, the terms between a point and some runs, to Cython.

cdef extern from "energy/terms.h" nogil:
    ctypedef int lhd_pair_form
    enum:
        LHD_INVERSE_SQUARE
        LHD_DISTANCE
    size_t lhd_padded_floats(size_t n)
    ctypedef struct lhd_runs:
        int n, k, width, power
        lhd_pair_form form
        float slope, bend
        size_t stride
        float *x
        const float *caps
        const float *offsets
        const float *scales
    void pair_terms "LHD_ACTIVE(lhd_pair_terms)->terms" (
        const lhd_runs *, const float *, size_t, float *
    )
    float reduce_row "LHD_ACTIVE(lhd_pair_terms)->reduce" (const lhd_runs *, const float *)


cdef inline lhd_runs to_runs(table) except *:
    """Convert a `RunTable` of _search/objective.py, which the caller must keep alive."""
    cdef float[:, ::1] x = table.features
    cdef const float[::1] caps = table.caps, offsets = table.offsets, scales = table.scales
    cdef int k = caps.shape[0]
    # MaxPro's terms and distances have no unary part.
    cdef int width = k if table.form in (LHD_INVERSE_SQUARE, LHD_DISTANCE) else 2 * k
    if x.shape[0] != width or offsets.shape[0] != k or scales.shape[0] != k:
        raise ValueError("the arrays of a table must be for the same factors")
    if table.n < 0 or <size_t>x.shape[1] < lhd_padded_floats(table.n):
        raise ValueError("the rows of a table must be padded to whole cache lines")
    return lhd_runs(
        table.n, k, width, table.power, table.form, table.slope, table.bend,
        x.shape[1], &x[0, 0], &caps[0], &offsets[0], &scales[0],
    )
