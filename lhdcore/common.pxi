from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove, memset

import numpy as np


cdef extern from "core.h" nogil:
    enum:
        LHD_UNMEASURED
        LHD_NO_MEMORY
        LHD_AUDIT_FAILED
    int lhd_gcd(int a, int b)
    double lhd_exp(double x)
    int64_t lhd_term(int power, int64_t gap)

cdef extern from "random.h" nogil:
    uint64_t lhd_random(uint64_t *state)
    int lhd_below(uint64_t *state, int count)
    double lhd_exponential(uint64_t *state)
    void lhd_shuffle(uint64_t *state, int32_t *values, int count)

cdef extern from "schedule.h" nogil:
    double lhd_log(double x)
    double lhd_control(const double *values, double bend, double used)
    double lhd_target_step(double pairs, double depth, double wanted)

cdef extern from "audit.h":
    int LHD_AUDIT

cdef extern from "dispatch.h" nogil:
    ctypedef struct lhd_path:
        const char *name
        void (*add_shortfalls)(float *, const float *, float, int) noexcept nogil
    const lhd_path *lhd_active
    const lhd_path *lhd_supported(int index)
    void lhd_initialise()

lhd_initialise()

AUDITED = bool(LHD_AUDIT)


cdef int64_t checked(int64_t result) except? -9:
    if result == LHD_NO_MEMORY:
        raise MemoryError("not enough memory for a design of this size")
    if result == LHD_AUDIT_FAILED:
        raise AssertionError("a swap did not cost what it was priced at")
    return result


def instruction_sets():
    """The names of the paths that this CPU can run, slowest first."""
    names = []
    while lhd_supported(len(names)):
        names.append(lhd_supported(len(names)).name.decode())
    return names


def use_instruction_set(name):
    """Force one path, for tests and benchmarks."""
    global lhd_active
    lhd_active = lhd_supported(instruction_sets().index(name))


def mix(uint64_t seed, uint64_t index):
    """The seed of the index-th stream under a seed."""
    cdef uint64_t state = lhd_random(&seed) ^ (index * <uint64_t>0xd1342543de82ef95)
    return lhd_random(&state)
