# Random streams.

from libc.stdint cimport int32_t, uint64_t

from lhdcore.support.random cimport lhd_fill_allowances, lhd_random, lhd_shuffle

import numpy as np

lhd_fill_allowances()


def mix(uint64_t seed, uint64_t index):
    """The seed of the index-th stream under a seed."""
    cdef uint64_t state = lhd_random(&seed) ^ (index * <uint64_t>0xd1342543de82ef95)
    return lhd_random(&state)


def permutation(int n, uint64_t seed):
    result = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] values = result
    with nogil:
        lhd_shuffle(&seed, &values[0], n)
    return result
