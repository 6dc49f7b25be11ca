"""`Request`: the size and options of one call, checked against the limits before any work.

A plain design is a single Latin hypercube with no constraints, existing runs or blocks. Runs that
must meet constraints (`where`) are said to lie in a region.

`Request.solve` makes a design of levels, which is all that `design` and `maximin` need. For named
factors, sample.py builds a search of its own and passes it to `Request.run`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lhdcore._core import checks
from lhdcore._core.blocks import Blocks, parse_blocks
from lhdcore._core.design import Design, build_design
from lhdcore._core.distance import least_distance_ticks
from lhdcore._core.job import Job, Solution
from lhdcore._core.placement import PLACEMENTS
from lhdcore._core.runner import (
    MEASURING_RESERVE,
    SearchOptions,
    parse_options,
    run_search,
    standard_ticks,
)
from lhdcore._papers import morris_mitchell, van_dam, zhang_lin_zheng
from lhdcore._papers.vazquez_xu import (
    check_ip,
    check_ip_reduced,
    check_williams,
    solve_ip,
    solve_ip_reduced,
    solve_williams,
)
from lhdcore._problem.problem import Sampling
from lhdcore._problem.swap_problem import plain_swap_problem
from lhdcore._search.criteria import (
    MAX_EAGER_TICKS,
    MAXIMIN,
    Criterion,
    criterion_named,
    with_value,
)
from lhdcore._search.maximin.constructions import MIN_LATTICE_RUNS_PER_FACTOR
from lhdcore._search.maximin.solve import check_anneal, solve_anneal, solve_auto, solve_farthest
from lhdcore._search.swap.distance import MAX_DISTANCES

T = TypeVar("T")

# For each `method`: its search, and a function of n, k and the power that refuses what the
# search cannot do.
METHODS: dict[str, tuple[Callable[[Job], Solution], Callable[[int, int, int], None] | None]] = {
    "auto": (solve_auto, None),
    "farthest": (solve_farthest, None),
    "anneal": (solve_anneal, check_anneal),
    "ip": (solve_ip, check_ip),
    "ip-reduced": (solve_ip_reduced, check_ip_reduced),
    "williams": (solve_williams, check_williams),
    "expansion": (zhang_lin_zheng.solve, zhang_lin_zheng.check),
    "morris-mitchell": (morris_mitchell.solve, morris_mitchell.check),
    "planar": (van_dam.solve, van_dam.check),
}
# These serve any problem. The others are the papers' methods, which make only plain designs.
GENERAL_METHODS = ("auto", "farthest", "anneal")

# The most runs under constraints.
MAX_RUNS_IN_A_REGION = 5000
# The most factors under constraints.
MAX_FACTORS_IN_A_REGION = 100
# In a region an effort of 1 is at least this much work, since small sizes need many rounds too.
MIN_TICKS_IN_A_REGION = 2e9
# Adding m runs gets the work of a new design of this many times m runs.
ADDED_RUN_WEIGHT = 3
# Once there are more runs than this in all, that work grows in proportion to their number.
RUNS_FOR_MORE_WORK = 100
# A time limit holds back this much for each of the n * k levels, to check and measure a lattice.
LATTICE_TICKS_PER_CELL = 150
# It also holds back this much for each level, to decode it into a value in the factor's units.
DECODING_TICKS_PER_CELL = 200


@dataclass(frozen=True)
class Request:
    """A checked request for n runs of k factors, of which the first `n_existing` are made."""

    n: int
    k: int
    # The metric, as the power to which it raises each gap.
    power: int
    method: str
    options: SearchOptions
    # By name, so that a request can be pickled for another process.
    criterion: str = "maximin"
    placement: str = "center"
    # The slices or stages of the new runs.
    blocks: Blocks | None = None
    n_existing: int = 0
    # Whether there are constraints.
    in_region: bool = False

    def record(self) -> dict[str, object]:
        """The settings that decide the design. Batch folders store them, so keys never change."""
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
        # These keys appear only where they are used, so that older folders still match.
        if self.criterion != MAXIMIN.name:
            record["criterion"] = self.criterion
        if self.blocks:
            record[self.blocks.name] = list(self.blocks.ends)
        return record

    def get_criterion(self) -> Criterion:
        """The `Criterion` of this name. Maximin's gets the user's method as its `plain_search`."""
        criterion = criterion_named(self.criterion)
        return replace(MAXIMIN, plain_search=self.run_method) if criterion is MAXIMIN else criterion

    def run_method(self, job: Job) -> Solution:
        """Search for a plain maximin design, by the method that the user named."""
        if job.n > 2 and job.k > 1:
            search, _ = METHODS[self.method]
            return search(job)
        # With at most two runs or one factor, all Latin designs are equally good, so a random one
        # is optimal. Its distance is k, which is the bound that the integer programmes certify.
        in_order = np.tile(np.arange(job.n, dtype=np.int32)[:, None], job.k)
        levels = np.random.default_rng(job.seed).permuted(in_order, axis=0)
        return Solution(levels, candidate_bound=job.k if self.method in checks.IP_METHODS else None)

    def make_design(self, solution: Solution) -> Design:
        """Check and measure the levels that a search found."""
        design = build_design(
            solution.levels,
            self.power,
            self.method,
            self.options.seed,
            solution.proved_bound,
            solution.candidate_bound,
        )
        if self.criterion == MAXIMIN.name:
            return design
        return with_value(replace(design, criterion=self.criterion, placement=self.placement))

    def run(self, search: Callable[[Job], T], decodes: bool = True) -> T:
        """Run a search with the budget that the size and the options call for.

        `decodes` says whether the search goes on to turn its levels into the factors' units, for
        which a time limit must leave room.
        """
        n = self.n
        k = self.k
        criterion = criterion_named(self.criterion)
        ticks = standard_ticks(n, k)
        if self.n_existing:
            added = standard_ticks(ADDED_RUN_WEIGHT * (n - self.n_existing), k)
            ticks = min(ticks, added * max(n / RUNS_FOR_MORE_WORK, 1))
        is_measurable = checks.is_measurable(n, k)
        reserve = DECODING_TICKS_PER_CELL * n * k if decodes else 0.0
        if self.in_region:
            ticks = max(ticks, MIN_TICKS_IN_A_REGION)
        else:
            reserve += min(criterion.measuring_ticks(n, k), MAX_EAGER_TICKS)
            if is_measurable:
                reserve += MEASURING_RESERVE * least_distance_ticks(n, k)
            else:
                reserve += LATTICE_TICKS_PER_CELL * n * k

        ticks *= criterion.effort_scale(n)
        has_bound = is_measurable and not (self.n_existing or self.in_region)
        return run_search(
            search, n, k, self.power, self.options, ticks, reserve, stops_at_bound=has_bound
        )

    def solve(self) -> Design:
        """Make the design of a request with no named factors, constraints or existing runs."""

        def search(job: Job) -> Design:
            if self.criterion == MAXIMIN.name and self.blocks is None:
                # A shortcut: the other branch would add a third to the time of the quickest calls.
                solution = self.run_method(job)
            else:
                problem = plain_swap_problem(self.n, self.k, self.placement, self.blocks)
                solution = self.get_criterion().swap_levels(job, problem)
            design = self.make_design(solution)
            job.budget.report(design.distance or 0)
            return design

        return self.run(search, decodes=False)


def check_criterion(name: object, metric: object, method: object) -> Criterion:
    """The criterion of this name, if it can take the metric and the method."""
    criterion = criterion_named(name)
    if criterion is not MAXIMIN and (metric is not None or method is not None):
        raise ValueError(f"the criterion {name!r} takes no metric or method; only 'maximin' does")
    return criterion


def _check_general_request(
    criterion: Criterion, n: int, k: int, power: int, method: str, n_existing: int, in_region: bool
) -> None:
    """Refuse a method, metric or size that cannot serve constraints, existing runs or blocks."""
    n_new = n - n_existing
    feature = "added runs" if n_existing else "slices and nested"
    if in_region:
        feature = "constraints"
    if method not in GENERAL_METHODS or power not in (1, 2):
        raise ValueError(
            f"{feature} need the method 'auto', 'farthest' or 'anneal', and the metric 'l1' or 'l2'"
        )
    if in_region and (n > MAX_RUNS_IN_A_REGION or k > MAX_FACTORS_IN_A_REGION):
        raise ValueError(
            f"n={n}, k={k} is past the limit of {MAX_RUNS_IN_A_REGION:,} runs and "
            f"{MAX_FACTORS_IN_A_REGION} factors for where"
        )
    # A search keeps the distances from the new runs to all runs in memory, unless its criterion
    # draws the runs at random.
    if n_new * n <= MAX_DISTANCES or criterion.sampling >= Sampling.RANDOMISED:
        return
    if n_existing:
        raise ValueError(
            f"{n_new} new runs of {n} are past the limit of {MAX_DISTANCES:,} for their "
            "product; add them in several steps"
        )
    raise ValueError(f"n={n} is past the limit of {math.isqrt(MAX_DISTANCES):,} runs for {feature}")


def check_request(
    n: object,
    k: object,
    placement: object = None,
    n_existing: int = 0,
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
    """Check a user's arguments, and fill in the defaults.

    n counts the existing runs too. `options` go to `parse_options`. The arguments before the slash
    are positional, so that they cannot be reached through a user's keywords.
    """
    n = checks.integer("n", n)
    k = checks.integer("k", k)
    # In a region any criterion takes the method "farthest". There it means that the runs need not
    # follow each factor's marginal distribution.
    ignores_marginals = in_region and method == "farthest"
    chosen = check_criterion(criterion, metric, None if ignores_marginals else method)
    method = checks.one_of("method", "auto" if method is None else method, METHODS)
    if metric is None:
        metric = "l2" if in_region else "l1"
    power = checks.power_of(metric)
    if placement is None:
        placement = chosen.placement
    placement = checks.one_of("placement", placement, PLACEMENTS)

    # A lattice may be larger than other designs, since its distance needs no look at every pair.
    may_be_lattice = chosen.sampling >= Sampling.RANDOMISED or (
        chosen is MAXIMIN
        and method in ("auto", "farthest")
        and power in (1, 2)
        and k <= n // MIN_LATTICE_RUNS_PER_FACTOR
    )
    checks.check_size(n, k, is_measured=not may_be_lattice)
    blocks = parse_blocks(n - n_existing, slices, nested) if n > n_existing else None
    is_plain = not (in_region or n_existing or blocks)
    if limit := chosen.exceeded_limit(n, k, is_plain):
        raise ValueError(
            f"n={n}, k={k} is past the limit of {limit} for the criterion {chosen.name!r}; "
            "'maximin' and 'unbiased' serve more"
        )
    if not is_plain:
        _check_general_request(chosen, n, k, power, method, n_existing, in_region)
    checks.check_metric(n, k, power, method)
    _, check_method = METHODS[method]
    if check_method and n > 2 and k > 1 and not (n_existing or in_region):
        check_method(n, k, power)
    if method in checks.IP_METHODS and options.get("time_limit") is None:
        options["time_limit"] = checks.IP_SECONDS
    search_options = parse_options(**options)
    return Request(
        n, k, power, method, search_options, chosen.name, placement, blocks, n_existing, in_region
    )
