"""Several runs of one search, of which the best is kept."""

from collections.abc import Callable
from typing import TypeVar

from lhdcore._core.job import Job, run_in_parallel

Result = TypeVar("Result")
Merit = float | tuple[float, ...]

MOST_ROUNDS = 500


def least_of_restarts(
    job: Job,
    run: Callable[[Job], tuple[Merit, Result]],
    enough_ticks: float,
    least_ticks: float = 0,
) -> Result:
    """As many runs of `enough_ticks` as the budget pays for, or one if two would be too short."""
    if job.work < job.width * least_ticks and not job.timed:
        return run(job)[1]
    rounds = int(min(max(job.work / job.width / enough_ticks, 1), MOST_ROUNDS))
    results = run_in_parallel(job, [run] * job.width * rounds, lambda _: False)
    return min(results, key=lambda result: result[0])[1]
