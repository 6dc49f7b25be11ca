"""What a user asked for, apart from the criterion."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.checks import Floats
from lhdcore._core.design import Interrupted
from lhdcore._kernels import Budget
from lhdcore._problem.copula import Copula
from lhdcore._problem.drawing import NothingFoundError, Sampler
from lhdcore._problem.region import Region
from lhdcore._space.correlation import checked_correlation
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor, varied
from lhdcore._space.old_runs import Located

FEWEST_DRAWS = 1000


def has_constraints(where: Any) -> bool:
    return where is not None and not (isinstance(where, list | tuple) and not where)


class Problem:
    """`n` new runs, after any `old` ones. Varied factors are known by their places in `kinds`.

    The problem's distribution is each factor's own, tied by the copula, and cut to the region.
    """

    def __init__(
        self,
        factors: Mapping[str, Factor],
        n: int,
        where: Any = None,
        correlation: Any = None,
        old: Mapping[str, Located] | None = None,
        placement: str = "center",
        blocks: Blocks | None = None,
    ) -> None:
        self.factors, self.n, self.placement, self.blocks = factors, n, placement, blocks
        self.where, self.old = where if has_constraints(where) else None, old or {}
        self.names, self.kinds = list(varied(factors)), list(varied(factors).values())
        self.region = Region(self.where, factors)
        self.correlation = (
            None if correlation is None else checked_correlation(correlation, factors)
        )
        copula = None if self.correlation is None else Copula(self.correlation)
        self.copula = copula if copula and copula.linked else None
        self.linked = self.copula.linked if self.copula else []
        outside = [located.outside for located in self.old.values()]
        self.inside = np.flatnonzero(~np.any(outside, axis=0)) if outside else np.arange(0)
        self.old_count = len(outside[0]) if outside else 0

    @property
    def is_discrete(self) -> bool:
        """Whether runs could repeat. A factor that an equality decides adds no freedom."""
        drawn = compress(self.kinds, self.region.drawn)
        return all(isinstance(factor, Discrete) or factor.has_masses for factor in drawn)

    def old_of(self, j: int) -> Located | None:
        return self.old.get(self.names[j])

    def positions(self, points: Floats, wanted: Sequence[int]) -> Floats:
        """What distance is measured on, for some factors."""
        positions = np.empty((len(points), len(wanted)))
        for column, j in enumerate(wanted):
            positions[:, column] = self.kinds[j].positions_of(points[:, j])
        return positions

    def some_points(self, count: int) -> Floats:
        """The same ones each time, to judge runs by."""
        return self.draw(count, np.random.default_rng(0), Budget())

    def draw(
        self,
        wanted: int,
        rng: np.random.Generator,
        budget: Budget,
        pinned: dict[int, float] | None = None,
    ) -> Floats:
        """About so many points of the distribution, given the places of any `pinned` factors."""
        sampler = Sampler(self.region, self.copula, pinned or {}, rng, budget)
        try:
            return sampler.draw(wanted, min(max(FEWEST_DRAWS, self.n), wanted))
        except NothingFoundError as error:
            if pinned:
                return np.empty((0, len(self.kinds)))
            raise Interrupted(None) if budget.stopped else ValueError(str(error)) from None
