# Declares budget.h, the limits on a search's work or time, to Cython.

from libc.stdint cimport int64_t


cdef extern from "support/budget.h" nogil:
    ctypedef struct lhd_budget:
        lhd_budget *parent
        double ticks, seconds, started
        int64_t spent, goal, best
        int reports_progress
    double lhd_now()
    double lhd_spend(lhd_budget *budget, double ticks)
    void lhd_stop(lhd_budget *budget)
    int lhd_stopped(const lhd_budget *budget)
    int lhd_report(lhd_budget *budget, int64_t distance)
