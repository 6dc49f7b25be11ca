"""A request for a design: checked once, and then handed to its search."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lhdcore._api.methods import METHODS
from lhdcore._core import bounds, checks
from lhdcore._core.blocks import Blocks, parse_blocks
from lhdcore._core.design import Design, build_design
from lhdcore._core.distance import scoring_ticks
from lhdcore._core.job import Job, Solution
from lhdcore._core.placement import PLACEMENTS
from lhdcore._core.runner import SearchOptions, parse_options, run_search, standard_ticks
from lhdcore._criteria.table import MAXIMIN, criterion_named, with_value
from lhdcore._problem.swap_problem import plain_swap_problem
from lhdcore._search.criterion import MOST_EAGER_TICKS, Criterion
from lhdcore._search.maximin import lattice
from lhdcore._search.solve import arranged
from lhdcore._search.swap.distance import MAX_DISTANCES

Result = TypeVar("Result")

MOST_RUNS_IN_A_REGION, MOST_FACTORS_IN_A_REGION = 5000, 100
# Small regions need as many rounds as large ones.
LEAST_TICKS_IN_A_REGION = 2e9
DECODING_TICKS_PER_CELL, LATTICE_TICKS_PER_CELL = 200, 150
OUR_METHODS = ("auto", "farthest", "anneal")


@dataclass(frozen=True)
class Request:
    """For n runs, of which the first are `old`. The blocks are those of the others."""

    n: int
    k: int
    power: int
    method: str
    options: SearchOptions
    criterion: str = "maximin"
    placement: str = "center"
    blocks: Blocks | None = None
    old: int = 0
    in_region: bool = False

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
        record |= {"criterion": self.criterion} if self.criterion != MAXIMIN.name else {}
        return record | ({self.blocks.name: list(self.blocks.ends)} if self.blocks else {})

    @property
    def searched_for(self) -> Criterion:
        criterion = criterion_named(self.criterion)
        rules = criterion.rules._replace(latin=self.method != "farthest")
        shortcut = self.search if criterion is MAXIMIN else None
        return replace(criterion, shortcut=shortcut, rules=rules)

    @property
    def is_searched(self) -> bool:
        """Whether runs can be searched at their real values. If not, levels stand for those."""
        in_reach = (self.n - self.old) * self.n <= MAX_DISTANCES
        in_reach &= not self.searched_for.passed_limit(self.n, self.k, is_plain=False)
        return in_reach and self.method in OUR_METHODS and self.power in (1, 2)

    def search(self, job: Job) -> Solution:
        """By the method, for a plain design."""
        if _has_one_design(self.n, self.k):
            return _any_design(job, certified=self.method in checks.IP_METHODS)
        return METHODS[self.method].solve(job)

    def design_of(self, found: Solution) -> Design:
        proved = found.proved_bound, found.candidate_bound
        design = build_design(found.levels, self.power, self.method, self.options.seed, *proved)
        if self.criterion == MAXIMIN.name:
            return design
        return with_value(replace(design, criterion=self.criterion, placement=self.placement))

    def run(self, search: Callable[[Job], Result], in_units: bool = True) -> Result:
        n, k, criterion = self.n, self.k, criterion_named(self.criterion)
        ticks = standard_ticks(n, k)
        if self.old:
            ticks = min(ticks, standard_ticks(3 * (n - self.old), k) * max(n / 100, 1))
        ticks = max(ticks, LEAST_TICKS_IN_A_REGION * self.in_region) * criterion.effort_scale(n)
        is_measured = checks.is_measurable(n, k)
        measuring = 1.6 * scoring_ticks(n, k) if is_measured else LATTICE_TICKS_PER_CELL * n * k
        measuring += min(criterion.measuring_ticks(n, k), MOST_EAGER_TICKS)
        reserve = measuring * (not self.in_region) + DECODING_TICKS_PER_CELL * n * k * in_units

        def with_a_goal(job: Job) -> Result:
            if n > 1 and not (self.old or self.in_region) and is_measured:
                job.budget.goal = bounds.upper_bound(n, k, self.power)
            return search(job)

        return run_search(with_a_goal, n, k, self.power, self.options, ticks, reserve)

    def solve(self) -> Design:
        def search(job: Job) -> Design:
            if self.criterion == MAXIMIN.name and self.blocks is None:
                # Laying out slots would add a third to the quickest calls.
                found = self.search(job)
            else:
                slots = plain_swap_problem(self.n, self.k, self.placement, self.blocks)
                found = arranged(job, slots, self.searched_for)
            design = self.design_of(found)
            job.budget.report(design.distance or 0)
            return design

        return self.run(search, in_units=False)


def _has_one_design(n: int, k: int) -> bool:
    """Whether all Latin designs of the size have the same distances."""
    return n <= 2 or k == 1


def _any_design(job: Job, certified: bool) -> Solution:
    rng = np.random.default_rng(job.seed)
    in_order = np.tile(np.arange(job.n, dtype=np.int32)[:, None], job.k)
    return Solution(rng.permuted(in_order, axis=0), candidate_bound=job.k if certified else None)


def checked_criterion(name: object, metric: object, method: object) -> Criterion:
    criterion = criterion_named(name)
    if criterion is not MAXIMIN and (metric is not None or method is not None):
        raise ValueError(f"the criterion {name!r} takes no metric or method; only 'maximin' does")
    return criterion


def _feature_asked(in_region: bool, old: int, blocks: Blocks | None) -> str:
    """What an error calls the feature that the request needs, or "" for a plain design."""
    if in_region:
        return "constraints"
    if old:
        return "added runs"
    return "slices and nested" if blocks else ""


def _check_searched_size(n: int, k: int, old: int, in_region: bool, asked: str) -> None:
    if in_region and (n > MOST_RUNS_IN_A_REGION or k > MOST_FACTORS_IN_A_REGION):
        raise ValueError(
            f"n={n}, k={k} is past the limit of {MOST_RUNS_IN_A_REGION:,} runs and "
            f"{MOST_FACTORS_IN_A_REGION} factors for where"
        )
    if old and (n - old) * n > MAX_DISTANCES:
        raise ValueError(
            f"{n - old} new runs of {n} are past the limit of {MAX_DISTANCES:,} for their "
            "product; add them in several steps"
        )
    if not old and n * n > MAX_DISTANCES:
        raise ValueError(
            f"n={n} is past the limit of {math.isqrt(MAX_DISTANCES):,} runs for {asked}"
        )


def checked_request(
    n: object,
    k: object,
    placement: object = None,
    old: int = 0,
    in_region: bool = False,
    /,
    *,
    criterion: object = "maximin",
    metric: object = None,
    method: object = None,
    slices: object = None,
    nested: object = None,
    **options: object,
) -> Request:
    n, k = checks.integer("n", n), checks.integer("k", k)
    # In a region, this method frees any criterion from the margins.
    chosen = checked_criterion(
        criterion, metric, None if in_region and method == "farthest" else method
    )
    method = checks.one_of("method", "auto" if method is None else method, METHODS)
    power = checks.power_of(("l2" if in_region else "l1") if metric is None else metric)
    placement = chosen.placement if placement is None else placement
    placement = checks.one_of("placement", placement, PLACEMENTS)
    may_be_a_lattice = chosen is MAXIMIN and method in ("auto", "farthest") and power in (1, 2)
    may_be_a_lattice &= k <= n // lattice.RUNS_PER_FACTOR
    checks.check_size(n, k, is_measured=not (chosen.rules.drawn or may_be_a_lattice))
    blocks = parse_blocks(n - old, slices, nested) if n > old else None
    asked = _feature_asked(in_region, old, blocks)
    if passed := chosen.passed_limit(n, k, is_plain=not asked):
        raise ValueError(
            f"n={n}, k={k} is past the limit of {passed} for the criterion {chosen.name!r}; "
            "'maximin' and 'unbiased' serve more"
        )
    if asked and (method not in OUR_METHODS or power not in (1, 2)):
        raise ValueError(
            f"{asked} need the method 'auto', 'farthest' or 'anneal', and the metric 'l1' or 'l2'"
        )
    if asked and (in_region or not chosen.rules.drawn):
        _check_searched_size(n, k, old, in_region, asked)
    checks.check_metric(n, k, power, method)
    if not (old or in_region or _has_one_design(n, k)):
        METHODS[method].check(n, k, power)
    if method in checks.IP_METHODS and options.get("time_limit") is None:
        options["time_limit"] = checks.IP_SECONDS
    searching = parse_options(**options)
    return Request(n, k, power, method, searching, chosen.name, placement, blocks, old, in_region)
