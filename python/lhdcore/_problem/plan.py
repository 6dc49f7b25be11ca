"""`Plan`: each factor's role in the search for a problem, and its strata.

Factors are settled in the order of their roles, and each search keeps those before it fixed.
"""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import nearest_levels
from lhdcore._core.job import Job
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Levels
from lhdcore._problem.balance import MAX_CATEGORIES
from lhdcore._problem.pilot import Pilot, draw_pilot
from lhdcore._problem.problem import Problem, Sampling, make_axis
from lhdcore._problem.strata import Stratifier, separate, spread_over_ties
from lhdcore._problem.swap_problem import Axis, SwapProblem
from lhdcore._space.correlation import rank_correlations

# The pilot sample gets this share of the budget, and this one of the job's random streams.
PILOT_SHARE = 0.2
PILOT_STREAM = 1000
# A search compares runs with at most so many points of the pilot sample.
MAX_REFERENCE_POINTS = 4096
# Whole numbers of up to so many values are treated as categories.
FEW_VALUES = 6
# More correlated factors than this are swapped as if independent, and correlated afterwards.
MAX_COUPLED_FACTORS = 100


class Role(Enum):
    # A category in a constraint. The pilot sample gives each run an allowed combination of these.
    ALLOCATED = auto()
    # Any other factor of few values. Swaps make each pair of such values about equally common.
    CATEGORY = auto()
    # A constraint restricts it. Whole runs move within the region, so it is not exactly Latin.
    CONSTRAINED = auto()
    # It moves with the constrained factors, and then takes the nearest levels.
    CORRELATED = auto()
    # Nothing ties it to another factor, so its levels are swapped as in a plain design.
    INDEPENDENT = auto()


class Draft(NamedTuple):
    """The new runs while they are being settled, as [run][factor] tables that searches fill in.

    `points` has the quantiles. `levels` is valid for the factors that are Latin.
    """

    points: Floats
    levels: Levels


