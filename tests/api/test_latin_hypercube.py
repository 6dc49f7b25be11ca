"""`LatinHypercube` in SciPy's documented uses, and its promise that each run is uniform."""

import pickle

import numpy as np
import pytest
import reference
from scipy import integrate, stats
from scipy.stats import qmc

from lhdcore import LatinHypercube, score
from lhdcore._api import engines


def engine(d=3, **options):
    return LatinHypercube(d, **{"rng": 0, "effort": 0.001, **options})


@pytest.mark.parametrize(("n", "d"), [(7, 2), (16, 3), (6, 5)])
def test_each_run_is_uniform_on_the_cube(n, d):
    source = engine(d)
    draws = np.array([source.random(n) for _ in range(1500)])
    for run in (0, n - 1):
        assert stats.kstest(draws[:, run, 0], "uniform").pvalue > 1e-3
        counts = np.histogramdd(draws[:, run, -2:], 8, [(0, 1)] * 2)[0]
        assert stats.chisquare(counts.ravel()).pvalue > 1e-3
    corner = (draws < 0.5).all(axis=2).mean(axis=1)
    assert abs(corner.mean() - 0.5**d) <= 4 * stats.sem(corner)


def test_error_bars_cover_a_peak_in_the_middle():
    truth = integrate.quad(lambda x: np.exp(-4 * (x - 0.5) ** 2), 0, 1)[0] ** 6
    results = [
        integrate.qmc_quad(
            lambda x: np.exp(-4 * ((x - 0.5) ** 2).sum(axis=0)),
            [0] * 6,
            [1] * 6,
            n_points=50,
            qrng=engine(6, rng=seed),
        )
        for seed in range(60)
    ]
    assert (
        sum(abs(r.integral - truth) <= stats.t.ppf(0.975, 7) * r.standard_error for r in results)
        >= 51
    )


def test_errors_are_under_scipys():
    def spread(source):
        return np.std([np.exp(source.random(128) @ [1, 0.7, 0.4, 0.2]).mean() for _ in range(30)])

    assert spread(engine(4)) < 0.3 * spread(qmc.LatinHypercube(4, rng=0))


@pytest.mark.parametrize("n", [0, 1, 2, 3, 64, 50_001])
def test_any_size_is_latin(n):
    points = engine().random(n)
    assert points.shape == (n, 3)
    assert reference.is_latin(np.floor(points * n))
    assert engine(0).random(n).shape == (n, 0)


def test_scipys_documented_uses():
    source = engine()
    first, second = source.random(9), source.random(9)
    assert (source.num_generated, isinstance(source, qmc.LatinHypercube)) == (18, True)
    assert np.array_equal(source.reset().random(9), first)
    assert np.array_equal(pickle.loads(pickle.dumps(source)).random(9), second)
    assert np.array_equal(source.reset().fast_forward(9).random(9), second)
    assert reference.is_latin(np.floor(qmc.scale(first, [0] * 3, [9] * 3)))
    assert reference.is_latin(source.integers(10, n=10))
    assert (
        abs(qmc.MultivariateNormalQMC([0, 5, 0], engine=engine()).random(64).mean(axis=0)[1] - 5)
        < 0.05
    )
    assert reference.is_latin(np.floor(stats.Uniform(a=0, b=8).sample(8, rng=engine(1)))[:, None])
    assert np.allclose(engine(scramble=False).random(5) * 5 % 1, 0.5)
    assert LatinHypercube(2, seed=np.random.RandomState(0)).random().shape == (1, 2)


def test_strength_and_optimization():
    cells = np.floor(LatinHypercube(3, strength=2, rng=0).random(25) * 5)
    assert len(np.unique(cells[:, :2], axis=0)) == 25
    ours, theirs = (
        kind(4, optimization="random-cd", rng=0).random(20)
        for kind in (LatinHypercube, qmc.LatinHypercube)
    )
    assert qmc.discrepancy(ours) < qmc.discrepancy(theirs)
    assert engine(2, optimization="lloyd").random(12).shape == (12, 2)


def test_another_criterion_warns_of_its_error_bars():
    with pytest.warns(UserWarning, match="does not cover"):
        integrate.qmc_quad(
            lambda x: x[0] * x[1], [0, 0], [1, 1], n_points=8, qrng=engine(2, criterion="maxpro")
        )


@pytest.mark.parametrize(
    "bad", [{"d": -1}, {"criterion": "x"}, {"strength": 3}, {"metric": "l2"}, {"efort": 1}]
)
def test_bad_options_fail_at_once(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        engine(**bad)


@pytest.mark.parametrize(("n", "d"), [(100, 10), (300, 20), (120, 6)])
def test_a_quadratic_can_be_fitted_to_a_draw(n, d):
    assert score(LatinHypercube(d, rng=0).random(n)).quadratic_variance < 2


def test_a_draw_is_the_same_whether_or_not_its_size_was_remembered():
    first = LatinHypercube(4, rng=5).random(321)
    remembered = LatinHypercube(4, rng=5).random(321)
    engines._cached_base_design.cache_clear()
    assert np.array_equal(first, remembered)
    assert np.array_equal(first, LatinHypercube(4, rng=5, workers=1).random(321))
