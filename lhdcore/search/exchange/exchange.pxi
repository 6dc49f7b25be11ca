# Runs that candidates may replace. See exchange.h.

from libc.stdint cimport int32_t, uint64_t

import numpy as np


cdef extern from "search/exchange/exchange.h" nogil:
    ctypedef struct lhd_runs:
        int n, k, power
        size_t stride
        float *x
        const float *caps
    ctypedef struct lhd_offers:
        int count
        const float *points
        const int32_t *groups
        const int32_t *run_groups
        float target, heat
    ctypedef struct lhd_exchanger:
        void distances(const lhd_runs *, const float *, float *) noexcept nogil
        void nearest(const lhd_runs *, const float *, int, float *, float *) noexcept nogil
        void exchange(
            const lhd_runs *, const lhd_offers *, uint64_t, float *, int32_t *, float *
        ) noexcept nogil
    const lhd_exchanger *exchanger "LHD_ACTIVE(lhd_exchanger)"
    int LHD_LINE


cdef class RunTable:
    """Room for so many runs, in single precision. One thread may use it at a time."""

    cdef lhd_runs c
    cdef float[:, ::1] x
    cdef float[::1] caps, scratch

    def __init__(self, int room, caps, int power):
        cdef int line = LHD_LINE // sizeof(float), stride = (room // line + 1) * line
        self.caps = np.array(caps, np.float32)
        self.x = np.zeros((len(caps), stride), np.float32)
        self.scratch = np.zeros(3 * stride, np.float32)
        self.c = lhd_runs(0, len(caps), power, stride, &self.x[0, 0], &self.caps[0])

    def add(self, points):
        np.asarray(self.x)[:, self.c.n:self.c.n + len(points)] = points.T
        self.c.n += len(points)

    def distances(self, const float[::1] point):
        """A view, which the next call overwrites."""
        with nogil:
            exchanger.distances(&self.c, &point[0], &self.scratch[0])
        return np.asarray(self.scratch)[:self.c.n]

    def nearest(self, const float[:, ::1] points):
        result = np.empty(points.shape[0], np.float32)
        cdef float[::1] out = result
        with nogil:
            exchanger.nearest(&self.c, &points[0, 0], points.shape[0], &self.scratch[0], &out[0])
        return result

    def exchange(
        self, const float[:, ::1] points, const int32_t[::1] groups, const int32_t[::1] run_groups,
        float target, float heat, uint64_t seed,
    ):
        """The candidate that each run now is, or -1, and each run's distance to its nearest."""
        cdef int32_t[::1] taken = np.empty(self.c.n, np.int32)
        cdef float[::1] gaps = np.empty(self.c.n, np.float32)
        cdef lhd_offers offers = lhd_offers(len(points), NULL, NULL, &run_groups[0], target, heat)
        if offers.count:
            offers.points, offers.groups = &points[0, 0], &groups[0]
        with nogil:
            exchanger.exchange(&self.c, &offers, seed, &self.scratch[0], &taken[0], &gaps[0])
        return np.asarray(taken), np.asarray(gaps)
