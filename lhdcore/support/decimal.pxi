# Lines of plain numbers, read without making a string of each.

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.math cimport NAN, isnan

import numpy as np


cdef extern from "support/decimal.h" nogil:
    const char *lhd_read_decimal(const char *text, double *value)


def read_numbers(list lines, char separator, Py_ssize_t width):
    """One row for each line. A cell that is missing, or is no plain number, gives NaN."""
    numbers = np.full((len(lines), width), NAN)
    cdef double[:, ::1] out = numbers
    cdef const char *at
    cdef const char *end
    cdef double value = 0
    cdef Py_ssize_t i, j
    for i in range(len(lines)):
        at = PyUnicode_AsUTF8AndSize(lines[i], NULL)
        for j in range(width):
            end = lhd_read_decimal(at, &value)
            if end != at and (end[0] == separator or end[0] == 0):
                out[i, j] = float(at[:end - at]) if isnan(value) else value
            while end[0] != separator and end[0] != 0:
                end += 1
            if end[0] == 0:
                break
            at = end + 1
    return numbers
