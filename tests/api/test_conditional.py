"""Factors that apply only to some runs."""

import math

import numpy as np
import pytest
from reference import CRITERIA
from scipy import stats
from scipy.spatial.distance import pdist

import lhdcore
from lhdcore import Choice, Integer, Log, When, plot

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUICK = {"rng": 0, "effort": 0.03}
TUNING = {
    "solver": Choice(["sgd", "adam"]),
    "rate": (0, 1),
    "momentum": When("solver == 'sgd'", (0, 1)),
    "damping": When("momentum > 0.5", (0, 1)),
}
PARTS = "abcde"
RECIPE = {f"has_{p}": Choice([False, True]) for p in PARTS}
RECIPE |= {p: When(f"has_{p}", (0.1, 1), otherwise=0) for p in PARTS}
RULES = [" + ".join(PARTS) + " == 1", " + ".join(f"has_{p}" for p in PARTS) + " <= 3"]


def is_latin(values):
    cells = np.floor(np.asarray(values, float) * len(values) - 1e-9)
    return sorted(cells) == [*range(len(values))]


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("wishes", [{}, {"where": "rate < 2", "slices": 2}])
def test_it_is_latin_where_it_applies_and_absent_elsewhere(criterion, wishes):
    runs = lhdcore.sample(TUNING, 24, criterion=criterion, placement="center", **wishes, **QUICK)
    sgd, fast = runs["solver"] == "sgd", runs["momentum"] > 0.5
    assert (sgd.sum(), fast.sum()) == (12, 6)
    assert all(map(is_latin, (runs["rate"], runs["momentum"][sgd], runs["damping"][fast])))
    assert np.isnan(np.r_[runs["momentum"][~sgd], runs["damping"][~fast]]).all()


def test_it_is_spread_against_the_other_factors_and_by_added_runs():
    runs = lhdcore.augment(lhdcore.sample(TUNING, 40, **QUICK), 80, **QUICK)
    sgd = runs["solver"] == "sgd"
    points = np.column_stack([runs["rate"], runs["momentum"]])[sgd]
    rng = np.random.default_rng(0)
    random = np.median([pdist(rng.permuted(points, axis=0)).min() for _ in range(9)])
    assert is_latin(points[:, 1])
    assert pdist(points).min() > 2 * random


@pytest.mark.parametrize("criterion", CRITERIA)
def test_at_most_three_of_five_ingredients(criterion):
    runs = lhdcore.sample(RECIPE, 20, where=RULES, criterion=criterion, **QUICK)
    more = lhdcore.augment(runs, 6, **QUICK)
    shares = np.column_stack([more[p] for p in PARTS])
    assert shares.sum(axis=1) == pytest.approx(1)
    assert ((shares > 0).sum(axis=1).max(), shares[shares > 0].min() >= 0.1) == (3, True)
    assert np.array_equal(shares > 0, np.column_stack([more[f"has_{p}"] for p in PARTS]))
    assert criterion == "unbiased" or pdist(shares[:20]).min() > 0.1


def test_unbiased_recipes_have_the_chances_of_their_equalities():
    """One share has the density 1 / 0.9, two 0.8 / 0.9^2, and three 0.7^2 / 2 / 0.9^3."""
    weights = np.array([5 / 0.9, 10 * 0.8 / 0.9**2, 10 * 0.7**2 / 2 / 0.9**3])
    runs = lhdcore.sample(RECIPE, 1000, where=RULES, criterion="unbiased", **QUICK)
    counts = np.bincount(sum(runs[p] > 0 for p in PARTS))[1:]
    assert counts / 1000 == pytest.approx(weights / weights.sum(), abs=0.02)


