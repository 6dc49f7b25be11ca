"""The default keeps the usual model's prediction variance within twice a random design's."""

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import lhdcore
from lhdcore import _kernels
from lhdcore._core.job import Job, Solution
from lhdcore._core.polynomials import PolynomialModel, median_variance
from lhdcore._search.maximin import fitting
from lhdcore._search.maximin.shapes import Shape


def over_random(points, draws=101):
    n, k = points.shape
    return reference.variance_over_random(points, (k + 1) * (k + 2) / 2 <= 0.8 * n, draws)


@st.composite
def sizes_with_few_spare_runs(draw):
    k = draw(st.integers(2, 40))
    terms = (k + 1) * (k + 2) // 2 if k <= 10 and draw(st.booleans()) else k + 1
    return draw(st.integers(-(-5 * terms // 4), 3 * terms)), k


@settings(max_examples=80)
@given(
    sizes_with_few_spare_runs(),
    st.sampled_from(["l1", "l2"]),
    st.sampled_from(["auto", "anneal"]),
    st.sampled_from([1e-6, 1e-3, 0.03]),
    st.integers(0, 99),
)
def test_the_rule_holds_at_any_size_and_effort(size, metric, method, effort, seed):
    design = lhdcore.maximin(*size, metric=metric, method=method, effort=effort, rng=seed)
    assert over_random(design.unit()) <= 2


@pytest.mark.parametrize(
    ("n", "k", "metric"),
    [
        (100, 10, "l1"),
        (50, 30, "l1"),
        (80, 8, "l1"),
        (71, 50, "l1"),
        (30, 5, "l2"),
        (20, 4, "l2"),
        (8, 2, "linf"),
    ],
)
def test_sizes_whose_farthest_designs_cannot_be_fitted(n, k, metric):
    options = {"metric": metric, "rng": 5, "effort": 0.1}
    design = lhdcore.maximin(n, k, **options)
    assert over_random(design.unit(), 31) <= 2
    assert design.distance >= 0.94 * lhdcore.maximin(n, k, method="farthest", **options).distance
    assert design == lhdcore.maximin(n, k, workers=1, **options)


def test_farthest_has_no_guard():
    design = lhdcore.maximin(100, 10, method="farthest", rng=1, effort=0.1)
    assert np.linalg.matrix_rank(reference.model_matrix(design.unit(), True)) < 66


def test_a_size_too_large_to_check_keeps_the_rule_by_counting():
    design = lhdcore.maximin(1200, 900, rng=0, effort=1e-6)
    assert lhdcore.score(design).linear_variance <= 2


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize(
    "shape",
    [
        Shape(40, 6, 4, 3),
        Shape(40, 6, 4, 1),
        Shape(30, 5, 5),
        Shape(20, 12, 2, 12),
        Shape(96, 8, 16, 1),
        Shape(64, 8, 8, 2),
        Shape(27, 6, 6),
    ],
)
def test_counting_gives_the_rank_of_a_symmetric_design(shape, quadratic):
    shape = shape._replace(n=shape.n - shape.n % shape.order)
    levels = _kernels.random_design(shape.n, shape.k, 3, shape.order, shape.mirrored)
    terms = reference.model_matrix((levels + 0.5) / shape.n, quadratic)
    kinds = fitting.frequencies(shape, quadratic)
    assert sum(count * each for count, _, each in kinds) == terms.shape[1]
    assert sum(count * min(runs, each) for count, runs, each in kinds) == np.linalg.matrix_rank(
        terms
    )


def test_a_fold_over_is_repaired():
    folded = _kernels.random_design(40, 6, 0, 2, 6)
    job = Job(40, 6, 1, 0, _kernels.Budget(1e6))
    assert fitting.excess_variance(PolynomialModel(40, 6, True), folded, job.budget) > 1000
    repaired = fitting.search_under_fit_rule(job, lambda job, allows: Solution(folded)).levels
    assert reference.is_latin(repaired)
    assert over_random((repaired + 0.5) / 40) <= 2


@pytest.mark.parametrize(("n", "k", "is_repaired"), [(40, 6, True), (2000, 50, False)])
def test_a_stopped_search_waits_for_a_short_check_only(n, k, is_repaired):
    folded = _kernels.random_design(n, k, 0, 2, k)
    job = Job(n, k, 1, 0, _kernels.Budget(1e11))
    job.budget.stop()
    levels = fitting.search_under_fit_rule(job, lambda job, allows: Solution(folded)).levels
    assert (levels is not folded) == is_repaired


def test_a_median_that_was_cut_short_is_not_remembered():
    model, budget = PolynomialModel(53, 6, True), _kernels.Budget()
    budget.stop()
    assert median_variance(model, budget) == np.inf
    assert model.gaussian_variance < median_variance(model) < 2 * model.gaussian_variance
