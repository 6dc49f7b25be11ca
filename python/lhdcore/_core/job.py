"""A piece of search, and how pieces are spread over threads without changing the result."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from lhdcore import _kernels
from lhdcore._core.distance import scoring_ticks
from lhdcore._core.types import Levels
from lhdcore._kernels import Budget

Result = TypeVar("Result")

UNMEASURED = -1
# Less work than this is done before a thread would have started.
TICKS_WORTH_A_THREAD = 1e6
TICKS_PAST_THE_END = 1e8
# The tasks in a round of a counted search, and the most in one that is long enough to widen.
USUAL_WIDTH, MAX_WIDTH = 2, 16


class Solution(NamedTuple):
    """An answer before its final check. `excess_variance` is None until a job has judged it."""

    levels: Levels
    distance: int = UNMEASURED
    proved_bound: int | None = None
    candidate_bound: int | None = None
    excess_variance: float | None = None

    @property
    def merit(self) -> tuple[float, int]:
        return -(self.excess_variance or 0), self.distance


def best_of(results: Iterable[Solution]) -> Solution:
    """The first of the best."""
    return max(results, key=lambda found: found.merit)


@dataclass(frozen=True)
class Job:
    """`excess_variance` says how far levels break the rule for regression; 0 if they keep it."""

    n: int
    k: int
    power: int
    seed: int
    budget: Budget
    workers: int = 1
    excess_variance: Callable[[Levels, Budget], float] | None = None
    may_widen: bool = False
    counted_width: int = USUAL_WIDTH

    @property
    def timed(self) -> bool:
        """Whether the clock ends the search. If not, no choice may depend on `workers`."""
        return math.isfinite(self.budget.seconds_left)

    @property
    def work(self) -> float:
        """About how many ticks all workers together can still spend."""
        return self.budget.work_left * (self.workers if self.timed else 1)

    @property
    def width(self) -> int:
        """How many tasks a round needs to keep the workers busy."""
        return self.workers if self.timed else self.counted_width

    def widened(self, least_ticks: float) -> Job:
        """With as many tasks to a round as can each have so much, if the search may widen."""
        if not self.may_widen:
            return self
        pairs = int(min(self.work / least_ticks, MAX_WIDTH)) // 2
        return replace(self, counted_width=max(2 * pairs, USUAL_WIDTH))

    def branch(self, index: int, share: float = 1, most_ticks: float = math.inf) -> Job:
        """A job with its own random stream and a share of what is left."""
        budget = self.budget.part(share, most_ticks)
        return replace(self, seed=_kernels.mix(self.seed, index), budget=budget)

    def resized(self, n: int, k: int, share: float, goal: int) -> Job:
        """A job for another size, whose distances do not count as progress."""
        return replace(self, n=n, k=k, budget=self.budget.aside(share, goal), excess_variance=None)

    def measure(self, levels: Levels) -> Solution:
        """The levels with their distance in "l1" or "l2", unless that would overrun a deadline."""
        ticks = scoring_ticks(*levels.shape)
        if ticks > TICKS_PAST_THE_END + (
            0 if self.budget.stopped else 1e9 * self.budget.seconds_left
        ):
            return Solution(levels)
        distance = _kernels.least_distance(levels, self.power)
        self.budget.spend(ticks)
        self.budget.report(distance)
        return Solution(levels, distance)

    def check_fit(self, found: Solution) -> Solution:
        if self.excess_variance is None or found.excess_variance is not None:
            return found
        return found._replace(excess_variance=self.excess_variance(found.levels, self.budget))

    def reached(self, found: Solution) -> bool:
        return found.distance >= self.budget.goal and not found.excess_variance

    def random_levels(self) -> Levels:
        return _kernels.random_design(self.n, self.k, self.seed)


def run_in_parallel(
    job: Job,
    tasks: Sequence[Callable[[Job], Result]],
    ends: Callable[[Result], bool],
    unequal: bool = False,
) -> list[Result]:
    """Give each task an equal part of the job's budget and its own random stream.

    The results stop at the first task whose result `ends` the search. Tasks before it are left
    to finish, so that the answer does not depend on which thread was quicker. Once the budget
    is gone, tasks other than the first are skipped. Tasks of `unequal` lengths, which stop by
    themselves, may each take all the time that is left, or twice their part of the ticks.
    """
    threads = min(job.workers, len(tasks)) if job.work > TICKS_WORTH_A_THREAD else 1
    ticks = job.budget.ticks_left / (max(len(tasks) / 2, 1) if unequal else len(tasks))
    waiting = iter(range(len(tasks)))
    budgets: dict[int, Budget] = {}
    results: dict[int, Result] = {}
    errors: list[BaseException] = []
    last = len(tasks) - 1
    lock = threading.Lock()

    def take() -> tuple[int, Job] | None:
        with lock:
            index = next(waiting, len(tasks))
            turns = 1 if unequal else max(math.ceil((len(tasks) - index) / threads), 1)
            seconds = job.budget.seconds_left / turns
            if index > last or (index > 0 and (job.budget.stopped or seconds <= 0)):
                return None
            budgets[index] = job.budget.child(ticks, seconds)
        seed = _kernels.mix(job.seed, index)
        return index, Job(
            job.n, job.k, job.power, seed, budgets[index], excess_variance=job.excess_variance
        )

    def end_after(index: int) -> None:
        nonlocal last
        with lock:
            last = min(last, index)
            for other, budget in budgets.items():
                if other > index or job.timed:
                    budget.stop()

    def work() -> None:
        try:
            while taken := take():
                index, part = taken
                results[index] = tasks[index](part)
                if ends(results[index]):
                    end_after(index)
        except BaseException as error:
            errors.append(error)
            end_after(-1)

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(threads - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return [results[index] for index in sorted(results) if index <= last]


def solve_each(job: Job, tasks: Sequence[Callable[[Job], Solution]]) -> list[Solution]:
    def judged(part: Job, task: Callable[[Job], Solution]) -> Solution:
        return part.check_fit(task(part))

    return run_in_parallel(job, [partial(judged, task=task) for task in tasks], job.reached)


def best_of_tasks(job: Job, tasks: Sequence[Callable[[Job], Solution]]) -> Solution:
    return best_of(solve_each(job, tasks))


def best_of_restarts(job: Job, runs: int, run: Callable[[Job, int], Solution]) -> Solution:
    """Numbered runs one after another, each with an equal share of what is left."""
    best = job.check_fit(run(job.branch(0, 1 / runs), 0))
    for index in range(1, runs):
        job.budget.report(best.distance)
        if job.reached(best) or not job.budget.spend():
            break
        best = best_of([best, job.check_fit(run(job.branch(index, 1 / (runs - index)), index))])
    return best
