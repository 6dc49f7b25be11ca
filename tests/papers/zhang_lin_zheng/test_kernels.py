"""Each kernel against a slow reference."""

import numpy as np
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _kernels
from lhdcore._papers.zhang_lin_zheng import whole_expansion


@given(st.integers(5, 20), st.booleans(), st.integers(1, 3))
def test_column_swaps_keep_their_distances_right(n, leave_one_out, power):
    expansion = whole_expansion(n, leave_one_out)
    chosen = np.arange(4)
    distances = reference.distances(expansion.levels(chosen), power)
    modulus = expansion.modulus
    swaps = _kernels.ColumnAnnealer(expansion.bases, modulus, modulus, power, distances)
    best = swaps.run(chosen, 2.0, 0.99, 300, 0, _kernels.Budget())
    assert len(set(chosen)) == 4
    assert best == reference.distance(expansion.levels(chosen), power)
