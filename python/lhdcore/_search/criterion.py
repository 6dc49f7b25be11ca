"""What the searches need to know of a criterion. `_criteria` has the criteria themselves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from lhdcore._core.job import Job, Solution
from lhdcore._core.types import Floats, Levels
from lhdcore._problem.domain import Domain, Points
from lhdcore._problem.rules import Rules
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._search.objective import Objective
from lhdcore._search.swap import pair_sums

Limits = tuple[int, int, float]
# A value that costs more is found only when it is read.
MOST_EAGER_TICKS = 1e8
ANNEALED: Limits = pair_sums.MAX_RUNS, pair_sums.MAX_FACTORS, pair_sums.MAX_PRODUCTS


@dataclass(frozen=True)
class Criterion:
    """The first three members are enough for every kind of problem.

    value : of a Latin design's points in the unit cube, or None if it has too few runs or factors.
    energy : what swaps, replacing and halving make least, given the number of factors.
    swap : a search of its own for slots.
    shortcut : a search for a plain design, with no ties, blocks or old runs.
    refine : moves all factors at once from well-spread runs, where levels cannot stand for values.
    deals : whether `swap` keeps pairs of categories even by itself.
    limits, plain_limits : on n, k and n^2 k. A plain design may be larger, as a lattice.
    effort_scale : scales the work that an effort of 1 stands for, given n.
    measuring_ticks : about what `value` costs, given n and k.
    """

    name: str
    value: Callable[[Floats], float | None]
    energy: Callable[[int], Objective]
    swap: Callable[[Job, SwapProblem], Levels] | None = None
    shortcut: Callable[[Job], Solution] | None = None
    refine: Callable[[Job, Domain, Points], Points] | None = None
    deals: bool = False
    rules: Rules = field(default_factory=Rules)
    placement: str = "center"
    limits: Limits = ANNEALED
    plain_limits: Limits | None = None
    effort_scale: Callable[[int], float] = lambda _: 1
    measuring_ticks: Callable[[int, int], float] = lambda n, k: n * n * (k + 10) / 2

    def passed_limit(self, n: int, k: int, is_plain: bool) -> str | None:
        runs, factors, work = (is_plain and self.plain_limits) or self.limits
        sizes = (n, runs, "runs"), (k, factors, "factors"), (n * n * k, work, "for n^2 k")
        for size, limit, what in sizes:
            if size > limit:
                return f"{math.floor(limit):,} {what}"
        return None
