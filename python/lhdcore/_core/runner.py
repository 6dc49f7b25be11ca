"""Runs a search under a user's options: its budget, a progress bar and Ctrl-C."""

from __future__ import annotations

import contextlib
import math
import os
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from lhdcore import _kernels
from lhdcore._core import bounds, checks
from lhdcore._core.design import Design, Interrupted, build_design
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


def parse_options(
    rng: object = None,
    effort: object = 1.0,
    time_limit: object = None,
    workers: object = -1,
    progress: object = False,
) -> SearchOptions:
    return SearchOptions(
        effort=checks.positive("effort", effort),
        time_limit=None if time_limit is None else checks.positive("time_limit", time_limit),
        workers=worker_count(workers),
        progress=bool(progress),
        # Last, so that a refused call draws nothing from a Generator.
        seed=checks.seed_of(rng),
    )


def standard_ticks(n: int, k: int) -> float:
    """The work that an effort of 1 stands for."""
    small = min(1.0, n * k / 200)
    return 2e9 * small * math.sqrt(small) * min(max(1.0, n / 200), 5)


def hash_seed(seed: int) -> int:
    """64 bits that depend on all bits of a seed."""
    stream = 0
    for shift in range(0, max(seed.bit_length(), 1), 64):
        stream = _kernels.mix(stream, seed >> shift & 2**64 - 1)
    return stream


def make_budget(options: SearchOptions, ticks: float, reserve_seconds: float = 0) -> Budget:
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


def run_interruptibly(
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
    budget = make_budget(options, ticks, 1e-9 * reserve_ticks)
    may_widen = options.effort >= EFFORT_TO_WIDEN
    job = Job(n, k, power, hash_seed(options.seed), budget, options.workers, may_widen=may_widen)
    brief = budget.ticks + reserve_ticks + n * n * k < TICKS_TOO_BRIEF_TO_STOP
    return run_interruptibly(lambda: search(job), budget, options.progress, brief)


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
        design = build_design(
            found.levels, power, name, options.seed, found.proved_bound, found.candidate_bound
        )
        job.budget.report(design.distance or 0)
        return design

    reserve = 1.6 * scoring_ticks(n, k)
    return run_search(search, n, k, power, options, ticks or standard_ticks(n, k), reserve)


def worker_count(workers: object) -> int:
    count = checks.integer("workers", workers, -1)
    if count == 0:
        raise ValueError("workers must be -1 (every CPU) or at least 1, got 0")
    return count if count > 0 else usable_cpus()


GROUPS, MEMBERSHIP = "/sys/fs/cgroup", "/proc/self/cgroup"
# The files that hold a quota and its period, in version 2 of control groups and in version 1.
QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def _folders(groups: Path, membership: Path) -> Iterator[Path]:
    """The process's control groups and all above them. A container sees its own as the root."""
    for line in membership.read_text().splitlines():
        _, controllers, place = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            inside = Path(place.lstrip("/"))
            yield from (groups / controllers / part for part in (inside, *inside.parents))


def _quota_in(folder: Path) -> float:
    for names in QUOTA_FILES:
        if (folder / names[0]).exists():
            quota, period = " ".join((folder / name).read_text() for name in names).split()
            return math.inf if quota in ("max", "-1") else int(quota) / int(period)
    return math.inf


@cache
def quota(groups: str, membership: str) -> float:
    """A container's limit on CPU time, in CPUs."""
    try:
        return min(map(_quota_in, _folders(Path(groups), Path(membership))), default=math.inf)
    except (OSError, ValueError):
        return math.inf


def usable_cpus() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(count or 1, quota(GROUPS, MEMBERSHIP)))
