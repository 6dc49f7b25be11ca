"""`Problem`: the runs that are asked for, apart from the criterion that they are to meet."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.types import Floats, Integers
from lhdcore._problem.swap_problem import Axis
from lhdcore._space.factor import Factor, FactorColumn, LocatedRuns
from lhdcore._space.space import Space
from lhdcore._space.supplied_runs import is_inside


class Sampling(IntEnum):
    """How closely runs must stand for the space's distribution. Each level adds to the last."""

    # Runs only have to cover the space. None may repeat, and categories are balanced.
    SPACE_FILLING = 0
    # Means over the runs must be right. So runs may repeat, and ordered factors keep the shares
    # that the constraints leave them.
    REPRESENTATIVE = 1
    # Runs are drawn at random, so nothing is balanced against the distribution.
    RANDOMISED = 2
    # Each run has exactly the distribution, so margins and correlations are right only on average.
    UNBIASED = 3


@dataclass(frozen=True)
class Problem:
    """`n_new` runs in a space, to follow any `existing` ones."""

    space: Space
    n_new: int
    existing: LocatedRuns = field(default_factory=dict)
    # The slices or stages of the new runs.
    blocks: Blocks | None = None
    # Where in its stratum a run goes.
    placement: str = "center"
    sampling: Sampling = Sampling.SPACE_FILLING
    # The user's seed, from which a `Design` can draw the same jitter again.
    seed: int = 0
    # Whether runs in a region must follow each factor's marginal distribution there.
    keeps_margins: bool = True
    # False if the size or the method is beyond the searches that see real values. Each factor is
    # then arranged as if its values were the evenly spaced levels of a plain design.
    searches_values: bool = True
    # Whether the search itself can choose among the empty strata, if there are more than new runs.
    chooses_strata: bool = False
    # Whether some conditional factors are left out, and will be filled in afterwards.
    is_partial: bool = False

    @cached_property
    def n_existing(self) -> int:
        return len(is_inside(self.existing)) if self.existing else 0

    @cached_property
    def inside(self) -> Integers:
        """The existing runs that lie within all factors' ranges. Only those occupy strata."""
        return np.flatnonzero(is_inside(self.existing)) if self.existing else np.arange(0)

    @property
    def can_repeat(self) -> bool:
        """Whether two runs could be equal. A factor that an equality decides adds no freedom."""
        factors = zip(self.space.varying, self.space.is_drawn, strict=True)
        return not self.is_partial and all(f.is_discrete for f, is_drawn in factors if is_drawn)

    def existing_column(self, j: int) -> FactorColumn | None:
        return self.existing.get(self.space.names[j])

    def without_unconstrained_conditionals(self) -> Self:
        """Leave out the conditional factors that no constraint needs, if there are any."""
        space = self.space
        if not space.switched or space.functions:
            return self
        needed = space.activation.with_ancestors(n for c in space.texts for n in c.names)
        kept = {name: f for name, f in space.factors.items() if name in needed or not f.condition}
        if len(kept) == len(space.factors):
            return self
        return replace(
            self,
            space=Space(kept, space.where, space.correlated_pairs),
            existing={name: column for name, column in self.existing.items() if name in kept},
            is_partial=True,
        )


def make_axis(factor: Factor, existing: FactorColumn | None, new: Floats) -> Axis:
    """What a search knows of a factor, given the scaled values for the new runs."""
    return Axis(
        existing.scaled if existing else np.empty(0),
        new,
        factor.is_discrete,
        factor.is_choice,
        factor.is_ordered,
        factor.condition is not None,
    )
