"""A request for a design: checked once, and then handed to its search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lhdcore._api import criteria
from lhdcore._api.methods import METHODS
from lhdcore._core import checks, limits
from lhdcore._core.blocks import Blocks, checked_blocks
from lhdcore._core.design import CRITERIA, Design
from lhdcore._core.job import Found, Job
from lhdcore._core.placement import PLACEMENTS
from lhdcore._core.runner import Options, checked_options, run_method, standard_ticks
from lhdcore._scores.values import measuring_ticks, with_value
from lhdcore._search.mixed.annealing import MOST_DISTANCES
from lhdcore._search.slots import whole_design

OUR_METHODS = ("auto", "farthest", "anneal")


@dataclass(frozen=True)
class Request:
    n: int
    k: int
    power: int
    method: str
    options: Options
    criterion: str = "maximin"
    placement: str = "center"
    blocks: Blocks | None = None

    def record(self) -> dict[str, object]:
        """All that decides the design, as a batch folder remembers it."""
        options = self.options
        record: dict[str, object] = {
            "n": self.n,
            "k": self.k,
            "metric": checks.metric_of(self.power),
            "method": self.method,
            "seed": options.seed,
            "effort": options.effort,
            "time_limit": options.time_limit,
        }
        # Later keys appear only where they are used, so that old folders still match.
        record |= {"criterion": self.criterion} if self.criterion != "maximin" else {}
        return record | ({self.blocks.name: list(self.blocks.ends)} if self.blocks else {})

    def _labelled(self, design: Design) -> Design:
        return with_value(replace(design, criterion=self.criterion, placement=self.placement))

    def search(self, job: Job) -> Found:
        is_plain = self.criterion == "maximin" and self.blocks is None
        if is_plain and _has_one_design(self.n, self.k):
            return _any_design(job, certified=self.method in limits.IP_METHODS)
        if is_plain:
            return METHODS[self.method].solve(job)
        slots = whole_design(self.n, self.k, self.placement, self.blocks)
        if _has_one_design(self.n, self.k):
            return Found(slots.start(job.seed))
        return Found(criteria.SEARCHES[self.criterion].search(job, slots))

    def solve(self, search: Callable[[Job], Found] | None = None) -> Design:
        """`search` takes the place of the request's own."""
        ticks = standard_ticks(self.n, self.k)
        ticks *= criteria.SEARCHES[self.criterion].effort_scale(self.n)
        finish = None if self.criterion == "maximin" else self._labelled
        return run_method(
            search or self.search,
            self.method,
            self.n,
            self.k,
            self.power,
            self.options,
            ticks,
            finish,
            measuring_ticks(self.criterion, self.n, self.k),
        )


def _has_one_design(n: int, k: int) -> bool:
    """Whether all Latin designs of the size have the same distances."""
    return n <= 2 or k == 1


def _any_design(job: Job, certified: bool) -> Found:
    rng = np.random.default_rng(job.seed)
    in_order = np.tile(np.arange(job.n, dtype=np.int32)[:, None], job.k)
    return Found(rng.permuted(in_order, axis=0), candidate_bound=job.k if certified else None)


def checked_criterion(criterion: object, metric: object, method: object) -> str:
    name = checks.one_of("criterion", criterion, CRITERIA)
    if name != "maximin" and (metric is not None or method is not None):
        raise ValueError(f"the criterion {name!r} takes no metric or method; only 'maximin' does")
    return name


def checked_request(
    n: object,
    k: object,
    placement: object = None,
    /,
    *,
    criterion: object = "maximin",
    metric: object = None,
    method: object = None,
    slices: object = None,
    nested: object = None,
    **options: object,
) -> Request:
    n, k = checks.whole("n", n), checks.whole("k", k)
    criterion = checked_criterion(criterion, metric, method)
    method = checks.one_of("method", "auto" if method is None else method, METHODS)
    power = checks.power_of("l1" if metric is None else metric)
    placement = checks.one_of(
        "placement",
        criteria.SEARCHES[criterion].placement if placement is None else placement,
        PLACEMENTS,
    )
    limits.check_size(n, k)
    limits.check_metric(n, k, power, method)
    blocks = checked_blocks(n, slices, nested)
    criteria.check_size(criterion, n, k, plain=blocks is None)
    if blocks:
        _check_blocks(n, criterion, method, power)
    if not _has_one_design(n, k):
        METHODS[method].check(n, k, power)
    if method in limits.IP_METHODS and options.get("time_limit") is None:
        options["time_limit"] = limits.IP_SECONDS
    return Request(n, k, power, method, checked_options(**options), criterion, placement, blocks)


def _check_blocks(n: int, criterion: str, method: str, power: int) -> None:
    if not criteria.SEARCHES[criterion].blocks:
        raise ValueError(
            f"the criterion {criterion!r} cannot serve slices or nested; 'maximin', 'maxpro' and "
            "'integration' can"
        )
    if method not in OUR_METHODS or power not in (1, 2):
        raise ValueError("slices and nested need the method 'auto', and the metric 'l1' or 'l2'")
    if n * n > MOST_DISTANCES:
        raise ValueError(
            f"n={n} is past the limit of {math.isqrt(MOST_DISTANCES):,} runs for slices and nested"
        )
