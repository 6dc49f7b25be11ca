"""Each factor's part in the search for one problem.

`dealt` factors have a few values, which are given out first, with even pairs. `tied` factors are
bound by a constraint or a correlation, and move freely. The others are `swapped`. In the end all
but the cut factors and the planned categories take the levels of a Latin design.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import nearest_levels
from lhdcore._core.checks import prefix_errors
from lhdcore._core.job import Job
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Levels
from lhdcore._problem.copula import rank_correlations
from lhdcore._problem.problem import Problem
from lhdcore._problem.rules import Rules
from lhdcore._problem.survey import MOST_VALUES, Survey, surveyed
from lhdcore._problem.swap_problem import Axis, SwapProblem
from lhdcore._problem.tracks import Grid, Track, axis_of, own_cells, track_of
from lhdcore._space.continuous import Distribution
from lhdcore._space.discrete import Discrete
from lhdcore._space.otherwise import with_stand_ins

SURVEY_SHARE, SURVEY_STREAM = 0.2, 1000
# Whole numbers of up to so many values are dealt like categories.
FEW_VALUES = 6
MOST_REFERENCE_POINTS, MOST_TIED = 4096, 100


class Runs(NamedTuple):
    """The new runs as points, and the slots of those factors that have taken levels."""

    points: Floats
    levels: Levels


class Layout:
    """Without `is_searched`, all factors are swapped as levels, as in a plain design."""

    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        is_searched: bool,
        seed: int,
        job: Job,
        is_wary: bool = False,
    ) -> None:
        self.problem, self.rules, self.is_searched, self.seed = problem, rules, is_searched, seed
        self._job, self._is_wary = job, is_wary
        is_constrained = problem.where is not None and problem.n > 0
        self.planned = self.survey.planned if is_constrained else []
        self.cut = self._followers(self.survey.cut) if is_constrained else []
        self.is_box = not (self.cut or self.planned)
        may_move = is_searched and not rules.drawn and len(problem.linked) <= MOST_TIED
        loose = problem.linked if may_move or not self.is_box else []
        self.tied = sorted({*self.cut, *loose})
        spare = (
            rules.spare and self.is_box and not (problem.blocks or problem.correlation is not None)
        )
        rng = np.random.default_rng([seed, 1])
        self.grid = Grid(problem.n, problem.inside, problem.placement, spare, rules, rng)
        self.tracks = [self._track(j) for j in range(len(problem.kinds))]
        rest = [j for j in range(len(self.tracks)) if j not in self.tied + self.planned]
        self.dealt = [j for j in rest if is_searched and not rules.drawn and self._is_dealt(j)]
        self.swapped = [j for j in rest if j not in self.dealt]
        if not (rules.latin or self.is_box):
            freed = [j for j in self.swapped if not self.tracks[j].axis.is_discrete]
            self.cut, self.tied = sorted(self.cut + freed), sorted(self.tied + freed)
            self.swapped = [j for j in self.swapped if j not in freed]
        self.latin = [j for j in range(len(self.tracks)) if j not in self.cut + self.planned]

    @cached_property
    def survey(self) -> Survey:
        """Made when it is first needed, which in a box may be never."""
        part = self._job.branch(SURVEY_STREAM, SURVEY_SHARE)
        return surveyed(self.problem, self.rules, part, self._is_wary)

    @property
    def is_late(self) -> bool:
        return self._job.budget.stopped or not self._job.budget.seconds_left

    def _followers(self, cut: list[int]) -> list[int]:
        """Means are right only if a factor that is correlated with a cut one is cut too."""
        linked, rules = self.problem.linked, self.rules
        follow = (rules.for_means and set(cut) & set(linked)) or (rules.on_average and cut)
        return sorted({*cut, *linked}) if follow else cut

    def _track(self, j: int) -> Track:
        problem, factor = self.problem, self.problem.kinds[j]
        # Correlated distributions crowd their runs along a line, and a fit needs them further out.
        is_crowded = j in problem.linked and isinstance(factor, Distribution)
        grid = self.grid._replace(twice=is_crowded and problem.placement == "outward")
        with prefix_errors(f"factor {problem.names[j]!r} with the placement {problem.placement!r}"):
            if (old := problem.old_of(j)) and factor.when:
                old = old._replace(values=with_stand_ins(old.values, old.applies, factor))
            return track_of(factor, old, grid)

    def _is_dealt(self, j: int) -> bool:
        axis, factor = self.tracks[j].axis, self.problem.kinds[j]
        if not axis.is_discrete or j in self.problem.linked or len(axis.new) != self.problem.n:
            return False
        count = factor.count if isinstance(factor, Discrete) else len(np.unique(axis.new))
        # Where runs could repeat, what is tied must know of all other factors.
        if not self.is_box and self.problem.is_discrete:
            return len(np.unique(axis.new)) < self.problem.n
        return count <= (MOST_VALUES if axis.is_choice else min(FEW_VALUES, self.grid.n**0.5))

    @property
    def is_shaped(self) -> bool:
        """Whether a factor's values are not evenly spread, though its places are."""
        return any(isinstance(factor, Distribution) for factor in self.problem.kinds)

    def blank_runs(self) -> Runs:
        n, k = self.problem.n, len(self.tracks)
        runs = Runs(np.full((n, k), 0.5), np.tile(np.arange(n, dtype=np.int32)[:, None], k))
        if self.planned:
            runs.points[:, self.planned] = self.survey.plan
        return runs

    def put(self, runs: Runs, columns: Sequence[int], levels: Levels) -> None:
        for j, own in zip(columns, levels.T, strict=True):
            runs.levels[:, j], runs.points[:, j] = own, self.tracks[j].places[own]

    def snap(self, runs: Runs, columns: Sequence[int]) -> None:
        """Those of the factors that must be Latin take the levels that their points are nearest."""
        latin = [j for j in columns if j in self.latin]
        self.put(runs, latin, nearest_levels(runs.points[:, latin], self.problem.blocks))

    def axes(self, columns: Sequence[int], points: Floats) -> list[Axis]:
        problem = self.problem
        own = zip(columns, problem.positions(points, columns).T, strict=True)
        return [axis_of(problem.kinds[j], problem.old_of(j), positions) for j, positions in own]

    def slots(self, moved: Sequence[int], held: Sequence[int], runs: Runs) -> SwapProblem:
        problem, tracks = self.problem, [self.tracks[j] for j in moved]
        places = level_quantiles(self.grid.n, problem.placement)
        old = np.empty((problem.old_count, len(moved)))
        for column, (j, track) in enumerate(zip(moved, tracks, strict=True)):
            if located := problem.old_of(j):
                old[:, column] = located.places
            if track.axis.is_discrete:
                old[problem.inside, column] = places[track.old_cells]
        drawn = self.survey.pool[:MOST_REFERENCE_POINTS] if self.tied and held else runs.points
        return SwapProblem(
            old,
            np.array([places[track.cells[: problem.n]] for track in tracks]),
            problem.blocks,
            [track.axis for track in tracks],
            self.axes(held, runs.points),
            problem.positions(drawn, held),
        )

    def targets(self, j: int) -> Floats:
        """The rising places that the new runs of one factor should be near."""
        if j in self.latin:
            return self.tracks[j].places
        pool, old = np.sort(self.survey.pool[:, j]), self.problem.old_of(j)
        places = old.places[self.grid.inside] if old else np.empty(0)
        ranks = pool.searchsorted(places) / len(pool)
        if old and self.tracks[j].axis.is_discrete:
            # Old runs of one value are spread over its stretch of the margin.
            positions = self.problem.kinds[j].positions_of(pool)
            ranks = _spread_over_ties(np.sort(positions), np.sort(old.positions[self.grid.inside]))
        # The new runs take, evenly, what the old ones leave of the margin.
        grid = self.grid._replace(rng=np.random.default_rng(self.seed))
        cells = grid.empty(own_cells(grid.cells_at(ranks), grid.n))
        shares = level_quantiles(grid.n, self.problem.placement)[cells]
        return pool.take((shares * len(pool)).astype(np.int64), mode="clip")

    def correlations(self) -> Floats | None:
        """The rank correlations of the problem's distribution, if any were asked for."""
        wanted = self.problem.correlation
        if wanted is None or self.is_box:
            return wanted
        changed = self.tied if set(self.survey.cut) & set(self.problem.linked) else self.survey.cut
        found = wanted.copy()
        if changed:
            positions = self.problem.positions(self.survey.pool, changed)
            found[np.ix_(changed, changed)] = rank_correlations(positions)
        return found


def _spread_over_ties(pool: Floats, old: Floats) -> Floats:
    first, end = pool.searchsorted(old - 1e-9), pool.searchsorted(old + 1e-9)
    before, after = old.searchsorted(old), old.searchsorted(old, "right")
    along = (np.arange(len(old)) - before + 0.5) / (after - before)
    return np.asarray((first + along * (end - first)) / len(pool), np.float64)
