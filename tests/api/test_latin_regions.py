"""Runs in a region are as Latin as it allows, and all wishes combine."""

import numpy as np
import pandas as pd
import pytest
from reference import CRITERIA
from scipy import stats
from scipy.spatial.distance import pdist

import lhdcore
from lhdcore import Choice, Integer, Step

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUICK = {"rng": 0, "effort": 0.05}
ABC = dict.fromkeys("abc", (0, 1))
SEARCHED = [name for name in CRITERIA if name != "unbiased"]


def table(runs):
    return np.transpose(list(runs.columns.values()))


def is_latin(values):
    return sorted(np.floor(np.asarray(values) * len(values))) == [*range(len(values))]


def runs_off(values, margin):
    return len(values) * stats.kstest(values, margin.cdf).statistic


@pytest.mark.parametrize("where", ["x0 + x1 <= 2", lambda x: x["x0"] + x["x1"] <= 2])
def test_a_constraint_that_excludes_nothing_leaves_a_latin_design(where):
    runs = lhdcore.sample({f"x{j}": (0, 1) for j in range(8)}, 40, where=where, **QUICK)
    assert all(map(is_latin, runs.columns.values()))


@pytest.mark.parametrize(
    ("criterion", "most", "wish"),
    [
        ("prediction", 1.03, {"where": "a + b <= 2"}),
        ("prediction", 1.08, {"slices": 4}),
        ("maxpro", 1.1, {"where": "a + b <= 2"}),
        ("maxpro", 1.1, {"slices": 4}),
    ],
)
def test_such_a_constraint_or_slices_cost_little(criterion, most, wish):
    def value(**options):
        factors = dict.fromkeys("abcd", (0, 1))
        runs = lhdcore.sample(factors, 40, criterion=criterion, rng=0, **options)
        return getattr(lhdcore.score(table(runs), factors=factors), criterion)

    assert value(**wish) < most * value()


@pytest.mark.parametrize("criterion", SEARCHED)
def test_free_factors_are_latin_in_each_slice_and_the_rest_follow_their_margins(criterion):
    options = {"where": "a + b + c == 1", "slices": 2, "placement": "center", **QUICK}
    runs = lhdcore.sample(dict.fromkeys("abcde", (0, 1)), 50, criterion=criterion, **options)
    assert all(is_latin(v) for name in "de" for v in np.split(runs.columns[name], 2))
    assert all(is_latin(runs.columns[name]) for name in "de")
    assert max(runs_off(runs.columns[name], stats.beta(1, 2)) for name in "abc") <= 3


def test_a_function_keeps_the_margins_too():
    runs = lhdcore.sample(ABC, 60, where=lambda x: x["a"] < x["b"], **QUICK)
    margins = stats.beta(1, 2), stats.beta(2, 1), stats.uniform()
    assert max(map(runs_off, runs.columns.values(), margins)) <= 3


@pytest.mark.parametrize("criterion", SEARCHED)
@pytest.mark.parametrize("where", [None, "a + b <= 1"])
def test_pairs_of_categories_are_even(criterion, where):
    factors = ABC | {"u": Choice(list("pqr")), "v": Choice(list("st")), "w": Choice(list("xy"))}
    frame = lhdcore.sample(factors, 24, where=where, criterion=criterion, **QUICK).to_pandas()
    counts = [set(frame.value_counts(list(pair))) for pair in ("uv", "uw", "vw")]
    assert counts == [{4}, {4}, {6}]


def test_a_category_with_little_room_gets_its_share_and_a_note():
    with pytest.warns(UserWarning, match="balanced"):
        runs = lhdcore.sample(
            ABC | {"s": Choice(["p", "q"])}, 40, where="s == 'p' or a + b + c < 0.2", **QUICK
        )
    assert runs.to_pandas()["s"].value_counts().tolist() == [20, 20]


@pytest.mark.parametrize(("where", "count"), [("s + t < 0.8", 36), ("s + t <= 0.3", 10)])
def test_steps_are_summed_as_decimals(where, count):
    factors = dict.fromkeys("st", Step(0, 1, 0.1))
    tenths = np.rint(10 * table(lhdcore.sample(factors, count, where=where, **QUICK)))
    assert len(np.unique(tenths, axis=0)) == count == np.arange(tenths.sum(axis=1).max() + 2).sum()


@pytest.mark.parametrize("k", [50, 100])
def test_many_shares(k):
    names = [f"x{j}" for j in range(k)]
    runs = lhdcore.sample(dict.fromkeys(names, (0, 1)), 20, where="+".join(names) + "==1", **QUICK)
    assert table(runs).sum(axis=1) == pytest.approx(1)
    assert 0 <= table(runs).min() < table(runs).max() < 10 / k


def test_maximin_in_the_tail_of_a_distribution():
    runs = lhdcore.sample({"a": stats.norm()}, 20, where="a > 2", criterion="maximin", **QUICK)
    assert runs_off(runs.columns["a"], stats.truncnorm(2, np.inf)) <= 3


def test_no_run_repeats_while_another_is_possible():
    factors = dict.fromkeys("ab", Integer(0, 1))
    runs = lhdcore.augment({"a": [1], "b": [1]}, 2, factors=factors, **QUICK)
    assert len(np.unique(table(runs), axis=0)) == 3
    coins = dict.fromkeys("abcd", stats.bernoulli(0.5))
    runs = lhdcore.sample(coins, 16, criterion="maximin", **QUICK)
    assert len(np.unique(table(runs), axis=0)) == 16


