"""First runs in a region, with the values that discrete factors are owed."""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.checks import Floats, Singles
from lhdcore._space.region import Region

MOST_TRIED, FEWEST_TRIED, TERMS_IN_ALL = 1500, 30, 2e9
MOST_PARTNERS = 200


class Starter:
    """`held` are the columns whose values each run keeps, so that their counts stay as planned."""

    def __init__(self, region: Region, pool: Floats, held: list[int]) -> None:
        self.region, self.pool, self.held = region, pool, held
        self._allowed: dict[bytes, Floats] = {}

    def _points_with(self, values: Floats) -> Floats:
        key = values.tobytes()
        if key not in self._allowed:
            points = self.pool[: MOST_TRIED if self.held else None].copy()
            points[:, self.held] = values
            allowed = points[self.region.misses(points) == 0]
            self._allowed[key] = allowed if self.held and len(allowed) else self._own(values)
        return self._allowed[key]

    def _own(self, values: Floats) -> Floats:
        wanted = self.pool[:1].copy()
        wanted[:, self.held] = values
        positions = self.region.positions(np.vstack([wanted, self.pool]))[:, self.held]
        return np.asarray(self.pool[(positions[1:] == positions[0]).all(axis=1)], np.float64)

    def repaired(self, plan: Floats, rng: np.random.Generator) -> Floats:
        """Where a combination is ruled out, trade one value with another run. The counts stay."""
        plan = plan.copy()
        for run in range(len(plan)):
            for other in rng.permutation(len(plan))[:MOST_PARTNERS]:
                if len(self._points_with(plan[run])):
                    break
                pair, column = plan[[run, other]], rng.integers(len(self.held))
                pair[:, column] = pair[::-1, column].copy()
                if all(len(self._points_with(values)) for values in pair):
                    plan[[run, other]] = pair
        return plan

    def start(self, plan: Floats, old: Singles, power: int, rng: np.random.Generator) -> Floats:
        """Each run is the farthest from those before it, of some points that have its values."""
        n, k = len(old) + len(plan), self.pool.shape[1]
        table = _kernels.RunTable(n, self.region.caps, power)
        table.add(old)
        tried = int(min(max(TERMS_IN_ALL / (n * n * k), FEWEST_TRIED), MOST_TRIED))
        runs = np.empty((len(plan), k))
        for run, values in enumerate(plan):
            for source, count in ((self._points_with(values), tried), (self.pool, len(self.pool))):
                if not len(source):
                    continue
                offers = source[rng.permutation(len(source))[:count]]
                positions = self.region.positions(offers)
                gaps = table.nearest(positions)
                if gaps.max() > 0:
                    break
            else:
                raise ValueError(self.region.too_small(len(plan), run))
            runs[run] = offers[gaps.argmax()]
            table.add(positions[[gaps.argmax()]])
        return runs
