"""Each kernel against a slow reference."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _kernels, lattice
from lhdcore._papers.vazquez_xu.leave_one_out import first_runs


@given(st.integers(3, 14), st.integers(1, 12), st.integers(1, 4), st.integers(0, 99))
def test_the_constraint_matrix_is_the_distinct_rows_of_terms(n, count, power, seed):
    candidates = reference.random_latin(n, count, seed)
    terms = np.column_stack([reference.distances(c[:, None], power) for c in candidates.T])
    result = lattice.constraint_matrix(candidates, metric=f"l{power}")
    assert result.tolist() == [list(row) for row in dict.fromkeys(map(tuple, terms.tolist()))]


@given(
    st.integers(5, 16), st.integers(2, 6), st.integers(1, 3), st.integers(1, 3), st.integers(0, 99)
)
def test_leave_one_out_matches_recomputing_everything(n, k, dropped, power, seed):
    levels = reference.random_latin(n, k, seed)
    result = lattice.leave_one_out(levels, n - dropped, metric=f"l{power}")
    assert np.array_equal(result, reference.leave_one_out(levels, n - dropped, power))


@given(st.integers(4, 40), st.integers(1, 6), st.integers(0, 3))
def test_cutting_runs_keeps_their_order(n, k, cut):
    levels = reference.random_latin(n, k)
    assert np.array_equal(first_runs(levels, n - cut), reference.ranks(levels[: n - cut]))


@pytest.mark.parametrize("power", [1, 2, 9])
@pytest.mark.parametrize("count", [8, 15, 16, 17])
def test_the_tabu_search_finds_the_best_columns(count, power, instruction_set):
    candidates = reference.random_latin(9, count, count)
    chosen = np.arange(3)
    search = _kernels.TabuSearch(_kernels.constraint_matrix(candidates, power))
    distance = search.run(chosen, 0, _kernels.Budget(5e6))
    assert distance == reference.distance(candidates[:, chosen], power)
    assert distance == reference.best_columns(candidates, 3, power)


@given(st.integers(2, 60), st.integers(0, 59))
def test_lattice_columns(n, shift):
    plain = (np.outer(np.arange(1, n + 1), reference.coprimes(n)) + shift) % n
    generators, shifts = np.array(reference.coprimes(n)), np.full(plain.shape[1], shift % n)
    williams = np.where(plain < n / 2, 2 * plain, 2 * (n - plain) - 1)
    assert np.array_equal(_kernels.lattice_columns(n, generators, shifts, False), plain)
    assert np.array_equal(_kernels.lattice_columns(n, generators, shifts, True), williams)
