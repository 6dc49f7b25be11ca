from libc.stdint cimport int32_t


cdef extern from "search/blocks.h" nogil:
    ctypedef struct lhd_blocks:
        const int32_t *of_run
        const int32_t *width
    bint lhd_may_swap(lhd_blocks blocks, int run, int other, int level, int other_level)


cdef inline lhd_blocks to_blocks(arrays) except *:
    """From None, or the two arrays of `Blocks.for_kernels`, which the caller keeps alive."""
    cdef const int32_t[::1] of_run, width
    if arrays is None:
        return lhd_blocks(NULL, NULL)
    of_run, width = arrays
    return lhd_blocks(&of_run[0], &width[0])
