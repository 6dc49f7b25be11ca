# Declares blocks.h, the swaps that preserve a sliced or nested design, to Cython.

from libc.stdint cimport int32_t


cdef extern from "search/blocks.h" nogil:
    ctypedef struct lhd_blocks:
        const int32_t *block_of_run
        const int32_t *width
    bint lhd_may_swap(lhd_blocks blocks, int run, int other, int level, int other_level)


cdef inline lhd_blocks to_blocks(arrays) except *:
    """Convert None, or the two arrays of `Blocks.for_kernels`, which the caller keeps alive."""
    cdef const int32_t[::1] block_of_run, width
    if arrays is None:
        return lhd_blocks(NULL, NULL)
    block_of_run, width = arrays
    return lhd_blocks(&block_of_run[0], &width[0])
