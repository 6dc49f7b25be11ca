"""`MaximinEngine` in the places where SciPy's `LatinHypercube` goes."""

import numpy as np
import pytest
import reference
from scipy import integrate, stats
from scipy.stats import qmc

from lhdcore import MaximinEngine
from lhdcore._core import runner


def engine(d=3, **options):
    return MaximinEngine(d, **{"rng": 0, "effort": 0.005, **options})


def test_one_engine_serves_any_sizes_in_turn():
    source = engine()
    for n in (215, 464, 0, 1):
        points = source.random(n)
        assert points.shape == (n, 3)
        assert reference.is_latin(np.floor(points * n))
    assert source.num_generated == 680
    assert engine(0).random(4).shape == (4, 0)


@pytest.mark.parametrize("rng", [None, 3, np.random.default_rng(3), np.random.SeedSequence(3)])
def test_reset_replays_and_a_second_call_differs(rng):
    source = engine(rng=rng)
    first, second = source.random(12), source.random(12)
    assert not np.array_equal(first, second)
    assert np.array_equal(source.reset().random(12), first)
    assert np.array_equal(source.reset().fast_forward(12).random(12), second)


def test_scipys_helpers_take_it():
    assert reference.is_latin(engine().integers(10, n=10))
    points = engine().random(20)
    assert qmc.scale(points, [0] * 3, [20] * 3).max() == pytest.approx(19.5)
    assert qmc.discrepancy(points) < qmc.discrepancy(np.random.default_rng(0).random((20, 3)))
    assert qmc.MultivariateNormalQMC([0, 0, 0], engine=engine()).random(8).shape == (8, 3)


def test_qmc_quad_works_and_warns_that_its_error_bar_is_false():
    with pytest.warns(UserWarning, match="does not cover"):
        result = integrate.qmc_quad(
            lambda x: np.exp(x.prod(axis=0)), [0] * 3, [1] * 3, n_points=64, qrng=engine()
        )
    assert result.integral == pytest.approx(1.1465, abs=0.005)
    assert result.standard_error > 0


def test_scipys_own_arguments_work():
    assert len(set(stats.Normal().sample(8, rng=MaximinEngine(1)))) == 8
    assert np.allclose(engine(scramble=False).random(5) * 5 % 1, 0.5)
    assert not np.allclose(engine(scramble=True).random(5) * 5 % 1, 0.5)
    first, second = (MaximinEngine(3, seed=np.random.RandomState(0)).random(5) for _ in "12")
    assert np.array_equal(first, second)
    plain, tuned = (engine(optimization=how).random(12) for how in (None, "random-cd"))
    assert qmc.discrepancy(tuned) < qmc.discrepancy(plain)
    with pytest.raises(TypeError, match="no option 'bits'"):
        engine(bits=30)


@pytest.mark.parametrize(("d", "n"), [(2, 50), (2, 9), (3, 5)])
def test_an_engine_does_not_repeat_itself(d, n):
    source = engine(d, effort=0.1)
    assert len({frozenset(map(tuple, source.random(n).round(9))) for _ in range(12)}) == 12


def test_an_engine_says_when_it_must_repeat():
    source = engine(2)
    source.random(2), source.random(2)
    with pytest.warns(UserWarning, match="used up"):
        source.random(2)


def test_an_engine_keeps_to_its_workers_when_it_searches_again(monkeypatch):
    monkeypatch.setattr(runner, "usable_cpus", lambda: pytest.fail("it asked for every CPU"))
    source = engine(2, workers=1)
    source.random(2), source.random(2)
    with pytest.warns(UserWarning, match="used up"):
        source.random(2)


@pytest.mark.parametrize("bad", [{"d": -1}, {"metric": "l7"}, {"placement": "x"}, {"seed": 1}])
def test_bad_options_fail_at_once(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        engine(**bad)
