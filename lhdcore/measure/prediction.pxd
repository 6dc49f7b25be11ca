from libc.stdint cimport uint64_t


cdef extern from "measure/prediction.h" nogil:
    ctypedef struct lhd_box:
        double *scales
    ctypedef struct lhd_prediction:
        int n, k, most_runs, tests, with_gradient, pool_size
        const double *pool
        double scale, own, shared, push, ticks
        lhd_box box
        double *gradient
    int lhd_prediction_open(lhd_prediction *self)
    void lhd_prediction_close(lhd_prediction *self)
    double lhd_prediction_draw(lhd_prediction *, const double *unit, uint64_t *, double peak_side)


cdef inline int open_prediction(
    lhd_prediction *self, int n, int k, prior, bint with_gradient, const double[:, ::1] pool
) except -1:
    self.n, self.k, self.with_gradient = n, k, with_gradient
    self.scale, self.own, self.shared, self.most_runs, self.tests, self.push = prior
    self.pool = NULL if pool is None else &pool[0, 0]
    self.pool_size = 0 if pool is None else pool.shape[0]
    if lhd_prediction_open(self):
        lhd_prediction_close(self)
        raise MemoryError("not enough memory for a design of this size")
    return 0
