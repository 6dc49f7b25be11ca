"""Cuts each factor into strata, and picks one, with a value in it, for each new run.

A Latin design of n runs cuts each factor into n strata of equal chance, and has one run in each.
Existing runs occupy some, and the new runs take those that are empty. Which new run gets which
stratum is left to the search.

A finite factor, such as a `Choice` or an `Integer`, shares the runs among its values itself. Any
other factor is cut by its quantiles. That includes discrete distributions, whose values can repeat.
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

    `occupied` has the stratum of each existing run. `available`, `quantiles`, `values` and
    `axis.new` have one entry for each level that a new run can take, in rising order: its stratum,
    quantile, value and scaled value.
    """

    occupied: Integers
    available: Integers
    quantiles: Floats
    values: Values
    axis: Axis


def separate(strata: Integers, n: int) -> Integers:
    """Sort these strata, out of n, and move duplicates to their neighbours until all differ."""
    ranks = np.arange(len(strata))
    # Sorted strata all differ exactly if stratum minus rank never decreases. That can be reached
    # by only raising strata, or by only lowering them. The mean of the two moves them least.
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
    """Whether new runs can take the strata that existing runs left empty, and still be unbiased.

    They can if the existing runs are a jittered Latin design, and `n_new` is a multiple of their
    number. The empty strata are then themselves uniformly random.
    """
    n = len(quantiles)
    offsets = np.abs(np.sort(quantiles) * n - np.arange(n) - 0.5)
    return bool(n and not n_new % n and MIN_JITTER < offsets.max() <= 0.5)


