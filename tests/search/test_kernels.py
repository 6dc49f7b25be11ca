"""Each kernel against a slow reference."""

import numpy as np
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _kernels


@given(st.integers(1, 12), st.integers(1, 8), st.integers(1, 4), st.integers(1, 2))
def test_the_augmenter_returns_its_true_distance(old, extra, k, power):
    n = old + extra
    slots = reference.random_latin(n + 2, k).T + 0.5
    best = np.empty((k, extra))
    augmenter = _kernels.Augmenter(slots.copy(), np.full(k, n + 2), old, extra, power)
    schedule = (0.7, (9, 1, 0.1), (3, 2, 1), 0.4)
    distance = augmenter.run(best, schedule, 0, _kernels.Budget(2e5))
    points = np.hstack([slots[:, :old], best]).T - 0.5
    involves_new = np.triu_indices(n, 1)[1] >= old
    assert distance == reference.distances(points, power)[involves_new].min()
