"""Each kernel against a slow reference, at sizes on both sides of the vector widths."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

from lhdcore import _expansion, _kernels, _lattice, _phi, lattice
from lhdcore._distance import least_distance
from lhdcore._job import Job
from lhdcore._search import annealing, growing
from lhdcore._search.cutting import first_runs
from lhdcore._search.shapes import Shape, promising_shapes

# Between them these use every lane form and both layouts of the table.
SHAPES = [
    *(Shape(n, 4) for n in (2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 65)),
    Shape(100, 10),
    Shape(12, 4000),
    Shape(20, 6, 2, 6),
    Shape(19, 9, 6, 1),
    Shape(26, 8, 4),
    Shape(49, 24, 12),
    Shape(97, 48, 48),
    Shape(96, 48, 96, 1),
    Shape(300, 300, 150),
    Shape(2000, 2000, 2000),
]


def annealed(shape, power, may_round=False):
    ticks = 1.5 * shape.setup_ticks + (4e5 if shape.n < 1000 else 2e7)
    levels = _kernels.random_design(shape.n, shape.k, 1, shape.order, shape.mirrored)
    start = levels.copy()
    schedule = annealing.cold_start(shape, power, ticks)
    distance, priced, _ = _kernels.anneal(
        levels, power, schedule, 2, _kernels.Budget(ticks), shape.order, shape.mirrored, may_round
    )
    assert priced > 0
    return start, levels, distance


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("shape", SHAPES[:-1], ids=str)
def test_annealing_returns_the_true_distance_and_never_a_worse_design(
    shape, power, instruction_set
):
    start, levels, distance = annealed(shape, power)
    assert reference.is_latin(levels)
    assert distance == reference.distance(levels, power) >= reference.distance(start, power)


@pytest.mark.large
def test_annealing_rounds_its_lanes_where_squares_pass_32_bits():
    start, levels, distance = annealed(SHAPES[-1], 2)
    assert distance == -1
    assert reference.is_latin(levels)
    assert least_distance(levels, 2) > least_distance(start, 2)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("shape", SHAPES[8:-1], ids=str)
def test_all_instruction_sets_anneal_alike(shape, power):
    results = []
    for name in _kernels.instruction_sets():
        _kernels.use_instruction_set(name)
        results.append(annealed(shape, power, may_round=True)[1])
    assert all(np.array_equal(levels, results[0]) for levels in results)


@given(st.integers(3, 70), st.integers(2, 40), st.sampled_from([1, 2]), st.integers(0, 9))
def test_every_shape_proposed_can_be_annealed(n, k, power, rank):
    shapes = promising_shapes(n, k, power, 1e7, 10)
    shape = shapes[rank % len(shapes)]
    _, levels, distance = annealed(shape, power)
    assert shape.n >= n
    assert shape.k >= k
    assert reference.is_latin(levels)
    assert distance == reference.distance(levels, power)


@pytest.mark.parametrize(("n", "k", "order"), [(29, 28, 28), (31, 20, 10), (46, 30, 15)])
def test_a_fixed_run_is_no_nearer_to_the_others_than_the_average(n, k, order):
    """No swap moves it, so it would cap the distance."""
    levels = _kernels.random_design(n, k, 0, order)
    assert np.abs(levels[:-1] - levels[-1]).sum(axis=1).mean() >= k * (n + 1) / 3


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("k", [1, 2, 3, 16, 17])
@pytest.mark.parametrize("n", [2, 7, 8, 9, 15, 16, 17, 33, 130])
def test_least_distance(n, k, power, instruction_set):
    levels = reference.random_latin(n, k, n + k)
    assert _kernels.least_distance(levels, power) == reference.distance(levels, power)


@pytest.mark.large
def test_least_distance_does_not_overflow():
    levels = reference.random_latin(2000, 7500)
    gram = levels.astype(float) @ levels.T.astype(float)
    squares = np.add.outer(gram.diagonal(), gram.diagonal()) - 2 * gram
    expected = int(squares[np.triu_indices(2000, 1)].min())
    assert 2**32 < expected < squares.max() < 2**53
    for name in _kernels.instruction_sets():
        _kernels.use_instruction_set(name)
        assert _kernels.least_distance(levels, 2) == expected


def test_least_distance_at_the_most_runs(instruction_set):
    from scipy.spatial import KDTree

    levels = reference.random_latin(32_000, 3)
    for power in (1, 2):
        nearest = KDTree(levels).query(levels, 2, p=power)[0][:, 1].min()
        assert _kernels.least_distance(levels, power) == round(nearest**power)


@given(st.integers(2, 40), st.integers(1, 9), st.integers(0, 5), st.integers(0, 99))
def test_pair_distances(n, k, power, seed):
    levels = reference.random_latin(n, k, seed)
    found = _kernels.pair_distances(levels, power, 0, n)
    assert np.array_equal(found, reference.distances(levels, power))


@given(st.integers(2, 300), st.integers(0, 2), st.integers(0, 99))
def test_planar_distance(n, power, seed):
    levels = reference.random_latin(n, 2, seed)
    assert least_distance(levels, power) == reference.distance(levels, power)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("n", "k"), [(5, 3), (150, 4), (200, 5), (130, 33)])
def test_the_descent_returns_its_true_distance(n, k, power, instruction_set):
    start = reference.random_latin(n, k)
    found = annealing.descend(Job(n, k, power, 0, _kernels.Budget(8e6)), start.copy())
    assert reference.is_latin(found.levels)
    assert found.distance == reference.distance(found.levels, power)
    assert found.distance >= reference.distance(start, power) * (1 if n == 5 else 1.2)


@given(st.integers(3, 14), st.integers(1, 12), st.integers(1, 4), st.integers(0, 99))
def test_the_constraint_matrix_is_the_distinct_rows_of_terms(n, count, power, seed):
    candidates = reference.random_latin(n, count, seed)
    terms = np.column_stack([reference.distances(c[:, None], power) for c in candidates.T])
    found = lattice.constraint_matrix(candidates, metric=f"l{power}")
    assert found.tolist() == [list(row) for row in dict.fromkeys(map(tuple, terms.tolist()))]


@given(
    st.integers(5, 16), st.integers(2, 6), st.integers(1, 3), st.integers(1, 3), st.integers(0, 99)
)
def test_leave_one_out_matches_recomputing_everything(n, k, dropped, power, seed):
    levels = reference.random_latin(n, k, seed)
    found = lattice.leave_one_out(levels, n - dropped, metric=f"l{power}")
    assert np.array_equal(found, reference.leave_one_out(levels, n - dropped, power))


@given(st.integers(4, 40), st.integers(1, 6), st.integers(0, 3))
def test_cutting_runs_keeps_their_order(n, k, cut):
    levels = reference.random_latin(n, k)
    assert np.array_equal(first_runs(levels, n - cut), reference.ranks(levels[: n - cut]))


@given(st.integers(4, 40), st.integers(1, 2), st.integers(1, 3))
def test_growing_keeps_the_old_runs_in_order(n, power, extra):
    levels = reference.random_latin(n, 3)
    grown = growing.with_more_runs(levels, n + extra, power, 0)
    assert reference.is_latin(grown)
    assert np.array_equal(reference.ranks(grown[:n]), levels)


@pytest.mark.parametrize("power", [1, 2, 9])
@pytest.mark.parametrize("count", [8, 15, 16, 17])
def test_the_tabu_search_finds_the_best_columns(count, power, instruction_set):
    candidates = reference.random_latin(9, count, count)
    chosen = np.arange(3)
    search = _kernels.ColumnSearch(_kernels.constraint_matrix(candidates, power))
    distance = search.run(chosen, 0, _kernels.Budget(5e6))
    assert distance == reference.distance(candidates[:, chosen], power)
    assert distance == reference.best_columns(candidates, 3, power)


@given(st.integers(5, 20), st.booleans(), st.integers(1, 3))
def test_column_swaps_keep_their_distances_right(n, leave_one_out, power):
    expansion = _expansion.whole_expansion(n, leave_one_out)
    chosen = np.arange(4)
    distances = reference.distances(expansion.levels(chosen), power)
    modulus = expansion.modulus
    swaps = _kernels.ColumnSwaps(expansion.bases, modulus, modulus, power, distances)
    best = swaps.run(chosen, 2.0, 0.99, 300, 0, _kernels.Budget())
    assert len(set(chosen)) == 4
    assert best == reference.distance(expansion.levels(chosen), power)


@given(st.integers(3, 20), st.integers(2, 5), st.integers(1, 2), st.sampled_from(_phi.EXPONENTS))
def test_phi_annealing_returns_its_true_distance(n, k, power, p):
    settings = _phi.Settings(p, 0.8, 200, _phi.first_temperature(n, k, power, p))
    found = _phi.anneal(Job(n, k, power, 0, _kernels.Budget(3e6)), settings)
    assert reference.is_latin(found.levels)
    assert found.distance == reference.distance(found.levels, power)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(("n", "k"), [(3, 4), (4, 3), (5, 2), (6, 2), (5, 3)])
def test_complete_search_finds_the_best_in_the_full_order(n, k, power):
    def key(levels):
        return sorted(reference.distances(levels, power).tolist())

    levels, finished = _kernels.CompleteSearch(n, k, power).run(0, True, _kernels.Budget())
    assert finished
    assert key(levels) == max(map(key, reference.all_designs(n, k)))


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


@given(st.integers(8, 90), st.integers(3, 5), st.integers(1, 2), st.integers(0, 99))
def test_periodic_starts_are_latin(n, k, power, seed):
    budget = _kernels.Budget(3e5)
    starts = _kernels.PeriodicStarts(n, power, n // 2, 100, seed, budget)
    assert reference.is_latin(starts.run(k, seed, budget))


@given(st.integers(2, 60), st.integers(0, 59))
def test_lattice_columns(n, shift):
    plain = (np.outer(np.arange(1, n + 1), reference.coprimes(n)) + shift) % n
    columns = _lattice.shifted_lattice(n, shift % n)
    assert np.array_equal(columns.levels(False), plain)
    assert np.array_equal(columns.levels(), np.where(plain < n / 2, 2 * plain, 2 * (n - plain) - 1))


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
