"""Runs a search under a user's options: its budget, a progress bar and Ctrl-C."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.design import Design, Interrupted, checked_design
from lhdcore._core.distance import scoring_ticks
from lhdcore._core.handover import Handover
from lhdcore._core.job import Job, Solution
from lhdcore._kernels import Budget

Result = TypeVar("Result")

POLL_SECONDS = 0.1
# Such a search is over before a thread to watch it would have paid off.
TICKS_TOO_BRIEF_TO_STOP = 5e6
EFFORT_TO_WIDEN = 4
# Stopping this budget ends the searches of its thread, which Ctrl-C cannot reach.
enclosing_budget: ContextVar[Budget | None] = ContextVar("enclosing_budget", default=None)


@dataclass(frozen=True)
class SearchOptions:
    seed: int
    effort: float
    time_limit: float | None
    workers: int
    progress: bool


def checked_options(
    rng: object = None,
    effort: object = 1.0,
    time_limit: object = None,
    workers: object = -1,
    progress: object = False,
) -> SearchOptions:
    return SearchOptions(
        effort=checks.positive("effort", effort),
        time_limit=None if time_limit is None else checks.positive("time_limit", time_limit),
        workers=checks.worker_count(workers),
        progress=bool(progress),
        # Last, so that a refused call draws nothing from a Generator.
        seed=checks.seed_of(rng),
    )


def standard_ticks(n: int, k: int) -> float:
    """The work that an effort of 1 stands for."""
    small = min(1.0, n * k / 200)
    return 2e9 * small * math.sqrt(small) * min(max(1.0, n / 200), 5)


def stream_of(seed: int) -> int:
    """64 bits that depend on all bits of a seed."""
    stream = 0
    for shift in range(0, max(seed.bit_length(), 1), 64):
        stream = _kernels.mix(stream, seed >> shift & 2**64 - 1)
    return stream


def budget_for(options: SearchOptions, ticks: float, reserve_seconds: float = 0) -> Budget:
    whole = enclosing_budget.get() or Budget()
    if options.time_limit is None:
        return whole.child(ticks=min(options.effort * ticks, 1e18))
    return whole.child(seconds=max(options.time_limit - reserve_seconds, 0))


@contextlib.contextmanager
def _progress_bar(budget: Budget, shown: bool) -> Iterator[Callable[[], None]]:
    if not shown:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    def update() -> None:
        bar.n = int(100 * budget.used)
        bar.set_description_str(f"best distance {budget.best}" if budget.best > 0 else "searching")

    with tqdm(total=100, bar_format="{percentage:3.0f}%|{bar}| {elapsed} {desc}") as bar:
        yield update
        bar.n = bar.n if budget.stopped else 100
        bar.set_description_str(f"best distance {budget.best}" if budget.best > 0 else "done")


def supervised(
    search: Callable[[], Result], budget: Budget, progress: bool, brief: bool = False
) -> Result:
    """Run the search in a thread, since only a waiting thread sees Ctrl-C at once."""
    if not progress and (brief or threading.current_thread() is not threading.main_thread()):
        return search()
    work = Handover(search)
    interrupted = False
    thread = threading.Thread(target=work.run, daemon=True)
    with _progress_bar(budget, progress) as update:
        while not work.done.is_set():
            try:
                if thread.ident is None and not interrupted:
                    thread.start()
                if not work.done.wait(POLL_SECONDS) and thread.ident is None:
                    raise Interrupted(None)
                update()
            except BaseException as error:
                budget.stop()
                if type(error) is not KeyboardInterrupt:
                    raise
                interrupted = True
    if interrupted:
        raise Interrupted(work.result())
    return work.result()


def run_search(
    search: Callable[[Job], Result],
    n: int,
    k: int,
    power: int,
    options: SearchOptions,
    ticks: float,
    reserve_ticks: float = 0,
) -> Result:
    """`ticks` is what an effort of 1 stands for. A time limit holds back `reserve_ticks`."""
    budget = budget_for(options, ticks, 1e-9 * reserve_ticks)
    may_widen = options.effort >= EFFORT_TO_WIDEN
    job = Job(n, k, power, stream_of(options.seed), budget, options.workers, may_widen=may_widen)
    brief = budget.ticks + reserve_ticks + n * n * k < TICKS_TOO_BRIEF_TO_STOP
    return supervised(lambda: search(job), budget, options.progress, brief)


def run_method(
    method: Callable[[Job], Solution],
    name: str,
    n: int,
    k: int,
    power: int,
    options: SearchOptions,
    ticks: float | None = None,
) -> Design:
    def search(job: Job) -> Design:
        if n > 1:
            job.budget.goal = bounds.upper_bound(n, k, power)
        found = method(job)
        design = checked_design(
            found.levels, power, name, options.seed, found.proved_bound, found.candidate_bound
        )
        job.budget.report(design.distance or 0)
        return design

    reserve = 1.6 * scoring_ticks(n, k)
    return run_search(search, n, k, power, options, ticks or standard_ticks(n, k), reserve)
