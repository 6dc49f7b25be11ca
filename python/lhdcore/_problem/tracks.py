"""The slots that each factor offers to new runs: the cells of a Latin design that are empty."""

from typing import NamedTuple

import numpy as np

from lhdcore._core.blocks import ranks_of
from lhdcore._core.placement import MARGIN, cells_of, level_quantiles, outward, undo_outward
from lhdcore._core.types import Floats, Integers, Values
from lhdcore._problem.rules import Rules
from lhdcore._problem.swap_problem import Axis
from lhdcore._space.categorical import Categorical
from lhdcore._space.continuous import Continuous
from lhdcore._space.discrete import Discrete
from lhdcore._space.existing_runs import FactorColumn, spread_ties
from lhdcore._space.factors import Factor

NUDGE = 1e-9


class Grid(NamedTuple):
    """Cells for the `new` runs, and for the old ones that are `inside` the factors' ranges.

    With `spare`, the search itself chooses among too many empty cells. With `twice`, the outward
    placement is applied twice.
    """

    new: int
    inside: Integers
    placement: str
    spare: bool
    rules: Rules
    rng: np.random.Generator
    twice: bool = False

    @property
    def n(self) -> int:
        return len(self.inside) + self.new

    @property
    def afresh(self) -> bool:
        """Whether the new runs must be uniform, whatever the old ones were."""
        return self.rules.on_average

    def cells_at(self, places: Floats) -> Integers:
        even = undo_outward(places) if self.placement == "outward" else places
        even = undo_outward(even) if self.twice else even
        # If runs on the edges of cells all took the upper ones, the new runs would lean low.
        if self.rules.for_means:
            even = even + NUDGE * self.rng.uniform(-1, 1, len(even))
        return cells_of(even.clip(0), self.n)

    def empty(self, taken: Integers) -> Integers:
        cells = np.setdiff1d(np.arange(self.n), taken) if len(taken) else np.arange(self.n)
        if self.spare or len(cells) == self.new:
            return cells
        return cells[(np.arange(self.new) * len(cells) + self.rng.integers(len(cells))) // self.new]


class Track(NamedTuple):
    """One factor. Each slot has a cell, a place and a value, and all three rise."""

    old_cells: Integers
    cells: Integers
    places: Floats
    values: Values
    axis: Axis


def axis_of(factor: Factor, old: FactorColumn | None, positions: Floats) -> Axis:
    is_discrete = isinstance(factor, Discrete) or factor.has_masses
    old_positions = old.positions if old else np.empty(0)
    kind = is_discrete, isinstance(factor, Categorical), factor.ordered, factor.when is not None
    return Axis(old_positions, positions, *kind)


def own_cells(cells: Integers, n: int) -> Integers:
    """Old runs that share a cell push each other into the next ones."""
    order = np.arange(len(cells))
    rising = np.maximum.accumulate(np.sort(cells) - order).clip(max=n - len(cells))
    falling = np.minimum.accumulate((np.sort(cells) - order)[::-1])[::-1].clip(min=0)
    return np.asarray((rising + falling) // 2 + order, np.int64)


def _parted(factor: Factor, old: FactorColumn, grid: Grid, cells: Integers) -> Integers:
    """A value may span several cells. Old runs that share one move apart, if their values allow."""
    positions = old.positions[grid.inside]
    pushed = own_cells(cells, grid.n)[ranks_of(positions)]
    for placed in (lambda even: even, outward)[: 1 + (grid.placement == "outward")]:
        low, high = (factor.positions_of(placed((pushed + end) / grid.n)) for end in (0, 1))
        if ((low - 1e-9 <= positions) & (positions <= high + 1e-9)).all():
            return pushed
    return cells


def _discrete_track(factor: Discrete, old: FactorColumn | None, grid: Grid) -> Track:
    if old is None:
        old_cells, cells = np.empty(0, np.int64), np.arange(grid.n)
        indices = factor.owners(grid.n, grid.placement, grid.rng)
    elif factor.count >= grid.n and factor.regular and not grid.afresh:
        old_cells = _parted(factor, old, grid, grid.cells_at(old.places[grid.inside]))
        cells = grid.empty(old_cells)
        indices = factor.owners(grid.n, grid.placement, grid.rng)[cells]
    else:
        # New runs restore the balance, and all runs take cells in the order of their values.
        held = old.indices[grid.inside]
        if grid.afresh:
            indices = factor.owners(grid.new, grid.placement, grid.rng)
        else:
            indices = factor.owed(grid.new, grid.rng, held)
        places = factor.places_at(np.concatenate([held, indices]))
        order = np.lexsort([grid.rng.random(grid.n), places]).argsort()
        old_cells, cells = order[: len(held)], np.sort(order[len(held) :])
    indices = indices[factor.places_at(indices).argsort(kind="stable")]
    values = factor.values_at(indices)
    axis = axis_of(factor, old, factor.positions(values))
    return Track(old_cells, cells, factor.places_at(indices), values, axis)


def _leaves_uniform_gaps(places: Floats, new: int) -> bool:
    """Whether old runs lie one to a cell, off the centres, and new ones can fill the rest."""
    offsets = np.sort(places) * len(places) - np.arange(len(places)) - 0.5
    return bool(len(places) and not new % len(places) and 0.01 < np.abs(offsets).max() <= 0.5)


def _continuous_track(factor: Continuous, old: FactorColumn | None, grid: Grid) -> Track:
    n, placement = grid.n, grid.placement
    old_places = old.places[grid.inside] if old else np.empty(0)
    if old and factor.has_masses:
        held = old.values[grid.inside].astype(np.float64)
        old_places = spread_ties(old_places, held, factor.at(np.arange(0.5, n), n))
    old_cells = grid.cells_at(old_places)
    old_cells = _parted(factor, old, grid, old_cells) if old and factor.has_masses else old_cells
    if grid.afresh and (factor.has_masses or not _leaves_uniform_gaps(old_places, grid.new)):
        parts, cells = max(grid.new, 1), np.arange(grid.new)
    else:
        parts, cells = n, grid.empty(old_cells)
    # Dividing last keeps round numbers round.
    if placement == "outward":
        steps, parts = level_quantiles(parts, placement)[cells], 1
        steps = outward(steps) if grid.twice else steps
    elif placement == "edges" and parts > 1:
        steps, parts = cells.astype(np.float64), parts - 1
    elif placement == "jitter":
        steps = cells + grid.rng.uniform(MARGIN, 1 - MARGIN, len(cells))
    elif factor.has_masses and grid.rules.for_means and not grid.rules.drawn:
        # A centre that lies between two values would always take the lower.
        steps = cells + 0.5 + MARGIN * grid.rng.uniform(-1, 1)
    else:
        steps = cells + np.float64(0.5)
    places, values = steps / parts, factor.at(steps, parts)
    cells = grid.cells_at(places) if old and grid.afresh else cells
    # Distance is that of the levels, unless they are tied or lie among old runs.
    positions = level_quantiles(n, placement if old or placement == "edges" else "center")[cells]
    positions = factor.place_of(values.astype(np.float64)) if factor.has_masses else positions
    return Track(old_cells, cells, places, values, axis_of(factor, old, positions))


def track_of(factor: Factor, old: FactorColumn | None, grid: Grid) -> Track:
    if isinstance(factor, Discrete):
        return _discrete_track(factor, old, grid)
    return _continuous_track(factor, old, grid)
