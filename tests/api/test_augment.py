"""Adding runs."""

import pickle
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import lhdcore
from lhdcore import Choice, Integer, Log

QUICK = {"rng": 0, "effort": 0.02}


@given(
    st.integers(1, 25),
    st.integers(1, 5),
    st.integers(0, 25),
    st.sampled_from(["center", "edges", "jitter"]),
)
def test_old_rows_stay_and_new_ones_fill_empty_cells(n, k, extra, placement):
    old = lhdcore.maximin(n, k, **QUICK).unit(placement)
    result = lhdcore.augment(old, extra, **QUICK)
    assert np.array_equal(result[:n], old)
    cells = np.minimum(np.floor(result * (n + extra)), n + extra - 1)
    for column in cells.T:
        assert len(set(column[n:]) - set(column[:n])) == extra
    assert result.is_latin == reference.is_latin(cells)
    assert result.is_latin or extra % n


def test_20_plus_7_says_whether_it_is_latin():
    design = lhdcore.maximin(20, 3, **QUICK)
    assert lhdcore.augment(design, 7, **QUICK).is_latin is True
    crowded = lhdcore.augment(design.unit() / 3, 7, **QUICK)
    assert pickle.loads(pickle.dumps(crowded)).is_latin is False
    assert type(crowded.sum()) is np.float64


@pytest.mark.parametrize(("metric", "name"), [("l1", "cityblock"), ("l2", "euclidean")])
def test_the_new_runs_are_the_best_there_are_in_a_small_case(metric, name):
    old = np.random.default_rng(1).random((4, 2))

    def least(new):
        return min(cdist(new, old, name).min(), pdist(new, name).min())

    empty = [(np.setdiff1d(range(7), np.floor(column * 7)) + 0.5) / 7 for column in old.T]
    best = max(least(np.transpose(new)) for new in product(*(permutations(e, 3) for e in empty)))
    assert least(lhdcore.augment(old, 3, metric=metric, rng=0)[4:]) == pytest.approx(best)


def test_one_seed_gives_one_result_on_any_workers():
    old = lhdcore.maximin(20, 4, **QUICK).unit()
    one, many = (lhdcore.augment(old, 15, workers=workers, **QUICK) for workers in (1, 3))
    assert np.array_equal(one, many)


FACTORS = {
    "flow": (0.5, 2),
    "rate": Log(1e-4, 1),
    "layers": Integer(1, 5),
    "solver": Choice(["cg", "gmres", "direct"]),
    "noise": stats.norm(3, 2),
}


@pytest.mark.parametrize(
    "form", [lambda s: s, lambda s: s.columns, lambda s: pd.DataFrame(s.columns)]
)
def test_with_factors_columns_go_in_and_a_sample_comes_out(form):
    old = lhdcore.sample(FACTORS, 20, **QUICK)
    more = lhdcore.augment(form(old), 10, factors=FACTORS, **QUICK)
    assert more.is_latin
    assert len(more.design) == 30
    for name, values in old.columns.items():
        assert more.columns[name].dtype == values.dtype
        assert more.columns[name][:20].tolist() == values.tolist()
    assert np.bincount(more.columns["layers"]).tolist() == [0, 6, 6, 6, 6, 6]
    assert set(pd.Series(more.columns["solver"]).value_counts()) == {10}


@pytest.mark.parametrize("seed", range(6))
def test_new_discrete_runs_take_unused_combinations(seed):
    factors = {"a": Integer(1, 4), "b": Integer(1, 3), "c": Integer(1, 2)}
    old = lhdcore.sample(factors, 10 + seed, rng=seed, effort=0.02)
    more = lhdcore.augment(old, 14 - seed, factors=factors, **QUICK)
    assert len(set(zip(*more.columns.values(), strict=True))) == 24


@pytest.mark.parametrize(
    ("points", "factors", "words"),
    [
        ([[0.5, 2.0]], None, "unit cube"),
        ([[np.nan]], None, "finite"),
        ({"a": [3.0]}, {"a": (0, 1)}, "factor 'a'.*outside"),
        ({"a": [1.5]}, {"a": Integer(0, 3)}, "factor 'a'.*whole"),
        ({"a": ["z"]}, {"a": Choice(["x"])}, "factor 'a'.*choices"),
        ({"b": [0.5]}, {"a": (0, 1)}, "no column"),
        ({"a": [0.5], "b": []}, {"a": (0, 1), "b": (0, 1)}, "length"),
    ],
)
def test_bad_points(points, factors, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.augment(points, 2, factors=factors)


@pytest.mark.parametrize("seed", range(4))
def test_the_last_bit_of_an_old_log_value_does_not_change_the_new_runs(seed):
    """That bit differs between CPUs, and the descent for prediction would magnify it."""
    factors = {"a": (0, 1), "b": lhdcore.Log(1, 9), "c": (0, 1)}
    old = dict(lhdcore.sample(factors, 24, rng=seed, effort=0.003).columns)
    nudged = old | {"b": np.nextafter(old["b"], 0)}
    options = {"factors": factors, "criterion": "prediction", "rng": seed, "effort": 0.01}
    expected = lhdcore.augment(old, 12, **options)
    found = lhdcore.augment(nudged, 12, **options)
    np.testing.assert_allclose(np.asarray(found), np.asarray(expected), rtol=1e-9)
