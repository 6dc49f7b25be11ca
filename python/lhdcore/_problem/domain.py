"""What a search that moves whole runs needs to know of a problem, be it a region or a table."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lhdcore._core.blocks import Blocks
from lhdcore._core.checks import Floats, Integers, Levels
from lhdcore._problem.slots import Axis

# How a domain knows some runs: one row, or one number, for each.
Keys: TypeAlias = NDArray[Any]


class Offer(NamedTuple):
    """Allowed runs, each of the group of its parent, which is one of the new runs."""

    keys: Keys
    parents: Levels
    ticks: float


class Domain(Protocol):
    """`axes` has the `moved` factors, and then those whose values each run keeps. Their `new`
    positions follow the problem's distribution.

    Runs of one of the `groups` may take each other's places.
    `targets` is [moved factor][rank], and has the places that runs should be near, if there is
    such a rule. A margin may be off by `tolerance` runs.
    `correlations` are the moved factors' rank correlations, if any were asked for.
    """

    n: int
    moved: int
    axes: Sequence[Axis]
    groups: Integers
    blocks: Blocks | None
    targets: Floats | None
    tolerance: float
    correlations: Floats | None
    is_distinct: bool
    is_serial: bool

    def positions(self, keys: Keys) -> Floats:
        """[run][axis]."""

    def places(self, keys: Keys) -> Floats:
        """[run][moved factor], to compare with the targets."""

    def draws(self, rng: np.random.Generator) -> Keys:
        """Many runs from the distribution, of which any stretch is as likely as any other."""

    def start(self, rng: np.random.Generator) -> Keys:
        """n allowed runs."""

    def offers(self, keys: Keys, count: int, sizes: Floats, seed: int) -> Offer:
        """Up to `count` runs. Those that are near their parents are a step of these sizes away."""

    def coordinates(self, keys: Keys | None) -> Floats:
        """[run][axis], on the scales that a model is fitted on. None stands for the old runs."""

    def target_coordinates(self) -> Floats | None:
        """The targets, on those scales."""

    def settled(self, keys: Keys, coordinates: Floats, used: float) -> tuple[Keys, Floats]:
        """The allowed runs nearest to where `keys` were moved to, and where to go on from. `used`
        is the share of the search that is done."""
