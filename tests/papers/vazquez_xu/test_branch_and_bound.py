"""Our own branch and bound, against exhaustive search."""

from itertools import combinations, product

import numpy as np
import pytest

import lhdcore
from lhdcore import _kernels
from lhdcore._papers.vazquez_xu import branch_and_bound, lattice_sets
from lhdcore._papers.vazquez_xu.heuristics import Selection


def problem(n, power):
    candidates = lattice_sets.full_candidates(n)
    matrix = _kernels.constraint_matrix(candidates, power)
    return matrix, lattice_sets.generator_groups(candidates), lattice_sets.symmetries(candidates)


def distances_of(matrix, choices):
    return sum(matrix.T.astype(np.int16)[columns] for columns in choices.T).min(axis=1)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize(
    ("n", "count"), [(5, 2), (7, 1), (7, 2), (9, 2), (10, 2), (11, 1), (14, 1)]
)
def test_no_choice_that_reaches_the_target_is_pruned(n, count, power):
    matrix, groups, images = problem(n, power)
    options = [list(combinations(group, count)) for group in groups]
    choices = np.array(list(product(*options))).reshape(-1, count * len(groups))
    distances = distances_of(matrix, choices)
    for target in np.unique(distances)[-3:]:
        paths = branch_and_bound.search_tree(
            matrix, groups, count, images, target, _kernels.Budget()
        )
        kept = {tuple(image) for path in paths for image in np.sort(images[:, path]).tolist()}
        assert {tuple(choice) for choice in np.sort(choices[distances >= target]).tolist()} <= kept
        assert len(paths) <= len(choices) / n


def test_each_answer_is_the_best_of_all_choices():
    answers = 0
    for (n, k), power in product([(5, 2), (5, 4), (7, 3), (7, 6), (8, 4), (9, 3), (10, 4)], [1, 2]):
        matrix, groups, images = problem(n, power)
        choices = np.array(list(combinations(range(matrix.shape[1]), k)))
        distances = distances_of(matrix, choices)
        values, firsts = np.unique(distances, return_index=True)
        for value, first in zip(values[-4:], firsts[-4:], strict=False):
            start = Selection(choices[first], int(value))
            best = branch_and_bound.prove_best(matrix, groups, images, start, _kernels.Budget())
            assert best is None or best.distance == values[-1]
            answers += best is not None
            if branch_and_bound._quota_is_forced(matrix, groups[0], k, k // len(groups), value):
                counts = np.isin(choices[distances >= value], groups[0]).sum(axis=1)
                assert set(counts) == {k // len(groups)}
    assert answers >= 5


def test_nothing_is_proved_if_one_generator_may_give_more_columns():
    # The first two columns reach 4 together, and one of each generator reaches 0.
    matrix = 4 * np.array([[1, 0, 1, 0], [0, 1, 1, 0], [1, 0, 0, 1], [0, 1, 0, 1]])
    groups, images = np.array([[0, 1], [2, 3]]), np.array([[0, 1, 2, 3], [2, 3, 0, 1]])
    start = Selection(np.array([0, 2]), 0)
    assert branch_and_bound.prove_best(matrix, groups, images, start, _kernels.Budget()) is None


def test_a_spent_budget_proves_nothing():
    matrix, groups, images = problem(13, 1)
    start = Selection(np.arange(12), 54)
    assert branch_and_bound.prove_best(matrix, groups, images, start, _kernels.Budget(0)) is None
    best = branch_and_bound.prove_best(matrix, groups, images, start, _kernels.Budget())
    assert best.columns is start.columns
    assert best.distance == best.bound == 54


def test_too_many_branches_prove_nothing(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "MAX_BRANCHES", 10)
    matrix, groups, images = problem(13, 1)
    start = Selection(np.arange(12), 54)
    assert branch_and_bound.prove_best(matrix, groups, images, start, _kernels.Budget()) is None


@pytest.mark.large
def test_the_choice_for_17_runs_is_proved():
    design = lhdcore.maximin(17, 16, method="ip", rng=0, time_limit=600)
    assert (design.distance, design.certificate.bound) == (94, 94)
