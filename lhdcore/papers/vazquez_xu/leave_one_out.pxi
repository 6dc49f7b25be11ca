# The leave-one-out method (Vazquez and Xu, Section 5.1), which makes a design of n - 1 runs from
# one of n. Dropping a run and closing up the levels shrinks by one exactly those gaps that
# straddled its level, so distances are updated and not recomputed.

from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.stdlib cimport abs as int_abs

from lhdcore._kernels cimport Budget
from lhdcore.measure.distances cimport gap_power
from lhdcore.support.budget cimport lhd_spend


cdef inline int64_t loss_without(
    const int32_t *a, const int32_t *b, const int32_t *dropped, int k, int power
) noexcept nogil:
    """How far the distance between the runs a and b falls when a third is dropped."""
    cdef int64_t loss = 0
    cdef int c, gap, straddles
    if power <= 2:
        for c in range(k):
            straddles = (a[c] < dropped[c]) ^ (b[c] < dropped[c])
            loss += -straddles & (1 if power == 1 else 2 * int_abs(a[c] - b[c]) - 1)
        return loss
    for c in range(k):
        if (a[c] < dropped[c]) ^ (b[c] < dropped[c]):
            gap = int_abs(a[c] - b[c])
            loss += gap_power(gap, power) - gap_power(gap - 1, power)
    return loss


def best_run_to_drop(
    const int32_t[:, ::1] design, int power, const int32_t[:, ::1] pairs,
    const int64_t[::1] distances, const int64_t[::1] order, Budget budget,
):
    """The first run whose removal leaves the largest distance. `order` sorts the distances.

    If the budget runs out, the best of the runs tried.
    """
    cdef int n = design.shape[0], k = design.shape[1], run, best_run = 0, i, j
    cdef int64_t best = -1, least, after, ticks
    cdef Py_ssize_t rank, pair
    # A gap g loses at most power * g^(power - 1), which is at most power * (n - 1)^(power - 1).
    cdef double max_loss = k * power * float(n - 1) ** (power - 1)
    with nogil:
        for run in range(n):
            least, ticks = INT64_MAX, 0
            for rank in range(order.shape[0]):
                pair = order[rank]
                if least <= best or distances[pair] - max_loss > least:
                    break
                i, j = pairs[pair, 0], pairs[pair, 1]
                if i != run and j != run:
                    after = distances[pair] - loss_without(
                        &design[i, 0], &design[j, 0], &design[run, 0], k, power
                    )
                    least = min(least, after)
                    ticks += 12 + k
            if least > best:
                best, best_run = least, run
            if lhd_spend(&budget.c, ticks) >= 1:
                break
    return best_run


def update_for_drop(
    const int32_t[:, ::1] design, int power, const int32_t[:, ::1] pairs,
    int64_t[::1] distances, int run,
):
    """Bring the distances to what they will be without the run."""
    cdef Py_ssize_t pair
    with nogil:
        for pair in range(pairs.shape[0]):
            distances[pair] -= loss_without(
                &design[pairs[pair, 0], 0], &design[pairs[pair, 1], 0], &design[run, 0],
                design.shape[1], power,
            )
