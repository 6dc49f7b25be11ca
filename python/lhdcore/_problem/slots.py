"""What a search by swaps arranges: the places that each factor offers, around what must stay."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks, nearest_levels
from lhdcore._core.checks import Floats, Levels
from lhdcore._core.placement import level_places


class Axis(NamedTuple):
    """One factor's positions, in sides of the cube: the old runs', and those for new ones.

    `listed` is for a Choice. If it is not `ordered`, positions are whole numbers that name values.
    """

    old: Floats
    new: Floats
    discrete: bool = False
    listed: bool = False
    ordered: bool = True
    conditional: bool = False


def positions_on(axes: Sequence[Axis]) -> Floats:
    """[run][factor], the old runs first."""
    return np.column_stack([np.concatenate([axis.old, axis.new]) for axis in axes])


class Slots(NamedTuple):
    """A search returns one row of levels for each new run.

    `old` is [run][factor], and `places` is [factor][level], rising. Both are in the unit cube.
    `axes` has the same factors' real positions, if their levels do not stand for those. `held` are
    further factors, whose positions are settled and in the order of the runs. `reference` is
    [point][held factor], and follows their distribution.
    """

    old: Floats
    places: Floats
    blocks: Blocks | None = None
    axes: Sequence[Axis] = ()
    held: Sequence[Axis] = ()
    reference: Floats | None = None

    @property
    def free(self) -> int:
        return int(self.places.shape[1])

    @property
    def is_plain(self) -> bool:
        """Whether any Latin design can fill the slots, and nothing else counts."""
        return not len(self.old) and self.blocks is None and not self.held

    @property
    def has_one_design(self) -> bool:
        """Whether all ways to fill the slots are alike."""
        k, has_spare = len(self.places), any(len(axis.new) > self.free for axis in self.axes)
        n = len(self.old) + self.free
        return n == 1 or (not (self.held or has_spare) and (k == 1 or n == 2))

    @property
    def needs_values(self) -> bool:
        """Whether levels would not stand for the positions, which are tied or unevenly spaced."""
        tied = (a.listed or (a.discrete and len(np.unique(a.new)) < self.free) for a in self.axes)
        return any(tied) and not self.has_one_design

    def start(self, seed: int) -> Levels:
        if self.blocks is not None:
            return self.blocks.random_levels(len(self.places), seed)
        return _kernels.random_levels(self.free, len(self.places), seed)

    def points(self, levels: Levels) -> Floats:
        """All runs, the old ones first."""
        return np.vstack([self.old, np.take_along_axis(self.places.T, levels, axis=0)])

    def levels_of(self, points: Floats) -> Levels:
        return nearest_levels(points[len(self.old) :, : len(self.places)], self.blocks)


def whole_design(n: int, k: int, placement: str, blocks: Blocks | None = None) -> Slots:
    return Slots(np.empty((0, k)), np.broadcast_to(level_places(n, placement), (k, n)), blocks)
