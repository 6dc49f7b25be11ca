# Budgets as Python objects, so that Python can divide work among searches and cancel them. budget.h
# explains them, and their fields are in _kernels.pxd.

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int64_t

from lhdcore.support.budget cimport lhd_now, lhd_report, lhd_spend, lhd_stop, lhd_stopped


cdef class Budget:
    """Ticks or seconds for a search, and the flag that stops it. See budget.h."""

    def __init__(
        self, double ticks=INFINITY, double seconds=INFINITY, int64_t goal=INT64_MAX
    ):
        self.c.ticks = ticks
        self.c.seconds = seconds
        self.c.started = lhd_now()
        self.c.goal = goal
        self.c.best = -1
        self.c.reports_progress = True

    def child(self, double ticks=INFINITY, double seconds=INFINITY):
        """A budget that starts now, is charged to this one and ends no later."""
        cdef Budget budget = Budget(ticks, min(seconds, self.seconds_left), self.c.goal)
        budget.parent = self
        budget.c.parent = &self.c
        budget.c.reports_progress = self.c.reports_progress
        return budget

    def part(self, double share=1, double max_ticks=INFINITY):
        """A child with a share of what is left."""
        ticks = min(self.ticks_left * share, max_ticks)
        return self.child(ticks, self.seconds_left * share)

    def aside(self, double share=1, int64_t goal=INT64_MAX):
        """A part for a design of another size, whose distances are not progress."""
        cdef Budget budget = self.part(share)
        budget.c.reports_progress = False
        budget.c.goal = goal
        return budget

    def spend(self, double ticks=0):
        """Charge the ticks and say whether any budget is left."""
        return lhd_spend(&self.c, ticks) < 1

    def report(self, int64_t distance):
        """Record a distance as progress, and say whether it reaches the goal."""
        return bool(lhd_report(&self.c, distance))

    def stop(self):
        """End every search that runs on this budget, or on one under it. Any thread may call it."""
        lhd_stop(&self.c)

    @property
    def stopped(self):
        return bool(lhd_stopped(&self.c))

    @property
    def exhausted(self):
        """Whether nothing is left: it was stopped, or its time or its ticks have run out."""
        return lhd_spend(&self.c, 0) >= 1

    @property
    def expired(self):
        """Whether it was stopped or its time is up. Running out of ticks does not count."""
        return self.stopped or self.seconds_left <= 0

    @property
    def used(self):
        """The share that is spent, from 0 to 1."""
        return min(lhd_spend(&self.c, 0), 1)

    @property
    def ticks(self):
        return self.c.ticks

    @property
    def spent(self):
        return self.c.spent

    @property
    def ticks_left(self):
        return max(self.c.ticks - self.c.spent, 0)

    @property
    def seconds_left(self):
        return max(self.c.seconds - (lhd_now() - self.c.started), 0)

    @property
    def work_left(self):
        """About how many ticks one thread can still spend."""
        return min(self.ticks_left, 1e9 * self.seconds_left)

    @property
    def best(self):
        """The greatest distance that was reported, or -1."""
        return self.c.best

    @property
    def goal(self):
        """The distance at which a search ends, since it is a proved upper bound."""
        return self.c.goal

    @goal.setter
    def goal(self, int64_t value):
        self.c.goal = value
