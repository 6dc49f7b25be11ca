"""What distance hides, on designs whose answers are known."""

import json
from itertools import product

import numpy as np
import pytest
import reference
from scipy.spatial.distance import cdist

import lhdcore
from lhdcore import _kernels

FOLDED = _kernels.random_design(100, 10, 0, 2, 10)


@pytest.mark.parametrize(
    "points",
    [
        FOLDED,
        FOLDED / 99,
        ((FOLDED + 0.5) / 100).round(7) * 30 - 4,
        10 ** (FOLDED / 25),
        0.1 + FOLDED / 1e4,
    ],
)
def test_a_fold_over_is_seen_in_any_units(points):
    result = lhdcore.score(points)
    assert (result.linear_rank, result.quadratic_rank, result.quadratic_terms) == (11, 60, 66)
    assert result.quadratic_variance == np.inf
    (words,) = result.warnings
    assert "quadratic cannot be fitted" in words
    assert words in repr(result)


def test_variances_are_those_of_the_points_themselves():
    points = np.random.default_rng(0).random((40, 4))
    result = lhdcore.score(points)
    for quadratic, ratio in ((False, result.linear_variance), (True, result.quadratic_variance)):
        assert ratio == pytest.approx(reference.variance_over_random(points, quadratic, 501), 0.05)


def test_factorials():
    two = lhdcore.score(list(product([-1, 1], repeat=4)))
    assert (two.linear_rank, two.quadratic_rank) == (5, 11)
    assert (two.hole, two.centre_gap, two.corner_gap) == pytest.approx((1, 1, 0))
    three = lhdcore.score(list(product([10, 20, 30], repeat=3)))
    assert (three.quadratic_rank, three.warnings, three.centre_gap) == (10, [], 0)
    assert three.hole == pytest.approx(3**0.5 / 4, 0.01)


def test_poor_and_impossible_fits_are_named():
    near_twins = np.c_[np.arange(20), np.arange(20) ^ 1]
    assert "linear model fits poorly" in lhdcore.score(near_twins).warnings[0]
    assert "9 terms, for 5 runs" in lhdcore.score(reference.random_latin(5, 8)).warnings[0]


@pytest.mark.parametrize(("n", "k", "side"), [(30, 2, 400), (40, 8, 4)])
def test_the_hole_is_as_large_as_any_on_a_grid(n, k, side):
    points = (reference.random_latin(n, k) + 0.5) / n
    grid = np.array(list(product(np.linspace(0, 1, side), repeat=k)))
    assert lhdcore.score(points).hole == pytest.approx(cdist(grid, points).min(axis=1).max(), 0.02)


def test_maximin_runs_keep_away_from_the_centre():
    result = lhdcore.score(lhdcore.maximin(100, 10, rng=0, effort=0.05))
    assert result.centre_gap > 1.2 * result.centre_gap_random
    assert result.warnings == []


def test_the_command_warns_in_both_forms(command):
    np.savetxt("folded.csv", FOLDED, "%d", ",")
    assert "cannot be fitted" in command("score", "folded.csv")[1]
    _, out, err = command("score", "folded.csv", "--json")
    assert (json.loads(out)["quadratic_rank"], "cannot be fitted" in err) == (60, True)
