"""Vazquez and Xu (2024), statement by statement."""

from math import comb

import numpy as np
import reference
from hypothesis import given
from hypothesis import strategies as st

import lhdcore
from lhdcore import lattice
from lhdcore._papers.vazquez_xu import lattice_sets

RUNS = st.integers(4, 44)
EVEN = st.integers(2, 22).map(lambda half: 2 * half)
ODD = st.integers(2, 21).map(lambda half: 2 * half + 1)
PRIMES = st.sampled_from(reference.primes(5, 43))
SHIFTS = st.integers(0, 60)


def z(n, shift):
    return lattice.williams(lattice.shift(lattice.glp(n), shift % n))


def special_shift(n):
    return (n - 1) // 4 if (n - 1) // 2 % 2 == 0 else (3 * n - 1) // 4


def vectors(levels, power=1):
    return [tuple(reference.distances(column[:, None], power)) for column in levels.T]


@given(RUNS, st.integers(1, 4), st.integers(0, 99))
def test_lemma_1_a_mirrored_column_has_the_same_distances(n, power, seed):
    column = reference.random_latin(n, 1, seed)
    matrix = lattice.constraint_matrix(np.hstack([column, n - 1 - column]), metric=f"l{power}")
    assert np.array_equal(matrix[:, 0], matrix[:, 1])


@given(EVEN, SHIFTS)
def test_lemma_2_half_a_turn_mirrors_each_column(n, shift):
    assert np.array_equal(z(n, shift), n - 1 - z(n, shift + n // 2))


@given(ODD, SHIFTS)
def test_lemma_3_shifts_pair_up_as_mirror_images(n, shift):
    assert np.array_equal(z(n, shift), n - 1 - z(n, (n - 1) // 2 - shift)[:, ::-1])
    assert np.array_equal(z(n, special_shift(n)), n - 1 - z(n, special_shift(n))[:, ::-1])


@given(EVEN, SHIFTS, st.integers(1, 3))
def test_theorem_1_half_a_turn_keeps_the_distance_matrix(n, shift, power):
    assert vectors(z(n, shift), power) == vectors(z(n, shift + n // 2), power)


@given(ODD, SHIFTS, st.integers(1, 3))
def test_theorem_2_paired_shifts_have_the_same_distance_vectors(n, shift, power):
    assert sorted(vectors(z(n, shift), power)) == sorted(vectors(z(n, (n - 1) // 2 - shift), power))
    assert len(set(vectors(z(n, special_shift(n)), power))) == len(reference.coprimes(n)) // 2


@given(PRIMES)
def test_theorem_3_the_whole_set_is_equidistant_at_a_prime(n):
    assert set(reference.distances(lattice.candidate_set(n), 1)) == {n * (n * n - 1) // 6}


@given(RUNS)
def test_theorem_4_rows_repeat_only_for_even_n(n):
    repeats = 0 if n % 2 else (n // 2) * (n // 2 - 1)
    assert len(lattice.constraint_matrix(lattice.candidate_set(n))) == comb(n, 2) - repeats


@given(st.integers(4, 24))
def test_the_candidate_set_has_each_distance_vector_once(n):
    found = vectors(lattice.candidate_set(n))
    assert len(found) == len(set(found)) == n * len(reference.coprimes(n)) // 2
    assert set(found) == {vector for shift in range(n) for vector in vectors(z(n, shift))}


@given(st.integers(4, 24))
def test_maps_of_the_runs_carry_any_candidate_to_any_other(n):
    """This is what lets the programme fix a column, and branch on classes of pairs."""
    candidates = lattice_sets.full_candidates(n)
    count, images = candidates.shape[1], lattice_sets.symmetries(candidates)
    assert reference.is_latin(images.T)
    assert set(images[:, 0]) == set(range(count))
    pairs = [tuple(pair) for orbit in lattice_sets.pair_orbits(candidates) for pair in orbit]
    assert len(pairs) == len(set(pairs)) == comb(count, 2)


@given(PRIMES)
def test_the_closed_form_shift_is_the_best_at_a_prime(n):
    best = max(reference.distance(z(n, shift), 1) for shift in range(n))
    assert reference.distance(lattice.reduced_candidate_set(n), 1) == best


@given(PRIMES)
def test_the_square_design_is_equidistant(prime):
    n = prime // 2
    assert set(reference.distances(lattice.equidistant(n), 1)) == {n * (n + 1) // 3}


def test_table_1_and_example_1():
    distances = [lhdcore.score(z(11, shift)).l1 for shift in range(11)]
    assert distances == [10, 39, 31, 31, 39, 10, 28, 34, 30, 34, 28]
    for first, second in [(0, 5), (1, 4), (2, 3), (6, 10), (7, 9), (8, 8)]:
        assert np.array_equal(z(11, first), 10 - z(11, second)[:, ::-1])
    assert lattice.candidate_set(11).shape == (11, 55)


def test_example_2():
    assert lattice.candidate_set(5).tolist() == [
        [2, 4, 3, 1, 1, 0, 2, 4, 4, 3],
        [4, 1, 2, 3, 0, 4, 1, 2, 3, 0],
        [3, 2, 1, 4, 2, 1, 4, 0, 1, 4],
        [1, 3, 4, 2, 4, 2, 0, 1, 0, 1],
        [0, 0, 0, 0, 3, 3, 3, 3, 2, 2],
    ]
