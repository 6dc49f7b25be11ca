"""`maximin`: check the request once, then hand it to a method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lhdcore._api.methods import METHODS
from lhdcore._core import checks, limits
from lhdcore._core.checks import Seed
from lhdcore._core.design import Design
from lhdcore._core.job import Found, Job
from lhdcore._core.public import public
from lhdcore._core.runner import Options, checked_options, run_method


@dataclass(frozen=True)
class Request:
    n: int
    k: int
    power: int
    method: str
    options: Options

    def record(self) -> dict[str, object]:
        """All that decides the design, as a batch folder remembers it."""
        options = self.options
        return {
            "n": self.n,
            "k": self.k,
            "metric": checks.metric_of(self.power),
            "method": self.method,
            "seed": options.seed,
            "effort": options.effort,
            "time_limit": options.time_limit,
        }

    def solve(self) -> Design:
        solve: Callable[[Job], Found] = METHODS[self.method].solve
        if _has_one_design(self.n, self.k):
            solve = partial(_any_design, certified=self.method in limits.IP_METHODS)
        return run_method(solve, self.method, self.n, self.k, self.power, self.options)


def _has_one_design(n: int, k: int) -> bool:
    """Whether all Latin designs of the size have the same distances."""
    return n <= 2 or k == 1


def _any_design(job: Job, certified: bool) -> Found:
    rng = np.random.default_rng(job.seed)
    in_order = np.tile(np.arange(job.n, dtype=np.int32)[:, None], job.k)
    return Found(rng.permuted(in_order, axis=0), candidate_bound=job.k if certified else None)


def checked_request(
    n: object, k: object, *, metric: object = "l1", method: object = "auto", **options: object
) -> Request:
    n, k = checks.whole("n", n), checks.whole("k", k)
    method = checks.one_of("method", method, METHODS)
    power = checks.power_of(metric)
    limits.check_size(n, k)
    limits.check_metric(n, k, power, method)
    if not _has_one_design(n, k):
        METHODS[method].check(n, k, power)
    if method in limits.IP_METHODS and options.get("time_limit") is None:
        options["time_limit"] = limits.IP_SECONDS
    return Request(n, k, power, method, checked_options(**options))


@public
def maximin(
    n: int,
    k: int,
    *,
    metric: str = "l1",
    method: str = "auto",
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
) -> Design:
    """A Latin hypercube design of n runs and k factors whose closest two runs are far apart.

    The design is optimal only where `Design.optimal` says so.

    Parameters
    ----------
    metric : "l1" or "l2" (squared); "linf" for k <= 2; "l3", "l4", ... for the two ip methods.
    method : "auto", "farthest", "anneal", "ip", "ip-reduced", "williams", "expansion",
        "morris-mitchell" or "planar". "auto" and "anneal" keep the design fit for a linear or
        quadratic model. "farthest" is "auto" without that guard.
    rng : None, an int, a SeedSequence or a Generator.
    effort : counted work; 1.0 is about a second on two cores. One seed and effort give one
        design, on any number of workers.
    time_limit : wall seconds to use in place of `effort`. It is not reproducible. For the ip
        methods None means 60.
    workers : threads; -1 is every CPU that the process may use.
    progress : show a bar with the best distance so far.

    Raises
    ------
    ValueError : for a bad argument, or a size or metric that the method cannot serve.
    Interrupted : on Ctrl-C, with the best design so far.

    Examples
    --------
    >>> design = maximin(5, 2, metric="l2", rng=1)
    >>> design.levels.shape, design.distance, design.optimal
    ((5, 2), 5, True)
    """
    return checked_request(
        n,
        k,
        metric=metric,
        method=method,
        rng=rng,
        effort=effort,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    ).solve()
