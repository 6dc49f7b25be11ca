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


def _make_distinct(strata: Integers, n: int) -> Integers:
    """Sort these strata, out of n, and move duplicates to their neighbours until all differ."""
    ranks = np.arange(len(strata))
    # Sorted strata all differ exactly if stratum minus rank never decreases. That can be reached
    # by only raising strata, or by only lowering them. The mean of the two moves them least.
    offsets = np.sort(strata) - ranks
    pushed_up = np.maximum.accumulate(offsets).clip(max=n - len(strata))
    pushed_down = np.minimum.accumulate(offsets[::-1])[::-1].clip(min=0)
    return np.asarray((pushed_up + pushed_down) // 2 + ranks)


def _spread_over_ties(reference: Floats, scaled: Floats) -> Floats:
    """Quantiles for a discrete factor's `scaled` values, in the sorted sample `reference`.

    Runs that have the same value are spread evenly over that value's share of the sample.
    """
    start = reference.searchsorted(scaled - ROUNDING)
    end = reference.searchsorted(scaled + ROUNDING)
    rising = np.sort(scaled)
    smaller = rising.searchsorted(scaled)
    share = (ranks_of(scaled) - smaller + 0.5) / (rising.searchsorted(scaled, "right") - smaller)
    return np.asarray((start + share * (end - start)) / len(reference))


def _can_fill_without_bias(factor: Factor, quantiles: Floats, n_new: int) -> bool:
    """Whether new runs can take the strata that existing runs left empty, and still be unbiased.

    They can if the existing runs are a jittered Latin design, and `n_new` is a multiple of their
    number. The empty strata are then themselves uniformly random.
    """
    n = len(quantiles)
    if factor.is_discrete or not n or n_new % n:
        return False
    offsets = np.abs(np.sort(quantiles) * n - np.arange(n) - 0.5)
    return bool(MIN_JITTER < offsets.max() <= 0.5)


def _strata_of(problem: Problem, quantiles: Floats, rng: Generator, pushes: int = 1) -> Integers:
    """The stratum of each quantile. The placement "outward" is first undone, `pushes` times."""
    if problem.placement == "outward":
        for _ in range(pushes):
            quantiles = undo_outward(quantiles)
    # A run on the edge between two strata takes either at random. If all took the upper one, the
    # empty strata, and so the new runs, would be too low on average.
    if problem.sampling >= Sampling.REPRESENTATIVE:
        quantiles = quantiles + ROUNDING * rng.uniform(-1, 1, len(quantiles))
    n = problem.n_strata
    return (quantiles * n).clip(0, n - 1).astype(np.int64)


def _occupied_strata(
    problem: Problem, factor: Factor, existing: FactorColumn, rng: Generator, pushes: int = 1
) -> Integers:
    """The stratum of each existing run. Equal values take distinct strata where they can."""
    if not factor.is_discrete:
        return _strata_of(problem, existing.quantiles, rng, pushes)
    n = problem.n_strata
    quantiles = existing.quantiles
    scaled = existing.scaled
    if factor.is_distribution:
        # Runs of one value are spread over the strata that have that value at their centres, so
        # that the new runs restore the balance.
        at_centres = factor.scale_quantiles(level_quantiles(n, "center"))
        spread = np.floor(_spread_over_ties(at_centres, scaled) * n + ROUNDING)
        quantiles = np.where(np.isin(scaled, at_centres), (spread + 0.5) / n, quantiles)
    strata = _strata_of(problem, quantiles, rng, pushes)

    # The distinct strata are used only if each run's value does occur in the one that it gets.
    distinct = _make_distinct(strata, n)[ranks_of(scaled)]
    even = np.array([distinct, distinct + 1]) / n
    # The existing runs may or may not have been pushed outward.
    possible_edges = [even, outward(even)] if problem.placement == "outward" else [even]
    for edges in possible_edges:
        low, high = map(factor.scale_quantiles, edges)
        if ((low - ROUNDING <= scaled) & (scaled <= high + ROUNDING)).all():
            return distinct
    return strata


def _empty_strata(
    problem: Problem, occupied: Integers, rng: Generator, keep_spare: bool = False
) -> Integers:
    """The strata for the new runs. If too many are empty, evenly spaced ones are picked."""
    empty = np.delete(np.arange(problem.n_strata), occupied)
    n_new = problem.n_new
    if keep_spare or len(empty) == n_new:
        return empty
    return empty[(np.arange(n_new) * len(empty) + rng.integers(len(empty))) // n_new]


def _share_among_values(
    problem: Problem, factor: FiniteFactor, existing: FactorColumn, rng: Generator, keep_spare: bool
) -> tuple[Integers, Integers, Integers]:
    """A finite factor's occupied strata, available strata, and value index in each of those."""
    n = problem.n_strata
    # Unbiased runs must be uniform wherever the existing runs lie, so they cannot fill gaps.
    fills_gaps = problem.existing and problem.sampling is not Sampling.UNBIASED
    if fills_gaps and factor.count >= n and factor.is_uniform:
        # Each stratum has a value of its own, much as for a continuous factor.
        occupied = _occupied_strata(problem, factor, existing, rng)
        available = _empty_strata(problem, occupied, rng, keep_spare)
        return occupied, available, factor.allocate(n, problem.placement, rng)[available]

    # The new runs' values are chosen first. Then all runs take strata in order of value.
    if fills_gaps:
        indices = factor.allocate_more(problem.n_new, rng, existing.indices)
    else:
        indices = factor.allocate(problem.n_new, problem.placement, rng)
    ranks = np.arange(n)
    if problem.existing:
        quantiles = factor.quantiles_at(np.concatenate([existing.indices, indices]))
        ranks = np.lexsort([rng.random(n), quantiles]).argsort()
    occupied, available = np.split(ranks, [len(existing.indices)])
    rising = factor.quantiles_at(indices).argsort(kind="stable")
    return occupied, np.sort(available), indices[rising]


def _cut_by_quantiles(
    problem: Problem, j: int, existing: FactorColumn, rng: Generator, keep_spare: bool
) -> tuple[Integers, Integers, Floats, Values]:
    """Factor j's occupied strata, its available strata, and a quantile and value in each."""
    factor = problem.space.varying[j]
    placement = problem.placement
    # Correlated distributions crowd their runs along a line, which is bad for fitting a model. So
    # the placement "outward" pushes them twice.
    pushes = 2 if factor.is_distribution and j in problem.space.correlated else 1

    # The new runs are a Latin design by themselves, unless they can fill existing runs' gaps.
    occupied = np.arange(0)
    available = np.arange(problem.n_new)
    denominator = max(problem.n_new, 1)
    is_unbiased = problem.sampling is Sampling.UNBIASED
    if problem.existing:
        occupied = _occupied_strata(problem, factor, existing, rng, pushes)
        if not is_unbiased or _can_fill_without_bias(factor, existing.quantiles, problem.n_new):
            available = _empty_strata(problem, occupied, rng, keep_spare)
            denominator = problem.n_strata

    # Each quantile is kept as a fraction, so that round values stay round.
    numerators = available + np.float64(0.5)
    if placement == "outward":
        numerators = numerators / denominator
        denominator = 1
        for _ in range(pushes):
            numerators = outward(numerators)
    elif placement == "edges" and denominator > 1:
        numerators -= 0.5
        denominator -= 1
    elif placement == "jitter":
        numerators = available + rng.uniform(MARGIN, 1 - MARGIN, len(available))
    elif factor.is_discrete and problem.sampling is Sampling.REPRESENTATIVE:
        # Without a nudge, a centre that lies between two values would always take the lower.
        numerators += MARGIN * rng.uniform(-1, 1)
    quantiles = numerators / denominator

    if problem.existing and is_unbiased:
        # The new runs' strata must be numbered among those of all runs, like the occupied ones.
        available = _strata_of(problem, quantiles, rng, pushes)
    return occupied, available, quantiles, factor.ppf_of_fraction(numerators, denominator)


def stratify(problem: Problem, j: int, rng: Generator, keep_spare: bool) -> Strata:
    """The strata of the factor in column j.

    Existing runs that share a stratum leave more empty ones than there are new runs. With
    `keep_spare` all of those stay available, so that the search can choose.
    """
    factor = problem.space.varying[j]
    placement = problem.placement
    inside = problem.inside_column(j)
    with prefix_errors(f"factor {problem.space.names[j]!r} with the placement {placement!r}"):
        if isinstance(factor, FiniteFactor):
            occupied, available, indices = _share_among_values(
                problem, factor, inside, rng, keep_spare
            )
            quantiles = factor.quantiles_at(indices)
            values = factor.values_at(indices)
        else:
            occupied, available, quantiles, values = _cut_by_quantiles(
                problem, j, inside, rng, keep_spare
            )
        if factor.is_discrete:
            scaled = factor.scale(values)
        else:
            # Distance is measured on evenly spaced levels, unless the new runs must be on one scale
            # with existing runs, which lie where they were placed.
            spacing = placement if problem.existing or placement == "edges" else "center"
            scaled = level_quantiles(problem.n_strata, spacing)[available]
    axis = make_axis(factor, problem.existing_column(j), scaled)
    return Strata(occupied, available, quantiles, values, axis)


def empty_strata_of_margin(problem: Problem, j: int, margin: Floats) -> Integers:
    """The strata for the new runs, if they are cut from factor j's marginal distribution.

    `margin` is a sorted sample of that distribution, as the factor's quantiles.
    """
    factor = problem.space.varying[j]
    existing = problem.inside_column(j)
    # The share of the margin that lies under each existing run.
    if factor.is_discrete:
        scaled_margin = np.sort(factor.scale_quantiles(margin))
        shares = _spread_over_ties(scaled_margin, np.sort(existing.scaled))
    else:
        shares = margin.searchsorted(existing.quantiles) / len(margin)
    rng = np.random.default_rng(problem.seed)
    occupied = _make_distinct(_strata_of(problem, shares, rng), problem.n_strata)
    return _empty_strata(problem, occupied, rng)
