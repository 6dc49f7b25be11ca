"""Says, in plain words, which wishes some runs do not meet."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Values
from lhdcore._problem.copula import rank_correlations
from lhdcore._problem.layout import Layout, Runs
from lhdcore._space.categorical import Categorical
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import discrete_only, varying_factors

MOST_CORRELATION_ERROR = 0.01
# A value that gets so many runs more or fewer than its share is not balanced.
MOST_IMBALANCE = 1.5


def _of_categories(layout: Layout, columns: Mapping[str, Values]) -> Iterator[str]:
    problem = layout.problem
    for j, (name, factor) in enumerate(zip(problem.names, problem.kinds, strict=True)):
        if not isinstance(factor, Discrete) or not (
            isinstance(factor, Categorical) or j in layout.planned
        ):
            continue
        indices = factor.indices_of(columns[name])
        counts = np.bincount(indices[indices >= 0], minlength=factor.count)
        owed = factor.indices_at(np.arange(0.5, 100 * counts.sum()) / (100 * counts.sum() or 1))
        imbalance = np.abs(counts - np.bincount(owed, minlength=factor.count) / 100).max()
        if isinstance(factor, Categorical) and not counts.all():
            yield f"factor {name!r} is never run at {listed(factor.values[counts == 0].tolist())}"
        elif (
            j in layout.planned and imbalance > MOST_IMBALANCE and not problem.old and counts.all()
        ):
            got = listed(counts.tolist())
            yield f"the constraints leave factor {name!r} unbalanced: its values get {got} runs"
    if layout.planned and layout.survey.is_skewed:
        yield (
            f"the values of {listed(problem.names[j] for j in layout.planned)} are balanced, so "
            "the small part of the region that some of them allow has more than its share of runs"
        )


def _of_correlations(layout: Layout, runs: Runs) -> Iterator[str]:
    problem = layout.problem
    if problem.correlation is None or not problem.n:
        return
    if layout.rules.on_average:
        if problem.copula and (error := problem.copula.error) > MOST_CORRELATION_ERROR:
            yield f"a rank correlation is {error:.3f} off; a Gaussian copula allows no closer"
        return
    positions = problem.positions(runs.points, range(len(problem.kinds)))
    ranked = np.ptp(positions, axis=0) * [factor.ordered for factor in problem.kinds] > 0
    # What a region does to factors that were given no correlation is no surprise.
    judged = np.outer(ranked, ranked) & (layout.is_box or problem.correlation != 0)
    error = np.abs(rank_correlations(positions) - problem.correlation)[judged].max(initial=0)
    if error > MOST_CORRELATION_ERROR:
        is_cut = set(layout.cut) & set(problem.linked)
        cause = "the constraints come first" if is_cut else "few runs or few values allow no closer"
        yield f"a rank correlation is {error:.3f} from the one asked for; {cause}"


def shortfalls(layout: Layout, runs: Runs, columns: Mapping[str, Values]) -> Iterator[str]:
    """`columns` has all runs, old and new."""
    problem = layout.problem
    discrete, n = discrete_only(varying_factors(problem.factors)), problem.old_count + problem.n
    if (
        discrete
        and not problem.is_partial
        and (combinations := math.prod(factor.count for factor in discrete)) < n
    ):
        yield f"the factors have only {combinations} combinations, so some of {n} runs repeat"
    yield from _of_categories(layout, columns) if problem.n else ()
    yield from _of_correlations(layout, runs)
