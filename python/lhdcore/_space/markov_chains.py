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

# The number of chains.
N_CHAINS = 1500
# The number of steps before the first sample is taken.
BURN_IN_STEPS = 150
# The number of steps between later samples.
STEPS_BETWEEN_SAMPLES = 15
# Each round of subset simulation keeps this fraction of the chains: those nearest to the region.
KEPT_SHARE = 0.3
# The number of steps that the chains then take in that round.
STEPS_PER_ROUND = 5
# Subset simulation gives up after this many rounds.
MAX_ROUNDS = 400
# It also gives up after this many rounds in a row that lower the violation by less than 1%.
MAX_IDLE_ROUNDS = 12


class Evaluation(NamedTuple):
    """The points that some draws stand for, with the violation and the log weight of each."""

    points: Floats
    violations: Floats
    log_weights: Floats


class MarkovChains:
    """Chains that start from the rows of `starts`, which are draws in the unit cube.

    `evaluate` turns such draws into points, and `current` has its result for each chain. Before
    the chains move, they are thinned or copied so that there are N_CHAINS of them.

    A chain's *state* has a quantile in each column, or a normal score where `moves_on_scores`.
    Steps of one size in the quantile could not serve both a distribution's middle and its tails.
    """

    def __init__(
        self,
        evaluate: Callable[[Floats], Evaluation],
        starts: Floats,
        moves_on_scores: Mask,
        rng: np.random.Generator,
    ) -> None:
        self._evaluate_draws = evaluate
        self._moves_on_scores = moves_on_scores
        self._rng = rng
        self._states = starts.copy()
        if moves_on_scores.any():
            self._states[:, moves_on_scores] = normal_scores(starts[:, moves_on_scores])
        self.current = self._evaluate_states(self._states)

    def _evaluate_states(self, states: Floats) -> Evaluation:
        quantiles = states.copy()
        scores = states[:, self._moves_on_scores]
        if self._moves_on_scores.any():
            from scipy.special import ndtr

            quantiles[:, self._moves_on_scores] = ndtr(scores)
        points, violations, log_weights = self._evaluate_draws(quantiles)
        # For its quantile to be uniform, a score must be weighted by the standard normal's density.
        return Evaluation(points, violations, log_weights - (scores * scores).sum(axis=1) / 2)

    def _keep(self, rows: Integers) -> None:
        """Keep these chains, repeating them or dropping the last so that N_CHAINS remain."""
        rows = np.resize(rows, N_CHAINS)
        self._states = self._states[rows]
        self.current = Evaluation(*(field[rows] for field in self.current))

    def _step(self, max_violation: float) -> None:
        """Propose a move for each chain, and take it by the Metropolis rule."""
        count, k = self._states.shape
        rng = self._rng
        first, second = self._states[rng.integers(count, size=(2, count))]
        moves = (first - second) * (rng.random((count, 1)) * 2 / np.sqrt(k))
        # Noise, at sizes from 2^-1 to 2^-23, separates chains that are still copies of each other.
        moves += rng.uniform(-1, 1, (count, k)) * 0.5 ** rng.integers(1, 24, (count, 1))
        proposed = self._states + moves
        is_in_range = ((proposed >= 0) & (proposed <= 1)) | self._moves_on_scores
        rows = np.flatnonzero(is_in_range.all(axis=1))
        evaluation = self._evaluate_states(proposed[rows])
        drop_in_log_weight = self.current.log_weights[rows] - evaluation.log_weights
        is_too_unlikely = drop_in_log_weight > rng.exponential(size=len(rows))
        is_accepted = (evaluation.violations <= max_violation) & ~is_too_unlikely
        moved = rows[is_accepted]
        self._states[moved] = proposed[moved]
        for field, update in zip(self.current, evaluation, strict=True):
            field[moved] = update[is_accepted]

    def approach_region(self, budget: Budget) -> None:
        """Lower the violations round by round: subset simulation (Au and Beck, 2001)."""
        best_threshold = np.inf
        idle_rounds = 0
        for _ in range(MAX_ROUNDS):
            violations = self.current.violations
            kept = violations.argsort(kind="stable")[: int(KEPT_SHARE * N_CHAINS)]
            threshold = violations[kept[-1]]
            idle_rounds += 1
            if threshold < 0.99 * best_threshold:
                best_threshold = threshold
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
        for index in range(count // N_CHAINS + 1):
            for step in range(STEPS_BETWEEN_SAMPLES if index else BURN_IN_STEPS):
                # When time is up, the burn-in is cut short.
                if step > STEPS_BETWEEN_SAMPLES and budget.expired:
                    break
                self._step(0)
            samples.append(self.current.points.copy())
            if budget.expired:
                break
        return self._rng.permutation(np.vstack(samples))
