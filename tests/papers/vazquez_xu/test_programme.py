"""The integer programme, against exhaustive search."""

import numpy as np
import pytest
import reference

import lhdcore
from lhdcore import _kernels, lattice
from lhdcore._core.job import Job
from lhdcore._papers import vazquez_xu
from lhdcore._papers.vazquez_xu import lattice_sets, programme
from lhdcore._papers.vazquez_xu.heuristics import measure_columns, search_cosets

SMALL = [(5, 3, 1), (6, 2, 2), (7, 3, 1), (7, 4, 2), (8, 4, 1), (8, 3, 3), (9, 3, 2), (12, 3, 1)]


@pytest.mark.parametrize(("n", "k", "power"), SMALL)
def test_both_programmes_prove_the_exhaustive_optimum(n, k, power):
    candidates, metric = lattice.candidate_set(n), f"l{power}"
    best = reference.best_columns(candidates, k, power)
    for design in (
        lhdcore.maximin(n, k, metric=metric, method="ip", rng=0),
        lattice.printed_programme(candidates, k, metric=metric),
    ):
        assert design.distance == design.certificate.bound == best
        assert (design.certificate.optimal, design.certificate.gap) == (True, 0)


@pytest.mark.parametrize("by_orbits", [False, True])
@pytest.mark.parametrize(("n", "k", "power"), [*SMALL, (7, 3, 12)])
def test_scip_mends_a_poor_start(n, k, power, by_orbits):
    candidates = lattice_sets.full_candidates(n)
    matrix = _kernels.constraint_matrix(candidates, power)
    job, start = (
        Job(n, k, power, 0, _kernels.Budget()),
        measure_columns(matrix, np.arange(k)),
    )
    if by_orbits:
        proof = programme.improve_by_orbits(
            job, matrix, start, lattice_sets.pair_orbits(candidates)
        )
    else:
        proof = programme.improve(job, matrix, start, programme.Subproblem())
    assert proof.distance == proof.bound == reference.best_columns(candidates, k, power)


def test_a_relaxation_to_some_rows_still_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(programme, "MAX_MODEL_ENTRIES", 150)
    candidates = reference.random_latin(8, 8)
    matrix = _kernels.constraint_matrix(candidates, 1)
    start = measure_columns(matrix, np.arange(3))
    proof = programme.improve(
        Job(8, 3, 1, 0, _kernels.Budget()), matrix, start, programme.Subproblem()
    )
    assert proof.distance == proof.bound == reference.best_columns(candidates, 3, 1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("power", [1, 2, 7])
def test_a_users_candidates_are_searched_with_no_column_fixed(seed, power):
    candidates = reference.random_latin(9, 10, seed)
    design = lhdcore.select_columns(candidates + seed % 2, 4, metric=f"l{power}", rng=0)
    assert (
        design.distance == design.certificate.bound == reference.best_columns(candidates, 4, power)
    )
    assert {tuple(column) for column in design.levels.T} <= set(map(tuple, candidates.T))


@pytest.mark.parametrize("time_limit", [1e-9, 0.3])
def test_a_time_out_leaves_a_valid_bound_and_no_proof(time_limit):
    """The paper's solver reached 275 here in four hours."""
    certificate = lhdcore.maximin(29, 28, method="ip", time_limit=time_limit).certificate
    assert certificate.bound >= 275
    assert not certificate.optimal
    assert certificate.gap > 0


def test_candidates_too_many_for_the_matrix_get_the_general_bound(monkeypatch):
    monkeypatch.setattr(vazquez_xu, "MAX_MATRIX_ENTRIES", 10)
    design = lhdcore.select_columns(lattice.candidate_set(11), 4, time_limit=0.1)
    assert design.certificate.bound == design.upper_bound


def test_the_reduced_set_has_a_certificate_only_at_a_prime():
    at_prime = lhdcore.maximin(13, 4, method="ip-reduced", rng=0)
    best = reference.best_columns(lattice.reduced_candidate_set(13), 4, 1)
    assert at_prime.distance == at_prime.certificate.bound == best
    assert lhdcore.maximin(12, 4, method="ip-reduced", rng=0).certificate is None


@pytest.mark.parametrize(("n", "k", "distance"), [(11, 10, 39), (16, 8, 43), (22, 10, 68)])
def test_values_of_table_2(n, k, distance):
    design = lhdcore.maximin(n, k, method="ip", rng=0, time_limit=600)
    assert design.distance == design.certificate.bound == distance


@pytest.mark.parametrize(
    ("n", "k", "distance"), [(13, 12, 54), (30, 8, 62), (29, 28, 274), (9, 9, 30)]
)
def test_williams_takes_the_best_of_all_shifts(n, k, distance):
    assert lhdcore.maximin(n, k, method="williams").distance == distance


@pytest.mark.parametrize(
    ("candidates", "k", "words"),
    [
        ([[0, 0], [1, 0]], 1, "column 1 of candidates"),
        ([[0, 1], [1, 0]], 3, "at most"),
        ([0, 1], 1, "shape"),
        ([["a"]], 1, "numbers"),
    ],
)
def test_bad_candidates(candidates, k, words):
    with pytest.raises(ValueError, match=words):
        lhdcore.select_columns(candidates, k)


def test_whole_cosets_find_an_optimum_that_single_exchanges_miss():
    """The value is that of Table 3. Without cosets the tabu search stays at 182."""
    matrix = lattice.constraint_matrix(lattice.reduced_candidate_set(31))
    job = Job(31, 20, 1, 0, _kernels.Budget(1e7))
    choice = search_cosets(job, matrix, [lattice_sets.cosets(31, 5)])
    assert len(set(choice.columns)) == 20
    assert choice.distance == matrix[:, choice.columns].sum(axis=1).min() == 187
