# Declares random.h, the reproducible random number generator, to Cython.

from libc.stdint cimport int32_t, uint64_t


cdef extern from "support/random.h" nogil:
    uint64_t lhd_random(uint64_t *state)
    int lhd_randbelow(uint64_t *state, int count)
    double lhd_uniform(uint64_t *state)
    double lhd_exponential(uint64_t *state)
    void lhd_shuffle(uint64_t *state, int32_t *values, int count)
    enum: LHD_THRESHOLDS
    float lhd_thresholds[]
    void lhd_fill_thresholds()