@pytest.mark.parametrize("criterion", ["maximin", "maxpro", "prediction", "integration"])
@pytest.mark.parametrize("where", ["momentum < rate", lambda x: ~(x["momentum"] >= x["rate"])])
def test_a_constraint_binds_only_where_it_applies(where, criterion):
    runs = lhdcore.sample(TUNING, 40, where=where, criterion=criterion, placement="center", **QUICK)
    momentum = runs["momentum"][sgd := runs["solver"] == "sgd"]
    assert (momentum < runs["rate"][sgd]).all()
    assert sgd.sum() == 20
    assert stats.kstest(momentum, stats.beta(1, 2).cdf).statistic * 20 <= 3


@pytest.mark.parametrize(
    "w",
    [
        When("s > 0.5", (0, 1), "off"),
        When("s > 0.5", 0.2, 0),
        When("s > 0.5", stats.poisson(1), "off"),
    ],
)
def test_an_equality_holds_whatever_the_factor_is_elsewhere(w):
    factors = {"s": Choice([0, 1]), "w": w, "x": (0, 1), "y": (0, 1)}
    runs = lhdcore.augment(
        lhdcore.sample(factors, 8, where="w + x + y == 1.5", **QUICK), 4, **QUICK
    )
    assert list(runs[runs["s"] == 1, 1:].sum(axis=1)) == pytest.approx([1.5] * runs["s"].sum())


def test_any_kind_of_factor_may_be_conditional():
    factors = {
        "x": (0, 1),
        "n": When("x > 0.5", Integer(1, 5), None),
        "kind": When("n >= 3", Choice(["p", "q"]), "none"),
        "size": When("kind == 'p'", Log(1, 10), -1),
        "load": When("x < 0.5", stats.norm()),
        "on": When("x < 0.2", 7, 0),
    }
    runs = lhdcore.augment(lhdcore.sample(factors, 20, **QUICK), 20, criterion="maximin", **QUICK)
    assert {type(n) for n in runs["n"]} == {int, type(None)}
    assert set(runs["kind"]) == {"p", "q", "none"}
    assert np.array_equal(runs["size"] > 0, runs["kind"] == "p")
    assert np.array_equal(runs["on"], 7 * (runs["x"] < 0.2))
    assert runs.to_pandas()["n"].tolist() == runs["n"].tolist()
    assert lhdcore.score(runs).n == 40
    assert len(plot.projections(runs).axes) == 15
    assert len(set(lhdcore.select_runs(runs, 5, **QUICK))) == 5


def test_it_adds_no_distance_where_it_does_not_apply():
    factors = {"x": (0, 1), "y": When("x < 0.6", (0, 1))}
    assert lhdcore.score({"x": [0.5, 1], "y": [0, math.nan]}, factors=factors).l1 == 1


def test_an_old_value_where_it_does_not_apply_is_refused_or_kept():
    factors, old = {"x": (0, 1), "y": When("x < 0.5", (0, 1))}, {"x": [0.2, 0.8], "y": [0.1, 0.4]}
    with pytest.raises(ValueError, match=r"row 1.*though 'x < 0.5' does not hold"):
        lhdcore.augment(old, 2, factors=factors)
    assert lhdcore.augment(old, 2, factors=factors, outside="keep", **QUICK)["y"][1] == 0.4


@pytest.mark.parametrize(
    ("b", "wishes", "words"),
    [
        (When("c > 0", (0, 1)), {}, "circle"),
        (When("b > 0", (0, 1)), {}, "circle"),
        (When("d > 0", (0, 1)), {}, "factor 'b'.*'d' is not a factor"),
        (When("1 > 0", (0, 1)), {}, "another factor"),
        (When(len, (0, 1)), {}, "must be text"),
        (When("a > 0", When("a > 0", (0, 1))), {}, "'and'"),
        (When("a > 0", (0, 1)), {"correlation": {("a", "b"): 0.5}}, "conditional"),
    ],
)
def test_what_makes_no_sense_is_refused(b, wishes, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.sample({"a": (0, 1), "b": b, "c": When("b > 0", (0, 1))}, 4, **wishes)