def test_augment_continues_the_criterion_the_constraints_and_the_correlations():
    factors, options = ABC | {"d": (0, 1)}, {"where": "c + d <= 1", "criterion": "maxpro"}
    runs = lhdcore.sample(factors, 40, correlation={("a", "b"): 0.7}, **options, **QUICK)
    more = lhdcore.augment(runs, 40, **QUICK)
    a, b, c, d = table(more)[40:].T
    assert stats.spearmanr(a, b).statistic == pytest.approx(0.7, abs=0.01)
    assert (c + d).max() <= 1
    assert "criterion maxpro" in repr(more)
    with pytest.warns(UserWarning, match="break the old runs' constraints"):
        lhdcore.augment(runs, 10, where="c + d >= 1.2", **QUICK)


@pytest.mark.parametrize("criterion", ["maximin", "maxpro", "prediction", "discrepancy"])
def test_factors_that_a_constraint_cuts_keep_their_correlation(criterion):
    wishes = {"where": "a + c < 1.95 and b + c < 1.95", "correlation": {("a", "b"): 0.7}}
    a, b, _ = table(lhdcore.sample(ABC, 40, criterion=criterion, **wishes, rng=0, effort=0.2)).T
    assert stats.spearmanr(a, b).statistic == pytest.approx(0.7, abs=0.02)


def test_a_correlated_prediction_design_lies_further_out_and_stays_latin():
    factors = dict.fromkeys("abc", stats.norm())
    runs = lhdcore.sample(
        factors, 20, criterion="prediction", correlation={("a", "b"): 0.7}, **QUICK
    )
    assert runs.columns["a"].std() > 1.1 * runs.columns["c"].std()
    assert lhdcore.augment(runs, 40, **QUICK).is_latin


def test_selected_rows_keep_to_where_and_balance_text_columns():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.random(400), "b": rng.random(400) * 50})
    frame["soil"] = rng.choice(["clay", "sand"], 400, p=[0.9, 0.1])
    chosen = frame.iloc[lhdcore.select_runs(frame, 10, where="a < 0.5", keep=[], **QUICK)]
    assert (chosen["a"].max() < 0.5, set(chosen["soil"].value_counts())) == (True, {5})
    typical = frame.iloc[lhdcore.select_runs(frame, 20, criterion="integration", **QUICK)]
    assert abs((typical["soil"] == "sand").sum() - 20 * (frame["soil"] == "sand").mean()) < 1
    assert typical["b"].mean() == pytest.approx(frame["b"].mean(), rel=0.02)
    along_a = frame["a"][lhdcore.select_runs(frame, 5, factors={"a": (0, 1)}, **QUICK)]
    assert pdist(along_a.to_numpy()[:, None]).min() > 0.23


def test_a_recipe_is_scored_within_its_region():
    where, shares = "a + b + c + d == 1", dict.fromkeys("abcd", (0, 1))
    runs = lhdcore.sample(shares, 30, where=where, criterion="prediction", **QUICK)
    for found in lhdcore.score(runs), lhdcore.score(runs.columns, factors=shares, where=where):
        assert (found.linear_rank, found.quadratic_terms, found.quadratic_rank) == (4, 10, 10)
        assert (found.quadratic_variance < 0.5, found.warnings) == (True, [])
    corner = {name: values / 3 + 2 / 3 * (name == "a") for name, values in runs.columns.items()}
    assert lhdcore.score(corner, factors=shares, where=where).hole > 2 * found.hole
    with pytest.warns(UserWarning, match="30 of the runs break"):
        lhdcore.score(runs, where="a + b + c + d <= 0.5")


def test_the_commands_take_every_wish(command, tmp_path):
    (tmp_path / "f.csv").write_text("name,low,high,values\na,0,1,\nb,0,1,\nc,0,1,\nmixer,,,x|y\n")
    problem, quick = (
        ("--factors", "f.csv", "--where", "a + b <= 1"),
        ("--effort", 0.05, "--seed", 1),
    )
    flags = *problem, "--criterion", "prediction", *quick
    assert command("design", 40, *flags, "--slices", 2, "-o", "runs.csv")[0] == 0
    frame = pd.read_csv("runs.csv")
    assert (set(frame.value_counts(["slice", "mixer"])), (frame.a + frame.b).max() <= 1) == (
        {10},
        True,
    )
    assert (
        command("select", "runs.csv", 6, *flags[:3], "a < 0.4", *flags[4:], "-o", "s.csv")[0] == 0
    )
    assert (len(pd.read_csv("s.csv")), pd.read_csv("s.csv").a.max() < 0.4) == (6, True)
    (tmp_path / "r.csv").write_text(",a,c\na,1,0.5\nc,0.5,1\n")
    tied = "--correlation", "r.csv"
    assert command("augment", "runs.csv", 30, *flags, *tied, "-o", "more.csv")[0] == 0
    assert pd.read_csv("more.csv")[40:].corr("spearman", numeric_only=True).a.c > 0.35
    assert command("score", "more.csv", *problem)[0] == 0
    assert (
        command("design", 9, 3, "--where", "x1+x2+x3==1", "--criterion", "mixture", *quick)[0] == 0
    )
    assert "discrepancy" in command("design", "--help")[1]
