"""Tells the user where the runs fall short: repeats, unbalanced categories, missed correlations."""

import math
from collections.abc import Iterator

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Columns, Floats
from lhdcore._problem.plan import Draft, Plan, Role
from lhdcore._problem.problem import Sampling
from lhdcore._space.correlation import rank_correlations
from lhdcore._space.discrete import FiniteFactor

# A greater error in a rank correlation gets a note.
MAX_CORRELATION_ERROR = 0.01
# So does a value that gets so many runs more or fewer than its share.
MAX_IMBALANCE = 1.5
# A value's share of the runs is measured on so many quantiles for each run.
QUANTILES_PER_RUN = 100


def describe_shortfalls(plan: Plan, draft: Draft, columns: Columns) -> Iterator[str]:
    """Yield a sentence for each shortfall. `columns` has the new runs' values."""
    problem = plan.problem
    space = problem.space
    n = problem.n_existing + problem.n_new
    combinations = math.prod(min(factor.count, n) for factor in space.varying)
    if combinations < n and not problem.is_partial:
        yield f"the factors have only {combinations} combinations, so some of {n} runs repeat"
    if not problem.n_new:
        return
    for name, factor, role in zip(space.names, space.varying, plan.roles, strict=True):
        if isinstance(factor, FiniteFactor) and (factor.is_choice or role is Role.ALLOCATED):
            yield from _describe_imbalance(plan, name, factor, columns)
    if Role.ALLOCATED in plan.roles and plan.pilot.is_reweighted:
        yield (
            f"the values of {listed(space.names[j] for j in plan.pilot.allocated)} are balanced, "
            "so the small part of the region that some of them allow has more than its share of "
            "runs"
        )
    if space.correlation is not None:
        yield from _describe_correlation_error(plan, draft, space.correlation)


def _describe_imbalance(
    plan: Plan, name: str, factor: FiniteFactor, columns: Columns
) -> Iterator[str]:
    existing = plan.problem.existing
    indices = factor.indices_of(columns[name])
    if existing:
        indices = np.concatenate([existing[name].indices[existing[name].applies], indices])
    counts = np.bincount(indices[indices >= 0], minlength=factor.count)
    if not counts.all():
        if factor.is_choice:
            unused = factor.values_at(np.flatnonzero(counts == 0))
            yield f"factor {name!r} is never run at {listed(unused.tolist())}"
    elif plan.roles[plan.problem.space.column_of[name]] is Role.ALLOCATED and not existing:
        grid = QUANTILES_PER_RUN * len(indices)
        ideal = np.bincount(factor.indices_at(np.arange(0.5, grid) / grid), minlength=factor.count)
        if np.abs(counts - ideal / QUANTILES_PER_RUN).max() > MAX_IMBALANCE:
            yield (
                f"the constraints leave factor {name!r} unbalanced: its values get "
                f"{listed(counts.tolist())} runs"
            )


def _describe_correlation_error(plan: Plan, draft: Draft, wanted: Floats) -> Iterator[str]:
    space = plan.problem.space
    if plan.problem.sampling is Sampling.UNBIASED:
        # These runs have the copula's correlations on average, and no sample is judged.
        if space.copula and (error := space.copula.error) > MAX_CORRELATION_ERROR:
            yield f"a rank correlation is {error:.3f} off; a Gaussian copula allows no closer"
        return
    scaled = space.scale(draft.points, range(len(space.names)))
    has_ranks = (np.ptp(scaled, axis=0) > 0) & [factor.is_ordered for factor in space.varying]
    # What a region does to factors that were given no correlation is no surprise.
    is_judged = np.outer(has_ranks, has_ranks) & (plan.is_box or wanted != 0)
    error = np.abs(rank_correlations(scaled) - wanted)[is_judged].max(initial=0)
    if error > MAX_CORRELATION_ERROR:
        cause = "few runs or few values allow no closer"
        if any(plan.roles[j] is Role.CONSTRAINED for j in space.correlated):
            cause = "the constraints come first"
        yield f"a rank correlation is {error:.3f} from the one asked for; {cause}"
