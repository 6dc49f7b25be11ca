from lhdcore.support.budget cimport lhd_budget


cdef class Budget:
    cdef lhd_budget c
    cdef Budget parent
