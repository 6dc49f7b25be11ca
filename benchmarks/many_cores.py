"""How many workers a long search could keep busy, from its tasks' counted work.

Each round's tasks are handed in order to the first free worker, as the threads take them.
"""

import contextlib
import heapq
import pkgutil
import sys
from functools import partial
from importlib import import_module
from statistics import mean
from unittest import mock

from common import heading, show, timed

import lhdcore
from lhdcore import _search
from lhdcore._core import job, runner

SIZES = [(30, 8), (50, 5), (100, 10), (97, 48), (200, 20), (500, 10), (1000, 20), (5000, 10)]
EFFORT = 4
WORKERS = 16


def makespan(task_ticks):
    """When the last task ends, if each goes to the first free worker."""
    ends = [0] * WORKERS
    for ticks in task_ticks:
        heapq.heapreplace(ends, ends[0] + ticks)
    return max(ends)


def modules_that_spread_tasks():
    """Each module that holds its own reference to `run_in_parallel`, which must be patched."""
    parts = pkgutil.walk_packages(_search.__path__, "lhdcore._search.")
    modules = [job, *(import_module(part.name) for part in parts)]
    return [module for module in modules if hasattr(module, "run_in_parallel")]


def counted_gain(n, k, criterion="maximin"):
    """Run a search, and return its tasks in each round, its speed-up, its design and its seconds.

    The speed-up is all the work over its longest chain. Work outside any round is in the chain.
    """
    run_in_parallel = job.run_in_parallel
    rounds = []
    whole = lhdcore._kernels.Budget()

    def record_round(parent, tasks, *others, **options):
        budgets = []

        def record_budget(task, task_job):
            budgets.append(task_job.budget)
            return task(task_job)

        recording = [partial(record_budget, task) for task in tasks]
        results = run_in_parallel(parent, recording, *others, **options)
        # A round inside a task has one worker, and is already counted in that task.
        if parent.workers > 1:
            rounds.append([budget.spent for budget in budgets])
        return results

    token = runner.enclosing_budget.set(whole)
    with contextlib.ExitStack() as patches:
        for module in modules_that_spread_tasks():
            patches.enter_context(mock.patch.object(module, "run_in_parallel", record_round))
        design, seconds = timed(
            lhdcore.design, n, k, criterion=criterion, rng=0, effort=EFFORT, workers=2
        )
    runner.enclosing_budget.reset(token)
    saved = sum(sum(tasks) - makespan(tasks) for tasks in rounds)
    return [len(tasks) for tasks in rounds], whole.spent / (whole.spent - saved), design, seconds


def main():
    columns = "tasks", f"gain on {WORKERS}", "distance over two tasks'", "time over theirs"
    heading(f"Effort {EFFORT}", "size", *columns)
    ratios = []
    for n, k in SIZES:
        tasks, gain, wide, seconds = counted_gain(n, k)
        with mock.patch.object(job, "MAX_TASKS", 2):
            narrow, before = timed(lhdcore.maximin, n, k, rng=0, effort=EFFORT, workers=2)
        ratios.append((wide.distance / narrow.distance, seconds / before))
        show(f"{n}x{k}", tasks, gain, *ratios[-1])
    show("mean", "", "", *map(mean, zip(*ratios, strict=True)))


def other_criteria():
    heading(f"Gain on {WORKERS} workers", "criterion", "30x8", "100x10")
    for criterion in ("prediction", "maxpro", "discrepancy"):
        show(criterion, *(counted_gain(*size, criterion)[1] for size in ((30, 8), (100, 10))))


if __name__ == "__main__":
    if sys.argv[1:] == ["criteria"]:
        other_criteria()
    else:
        main()
