"""Draws from a problem's distribution: each factor's own, tied by a copula, and cut to a region."""

from typing import NamedTuple

import numpy as np

from lhdcore._core.types import Floats, Integers
from lhdcore._kernels import Budget
from lhdcore._problem.copula import Copula
from lhdcore._problem.even import Even
from lhdcore._problem.region import Region
from lhdcore._problem.tilting import Tilt
from lhdcore._problem.walking import WALKERS, Judged, Walkers
from lhdcore._space.continuous import Distribution

CELLS_PER_BATCH, MOST_ROWS_PER_BATCH, MOST_CELLS, MOST_BATCHES = 200_000, 20_000, 8_000_000, 40
# Where fewer draws than this share are kept, a tilt is tried.
GOOD_SHARE = 0.1
# A function gives no hint of where its region lies, so more guesses are made for it.
GUESSES, GUESSES_FOR_A_FUNCTION = 2, 80
ENOUGH_TO_WALK_FROM = 300


class NothingFoundError(ValueError):
    pass


class Batch(NamedTuple):
    """Draws that fell in the region. Those whose `luck` passes the greatest weight are kept."""

    sources: Floats
    points: Floats
    log_weights: Floats
    luck: Floats

    @property
    def kept(self) -> Integers:
        return np.flatnonzero(self.luck >= self.log_weights.max(initial=-np.inf))

    def thinned(self) -> "Batch":
        kept = self.kept
        return self if len(kept) == len(self.luck) else Batch(*(part[kept] for part in self))


def _guesses(rng: np.random.Generator, rows: int, k: int, turn: int) -> Floats:
    """Draws where thin regions often lie: orderings, corners, the centre and the diagonal."""
    points, size = rng.random((rows, k)), rng.random((rows, 1)) ** 2
    if turn % 4 == 0:
        ordered = np.sort(points, axis=1)
        return np.where(rng.random((rows, 1)) < 0.5, ordered, ordered[:, ::-1])
    if turn % 4 == 3:
        return points
    anchors = rng.integers(3, size=(rows, 1)) / 2 if turn % 4 == 1 else rng.random((rows, 1))
    return np.asarray(anchors + size * (points - anchors), np.float64)


class Sampler:
    """`pinned` gives some factors one place, and so draws the others on that condition."""

    def __init__(
        self,
        region: Region,
        copula: Copula | None,
        pinned: dict[int, float],
        rng: np.random.Generator,
        budget: Budget,
    ) -> None:
        self.region, self.pinned, self.rng, self.budget = region, pinned, rng, budget
        self.k = len(region.free)
        # An equality overrules what a copula would make of a factor, so there it weighs draws.
        self.weighing = copula if region.flats.ever else None
        self.tying = None if region.flats.ever else copula
        self.even = Even(self.k + 1, rng)

    def _judged(self, sources: Floats) -> Judged:
        points = self.tying.tied(sources) if self.tying else sources.copy("K")
        points[:, list(self.pinned)] = list(self.pinned.values())
        misses = self.region.misses(points)
        self.budget.spend(self.region.ticks(len(points)) + 20 * points.size)
        log_weights = self.region.log_density(points).clip(-1e30, 1e30)
        log_weights += self.weighing.log_density(points) if self.weighing else 0
        return Judged(points, misses, log_weights)

    def _batch(self, rows: int, tilt: Tilt | None) -> Batch:
        draws = self.even.take(rows)
        sources, chance = draws[:, :-1], draws[:, -1]
        tilted = tilt.bend(sources) if tilt else 0
        judged = self._judged(sources)
        inside, log_weights = judged.misses == 0, (judged.log_weights + tilted).round(6)
        luck = log_weights - np.log(chance.clip(1e-300))
        return Batch(sources[inside], judged.points[inside], log_weights[inside], luck[inside])

    def _by_rejection(self, wanted: int, fewest: int) -> Batch:
        most_rows = max(min(CELLS_PER_BATCH // self.k, MOST_ROWS_PER_BATCH), WALKERS)
        rows, tilt = min(wanted, most_rows), None
        found = self._batch(rows, None)
        if len(found.kept) < GOOD_SHARE * rows and not self.tying:
            tilt = Tilt(self.region, self.pinned)
            tilted = self._batch(rows, tilt) if tilt else found
            found, tilt = (tilted, tilt) if len(tilted.kept) > len(found.kept) else (found, None)
        for turn in range(min(MOST_CELLS // (most_rows * self.k), MOST_BATCHES)):
            kept, is_late = len(found.kept), not self.budget.seconds_left
            is_hopeless = kept * MOST_BATCHES < turn * fewest and (turn > 8 or is_late)
            if kept >= (fewest if is_late else wanted) or is_hopeless or self.budget.stopped:
                break
            more = min(int(1.1 * (wanted - kept) * rows / (kept + 1)) + 100, most_rows)
            parts = zip(found, self._batch(more, tilt).thinned(), strict=True)
            found, rows = Batch(*map(np.concatenate, parts)).thinned(), rows + more
        return found

    def _walkers(self, starts: Floats) -> Walkers:
        linked = self.tying.linked if self.tying else []
        normal = [
            j in linked or (isinstance(factor, Distribution) and not factor.has_masses)
            for j, factor in enumerate(self.region.free.values())
        ]
        # What is not drawn must not hold a walk back.
        unused = ~self.region.drawn | np.isin(range(self.k), list(self.pinned))
        walked = np.flatnonzero(~unused)

        def judge(places: Floats) -> Judged:
            sources = np.full((len(places), self.k), 0.5)
            sources[:, walked] = places
            return self._judged(sources)

        return Walkers(judge, starts[:, walked], np.array(normal)[walked], self.rng)

    def _sought(self, starts: Floats) -> Walkers:
        """Walkers of which some are in the region."""
        walkers = self._walkers(np.vstack([starts, self.even.take(2 * WALKERS)[:, :-1]]))
        guesses = GUESSES_FOR_A_FUNCTION if self.region.functions and not self.pinned else GUESSES
        for turn in range(0 if len(starts) else guesses):
            rows = MOST_ROWS_PER_BATCH if turn >= GUESSES and self.k <= 20 else 2 * WALKERS
            # Text shows how far a point misses, so only its orderings need a guess.
            guessed = _guesses(self.rng, rows, self.k, turn if self.region.functions else 0)
            inside = guessed[self._judged(guessed).misses == 0]
            if len(inside) or self.budget.stopped:
                walkers = self._walkers(inside) if len(inside) else walkers
                break
        walkers.close_in(self.budget) if walkers.now.misses.any() else None
        if walkers.now.misses.all():
            closest = walkers.now.points[walkers.now.misses.argsort(kind="stable")[:WALKERS]]
            raise NothingFoundError(self.region.nothing_found(closest))
        return walkers

    def draw(self, wanted: int, fewest: int) -> Floats:
        """Up to `wanted` points, repeats and all. With `fewest` they are exact, and else walked."""
        found = self._by_rejection(wanted, fewest)
        kept = found.kept[:wanted]
        if len(kept) >= fewest or (len(kept) and self.budget.stopped):
            return np.ascontiguousarray(found.points[kept])
        if len(kept) >= ENOUGH_TO_WALK_FROM:
            return self._walkers(found.sources[kept]).spread(wanted, self.budget)
        return self._sought(found.sources[kept]).spread(wanted, self.budget)
