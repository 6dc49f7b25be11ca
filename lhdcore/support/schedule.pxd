cdef extern from "support/schedule.h" nogil:
    ctypedef struct lhd_schedule:
        double bend
        double heat[3]
        double crowd[3]
        double accept
    double lhd_log(double x)
    double lhd_control(const double *values, double bend, double used)
    double lhd_target_step(double pairs, double depth, double wanted)


cdef inline lhd_schedule to_schedule(given) except *:
    cdef lhd_schedule schedule
    schedule.bend, heat, crowd, schedule.accept = given
    for i in range(3):
        schedule.heat[i] = heat[i]
        schedule.crowd[i] = crowd[i]
    return schedule
