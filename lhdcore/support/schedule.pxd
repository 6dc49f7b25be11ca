# Declares schedule.h to Cython, and converts Python's annealing schedules to its struct.

cdef extern from "support/schedule.h" nogil:
    ctypedef struct lhd_schedule:
        double bend
        double temperature[3]
        double close_pairs[3]
        double acceptance_rate
    double lhd_log(double x)
    double lhd_interpolate(const double *values, double bend, double used)
    double lhd_target_step(double pairs, double shortfall, double wanted)


cdef inline lhd_schedule to_schedule(values) except *:
    """From a tuple of the struct's four fields, in their order."""
    cdef lhd_schedule schedule
    schedule.bend, temperature, close_pairs, schedule.acceptance_rate = values
    for i in range(3):
        schedule.temperature[i] = temperature[i]
        schedule.close_pairs[i] = close_pairs[i]
    return schedule
