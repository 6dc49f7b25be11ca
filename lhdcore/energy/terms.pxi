# The terms of a criterion between some points and some runs, for the searches that are written in
# Python. terms.h has the formulas.

from libc.string cimport memcpy

from lhdcore.energy.terms cimport lhd_runs, pair_terms, reduce_row, to_runs

import numpy as np


def terms_with(table, const float[:, ::1] points, bint summed=False):
    """The terms between `points`, as [point][feature], and the runs of a `RunTable`.

    Returns [point][run]. If `summed`, it returns each point's sum of terms, or its least distance.
    """
    cdef lhd_runs runs = to_runs(table)
    cdef float[::1] row = np.empty(runs.stride, np.float32)
    cdef float[:, ::1] out = np.empty((points.shape[0], 1 if summed else runs.n), np.float32)
    cdef Py_ssize_t i
    if points.shape[1] != runs.width:
        raise ValueError("the points and the runs must have the same features")
    with nogil:
        for i in range(points.shape[0]):
            pair_terms(&runs, &points[i, 0], 1, &row[0])
            if summed:
                out[i, 0] = reduce_row(&runs, &row[0])
            else:
                memcpy(&out[i, 0], &row[0], runs.n * sizeof(float))
    return np.asarray(out)[:, 0] if summed else np.asarray(out)
