# The fields of `Budget`, declared here so that every kernel's binding can reach the C struct.

from lhdcore.support.budget cimport lhd_budget


cdef class Budget:
    cdef lhd_budget c
    cdef Budget parent  # Keeps alive what `c.parent` points to.
