"""Each criterion against its definition."""

import math
from itertools import combinations

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import qmc

import lhdcore

DESIGNS = st.builds(
    reference.random_latin, st.integers(2, 25), st.integers(2, 7), st.integers(0, 99)
)


@given(DESIGNS)
def test_distances_and_their_indices(levels):
    result = lhdcore.score(levels)
    for name, power in (("l1", 1), ("l2", 2), ("linf", 0)):
        distances = reference.distances(levels, power)
        assert getattr(result, name) == distances.min()
        assert getattr(result, f"index_{name}") == (distances == distances.min()).sum()
    assert result.efficiency_l2 == result.l2 / int(reference.distances(levels, 2).mean() + 1e-9)


@given(DESIGNS, st.sampled_from([1, 2.5, 50]))
def test_the_other_criteria_and_their_bounds(levels, p):
    (n, k), result = levels.shape, lhdcore.score(levels, p=p)
    centres, l1 = (levels + 0.5) / n, reference.distances(levels, 1)
    correlations = np.corrcoef(levels.T)[np.triu_indices(k, 1)]
    projections = [qmc.discrepancy(centres[:, pair]) for pair in combinations(range(k), 2)]
    products = [np.prod((a - b) ** -2) for a, b in combinations(centres, 2)]
    expected = {
        "phi_p": (pdist(levels / (n - 1)) ** -p).sum() ** (1 / p),
        "efficiency_phi_1": len(l1) / (l1.mean() * (1 / l1).sum()),
        "rho2": np.mean(correlations**2),
        "rho_max": np.abs(correlations).max(),
        "discrepancy": qmc.discrepancy(centres),
        "uniform_projection": np.mean(projections),
        "maxpro": np.mean(products) ** (1 / k),
    }
    for name, value in expected.items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-7), name
    for name in ("phi_p", "rho2", "uniform_projection"):
        assert getattr(result, f"{name}_bound") <= expected[name] * (1 + 1e-7) + 1e-15


def test_the_lower_bounds_are_met_where_all_distances_are_equal():
    l1 = lhdcore.score(lhdcore.lattice.equidistant(6))
    assert l1.uniform_projection_bound == pytest.approx(l1.uniform_projection, rel=0.03)
    assert l1.efficiency_phi_1 == pytest.approx(1)
    l2 = lhdcore.score(lhdcore.maximin(5, 10, metric="l2", rng=0))
    assert (l2.phi_p_bound, l2.rho2_bound) == pytest.approx((l2.phi_p, l2.rho2))


def test_correlation_is_between_columns():
    assert lhdcore.score(np.c_[range(5), range(4, -1, -1)]).rho2 == 1


def test_nothing_underflows_at_100x100():
    from scipy.special import logsumexp

    levels = reference.random_latin(100, 100)
    logs = [-2 * np.log(np.abs(a - b) / 100).sum() for a, b in combinations(levels, 2)]
    result = lhdcore.score(levels, p=1000)
    assert result.maxpro == pytest.approx(math.exp((logsumexp(logs) - math.log(4950)) / 100))
    assert result.phi_p == pytest.approx(99 / math.sqrt(result.l2), rel=1e-3)


def test_all_criteria_are_finite_at_1200x2000():
    values = lhdcore.score(reference.random_latin(1200, 2000)).as_dict()
    assert all(math.isfinite(value) for value in values.values())
    assert values["rho2"] == pytest.approx(1 / 1199, rel=0.01)
    assert values["maxpro"] == pytest.approx(math.exp(3), rel=0.3)


LEVELS = reference.random_latin(30, 3)
JITTERED = (LEVELS + np.random.default_rng(0).random(LEVELS.shape)) / 30


@pytest.mark.parametrize(
    ("points", "used_ranks", "is_latin"),
    [
        (LEVELS, False, True),
        (LEVELS + 1.0, False, True),
        (LEVELS / 29, True, True),
        (JITTERED, True, True),
        (JITTERED.round(5), True, True),
        (JITTERED * [1e-3, 50, 1e6] - 7, True, True),
        (10 ** (4 * JITTERED), True, True),
        (0.1 + LEVELS / 200, True, True),
        (JITTERED**3, True, False),
        (100 * JITTERED**3, True, False),
    ],
)
def test_any_units_are_scored_on_levels_or_ranks(points, used_ranks, is_latin):
    result = lhdcore.score(points)
    assert (result.used_ranks, result.is_latin) == (used_ranks, is_latin)
    assert result.l2 == reference.distance(LEVELS, 2)


@pytest.mark.parametrize("scale", [1, 0.37])
def test_a_repeated_run_has_distance_zero(scale):
    result = lhdcore.score(scale * np.array([[0, 1], [0, 1], [2, 0]]))
    assert (result.l1, result.is_latin, result.maxpro, result.phi_p) == (
        0,
        False,
        math.inf,
        math.inf,
    )


def test_criteria_that_need_more_runs_or_factors_are_none():
    assert lhdcore.score([[0.3, 0.4]]).as_dict()["l1"] is None
    assert lhdcore.score([[0], [1]]).as_dict()["rho2"] is None


@pytest.mark.parametrize(
    ("points", "words"),
    [([[0, 1], [np.nan, 0]], "row 1, column 0"), ([], "shape"), ([[1j]], "real")],
)
def test_bad_points(points, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.score(points)
