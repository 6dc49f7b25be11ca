# Picks the fastest instruction set at import, and lets tests force another to check that all agree.

from lhdcore.support.core cimport LHD_AUDIT


cdef extern from "support/dispatch.h":
    int lhd_active
    const char *lhd_supported(int index)


def instruction_sets():
    """The names of the paths that this CPU can run, slowest first."""
    names = []
    while lhd_supported(len(names)):
        names.append(lhd_supported(len(names)).decode())
    return names


def use_instruction_set(name):
    """Force one path, for tests and benchmarks."""
    global lhd_active
    lhd_active = instruction_sets().index(name)


use_instruction_set(instruction_sets().pop())
AUDITED = bool(LHD_AUDIT)
