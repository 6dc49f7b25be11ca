cdef extern from "energy/terms.h" nogil:
    ctypedef int lhd_pair_form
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
    float row_summary "LHD_ACTIVE(lhd_pair_terms)->summary" (const lhd_runs *, const float *)


cdef inline lhd_runs to_runs(table) except *:
    """From a `RunTable` of _search/energy.py, which the caller keeps alive."""
    cdef float[:, ::1] x = table.x
    cdef const float[::1] caps = table.caps, offsets = table.offsets, scales = table.scales
    return lhd_runs(
        table.n, len(caps), x.shape[0], table.power, table.form, table.slope, table.bend,
        x.shape[1], &x[0, 0], &caps[0], &offsets[0], &scales[0],
    )
