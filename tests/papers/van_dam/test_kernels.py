"""Each kernel against a slow reference."""

import numpy as np
import pytest
import reference

from lhdcore import _kernels


@pytest.mark.parametrize("n", range(2, 14))
def test_the_planar_tree_agrees_with_complete_search(n):
    levels, _ = _kernels.CompleteSearch(n, 2, 2).run(0, False, _kernels.Budget())
    best = reference.distance(levels, 2)
    second, _ = _kernels.planar_exact(n, best, 0, 1, _kernels.Budget())
    assert reference.distance(np.c_[range(n), second], 2) == best
    assert _kernels.planar_exact(n, best + 1, 0, 1, _kernels.Budget()) == (None, True)


def test_a_search_that_runs_out_proves_nothing():
    assert _kernels.planar_exact(60, 65, 0, 1, _kernels.Budget(1e3)) == (None, False)
    assert _kernels.CompleteSearch(9, 4, 2).run(60, False, _kernels.Budget(1e3)) == (None, False)
