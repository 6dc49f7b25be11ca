"""The rule that keeps a design fit to analyse: the usual model's prediction variance is at most
twice the median random Latin design's."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, best_of
from lhdcore._core.polynomials import PolynomialModel, default_model, median_variance
from lhdcore._core.types import Levels
from lhdcore._kernels import Budget
from lhdcore._search.maximin.routes import refine
from lhdcore._search.maximin.shapes import Admits, any_shape
from lhdcore._search.maximin.spare_runs import Caution, allows

# Under 2, since the median is an estimate.
MOST_OVER_MEDIAN = 1.75
# Under this a design passes without the cost of finding the median.
MOST_OVER_GAUSSIAN = 1.5
# What a check may cost, to be made of every trial or of the result alone.
EACH_SHARE, LAST_SHARE, LAST_TICKS = 1 / 200, 1 / 20, 2e7
# Under this there is one trial, which must not fail.
TICKS_FOR_A_SECOND_TRY = 2.5e7
MOST_TICKS_AFTER_A_STOP = 1e8
FIRST_STRIDE, STRIDE_GROWTH, MENDING_STEPS, STRAY = 0.7, 1.3, 30, 0.5
HEAT_AFTER_MENDING = 0.3


def excess_variance(model: PolynomialModel, levels: Levels, budget: Budget) -> float:
    """0 if the levels keep the rule, and else their variance over the median's."""
    budget.spend(model.ticks)
    # Ctrl-C does not wait for a long check.
    watched = budget if model.ticks > MOST_TICKS_AFTER_A_STOP else None
    variance = _kernels.fit_variance(levels, model.quadratic, None, watched)
    if variance <= MOST_OVER_GAUSSIAN * model.gaussian_variance:
        return 0
    ratio = variance / median_variance(model, watched)
    return ratio if ratio > MOST_OVER_MEDIAN else 0


def _mended(job: Job, model: PolynomialModel, levels: Levels) -> Levels:
    """Move all runs down the variance's gradient, in growing strides, until the rule holds."""
    rng = np.random.default_rng(job.seed)
    places, slopes = levels.astype(np.float64), np.empty(levels.shape)
    stride = FIRST_STRIDE
    for _ in range(MENDING_STEPS):
        _kernels.fit_variance(levels, model.quadratic, slopes)
        # The gradient keeps a symmetry, and the noise breaks it.
        pull = slopes / (np.abs(slopes).max() or 1)
        places += stride * (STRAY * rng.uniform(-1, 1, levels.shape) - pull)
        levels = places.argsort(axis=0, kind="stable").argsort(axis=0).astype(np.int32, order="C")
        if not excess_variance(model, levels, job.budget):
            return levels
        stride *= STRIDE_GROWTH
    # Half of all designs are under the median.
    while excess_variance(model, levels, job.budget):
        levels = _kernels.random_levels(job.n, job.k, int(rng.integers(2**63)))
    return levels


def kept_fit(job: Job, search: Callable[[Job, Admits], Solution]) -> Solution:
    """Run a search under the rule. The less that can be checked, the safer the symmetries."""
    model = default_model(job.n, job.k)
    if model is None:
        return search(job, any_shape)
    judge = replace(job, excess_variance=partial(excess_variance, model))
    if model.ticks <= job.work * EACH_SHARE:
        caution = Caution.POSSIBLE if job.work > TICKS_FOR_A_SECOND_TRY else Caution.LIKELY
        found = search(judge, partial(allows, model, caution))
    elif model.ticks <= max(job.work * LAST_SHARE, LAST_TICKS):
        found = search(job, partial(allows, model, Caution.LIKELY))
    else:
        return search(job, partial(allows, model, Caution.SURE))
    if not judge.check_fit(found).excess_variance:
        return found
    mended = _mended(job.branch(200), model, found.levels)
    best = Solution(mended)
    if job.power:
        polished = judge.check_fit(refine(job.branch(201), mended, HEAT_AFTER_MENDING))
        best = best_of([job.measure(mended), polished])
    return best._replace(proved_bound=found.proved_bound)
