"""Cuts each factor into strata, and picks one, with a value in it, for each new run.

A Latin design of n runs cuts each factor into n strata of equal chance, and has one run in each.
Existing runs occupy some, and the new runs take those that are empty. Which new run gets which
stratum is left to the search.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lhdcore._core.blocks import ranks_of
from lhdcore._core.checks import prefix_errors
from lhdcore._core.placement import MARGIN, level_quantiles, outward, undo_outward
from lhdcore._core.types import Floats, Integers, Values
from lhdcore._problem.problem import Problem, Sampling, make_axis
from lhdcore._problem.swap_problem import Axis
from lhdcore._space.discrete import FiniteFactor
from lhdcore._space.factor import Factor, FactorColumn

# Quantiles and scaled values that differ by less than this differ only by rounding.
ROUNDING = 1e-9
# Existing runs count as jittered if one lies further than this share of a stratum from its centre.
MIN_JITTER = 0.01


class Strata(NamedTuple):
    """One factor's strata, which are numbered from 0.

    `occupied` has the stratum of each existing run. The other members have one entry for each level
    that a new run can take, in rising order: its stratum, quantile, value and scaled value.
    """

    occupied: Integers
    available: Integers
    quantiles: Floats
    values: Values
    axis: Axis


def separate(strata: Integers, n: int) -> Integers:
    """Sort some of n strata, and push any that are the same apart into their neighbours."""
    ranks = np.arange(len(strata))
    # Less their ranks, distinct strata never fall. The nearest such sequence lies halfway between
    # the one that only pushes up and the one that only pushes down.
    offsets = np.sort(strata) - ranks
    pushed_up = np.maximum.accumulate(offsets).clip(max=n - len(strata))
    pushed_down = np.minimum.accumulate(offsets[::-1])[::-1].clip(min=0)
    return np.asarray((pushed_up + pushed_down) // 2 + ranks)


def spread_over_ties(reference: Floats, scaled: Floats) -> Floats:
    """Quantiles for a discrete factor's `scaled` values, in the sorted sample `reference`.

    Runs that have the same value are spread evenly over that value's share of the sample.
    """
    start = reference.searchsorted(scaled - ROUNDING)
    end = reference.searchsorted(scaled + ROUNDING)
    rising = np.sort(scaled)
    smaller = rising.searchsorted(scaled)
    share = (ranks_of(scaled) - smaller + 0.5) / (rising.searchsorted(scaled, "right") - smaller)
    return np.asarray((start + share * (end - start)) / len(reference))


def _can_fill_without_bias(quantiles: Floats, n_new: int) -> bool:
    """Whether existing runs are a jittered Latin design, and the new ones a multiple of them.

    The strata that they leave empty are then themselves uniformly random.
    """
    n = len(quantiles)
    offsets = np.abs(np.sort(quantiles) * n - np.arange(n) - 0.5)
    return bool(n and not n_new % n and MIN_JITTER < offsets.max() <= 0.5)


class Stratifier:
    """Makes the strata of a problem's factors, for all `n` runs that lie within their ranges.

    With `keeps_spare`, all empty strata stay available, even if there are more than new runs.
    """

    def __init__(self, problem: Problem, rng: Generator, keeps_spare: bool = False) -> None:
        self.problem = problem
        self.rng = rng
        self.keeps_spare = keeps_spare
        self.n = len(problem.inside) + problem.n_new
        # Unbiased runs must be uniform whatever the existing runs were, so cannot fill their gaps.
        self.ignores_existing = problem.sampling is Sampling.UNBIASED

    def strata_of(self, quantiles: Floats, outward_pushes: int = 1) -> Integers:
        """The stratum in which each quantile lies."""
        if self.problem.placement == "outward":
            for _ in range(outward_pushes):
                quantiles = undo_outward(quantiles)
        # If runs on the edges of strata all took the upper ones, the new runs would lean low.
        if self.problem.sampling >= Sampling.REPRESENTATIVE:
            quantiles = quantiles + ROUNDING * self.rng.uniform(-1, 1, len(quantiles))
        return (quantiles * self.n).clip(0, self.n - 1).astype(np.int64)

    def empty_strata(self, occupied: Integers) -> Integers:
        """Those for the new runs. Of too many, an evenly spaced selection is taken."""
        empty = np.delete(np.arange(self.n), occupied)
        n_new = self.problem.n_new
        if self.keeps_spare or len(empty) == n_new:
            return empty
        return empty[(np.arange(n_new) * len(empty) + self.rng.integers(len(empty))) // n_new]

    def stratify(self, j: int) -> Strata:
        """The strata of the factor in column j."""
        problem = self.problem
        factor = problem.space.varying[j]
        existing = problem.existing_column(j)
        with prefix_errors(
            f"factor {problem.space.names[j]!r} with the placement {problem.placement!r}"
        ):
            if isinstance(factor, FiniteFactor):
                return self._stratify_finite(factor, existing)
            # Correlated distributions crowd their runs along a line, and a fit needs them wider.
            is_crowded = factor.is_distribution and j in problem.space.correlated
            return self._stratify_by_quantiles(factor, existing, 2 if is_crowded else 1)

    def _separate_ties(self, factor: Factor, existing: FactorColumn, strata: Integers) -> Integers:
        """Give existing runs distinct strata, if each can have one that its value reaches into."""
        scaled = existing.scaled[self.problem.inside]
        distinct = separate(strata, self.n)[ranks_of(scaled)]
        edges = np.array([distinct, distinct + 1]) / self.n
        attempts = [edges, outward(edges)] if self.problem.placement == "outward" else [edges]
        for attempt in attempts:
            low, high = map(factor.scale_quantiles, attempt)
            if ((low - ROUNDING <= scaled) & (scaled <= high + ROUNDING)).all():
                return distinct
        return strata

    def _stratify_finite(self, factor: FiniteFactor, existing: FactorColumn | None) -> Strata:
        problem = self.problem
        if existing is None:
            occupied = np.arange(0)
            available = np.arange(self.n)
            indices = factor.allocate(self.n, problem.placement, self.rng)
        elif factor.count >= self.n and factor.is_uniform and not self.ignores_existing:
            # Each stratum has a value of its own, much as for a continuous factor.
            occupied = self.strata_of(existing.quantiles[problem.inside])
            occupied = self._separate_ties(factor, existing, occupied)
            available = self.empty_strata(occupied)
            indices = factor.allocate(self.n, problem.placement, self.rng)[available]
        else:
            # The new runs restore the balance, and all runs take strata in the order of value.
            taken = existing.indices[problem.inside]
            if self.ignores_existing:
                indices = factor.allocate(problem.n_new, problem.placement, self.rng)
            else:
                indices = factor.allocate_more(problem.n_new, self.rng, taken)
            quantiles = factor.quantiles_at(np.concatenate([taken, indices]))
            ranks = np.lexsort([self.rng.random(self.n), quantiles]).argsort()
            occupied = ranks[: len(taken)]
            available = np.sort(ranks[len(taken) :])
        indices = indices[factor.quantiles_at(indices).argsort(kind="stable")]
        values = factor.values_at(indices)
        axis = make_axis(factor, existing, factor.scale(values))
        return Strata(occupied, available, factor.quantiles_at(indices), values, axis)

    def _stratify_by_quantiles(
        self, factor: Factor, existing: FactorColumn | None, outward_pushes: int
    ) -> Strata:
        problem = self.problem
        placement = problem.placement
        taken = existing.quantiles[problem.inside] if existing else np.empty(0)
        if existing and factor.is_discrete:
            # Runs of one value take different strata of it, so the new ones restore the balance.
            ideal = factor.scale_quantiles(level_quantiles(self.n, "center"))
            scaled = existing.scaled[problem.inside]
            strata = np.floor(spread_over_ties(ideal, scaled) * self.n + ROUNDING)
            taken = np.where(np.isin(scaled, ideal), (strata + 0.5) / self.n, taken)
        occupied = self.strata_of(taken, outward_pushes)
        if existing and factor.is_discrete:
            occupied = self._separate_ties(factor, existing, occupied)

        if self.ignores_existing and (
            factor.is_discrete or not _can_fill_without_bias(taken, problem.n_new)
        ):
            # The new runs are a Latin design by themselves.
            denominator = max(problem.n_new, 1)
            available = np.arange(problem.n_new)
        else:
            denominator = self.n
            available = self.empty_strata(occupied)

        # Each quantile is kept as a fraction, so that round values stay round.
        numerators = available + np.float64(0.5)
        if placement == "outward":
            numerators = numerators / denominator
            denominator = 1
            for _ in range(outward_pushes):
                numerators = outward(numerators)
        elif placement == "edges" and denominator > 1:
            numerators -= 0.5
            denominator -= 1
        elif placement == "jitter":
            numerators = available + self.rng.uniform(MARGIN, 1 - MARGIN, len(available))
        elif factor.is_discrete and problem.sampling is Sampling.REPRESENTATIVE:
            # A centre that lies between two values would always take the lower.
            numerators += MARGIN * self.rng.uniform(-1, 1)
        quantiles = numerators / denominator
        values = factor.ppf_of_fraction(numerators, denominator)

        if existing and self.ignores_existing:
            available = self.strata_of(quantiles, outward_pushes)
        if factor.is_discrete:
            scaled = factor.scale(values)
        else:
            # With no existing runs, distance is that of the evenly spaced levels.
            spacing = placement if existing or placement == "edges" else "center"
            scaled = level_quantiles(self.n, spacing)[available]
        return Strata(occupied, available, quantiles, values, make_axis(factor, existing, scaled))