class Stratifier:
    """Cuts each factor into `n` strata: one for each new run, and each existing run that is inside.

    Existing runs that share a stratum leave more empty ones than there are new runs. With
    `offers_all_empty` all of those stay available, so that the search can choose.
    """

    def __init__(self, problem: Problem, rng: Generator, offers_all_empty: bool = False) -> None:
        self.problem = problem
        self.rng = rng
        self.offers_all_empty = offers_all_empty
        self.n = len(problem.inside) + problem.n_new
        # Unbiased runs must be uniform wherever the existing runs lie, so they cannot fill gaps.
        self.ignores_existing = problem.sampling is Sampling.UNBIASED

    def strata_of(self, quantiles: Floats, outward_pushes: int = 1) -> Integers:
        """The stratum of each quantile, once any pushes of the placement "outward" are undone."""
        if self.problem.placement == "outward":
            for _ in range(outward_pushes):
                quantiles = undo_outward(quantiles)
        # A run on the edge between two strata takes either at random. If all took the upper one,
        # the empty strata, and so the new runs, would be too low on average.
        if self.problem.sampling >= Sampling.REPRESENTATIVE:
            quantiles = quantiles + ROUNDING * self.rng.uniform(-1, 1, len(quantiles))
        return (quantiles * self.n).clip(0, self.n - 1).astype(np.int64)

    def empty_strata(self, occupied: Integers) -> Integers:
        """The strata for the new runs. If too many are empty, evenly spaced ones are picked."""
        empty = np.delete(np.arange(self.n), occupied)
        n_new = self.problem.n_new
        if self.offers_all_empty or len(empty) == n_new:
            return empty
        return empty[(np.arange(n_new) * len(empty) + self.rng.integers(len(empty))) // n_new]

    def stratify(self, j: int) -> Strata:
        """The strata of the factor in column j."""
        problem = self.problem
        factor = problem.space.varying[j]
        inside = problem.inside_column(j)
        with prefix_errors(
            f"factor {problem.space.names[j]!r} with the placement {problem.placement!r}"
        ):
            existing = problem.existing_column(j)
            if isinstance(factor, FiniteFactor):
                occupied, available, indices = self._allocate_values(factor, inside)
                quantiles = factor.quantiles_at(indices)
                values = factor.values_at(indices)
            else:
                # Correlated distributions crowd their runs along a line, which is bad for fitting
                # a model. So the placement "outward" is applied to them twice.
                is_crowded = factor.is_distribution and j in problem.space.correlated
                occupied, available, quantiles, values = self._cut_by_quantiles(
                    factor, inside, outward_pushes=2 if is_crowded else 1
                )
            if factor.is_discrete:
                scaled = factor.scale(values)
            else:
                # Unless existing runs must be matched, distance is that of evenly spaced levels.
                is_as_placed = problem.existing or problem.placement == "edges"
                spacing = problem.placement if is_as_placed else "center"
                scaled = level_quantiles(self.n, spacing)[available]
        return Strata(occupied, available, quantiles, values, make_axis(factor, existing, scaled))

    def _separate_ties(self, factor: Factor, scaled: Floats, strata: Integers) -> Integers:
        """Move the existing runs of a discrete factor into distinct strata, if that is truthful.

        Each run's `scaled` value must occur in its new stratum. If not, `strata` is returned.
        """
        distinct = separate(strata, self.n)[ranks_of(scaled)]
        even = np.array([distinct, distinct + 1]) / self.n
        # The existing runs may or may not have been pushed outward.
        for edges in [even, outward(even)] if self.problem.placement == "outward" else [even]:
            low, high = map(factor.scale_quantiles, edges)
            if ((low - ROUNDING <= scaled) & (scaled <= high + ROUNDING)).all():
                return distinct
        return strata

    def _allocate_values(
        self, factor: FiniteFactor, existing: FactorColumn
    ) -> tuple[Integers, Integers, Integers]:
        """A finite factor's occupied strata, available strata, and value index in each of those."""
        problem = self.problem
        rng = self.rng
        if not problem.existing:
            occupied = np.arange(0)
            available = np.arange(self.n)
            indices = factor.allocate(self.n, problem.placement, rng)
        elif factor.count >= self.n and factor.is_uniform and not self.ignores_existing:
            # Each stratum has a value of its own, much as for a continuous factor.
            occupied = self.strata_of(existing.quantiles)
            occupied = self._separate_ties(factor, existing.scaled, occupied)
            available = self.empty_strata(occupied)
            indices = factor.allocate(self.n, problem.placement, rng)[available]
        else:
            # The new runs' values are chosen first. Then all runs take strata in order of value.
            if self.ignores_existing:
                indices = factor.allocate(problem.n_new, problem.placement, rng)
            else:
                indices = factor.allocate_more(problem.n_new, rng, existing.indices)
            quantiles = factor.quantiles_at(np.concatenate([existing.indices, indices]))
            ranks = np.lexsort([rng.random(self.n), quantiles]).argsort()
            occupied, available = np.split(ranks, [len(existing.indices)])
            available.sort()
        return occupied, available, indices[factor.quantiles_at(indices).argsort(kind="stable")]

    def _occupied_strata(
        self, factor: Factor, existing: FactorColumn, outward_pushes: int
    ) -> Integers:
        """The stratum of each existing run, for a factor that is cut by its quantiles."""
        if not (factor.is_discrete and self.problem.existing):
            return self.strata_of(existing.quantiles, outward_pushes)
        # Runs of one value are spread over the strata that have that value at their centres, so
        # that the new runs restore the balance.
        scaled = existing.scaled
        at_centres = factor.scale_quantiles(level_quantiles(self.n, "center"))
        strata = np.floor(spread_over_ties(at_centres, scaled) * self.n + ROUNDING)
        quantiles = np.where(
            np.isin(scaled, at_centres), (strata + 0.5) / self.n, existing.quantiles
        )
        return self._separate_ties(factor, scaled, self.strata_of(quantiles, outward_pushes))

    def _cut_by_quantiles(
        self, factor: Factor, existing: FactorColumn, outward_pushes: int
    ) -> tuple[Integers, Integers, Floats, Values]:
        """The occupied strata, the available strata, and a quantile and value in each of those."""
        problem = self.problem
        placement = problem.placement
        occupied = self._occupied_strata(factor, existing, outward_pushes)
        if self.ignores_existing and (
            factor.is_discrete or not _can_fill_without_bias(existing.quantiles, problem.n_new)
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
            # Without a nudge, a centre that lies between two values would always take the lower.
            numerators += MARGIN * self.rng.uniform(-1, 1)
        quantiles = numerators / denominator

        if problem.existing and self.ignores_existing:
            # The strata must be numbered among all n, like those of the existing runs.
            available = self.strata_of(quantiles, outward_pushes)
        return occupied, available, quantiles, factor.ppf_of_fraction(numerators, denominator)
