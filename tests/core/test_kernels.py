"""Each kernel against a slow reference."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _kernels
from lhdcore._core.distance import least_distance


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("k", [1, 2, 3, 16, 17])
@pytest.mark.parametrize("n", [2, 7, 8, 9, 15, 16, 17, 33, 130])
def test_least_distance(n, k, power, instruction_set):
    levels = reference.random_latin(n, k, n + k)
    assert _kernels.least_distance(levels, power) == reference.distance(levels, power)


@pytest.mark.large
def test_least_distance_does_not_overflow():
    levels = reference.random_latin(2000, 7500)
    gram = levels.astype(float) @ levels.T.astype(float)
    squares = np.add.outer(gram.diagonal(), gram.diagonal()) - 2 * gram
    expected = int(squares[np.triu_indices(2000, 1)].min())
    assert 2**32 < expected < squares.max() < 2**53
    for name in _kernels.instruction_sets():
        _kernels.use_instruction_set(name)
        assert _kernels.least_distance(levels, 2) == expected


def test_least_distance_at_the_most_runs(instruction_set):
    from scipy.spatial import KDTree

    levels = reference.random_latin(32_000, 3)
    for power in (1, 2):
        nearest = KDTree(levels).query(levels, 2, p=power)[0][:, 1].min()
        assert _kernels.least_distance(levels, power) == round(nearest**power)


@given(st.integers(2, 40), st.integers(1, 9), st.integers(0, 5), st.integers(0, 99))
def test_pair_distances(n, k, power, seed):
    levels = reference.random_latin(n, k, seed)
    found = _kernels.pair_distances(levels, power, 0, n)
    assert np.array_equal(found, reference.distances(levels, power))


@given(st.integers(2, 300), st.integers(0, 2), st.integers(0, 99))
def test_planar_distance(n, power, seed):
    levels = reference.random_latin(n, 2, seed)
    assert least_distance(levels, power) == reference.distance(levels, power)


@pytest.mark.parametrize(
    ("n", "k", "quadratic"),
    [(9, 2, True), (70, 6, True), (40, 7, False), (140, 8, False), (200, 15, True)],
)
def test_fit_variance_and_its_slopes(n, k, quadratic, instruction_set):
    levels, slopes = _kernels.random_levels(n, k, 1), np.empty((n, k))
    assert reference.is_latin(levels)
    variance = _kernels.fit_variance(levels, quadratic, slopes)
    assert variance == pytest.approx(reference.fit_variance((levels + 0.5) / n, quadratic), 1e-4)
    step = np.random.default_rng(0).normal(size=(n, k)) * 1e-4
    up, down = (reference.fit_variance((levels + 0.5 + s) / n, quadratic) for s in (step, -step))
    assert (slopes * step).sum() == pytest.approx((up - down) / 2, 1e-3)
    _kernels.use_instruction_set("baseline")
    assert _kernels.fit_variance(levels, quadratic) == variance
