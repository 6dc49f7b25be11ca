"""How many workers a long search could keep busy, from its tasks' counted work.

Each round's tasks are dealt in order to the first free worker, as the threads take them.
"""

import contextlib
import heapq
import sys
from statistics import mean
from unittest import mock

from common import heading, show, timed

import lhdcore
from lhdcore._core import job, runner
from lhdcore._search import descent, restarts

SIZES = [(30, 8), (50, 5), (100, 10), (97, 48), (200, 20), (500, 10), (1000, 20), (5000, 10)]
EFFORT, WORKERS = 4, 16


def length_of(tasks):
    ends = [0] * WORKERS
    for ticks in tasks:
        heapq.heapreplace(ends, ends[0] + ticks)
    return max(ends)


def counted_gain(n, k, criterion="maximin"):
    """All the work over the longest chain of it. Work outside any round is in the chain."""
    spread, rounds, whole = job.run_in_parallel, [], lhdcore._kernels.Budget()

    def watched(parent, tasks, *others, **options):
        budgets = []

        def noting(task):
            return lambda part: budgets.append(part.budget) or task(part)

        results = spread(parent, [noting(task) for task in tasks], *others, **options)
        rounds.extend([[budget.spent for budget in budgets]] * (parent.workers > 1))
        return results

    token = runner.enclosing_budget.set(whole)
    with contextlib.ExitStack() as patches:
        for module in (job, descent, restarts):
            patches.enter_context(mock.patch.object(module, "run_in_parallel", watched))
        design, seconds = timed(
            lhdcore.design, n, k, criterion=criterion, rng=0, effort=EFFORT, workers=2
        )
    runner.enclosing_budget.reset(token)
    saved = sum(sum(tasks) - length_of(tasks) for tasks in rounds)
    return [len(tasks) for tasks in rounds], whole.spent / (whole.spent - saved), design, seconds


def main():
    columns = "tasks", f"gain on {WORKERS}", "distance over two tasks'", "time over theirs"
    heading(f"Effort {EFFORT}", "size", *columns)
    ratios = []
    for n, k in SIZES:
        tasks, gain, wide, seconds = counted_gain(n, k)
        with mock.patch.object(job, "MAX_WIDTH", 2):
            narrow, before = timed(lhdcore.maximin, n, k, rng=0, effort=EFFORT, workers=2)
        ratios.append((wide.distance / narrow.distance, seconds / before))
        show(f"{n}x{k}", tasks, gain, *ratios[-1])
    show("mean", "", "", *map(mean, zip(*ratios, strict=True)))


def other_criteria():
    heading(f"Gain on {WORKERS} workers", "criterion", "30x8", "100x10")
    for criterion in ("prediction", "maxpro", "discrepancy"):
        show(criterion, *(counted_gain(*size, criterion)[1] for size in ((30, 8), (100, 10))))


if __name__ == "__main__":
    other_criteria() if sys.argv[1:] == ["criteria"] else main()
