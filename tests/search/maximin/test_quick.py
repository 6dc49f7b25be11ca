"""The smallest budgets."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import lhdcore
from lhdcore import _kernels
from lhdcore._core.job import Job
from lhdcore._core.polynomials import default_model, median_variance
from lhdcore._search.maximin import solve


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("n", "k"), [(20, 5), (37, 7), (100, 10), (199, 19), (200, 20)])
def test_the_least_effort_is_clearly_better_than_chance(n, k, power):
    ours = lhdcore.maximin(n, k, metric=f"l{power}", rng=0, effort=1e-6, workers=1)
    chance = [reference.distance(_kernels.random_levels(n, k, seed), power) for seed in range(9)]
    assert ours.distance == reference.distance(ours.levels, power)
    assert ours.distance > 1.15**power * np.median(chance)


@pytest.mark.parametrize(("n", "k"), [(13, 3), (20, 15), (27, 5), (57, 8), (77, 60), (192, 16)])
def test_the_least_effort_keeps_the_rule_on_many_seeds(n, k):
    model = default_model(n, k)
    for seed in range(60):
        levels = lhdcore.maximin(n, k, rng=seed, effort=1e-6).levels.astype(np.int32)
        assert _kernels.fit_variance(levels, model.quadratic) <= 2 * median_variance(model)


def test_the_fit_is_checked_where_few_runs_are_spare():
    assert solve._plan_quick_annealing(70, 9, 1, 1e3, keep_fit=True).model_to_check
    assert not solve._plan_quick_annealing(100, 10, 1, 1e3, keep_fit=True).model_to_check


def test_a_run_that_breaks_the_rule_is_not_kept(monkeypatch):
    monkeypatch.setattr(_kernels, "anneal", lambda levels, *_: levels.sort(axis=0))
    job = Job(70, 9, 1, 0, _kernels.Budget(1e3))
    assert solve._anneal_quickly(job, keep_fit=False) is not None
    assert solve._anneal_quickly(job, keep_fit=True) is None


def test_a_construction_is_still_used():
    assert lhdcore.maximin(30, 30, rng=0, effort=1e-6).optimal


@given(st.integers(1, 30), st.integers(1, 9), st.integers(0, 99))
def test_shuffling_keeps_every_distance(n, k, seed):
    levels = _kernels.random_levels(n, k, seed)
    shuffled = _kernels.shuffled(levels, seed)
    assert reference.is_latin(shuffled)
    for power in (1, 2) * (n > 1):
        before, after = (np.sort(reference.distances(part, power)) for part in (levels, shuffled))
        assert np.array_equal(before, after)


@given(st.integers(1, 9), st.integers(1, 4), st.integers(0, 99), st.integers(-2, 11))
def test_the_native_latin_check_agrees_with_the_slow_one(n, k, seed, level):
    levels = _kernels.random_levels(n, k, seed)
    assert _kernels.is_latin(levels)
    levels[seed % n, seed % k] = level
    assert _kernels.is_latin(levels) == reference.is_latin(levels)
