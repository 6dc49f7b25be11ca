"""What a user asked for, apart from the criterion."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from lhdcore._core.blocks import Blocks
from lhdcore._core.design import Interrupted
from lhdcore._core.types import Floats
from lhdcore._kernels import Budget
from lhdcore._problem.copula import Copula
from lhdcore._problem.drawing import NothingFoundError, Sampler
from lhdcore._problem.region import Region
from lhdcore._space.correlation import checked_correlation
from lhdcore._space.discrete import Discrete
from lhdcore._space.existing_runs import FactorColumn
from lhdcore._space.factors import Factor, varying_factors
from lhdcore._space.otherwise import idle_position

FEWEST_DRAWS = 1000


def has_constraints(where: Any) -> bool:
    return where is not None and not (isinstance(where, list | tuple) and not where)


class Problem:
    """`n` new runs, after any `old` ones. Varied factors are known by their places in `kinds`.

    The problem's distribution is each factor's own, tied by the copula, and cut to the region.
    If it `is_partial`, further factors will tell its runs apart.
    """

    def __init__(
        self,
        factors: Mapping[str, Factor],
        n: int,
        where: Any = None,
        correlation: Any = None,
        old: Mapping[str, FactorColumn] | None = None,
        placement: str = "center",
        blocks: Blocks | None = None,
        is_partial: bool = False,
    ) -> None:
        self.is_partial = is_partial
        self.factors, self.n, self.placement, self.blocks = factors, n, placement, blocks
        self.where, self.old = where if has_constraints(where) else None, old or {}
        self.names, self.kinds = (
            list(varying_factors(factors)),
            list(varying_factors(factors).values()),
        )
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
        return not self.is_partial and all(isinstance(f, Discrete) or f.has_masses for f in drawn)

    def without_deferred(self) -> "Problem":
        """Conditional factors that no constraint names can be filled in afterwards."""
        region = self.region
        named = region.switches.with_needs(n for c in region.texts for n in c.names or ())
        kept = {
            n: f for n, f in self.factors.items() if region.functions or n in named or not f.when
        }
        if len(kept) == len(self.factors):
            return self
        pairs = {p: r for p, r in (self.pairs or {}).items() if kept.keys() >= set(p)}
        old = {name: self.old[name] for name in kept if self.old}
        correlation = None if self.correlation is None else pairs
        return Problem(
            kept, self.n, self.where, correlation, old, self.placement, self.blocks, True
        )

    @property
    def pairs(self) -> dict[tuple[str, str], float] | None:
        """The correlations that are not 0."""
        if self.correlation is None:
            return None
        places = np.argwhere(np.triu(self.correlation, 1)).tolist()
        return {(self.names[i], self.names[j]): float(self.correlation[i, j]) for i, j in places}

    def old_of(self, j: int) -> FactorColumn | None:
        return self.old.get(self.names[j])

    def positions(self, points: Floats, wanted: Sequence[int]) -> Floats:
        """What distance is measured on, for some factors."""
        positions = np.empty((len(points), len(wanted)))
        applies = self.region.applies(points) if any(self.kinds[j].when for j in wanted) else {}
        for column, j in enumerate(wanted):
            positions[:, column] = self.kinds[j].positions_of(points[:, j])
            if self.kinds[j].when:
                positions[~applies[self.names[j]], column] = idle_position(self.kinds[j])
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
