"""Budgets, and the rules by which tasks share threads. No public call can order its tasks."""

import time

import pytest

from lhdcore._core.job import Job, run_in_parallel
from lhdcore._kernels import Budget


def wait_until_stopped(job):
    deadline = time.monotonic() + 60
    while not job.budget.stopped:
        assert time.monotonic() < deadline
        time.sleep(0.001)


def test_a_budget_expires_by_a_stop_or_by_the_clock_but_not_by_its_ticks():
    parent = Budget(ticks=10)
    child = parent.child()
    assert not parent.spend(20)
    assert not parent.expired
    assert not child.expired
    parent.stop()
    assert child.expired
    assert Budget(seconds=0).expired


def test_a_task_that_ends_the_search_stops_later_tasks_and_leaves_earlier_ones():
    """Otherwise the result would depend on which thread was quicker."""
    jobs = {}

    def slow_first(job):
        while "last" not in jobs:
            time.sleep(0.001)
        wait_until_stopped(jobs["last"])
        return "stopped" if job.budget.stopped else "finished"

    def ending(job):
        while "last" not in jobs:
            time.sleep(0.001)
        return "end"

    def last(job):
        jobs["last"] = job
        wait_until_stopped(job)

    job = Job(5, 2, 1, 0, Budget(1e9), workers=3)
    results = run_in_parallel(job, [slow_first, ending, last], lambda result: result == "end")
    assert results == ["finished", "end"]
    assert not job.budget.stopped


def test_an_error_in_one_task_stops_the_others_and_is_raised():
    def fail(job):
        raise MemoryError

    job = Job(5, 2, 1, 0, Budget(1e9), workers=2)
    with pytest.raises(MemoryError):
        run_in_parallel(job, [wait_until_stopped, fail], lambda _: False)


def test_only_the_first_task_runs_on_an_expired_budget():
    job = Job(5, 2, 1, 0, Budget(seconds=0))
    assert run_in_parallel(job, [lambda _: 1, lambda _: 2], lambda _: False) == [1]
