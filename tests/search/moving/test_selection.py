"""Choosing rows from a candidate set."""

import numpy as np
import pytest

import lhdcore


@pytest.mark.parametrize("keep", [[], [3, 5]])
def test_a_selection_with_no_time_for_its_greedy_start_is_still_valid(keep):
    rng = np.random.default_rng(0)
    table = {"a": rng.random(5000), "b": rng.random(5000), "soil": rng.choice(["p", "q"], 5000)}
    rows = lhdcore.select_runs(table, 200, keep=keep, where="a < 0.9", rng=0, time_limit=1e-6)
    assert len(set(rows)) == 200
    assert set(keep) <= set(rows)
    assert (table["a"][np.setdiff1d(rows, keep)] < 0.9).all()
    assert (table["soil"][rows] == "p").sum() == 100
