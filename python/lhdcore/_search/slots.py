"""What a search arranges: the places that each factor offers, around any runs that must stay."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks
from lhdcore._core.checks import Floats, Levels
from lhdcore._core.job import Job, spread
from lhdcore._core.placement import level_places

Result = TypeVar("Result")
Merit = float | tuple[float, ...]

MOST_ROUNDS = 500


class Slots(NamedTuple):
    """`old` is [run][factor], and `places` is [factor][level], rising. Both are in the unit cube.

    A search returns one row of levels for each new run.
    """

    old: Floats
    places: Floats
    blocks: Blocks | None = None

    @property
    def free(self) -> int:
        return int(self.places.shape[1])

    @property
    def is_plain(self) -> bool:
        return not len(self.old) and self.blocks is None

    def start(self, seed: int) -> Levels:
        if self.blocks is not None:
            return self.blocks.random_levels(len(self.places), seed)
        return _kernels.random_levels(self.free, len(self.places), seed)

    def points(self, levels: Levels) -> Floats:
        """All runs, the old ones first."""
        return np.vstack([self.old, np.take_along_axis(self.places.T, levels, axis=0)])

    def levels_of(self, points: Floats) -> Levels:
        order = points[len(self.old) :].argsort(axis=0, kind="stable")
        return order.argsort(axis=0).astype(np.int32, order="C")


def whole_design(n: int, k: int, placement: str, blocks: Blocks | None = None) -> Slots:
    return Slots(np.empty((0, k)), np.broadcast_to(level_places(n, placement), (k, n)), blocks)


def least_of_restarts(
    job: Job,
    run: Callable[[Job], tuple[Merit, Result]],
    enough_ticks: float,
    least_ticks: float = 0,
) -> Result:
    """As many runs of `enough_ticks` as the budget pays for, or one if two would be too short."""
    if job.work < job.width * least_ticks and not job.timed:
        return run(job)[1]
    rounds = int(min(max(job.work / job.width / enough_ticks, 1), MOST_ROUNDS))
    results = spread(job, [run] * job.width * rounds, lambda _: False)
    return min(results, key=lambda result: result[0])[1]
