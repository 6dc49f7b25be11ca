# The periodic sequences of van Dam et al. (Section 4.2): permutations that step through the levels
# by a fixed period. They make good columns when factors are few, so search/maximin uses them too.

from libc.stdint cimport int32_t

from lhdcore.support.core cimport lhd_gcd


cdef inline void fill_periodic(
    int32_t *out, int n, int period, int modulus, int shift, int start
) noexcept nogil:
    """A periodic (modulus n + 1) or adapted periodic (modulus n) sequence, begun `start` higher."""
    cdef int x, level = (period - 1 + start) % modulus
    cdef int cycle = n // lhd_gcd(n, period) if modulus == n else n, left_in_cycle = cycle
    # Modulo n + 1 one level is never reached, and those above it close up.
    cdef int missing = n if modulus == n else (start + n) % modulus
    shift = (shift % modulus + modulus) % modulus
    for x in range(n):
        out[x] = level - (level > missing)
        level += period
        left_in_cycle -= 1
        if level >= modulus:
            level -= modulus
        if left_in_cycle == 0:
            left_in_cycle, level = cycle, (level + shift) % modulus
