# Our own searches. Designs are (n, k) Latin levels, and are improved in place.

cdef extern from "anneal.h" nogil:
    ctypedef struct lhd_shape:
        int n, k, power, order, mirrored
    ctypedef struct lhd_schedule:
        double bend
        double heat[3]
        double crowd[3]
        double accept
    ctypedef struct lhd_anneal_stats:
        int64_t priced, made
        int exact
    int lhd_random_design(lhd_shape, uint64_t, int32_t *)
    int64_t lhd_anneal(
        lhd_shape, int, const lhd_schedule *, uint64_t, lhd_budget *, int32_t *,
        lhd_anneal_stats *
    )

cdef extern from "descent.h" nogil:
    int64_t lhd_descend(
        int, int, int, const lhd_schedule *, double, int, lhd_budget *, int32_t *
    )

cdef extern from "pairs.h" nogil:
    int64_t lhd_least_distance(const int32_t *, int, int, int, int64_t, lhd_budget *)


cdef lhd_schedule to_schedule(given) except *:
    cdef lhd_schedule schedule
    schedule.bend, heat, crowd, schedule.accept = given
    for i in range(3):
        schedule.heat[i] = heat[i]
        schedule.crowd[i] = crowd[i]
    return schedule


def random_design(int n, int k, uint64_t seed, int order=1, int mirrored=0):
    """A random Latin design with the given symmetry; see table.h."""
    design = np.empty((n, k), np.int32)
    cdef int32_t[:, ::1] out = design
    cdef lhd_shape shape = lhd_shape(n, k, 1, order, mirrored)
    cdef int status
    with nogil:
        status = lhd_random_design(shape, seed, &out[0, 0])
    checked(status)
    return design


def anneal(
    int32_t[:, ::1] design, int power, schedule, uint64_t seed, Budget budget,
    int order=1, int mirrored=0, bint may_round=False,
):
    """Return the distance (-1 if not known exactly), swaps priced and swaps made."""
    cdef lhd_shape shape = lhd_shape(
        design.shape[0], design.shape[1], power, order, mirrored
    )
    cdef lhd_schedule plan = to_schedule(schedule)
    cdef lhd_anneal_stats stats
    cdef int64_t distance
    with nogil:
        distance = lhd_anneal(
            shape, may_round, &plan, seed, &budget.c, &design[0, 0], &stats
        )
    checked(distance)
    return distance if stats.exact else LHD_UNMEASURED, stats.priced, stats.made


def descend(
    int32_t[:, ::1] design, int power, schedule, double momentum, int steps,
    Budget budget,
):
    """Return the distance, or -1 if there was no budget to measure any."""
    cdef lhd_schedule plan = to_schedule(schedule)
    cdef int64_t distance
    with nogil:
        distance = lhd_descend(
            design.shape[0], design.shape[1], power, &plan, momentum, steps,
            &budget.c, &design[0, 0],
        )
    return checked(distance)


def least_distance(
    const int32_t[:, ::1] design, int power, int64_t floor=0, Budget budget=None
):
    """The least distance for power 1 or 2, or any one under the floor.

    Returns -1 if the budget runs out.
    """
    cdef lhd_budget *payer = NULL if budget is None else &budget.c
    cdef int64_t distance
    with nogil:
        distance = lhd_least_distance(
            &design[0, 0], design.shape[0], design.shape[1], power, floor, payer
        )
    return checked(distance)


def permutation(int n, uint64_t seed):
    result = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] values = result
    with nogil:
        lhd_shuffle(&seed, &values[0], n)
    return result
