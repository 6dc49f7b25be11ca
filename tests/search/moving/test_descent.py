"""The descent for "prediction" improves on the runs that it starts from."""

import numpy as np
import pytest

import lhdcore
from lhdcore._scores.prediction import expected_error
from lhdcore._search import descent

FACTORS = dict.fromkeys("abc", (0, 1))
CUBE = np.random.default_rng(0).random((4000, 3))
REGION = CUBE[CUBE[:, 0] + CUBE[:, 1] <= 1]
OPTIONS = {"criterion": "prediction", "effort": 0.1}


def in_region(seed):
    return np.asarray(lhdcore.sample(FACTORS, 30, where="a + b <= 1", rng=seed, **OPTIONS))


def from_table(seed):
    return REGION[lhdcore.select_runs(REGION, 30, rng=seed, **OPTIONS)]


@pytest.mark.parametrize("make", [in_region, from_table])
def test_the_descent_in_a_domain_beats_its_start(make, monkeypatch):
    """A start may beat random runs by itself, so a comparison with those would prove nothing."""

    def mean_error():
        return np.mean([expected_error(make(seed), REGION) for seed in range(4)])

    after = mean_error()
    monkeypatch.setattr(descent, "_descend", lambda job, runs, *_: runs)
    assert after < 0.95 * mean_error()
