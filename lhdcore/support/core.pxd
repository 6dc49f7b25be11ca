# Declares core.h to Cython, and turns the kernels' error codes into Python exceptions.

from libc.stdint cimport int64_t


cdef extern from "support/core.h" nogil:
    enum:
        LHD_UNMEASURED
        LHD_NO_MEMORY
        LHD_AUDIT_FAILED
    int LHD_AUDIT
    int lhd_gcd(int a, int b)
    double lhd_exp(double x)
    int64_t lhd_term(int power, int64_t gap)


cdef inline int64_t raise_on_error(int64_t result) except? -9:
    """Raise the exception that a kernel's error code stands for, or pass its result on."""
    if result == LHD_NO_MEMORY:
        raise MemoryError("not enough memory for a design of this size")
    if result == LHD_AUDIT_FAILED:
        raise AssertionError("a swap did not change the energy by its computed delta")
    return result
