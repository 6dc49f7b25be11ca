"""Draws points from a space's distribution. The rest of the package calls only `draw_points`.

Sobol' points that fall in the region are kept, which is rejection sampling and is exact. If few
fall in it, importance sampling aims them better, which is still exact. If that is not enough,
Markov chains find the region and spread over it, which is only approximate.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lhdcore._core.design import Interrupted
from lhdcore._core.types import Floats, Integers
from lhdcore._kernels import Budget
from lhdcore._space.importance_sampling import TiltedProposal
from lhdcore._space.markov_chains import CHAINS, Evaluation, MarkovChains
from lhdcore._space.sobol import SobolSequence
from lhdcore._space.space import Space, quote_constraints

# Rejection sampling takes batches of up to so many numbers, and so many points.
MAX_CELLS_PER_BATCH = 200_000
MAX_POINTS_PER_BATCH = 20_000
# It stops after so many numbers in all, or so many batches.
MAX_CELLS = 8_000_000
MAX_BATCHES = 40
# It may give up after so many batches, if all of them together would not be enough.
MIN_BATCHES = 8
# Where it keeps less than this share of its draws, importance sampling is tried.
GOOD_ACCEPTANCE = 0.1
# Fewer exact points than this are multiplied by Markov chains...
MIN_EXACT_POINTS = 1000
# ...which start from those points alone, if there are at least so many.
MIN_CHAIN_STARTS = 300
# With no point to start from, so many batches of guesses are tried. A user's function gives no
# hint of where its region lies, so it gets more, and larger ones if its factors are few.
GUESSES = 2
GUESSES_FOR_A_FUNCTION = 80
MAX_FACTORS_FOR_LARGE_GUESSES = 20
# The cost of drawing one number.
TICKS_PER_CELL = 20


class Batch(NamedTuple):
    """Draws that fell in the region. Each member has one entry for each."""

    # The independent quantiles that were drawn, before correlations and equalities changed them.
    draws: Floats
    points: Floats
    log_weights: Floats
    # A draw is accepted, with a chance in proportion to its weight, if the greatest log weight of
    # all draws is no more than this.
    thresholds: Floats

    @property
    def accepted(self) -> Integers:
        return np.flatnonzero(self.thresholds >= self.log_weights.max(initial=-np.inf))

    def without_rejected(self) -> "Batch":
        accepted = self.accepted
        return Batch._make(member[accepted] for member in self)


def _guess(rng: Generator, count: int, k: int, turn: int) -> Floats:
    """Draws from where thin regions often lie. The kind of place changes with each turn."""
    draws = rng.random((count, k))
    shrinkage = rng.random((count, 1)) ** 2
    kind = ("ordered", "corner or centre", "diagonal", "anywhere")[turn % 4]
    if kind == "ordered":
        ordered = np.sort(draws, axis=1)
        return np.where(rng.random((count, 1)) < 0.5, ordered, ordered[:, ::-1])
    if kind == "anywhere":
        return draws
    anchors = rng.random((count, 1)) if kind == "diagonal" else rng.integers(3, size=(count, 1)) / 2
    return np.asarray(anchors + shrinkage * (draws - anchors))


class _Sampler:
    """The state of one call of `draw_points`."""

    def __init__(
        self, space: Space, pinned: dict[int, float], rng: Generator, budget: Budget
    ) -> None:
        self.space = space
        self.pinned = pinned
        self.rng = rng
        self.budget = budget
        self.k = len(space.names)
        # An equality would overrule the copula's value for a factor. So with equalities the copula
        # does not transform the draws, but weights them.
        self.transform = None if space.solved else space.copula
        # The last coordinate decides whether a draw is accepted.
        self.sobol = SobolSequence(self.k + 1, rng)

    def _evaluate(self, draws: Floats) -> Evaluation:
        space = self.space
        points = self.transform.correlate(draws) if self.transform else draws.copy("K")
        points[:, list(self.pinned)] = list(self.pinned.values())
        violations = space.solve_and_judge(points)
        self.budget.spend(space.ticks_to_judge(len(points)) + TICKS_PER_CELL * points.size)
        log_weights = space.log_weights(points).clip(-1e30, 1e30)
        if space.copula and not self.transform:
            log_weights += space.copula.log_density(points)
        return Evaluation(points, violations, log_weights)

    def _draw_batch(self, count: int, proposal: TiltedProposal | None) -> Batch:
        uniform = self.sobol.take(count)
        draws = uniform[:, :-1]
        proposal_weights = proposal.transform(draws) if proposal else 0
        points, violations, log_weights = self._evaluate(draws)
        log_weights = (log_weights + proposal_weights).round(6)
        thresholds = log_weights - np.log(uniform[:, -1].clip(1e-300))
        inside = violations == 0
        return Batch(draws[inside], points[inside], log_weights[inside], thresholds[inside])

    def sample_by_rejection(self, wanted: int, enough: int) -> Batch:
        """Try for `wanted` exact points. Once time is up, `enough` will do."""
        max_count = max(min(MAX_CELLS_PER_BATCH // self.k, MAX_POINTS_PER_BATCH), CHAINS)
        tried = min(wanted, max_count)
        batch = self._draw_batch(tried, None)
        proposal = None
        if len(batch.accepted) < GOOD_ACCEPTANCE * tried and not self.transform:
            candidate = TiltedProposal(self.space, self.pinned)
            tilted = self._draw_batch(tried, candidate) if candidate.chances else batch
            if len(tilted.accepted) > len(batch.accepted):
                batch = tilted
                proposal = candidate
        for turn in range(min(MAX_CELLS // (max_count * self.k), MAX_BATCHES)):
            accepted = len(batch.accepted)
            is_late = not self.budget.seconds_left
            is_hopeless = accepted * MAX_BATCHES < turn * enough and (turn > MIN_BATCHES or is_late)
            if accepted >= (enough if is_late else wanted) or is_hopeless or self.budget.stopped:
                break
            # A little more than the rate so far calls for, so that one batch is mostly enough.
            count = min(int(1.1 * (wanted - accepted) * tried / (accepted + 1)) + 100, max_count)
            both = zip(batch, self._draw_batch(count, proposal).without_rejected(), strict=True)
            batch = Batch(*map(np.concatenate, both)).without_rejected()
            tried += count
        return batch

    def start_chains(self, draws: Floats) -> MarkovChains:
        """Chains from these draws. They move the factors that are neither solved nor pinned."""
        correlated = self.transform.correlated if self.transform else []
        walked = [j for j in range(self.k) if self.space.is_drawn[j] and j not in self.pinned]
        has_tails = [f.is_distribution and not f.is_discrete for f in self.space.varying]
        uses_scores = np.array([has_tails[j] or j in correlated for j in walked], bool)

        def evaluate(quantiles: Floats) -> Evaluation:
            whole_draws = np.full((len(quantiles), self.k), 0.5)
            whole_draws[:, walked] = quantiles
            return self._evaluate(whole_draws)

        return MarkovChains(evaluate, draws[:, walked], uses_scores, self.rng)

    def find_region(self, known: Floats) -> MarkovChains:
        """Lead chains into the region, given any draws that are `known` to be in it."""
        chains = self.start_chains(np.vstack([known, self.sobol.take(2 * CHAINS)[:, :-1]]))
        functions = self.space.functions
        guesses = GUESSES_FOR_A_FUNCTION if functions and not self.pinned else GUESSES
        for turn in range(0 if len(known) else guesses):
            is_large = turn >= GUESSES and self.k <= MAX_FACTORS_FOR_LARGE_GUESSES
            count = MAX_POINTS_PER_BATCH if is_large else 2 * CHAINS
            # The violations of text lead to its region, so only its orderings need a guess.
            draws = _guess(self.rng, count, self.k, turn if functions else 0)
            inside = draws[self._evaluate(draws).violations == 0]
            if len(inside):
                chains = self.start_chains(inside)
            if len(inside) or self.budget.stopped:
                break
        chains.approach_region(self.budget)
        return chains


def _describe_empty_region(space: Space, chains: Evaluation) -> str:
    """Name the constraints that the chains which came nearest to the region still break."""
    nearest = chains.points[chains.violations.argsort(kind="stable")[:CHAINS]]
    violations = space.text_violations(space.decode(nearest, space.judged))
    broken = [c for c, each in zip(space.texts, violations, strict=False) if each.any()]
    if np.any(violations[len(space.texts) :]):
        broken += [constraint for constraint in space.texts if constraint.is_equality]
    if not np.sum(violations, axis=0).all():
        broken = space.functions
    hint = "" if space.equalities else "; if the region is flat, give it as a linear equality"
    return (
        f"no run was found that satisfies {quote_constraints(broken)} within the factors' "
        f"ranges{hint}"
    )


def draw_points(
    space: Space,
    count: int,
    rng: Generator,
    budget: Budget,
    n_runs: int = 0,
    pinned: dict[int, float] | None = None,
) -> Floats:
    """Draw about `count` points, which may repeat, for a design of `n_runs`.

    `pinned` fixes the quantiles of some columns, and the others are drawn on that condition. If no
    such point is found the result is empty. With nothing pinned, that is an error.
    """
    sampler = _Sampler(space, pinned or {}, rng, budget)
    enough = min(max(MIN_EXACT_POINTS, n_runs), count)
    batch = sampler.sample_by_rejection(count, enough)
    accepted = batch.accepted[:count]
    if len(accepted) >= enough or (len(accepted) and budget.stopped):
        return np.ascontiguousarray(batch.points[accepted])
    if len(accepted) >= MIN_CHAIN_STARTS:
        chains = sampler.start_chains(batch.draws[accepted])
    else:
        chains = sampler.find_region(batch.draws[accepted])
    if not chains.current.violations.all():
        return chains.sample(count, budget)
    if pinned:
        return np.empty((0, sampler.k))
    if budget.stopped:
        raise Interrupted(None)
    raise ValueError(_describe_empty_region(space, chains.current))


def reference_points(space: Space, count: int) -> Floats:
    """The same points of the space on each call, for scores and plots to compare runs with."""
    return draw_points(space, count, np.random.default_rng(0), Budget())
