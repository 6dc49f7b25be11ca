"""Random walks that find a region however thin, and then spread over it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lhdcore._core.types import Floats
from lhdcore._kernels import Budget

WALKERS, MIXING_STEPS, STEPS_APART = 1500, 150, 15
# Each round keeps the share that misses least, and walks it. It gives up when that stops helping.
KEPT_SHARE, STEPS_PER_ROUND, MOST_ROUNDS, IDLE_ROUNDS = 0.3, 5, 400, 12


class Judged(NamedTuple):
    """The points that some independent places stand for, and how far and how likely they are."""

    points: Floats
    misses: Floats
    log_weights: Floats


class Walkers:
    """Metropolis walks on independent places. The `normal` factors walk on their normal scores,
    since steps of one size could not serve both the middle of a distribution and its tails."""

    def __init__(
        self,
        judge: Callable[[Floats], Judged],
        starts: Floats,
        normal: NDArray[np.bool_],
        rng: np.random.Generator,
    ) -> None:
        self._judge, self._normal, self._rng = judge, normal, rng
        self._states = starts.copy()
        if normal.any():
            from scipy.special import ndtri

            self._states[:, normal] = ndtri(starts[:, normal].clip(1e-16, 1 - 1e-16))
        self.now = self._judged(self._states)

    def _judged(self, states: Floats) -> Judged:
        places, scores = states.copy(), states[:, self._normal]
        if self._normal.any():
            from scipy.special import ndtr

            places[:, self._normal] = ndtr(scores)
        judged = self._judge(places)
        return judged._replace(log_weights=judged.log_weights - (scores * scores).sum(axis=1) / 2)

    def _keep(self, rows: NDArray[np.intp]) -> None:
        rows = np.resize(rows, WALKERS)
        self._states, self.now = self._states[rows], Judged(*(part[rows] for part in self.now))

    def _step(self, most: float) -> None:
        """One step each, along the difference of two others, which fits the region's own shape."""
        (count, k), rng = self._states.shape, self._rng
        first, second = self._states[rng.integers(count, size=(2, count))]
        moves = (first - second) * (rng.random((count, 1)) * 2 / np.sqrt(k))
        # A few walkers may be copies of one, with no differences yet.
        moves += rng.uniform(-1, 1, (count, k)) * 0.5 ** rng.integers(1, 24, (count, 1))
        trials = self._states + moves
        inside = np.flatnonzero((((trials >= 0) & (trials <= 1)) | self._normal).all(axis=1))
        judged = self._judged(trials[inside])
        fall = self.now.log_weights[inside] - judged.log_weights
        taken = (judged.misses <= most) & ~(fall > rng.exponential(size=len(inside)))
        for own, new in zip((self._states, *self.now), (trials[inside], *judged), strict=True):
            own[inside[taken]] = new[taken]

    def close_in(self, budget: Budget) -> None:
        """Subset simulation (Au and Beck, 2001), on how far points miss."""
        least, idle = np.inf, 0
        for _ in range(MOST_ROUNDS):
            kept = self.now.misses.argsort(kind="stable")[: int(KEPT_SHARE * WALKERS)]
            most = self.now.misses[kept[-1]]
            idle, least = (0, most) if most < 0.99 * least else (idle + 1, least)
            if not most or idle > IDLE_ROUNDS or budget.stopped:
                break
            self._keep(kept)
            for _ in range(STEPS_PER_ROUND):
                self._step(most)

    def spread(self, wanted: int, budget: Budget) -> Floats:
        """Points of the region, from the walkers that are in it."""
        self._keep(self._rng.permutation(np.flatnonzero(self.now.misses == 0)))
        found: list[Floats] = []
        for steps in [MIXING_STEPS] + [STEPS_APART] * (wanted // WALKERS):
            for step in range(steps):
                if step > STEPS_APART and (budget.stopped or not budget.seconds_left):
                    break
                self._step(0)
            found.append(self.now.points.copy())
            if budget.stopped or not budget.seconds_left:
                break
        return self._rng.permutation(np.vstack(found))
