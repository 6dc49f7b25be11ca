"""Tells the user where the runs fall short: repeats, unbalanced categories, missed correlations."""

import math
from collections.abc import Iterator

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Columns, Floats, Values
from lhdcore._problem.pilot import count_values_on_grid
from lhdcore._problem.plan import Draft, Plan, Role
from lhdcore._problem.problem import Sampling
from lhdcore._space.correlation import rank_correlations
from lhdcore._space.discrete import FiniteFactor

# The user is told if a rank correlation is further than this from the one asked for.
MAX_CORRELATION_ERROR = 0.01
# The user is told if a value's number of runs differs from its share by more than this.
MAX_IMBALANCE = 1.5
# A value's share is measured on a grid with this many quantiles for each run.
QUANTILES_PER_RUN = 100


def describe_shortfalls(plan: Plan, draft: Draft, columns: Columns) -> Iterator[str]:
    """Yield a sentence for each shortfall. `columns` has the new runs' values."""
    problem = plan.problem
    space = problem.space
    n = problem.n_existing + problem.n_new
    # Each count is capped at n, since it may be infinite. A product that is under n is exact.
    combinations = math.prod(min(factor.count, n) for factor in space.varying)
    if combinations < n and not problem.is_partial:
        yield f"the factors have only {combinations} combinations, so some of {n} runs repeat"
    if not problem.n_new:
        return
    for j, factor in enumerate(space.varying):
        if isinstance(factor, FiniteFactor) and (
            factor.is_choice or plan.roles[j] is Role.ALLOCATED
        ):
            yield from _describe_imbalance(plan, j, factor, columns[space.names[j]])
    if Role.ALLOCATED in plan.roles and plan.pilot.is_reweighted:
        yield (
            f"the values of {listed(space.names[j] for j in plan.pilot.allocated)} are balanced, "
            "so the small part of the region that some of them allow has more than its share of "
            "runs"
        )
    if space.correlation is not None:
        yield from _describe_correlation_error(plan, draft, space.correlation)


def _describe_imbalance(plan: Plan, j: int, factor: FiniteFactor, values: Values) -> Iterator[str]:
    """Say if factor j, with these new values, misses a choice or is unbalanced by constraints."""
    name = plan.space.names[j]
    existing = plan.problem.existing_column(j)
    indices = np.concatenate([existing.indices[existing.applies], factor.indices_of(values)])
    # An index of -1 stands for a value that is not one of the factor's, such as its `otherwise`.
    counts = np.bincount(indices[indices >= 0], minlength=factor.count)
    if not counts.all():
        if factor.is_choice:
            unused = factor.values_at(np.flatnonzero(counts == 0))
            yield f"factor {name!r} is never run at {listed(unused.tolist())}"
    elif plan.roles[j] is Role.ALLOCATED and not plan.problem.existing:
        ideal = count_values_on_grid(factor, QUANTILES_PER_RUN * len(indices)) / QUANTILES_PER_RUN
        if np.abs(counts - ideal).max() > MAX_IMBALANCE:
            yield (
                f"the constraints leave factor {name!r} unbalanced: its values get "
                f"{listed(counts.tolist())} runs"
            )


def _describe_correlation_error(plan: Plan, draft: Draft, wanted: Floats) -> Iterator[str]:
    """Say how far the runs' rank correlations are from the `wanted` matrix, if that is too far."""
    space = plan.space
    if plan.problem.sampling is Sampling.UNBIASED:
        # One sample's correlations vary by design, so only the copula's own error is reported.
        if space.copula and (error := space.copula.error) > MAX_CORRELATION_ERROR:
            yield f"a rank correlation is {error:.3f} off; a Gaussian copula allows no closer"
        return
    scaled = space.scale(draft.points, range(len(space.names)))
    has_ranks = (np.ptp(scaled, axis=0) > 0) & [factor.is_ordered for factor in space.varying]
    # In a region, only the pairs that were given a correlation count. Constraints are expected to
    # correlate the others.
    is_judged = np.outer(has_ranks, has_ranks) & (plan.is_box or wanted != 0)
    error = np.abs(rank_correlations(scaled) - wanted)[is_judged].max(initial=0)
    if error > MAX_CORRELATION_ERROR:
        cause = "few runs or few values allow no closer"
        if any(plan.roles[j] is Role.CONSTRAINED for j in space.correlated):
            cause = "the constraints come first"
        yield f"a rank correlation is {error:.3f} from the one asked for; {cause}"
