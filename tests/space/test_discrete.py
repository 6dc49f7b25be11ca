"""Which values the runs take, and how old runs are matched to them."""

import io
import math
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lhdcore
from lhdcore import Choice, Integer, Step

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def values(factor, n, seed=0, **options):
    return lhdcore.sample({"x": factor}, n, rng=seed, **options).columns["x"].tolist()


@pytest.mark.parametrize(
    ("factor", "count", "n"),
    [
        (Integer(1, 20), 20, 10),
        (Integer(1, 3), 3, 4),
        (Choice([1, 2, 4, 8, 16]), 5, 3),
        (Step(0, 1, 0.25), 5, 7),
    ],
)
def test_under_jitter_each_value_is_equally_likely(factor, count, n):
    counts = Counter(v for seed in range(200) for v in values(factor, n, seed, placement="jitter"))
    assert len(counts) == count
    assert stats.chisquare(list(counts.values())).pvalue > 0.01


def test_the_seed_picks_among_unordered_values():
    assert {v for seed in range(20) for v in values(Choice(list("abcde")), 3, seed)} == set("abcde")
    spare = {Counter(values(Choice(list("abc")), 4, s)).most_common(1)[0][0] for s in range(20)}
    assert spare == set("abc")


def test_values_that_are_never_run_are_named():
    with pytest.warns(UserWarning, match="never run") as notes:
        used = values(Choice(list("abcde")), 3)
    assert [v for v in "abcde" if f"'{v}'" not in str(notes[0].message)] == sorted(used)


@pytest.mark.parametrize("placement", ["center", "jitter", "edges"])
def test_weights(placement):
    found = values(Choice({"low": 0.1, "never": 0, "high": 0.9}), 10, placement=placement)
    assert Counter(found) == {"low": 1, "high": 9}
    with pytest.raises(ValueError, match="weights"):
        values(Choice({"a": -1, "b": 2}), 4)


def test_steps_have_no_float_noise():
    assert sorted(values(Step(-0.3, 0.45, 0.1), 8)) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4]
    assert sorted(values(Step(0, 1, 1 / 3), 4))[-1] == 1
    assert repr(sorted(values(Step(0, 10, 5), 3))) == "[0, 5, 10]"


def test_log_integers_fill_each_decade():
    found = values(Integer(10, 9999, log=True), 30)
    assert Counter(len(str(value)) for value in found) == {2: 10, 3: 10, 4: 10}


DISCRETE = [stats.binom(5, 0.5), stats.rv_discrete(values=([1, 2, 7], [0.2, 0.5, 0.3]))]
DISCRETE += [stats.Binomial(n=5, p=0.5)] if hasattr(stats, "Binomial") else []


@pytest.mark.parametrize("factor", DISCRETE)
def test_discrete_distributions_give_whole_numbers_and_keep_their_shares(factor):
    factors = {"x": factor, "y": (0, 1)}
    more = lhdcore.augment(lhdcore.sample(factors, 16, rng=0, effort=0.01), 16, rng=0, effort=0.01)
    assert more.columns["x"].dtype == np.int64
    assert sorted(more.columns["x"]) == sorted(values(factor, 32))


def test_salibs_infinite_bounds_and_groups():
    problem = {"names": ["p"], "bounds": [[0, math.inf, 1, 2]], "dists": ["truncnorm"]}
    with pytest.warns(UserWarning, match="groups do not shape"):
        found = lhdcore.sample(problem | {"groups": ["g"]}, 1).columns["p"]
    assert found == pytest.approx(stats.truncnorm(-0.5, math.inf, 1, 2).median())


@pytest.mark.parametrize("through_csv", [False, True])
def test_none_survives_pandas(through_csv):
    factors = {"c": Choice([None, "a"]), "y": (0, 1)}
    old = lhdcore.sample(factors, 6, rng=0).columns
    frame = pd.DataFrame(old)
    frame = pd.read_csv(io.StringIO(frame.to_csv(index=False))) if through_csv else frame
    assert lhdcore.augment(frame, 2, factors=factors).columns["c"][:6].tolist() == old["c"].tolist()


@pytest.mark.parametrize(
    ("factor", "old", "matched"),
    [
        (Choice(np.arange(0, 0.5, 0.1)), 0.3, 0.1 * 3),
        (Choice([0.1, 0.3]), np.float32(0.3), 0.3),
        ((0, 0.3), np.float32(0.3), float(np.float32(0.3))),
        (Step(0, 1, 0.1), 0.1 * 3, 0.3),
        (Choice([True, False]), "TRUE", True),
        (Choice([None, "a"]), "", None),
        (Choice(["-1", "+1"]), 1, "+1"),
    ],
)
def test_old_values_are_matched_through_other_tools_habits(factor, old, matched):
    assert lhdcore.augment({"x": [old]}, 1, factors={"x": factor}).columns["x"][0] == matched


def test_a_near_miss_is_still_refused():
    with pytest.raises(ValueError, match="choices"):
        lhdcore.augment({"x": [0.3001]}, 1, factors={"x": Choice([0.1, 0.3])})


def test_a_sample_knows_its_factors_even_after_a_pickle():
    runs = lhdcore.sample({"a": (5, 9), "b": (0, 1), "c": lhdcore.Log(1, 9)}, 8, rng=0)
    assert lhdcore.score(runs).l1 == runs.design.distance
    more = lhdcore.augment(pickle.loads(pickle.dumps(runs)), 2, rng=0)
    assert lhdcore.score(more).n == 10
    assert more.columns["a"].min() > 5


def test_sample_notes_that_seeds_may_share_a_design():
    with pytest.warns(UserWarning, match="independent repeats"):
        lhdcore.sample({"a": (0, 1), "b": (0, 1)}, 20, rng=1)