class Plan:
    """`roles` and `strata` have an entry for each varying factor. See `draw_pilot` for the flag."""

    def __init__(self, problem: Problem, job: Job, assume_constrained: bool = False) -> None:
        self.problem = problem
        self.job = job
        self._assume_constrained = assume_constrained
        space = problem.space
        self.roles = [Role.INDEPENDENT] * len(space.names)
        if space.constraints and problem.n_new:
            self._assign(self.pilot.allocated, Role.ALLOCATED)
            self._assign(self.pilot.constrained, Role.CONSTRAINED)
        # Whether the constraints, if there are any, rule nothing out.
        self.is_box = set(self.roles) == {Role.INDEPENDENT}
        may_move = problem.searches_values and problem.sampling < Sampling.RANDOMISED
        if self._constraints_reach_correlations():
            self._assign(space.correlated, Role.CONSTRAINED)
        elif not self.is_box or (may_move and len(space.correlated) <= MAX_COUPLED_FACTORS):
            self._assign(space.correlated, Role.CORRELATED)

        keeps_spare = (
            problem.chooses_strata and self.is_box and not problem.blocks
        ) and space.correlation is None
        stratifier = Stratifier(problem, np.random.default_rng([problem.seed, 1]), keeps_spare)
        self.n_strata = stratifier.n
        self.strata = [stratifier.stratify(j) for j in range(len(self.roles))]

        if may_move:
            self._assign([j for j in range(len(self.roles)) if self._is_category(j)], Role.CATEGORY)
        if not (problem.keeps_margins or self.is_box):
            # With no margins to keep, all continuous factors move freely.
            continuous = [j for j, factor in enumerate(space.varying) if not factor.is_discrete]
            self._assign(continuous, Role.CONSTRAINED)

    def _assign(self, columns: Sequence[int], role: Role) -> None:
        """Give the role to those of these factors that have no other yet."""
        for j in columns:
            if self.roles[j] is Role.INDEPENDENT:
                self.roles[j] = role

    def with_role(self, *roles: Role) -> list[int]:
        """The columns of the factors that have any of these roles."""
        return [j for j, role in enumerate(self.roles) if role in roles]

    def is_latin(self, j: int) -> bool:
        """Whether factor j ends up with one run in each of its strata."""
        return self.roles[j] not in (Role.ALLOCATED, Role.CONSTRAINED)

    @cached_property
    def pilot(self) -> Pilot:
        """It is drawn when it is first needed, which in a box may be never."""
        job = self.job.branch(PILOT_STREAM, PILOT_SHARE)
        return draw_pilot(self.problem, job, self._assume_constrained)

    def _constraints_reach_correlations(self) -> bool:
        """Whether means would be wrong if the correlated factors kept their own margins."""
        constrained = set(self.with_role(Role.CONSTRAINED))
        if self.problem.sampling is Sampling.UNBIASED:
            return bool(constrained)
        is_reached = not constrained.isdisjoint(self.problem.space.correlated)
        return is_reached and self.problem.sampling >= Sampling.REPRESENTATIVE

    def _is_category(self, j: int) -> bool:
        problem = self.problem
        factor = problem.space.varying[j]
        scaled = self.strata[j].axis.new
        if not factor.is_discrete or j in problem.space.correlated or len(scaled) != problem.n_new:
            return False
        distinct = len(np.unique(scaled))
        if problem.can_repeat and not self.is_box:
            # The search in the region can avoid repeats only if these are settled before it.
            return distinct < problem.n_new
        count = distinct if factor.is_distribution else factor.count
        return count <= (
            MAX_CATEGORIES if factor.is_choice else min(FEW_VALUES, self.n_strata**0.5)
        )

    def new_draft(self) -> Draft:
        """A draft in which only the allocated categories are settled."""
        n = self.problem.n_new
        k = len(self.roles)
        points = np.full((n, k), 0.5)
        if Role.ALLOCATED in self.roles:
            points[:, self.pilot.allocated] = self.pilot.allocation
        return Draft(points, np.tile(np.arange(n, dtype=np.int32)[:, None], k))

    def set_levels(self, draft: Draft, columns: Sequence[int], levels: Levels) -> None:
        """Write some factors' levels into the draft, with the quantiles that they stand for."""
        for j, column in zip(columns, levels.T, strict=True):
            draft.levels[:, j] = column
            draft.points[:, j] = self.strata[j].quantiles[column]

    def set_points(self, draft: Draft, columns: Sequence[int], points: Floats) -> None:
        """Copy some columns of the points into the draft. Latin factors take the nearest levels."""
        draft.points[:, columns] = points[:, columns]
        latin = [j for j in columns if self.is_latin(j)]
        self.set_levels(draft, latin, nearest_levels(points[:, latin], self.problem.blocks))

    def axes(self, columns: Sequence[int], points: Floats) -> list[Axis]:
        """The axes of some factors, with these points as their new values."""
        problem = self.problem
        return [
            make_axis(problem.space.varying[j], problem.existing_column(j), scaled)
            for j, scaled in zip(columns, problem.space.scale(points, columns).T, strict=True)
        ]

    def swap_problem(self, moved: Sequence[int], fixed: Sequence[int], draft: Draft) -> SwapProblem:
        """The problem of arranging the `moved` factors' levels around the `fixed` ones."""
        problem = self.problem
        centres = level_quantiles(self.n_strata, problem.placement)
        existing = np.empty((problem.n_existing, len(moved)))
        for position, j in enumerate(moved):
            if column := problem.existing_column(j):
                existing[:, position] = column.quantiles
            if problem.space.varying[j].is_discrete:
                existing[problem.inside, position] = centres[self.strata[j].occupied]
        reference = draft.points
        if fixed and self.with_role(Role.CONSTRAINED, Role.CORRELATED):
            reference = self.pilot.points[:MAX_REFERENCE_POINTS]
        return SwapProblem(
            existing,
            np.array([centres[self.strata[j].available[: problem.n_new]] for j in moved]),
            problem.blocks,
            [self.strata[j].axis for j in moved],
            self.axes(fixed, draft.points),
            problem.space.scale(reference, fixed),
        )

    def target_quantiles(self, j: int) -> Floats:
        """The quantiles, rising, at which the new runs would give factor j its right margin."""
        if self.is_latin(j):
            return self.strata[j].quantiles
        problem = self.problem
        factor = problem.space.varying[j]
        margin = np.sort(self.pilot.points[:, j])
        # The margin in the region is cut into strata, of which the new runs take the empty ones.
        stratifier = Stratifier(problem, np.random.default_rng(problem.seed))
        occupied = np.arange(0)
        if existing := problem.existing_column(j):
            if factor.is_discrete:
                scaled = np.sort(existing.scaled[problem.inside])
                shares = spread_over_ties(np.sort(factor.scale_quantiles(margin)), scaled)
            else:
                shares = margin.searchsorted(existing.quantiles[problem.inside]) / len(margin)
            occupied = separate(stratifier.strata_of(shares), self.n_strata)
        shares = level_quantiles(self.n_strata, problem.placement)[
            stratifier.empty_strata(occupied)
        ]
        return margin.take((shares * len(margin)).astype(np.int64), mode="clip")

    def target_correlations(self) -> Floats:
        """The rank correlations that were asked for, as the constraints change them."""
        space = self.problem.space
        assert space.correlation is not None
        targets = space.correlation.copy()
        changed = [] if self.is_box else self.pilot.constrained
        if set(changed) & set(space.correlated):
            changed = self.with_role(Role.CONSTRAINED, Role.CORRELATED)
        if changed:
            scaled = space.scale(self.pilot.points, changed)
            targets[np.ix_(changed, changed)] = rank_correlations(scaled)
        return targets
