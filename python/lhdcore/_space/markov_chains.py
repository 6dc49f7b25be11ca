"""Markov chains that find a region however thin it is, and then spread over it.

Many Metropolis chains move side by side. Each step follows the difference between two other
chains, as in differential evolution, so steps fit the region's own shape and size.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lhdcore._core.types import Floats, Integers, Mask
from lhdcore._kernels import Budget
from lhdcore._space.correlation import normal_scores

CHAINS = 1500
# The steps before the first sample is taken, and between later ones.
BURN_IN_STEPS = 150
STEPS_BETWEEN_SAMPLES = 15
# Each round of subset simulation keeps this share of the chains, and moves them so many steps.
KEPT_SHARE = 0.3
STEPS_PER_ROUND = 5
# It gives up after so many rounds in all, or so many in a row that gain under 1%.
MAX_ROUNDS = 400
MAX_IDLE_ROUNDS = 12


class Evaluation(NamedTuple):
    """The points that some draws stand for, with the violation and the log weight of each."""

    points: Floats
    violations: Floats
    log_weights: Floats


class MarkovChains:
    """One chain for each row of `starts`, which are independent quantiles for `evaluate`.

    The columns marked in `uses_scores` move on their normal scores, since steps of one size in the
    quantile could not serve both the middle of a distribution and its tails.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Evaluation],
        starts: Floats,
        uses_scores: Mask,
        rng: np.random.Generator,
    ) -> None:
        self._evaluate_quantiles = evaluate
        self._uses_scores = uses_scores
        self._rng = rng
        self._states = starts.copy()
        if uses_scores.any():
            self._states[:, uses_scores] = normal_scores(starts[:, uses_scores])
        self.current = self._evaluate(self._states)

    def _evaluate(self, states: Floats) -> Evaluation:
        quantiles = states.copy()
        scores = states[:, self._uses_scores]
        if self._uses_scores.any():
            from scipy.special import ndtr

            quantiles[:, self._uses_scores] = ndtr(scores)
        points, violations, log_weights = self._evaluate_quantiles(quantiles)
        return Evaluation(points, violations, log_weights - (scores * scores).sum(axis=1) / 2)

    def _keep(self, rows: Integers) -> None:
        """Keep these chains, and copy them until there are as many as there should be."""
        rows = np.resize(rows, CHAINS)
        self._states = self._states[rows]
        self.current = Evaluation(*(member[rows] for member in self.current))

    def _step(self, max_violation: float) -> None:
        """Propose a move for each chain, and take it by the Metropolis rule."""
        count, k = self._states.shape
        rng = self._rng
        first, second = self._states[rng.integers(count, size=(2, count))]
        moves = (first - second) * (rng.random((count, 1)) * 2 / np.sqrt(k))
        # Noise of many sizes parts chains that are still copies of one.
        moves += rng.uniform(-1, 1, (count, k)) * 0.5 ** rng.integers(1, 24, (count, 1))
        proposed = self._states + moves
        is_in_range = ((proposed >= 0) & (proposed <= 1)) | self._uses_scores
        rows = np.flatnonzero(is_in_range.all(axis=1))
        evaluation = self._evaluate(proposed[rows])
        loss = self.current.log_weights[rows] - evaluation.log_weights
        taken = (evaluation.violations <= max_violation) & ~(loss > rng.exponential(size=len(rows)))
        self._states[rows[taken]] = proposed[rows[taken]]
        for member, update in zip(self.current, evaluation, strict=True):
            member[rows[taken]] = update[taken]

    def approach_region(self, budget: Budget) -> None:
        """Lower the violations round by round: subset simulation (Au and Beck, 2001)."""
        record = np.inf
        idle_rounds = 0
        for _ in range(MAX_ROUNDS):
            kept = self.current.violations.argsort(kind="stable")[: int(KEPT_SHARE * CHAINS)]
            threshold = self.current.violations[kept[-1]]
            idle_rounds += 1
            if threshold < 0.99 * record:
                record = threshold
                idle_rounds = 0
            if not threshold or idle_rounds > MAX_IDLE_ROUNDS or budget.stopped:
                break
            self._keep(kept)
            for _ in range(STEPS_PER_ROUND):
                self._step(threshold)

    def sample(self, count: int, budget: Budget) -> Floats:
        """About `count` points of the region, from the chains that are in it."""
        self._keep(self._rng.permutation(np.flatnonzero(self.current.violations == 0)))
        samples = []
        for index in range(count // CHAINS + 1):
            for step in range(STEPS_BETWEEN_SAMPLES if index else BURN_IN_STEPS):
                if step > STEPS_BETWEEN_SAMPLES and budget.expired:
                    break
                self._step(0)
            samples.append(self.current.points.copy())
            if budget.expired:
                break
        return self._rng.permutation(np.vstack(samples))
