from libc.stdint cimport uint64_t


cdef extern from "measure/prediction.h" nogil:
    ctypedef struct lhd_box:
        double *scales
    ctypedef struct lhd_prediction:
        int n, k, max_runs, tests, with_gradient, reference_size
        const double *reference
        double scale, factor_spread, shared_spread, push, ticks
        lhd_box box
        double *gradient
    int lhd_prediction_open(lhd_prediction *self)
    void lhd_prediction_close(lhd_prediction *self)
    double lhd_prediction_draw(lhd_prediction *, const double *unit, uint64_t *, double peak_side)


cdef inline int open_prediction(
    lhd_prediction *self, int n, int k, prior, bint with_gradient, const double[:, ::1] reference
) except -1:
    """`prior` is a `_scores.prediction.Prior`. The caller keeps `reference` alive, and closes."""
    self.n = n
    self.k = k
    self.with_gradient = with_gradient
    self.scale, self.factor_spread, self.shared_spread, self.max_runs, self.tests, self.push = prior
    self.reference = NULL if reference is None else &reference[0, 0]
    self.reference_size = 0 if reference is None else reference.shape[0]
    if lhd_prediction_open(self):
        lhd_prediction_close(self)
        raise MemoryError("not enough memory for a design of this size")
    return 0
