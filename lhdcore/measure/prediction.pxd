# Declares prediction.h, a Gaussian process's mean variance, for the score and for the search.

from libc.stdint cimport uint64_t


cdef extern from "measure/prediction.h" nogil:
    ctypedef struct lhd_box:
        double *scales
    ctypedef struct lhd_prediction:
        int n, k, max_runs, n_test, with_gradient, reference_size
        const double *reference
        double scale, factor_spread, shared_spread, face_bias, ticks
        lhd_box box
        double *gradient
    int lhd_prediction_init(lhd_prediction *self)
    void lhd_prediction_free(lhd_prediction *self)
    double lhd_prediction_draw(lhd_prediction *, const double *unit, uint64_t *, double peak_side)


cdef inline int init_prediction(
    lhd_prediction *self, int n, int k, prior, bint with_gradient, const double[:, ::1] reference
) except -1:
    """Set up `self` for a `_scores.prediction.Prior`.

    The caller must keep `reference` alive, and call `lhd_prediction_free` afterwards.
    """
    self.n = n
    self.k = k
    self.with_gradient = with_gradient
    (
        self.scale, self.factor_spread, self.shared_spread,
        self.max_runs, self.n_test, self.face_bias,
    ) = prior
    self.reference = NULL if reference is None else &reference[0, 0]
    self.reference_size = 0 if reference is None else reference.shape[0]
    if lhd_prediction_init(self):
        lhd_prediction_free(self)
        raise MemoryError("not enough memory for a design of this size")
    return 0
