"""Zhang, Lin and Zheng, statement by statement. Their p is `power` here."""

import tracemalloc
from fractions import Fraction
from math import prod

import numpy as np
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st
from reference import coprimes, distance, prime_factors

import lhdcore
from lhdcore import criteria, expansion
from lhdcore.expansion import ace, ace_distance, half_generators, lace, lace_distance

RUNS = st.integers(3, 36)
EVEN = st.integers(2, 18).map(lambda half: 2 * half)
POWERS = st.integers(1, 2)
DATA = st.data()


def some(data, values, size=None):
    chosen = st.lists(st.sampled_from(values), min_size=size or 1, max_size=size, unique=True)
    return data.draw(chosen)


def efficiency(levels, power):
    """Against the average itself, which is no less than its floor."""
    distances = reference.distances(levels, power)
    return distances.min() / distances.mean()


def limiting_loss(modulus):
    """What Theorem 4 and Corollaries 2 and 4 let the efficiency lose, but for a constant."""
    primes = prime_factors(modulus)
    return 1 / (primes[0] * primes[1]) if len(primes) > 1 else 0


@given(RUNS, DATA)
def test_the_expansions_follow_their_definitions(n, data):
    for build, modulus in ((ace, n), (lace, n + 1)):
        h, u = data.draw(st.sampled_from(coprimes(modulus))), data.draw(st.integers(0, modulus - 1))
        moved = [(i * h + u) % modulus or (n if modulus == n else u) for i in range(1, n + 1)]
        assert (build(n, generators=[h], shifts=[u])[:, 0] + 1).tolist() == moved
        assert reference.is_latin(build(n))


@given(RUNS, st.integers(1, 9), POWERS)
def test_lemma_1_the_average_distance_is_fixed(n, k, power):
    mean = reference.distances(reference.random_latin(n, k), power).mean()
    assert mean == pytest.approx(n ** (power - 1) * (n + 1) * k / (3 * 2 ** (power - 1)))
    assert mean == pytest.approx(criteria.average_distance(n, k, metric=f"l{power}"))


@given(RUNS, st.integers(1, 3), DATA)
def test_lemma_2_shifts_never_lower_the_distance(n, power, data):
    generators, shifts = some(data, coprimes(n)), some(data, range(n))
    one = distance(ace(n, generators=generators, shifts=[0]), power)
    assert distance(ace(n, generators=generators, shifts=shifts), power) >= len(shifts) * one


@given(RUNS, DATA)
def test_corollary_1_bounds_the_l1_efficiency(n, data):
    primes = prime_factors(n)
    assume(len(primes) == 1 or (len(primes) == 2 and prod(primes) == n))
    if len(primes) == 1:
        floor = 3 * (n * n + primes[0] * (primes[0] > 2)) / (4 * n * (n + 1))
    else:
        floor = 3 * (2 * (primes[1] - 1) if primes[0] == 2 else n - 1) / (4 * (n + 1))
    assert lhdcore.score(ace(n, shifts=some(data, range(n)))).efficiency_l1 >= floor - 1e-12


@given(RUNS, POWERS)
def test_theorem_1_the_distance_of_the_whole_expansion(n, power):
    assert distance(ace(n), power) == ace_distance(n, metric=f"l{power}")


@given(RUNS, st.integers(1, 3), DATA)
def test_lemmas_3_and_4_duals_have_the_same_distance(n, power, data):
    generators, shifts = some(data, coprimes(n)), some(data, range(n))
    duals = expansion.dual_generators(n, generators)
    forms = [(generators, shifts), (duals, shifts), (duals, expansion.dual_shifts(n, shifts))]
    assert len({distance(ace(n, generators=h, shifts=u), power) for h, u in forms}) == 1


@given(RUNS, st.integers(1, 3), DATA)
def test_theorem_2_half_the_generators_give_half_the_distance_and_no_half_gives_more(
    n, power, data
):
    half, whole = half_generators(n), distance(ace(n), power)
    for generators in (half, expansion.dual_generators(n, half)):
        assert 2 * distance(ace(n, generators=generators), power) == whole
    assert 2 * distance(ace(n, generators=some(data, coprimes(n), len(half))), power) <= whole


@given(RUNS, POWERS, st.integers(0, 999))
def test_theorem_3_no_random_half_of_the_columns_beats_d1(n, power, seed):
    whole = ace(n)
    half = np.random.default_rng(seed).permutation(whole, axis=1)[:, : whole.shape[1] // 2]
    assert 2 * distance(half, power) <= distance(whole, power)


@given(RUNS, POWERS)
def test_theorem_4_the_efficiency_nears_its_limit(n, power):
    assert efficiency(ace(n), power) >= 1 - limiting_loss(n) - 1 / n
    assert prime_factors(n) != [n] or efficiency(ace(n), power) == 1


@given(RUNS, POWERS)
def test_theorem_5_half_the_shifts(n, power):
    whole = ace_distance(n, metric=f"l{power}")
    first, second = (
        distance(ace(n, shifts=range(1, end + 1)), power) for end in (n // 2, (n + 1) // 2)
    )
    if n % 2 == 0:
        assert 2 * first == 2 * second == whole
    else:
        assert first == (n - Fraction(2) ** (2 * power - 3) * 3 ** (2 - power)) * whole / (2 * n)
        assert second == (n + Fraction(2) ** (power - 3) * 3 ** (2 - power)) * whole / (2 * n)


@given(RUNS, POWERS, st.booleans())
def test_corollary_2_half_the_shifts_near_the_same_limit(n, power, upper):
    levels = ace(n, shifts=range(1, (n + upper) // 2 + 1))
    assert efficiency(levels, power) >= 1 - limiting_loss(n) - 3 / n


@given(EVEN, POWERS)
def test_theorem_6_the_distance_of_the_whole_leave_one_out_expansion(n, power):
    assert distance(lace(n), power) == lace_distance(n, metric=f"l{power}")


@given(EVEN, POWERS, DATA)
def test_corollary_3_duals_and_halves_of_the_leave_one_out_expansion(n, power, data):
    generators, shifts = some(data, coprimes(n + 1)), some(data, range(n + 1))
    distances = {
        distance(lace(n, generators=h, shifts=u), power)
        for h in (generators, expansion.dual_generators(n, generators, leave_one_out=True))
        for u in (shifts, expansion.dual_shifts(n, shifts, leave_one_out=True))
    }
    assert len(distances) == 1
    half, whole = half_generators(n, leave_one_out=True), distance(lace(n), power)
    assert 2 * distance(lace(n, generators=half), power) == whole
    assert 2 * distance(lace(n, generators=some(data, coprimes(n + 1), len(half))), power) <= whole


def capital_lambda(n):
    m, primes = n + 1, prime_factors(n + 1)
    if len(primes) == 1:
        (q,) = primes
        return Fraction(m * (q * n * (n - 1) - (m - q) * (m - 2 * q)), 3 * q)
    q, r, *rest = primes
    cubes = [x * (x - 1) * (x - 2) for x in (q * r, r, q)]
    top = m**3 * (cubes[0] - q * q * cubes[1] - r * r * cubes[2]) * prod(p - 1 for p in rest)
    return Fraction(top, 3 * q * q * r * r * prod(primes))


@given(EVEN)
def test_theorem_7_half_the_leave_one_out_shifts(n):
    first, third = lace(n, shifts=range(1, n // 2 + 1)), lace(n, shifts=range(n // 2 + 1))
    l1, l2 = ace_distance(n + 1), ace_distance(n + 1, metric="l2")
    assert distance(first, 1) == lace_distance(n) - l1 / 2
    assert distance(first, 2) == (lace_distance(n, metric="l2") - capital_lambda(n)) / 2
    assert distance(third, 1) == l1 / 2
    assert prime_factors(n + 1) != [n + 1] or distance(third, 2) == l2 / 2 - l1 / 4


@given(EVEN, POWERS)
def test_corollary_4_the_leave_one_out_efficiency_nears_its_limit(n, power):
    for levels in (
        lace(n, generators=half_generators(n, leave_one_out=True)),
        *(lace(n, shifts=range(first, n // 2 + 1)) for first in (0, 1)),
    ):
        assert efficiency(levels, power) >= 1 - limiting_loss(n + 1) - 5 / n


@given(RUNS, POWERS)
def test_lemma_5_the_greatest_distance(n, power):
    greatest = expansion.ace_greatest_distance(n, metric=f"l{power}")
    assert reference.distances(ace(n), power).max() == greatest
    assert 2 * reference.distances(ace(n, generators=half_generators(n)), power).max() == greatest


def excess(levels, power):
    distances = reference.distances(levels, power)
    return (distances.max() / distances.mean() - 1) ** 2


@given(RUNS, st.integers(1, 2))
def test_theorem_8_bounds_the_mean_squared_correlation(n, delta):
    levels, count = ace(n, generators=half_generators(n) if delta == 2 else None), len(coprimes(n))
    result = lhdcore.score(levels)
    room = n * n * count * excess(levels, 2) / ((n - 1) * (n * count - delta))
    assert -1e-12 <= result.rho2 - result.rho2_bound <= room + 1e-12


@given(RUNS, st.integers(1, 2))
def test_theorem_9_bounds_the_uniform_projection_criterion(n, delta):
    levels, count = ace(n, generators=half_generators(n) if delta == 2 else None), len(coprimes(n))
    result = lhdcore.score(levels)
    room = (n + 1) ** 2 * (n - 1) * count * excess(levels, 1) / (36 * n * n * (n * count - delta))
    assert -1e-12 <= result.uniform_projection - result.uniform_projection_bound <= room + 1e-12


def second_line_of_theorem_9(n, count):
    """The criterion's excess over its bound, and the room that the theorem gives it."""
    result = lhdcore.score(lace(n, shifts=range(n // 2 + 1)))
    spread = excess(ace(n + 1, generators=half_generators(n + 1)), 1)
    room = n * n * (n + 1) * (n - 2) * count * spread / (36 * (n - 1) ** 3 * ((n + 1) * count - 2))
    return result.uniform_projection - result.uniform_projection_bound, room


@given(EVEN)
def test_theorem_9_for_the_leave_one_out_expansion(n):
    over, room = second_line_of_theorem_9(n, len(coprimes(n)))
    assert -1e-12 <= over <= room + 1e-12


@pytest.mark.parametrize(
    ("n", "half", "shifts", "expected"),
    [
        (3, False, [0, 2], 5),
        (5, False, [0, 2, 3], 23),
        (7, False, [3], 13),
        (7, True, [2, 4, 6], 22),
    ],
)
def test_rows_of_table_1(n, half, shifts, expected):
    assert (
        distance(ace(n, generators=half_generators(n) if half else None, shifts=shifts), 1)
        == expected
    )


@pytest.mark.parametrize(("n", "k", "printed"), [(5, 5, 9), (7, 7, 16), (4, 4, 6), (6, 6, 13)])
def test_rows_of_table_2(n, k, printed):
    assert lhdcore.maximin(n, k, method="expansion", rng=0).distance >= printed


@given(st.integers(3, 12), st.integers(0, 3), st.booleans(), POWERS, DATA)
def test_each_algorithm_picks_k_distinct_columns_of_its_expansion(n, number, leave, power, data):
    from collections import Counter

    whole = (lace if leave else ace)(n)
    size = whole.shape[1]
    k = data.draw(st.integers(1, size) | st.sampled_from([size // 2, size // 2 + 1, size]))
    options = {
        "number": number,
        "steps": 40,
        "leave_one_out": leave,
        "metric": f"l{power}",
        "rng": 1,
    }
    design = expansion.algorithm(n, k, **options)
    assert design.levels.shape == (n, k)
    assert Counter(map(tuple, design.levels.T)) <= Counter(map(tuple, whole.T))
    assert design == expansion.algorithm(n, k, **options)


def test_a_large_expansion_is_never_built():
    """It would take 7 GB."""
    tracemalloc.start()
    design = lhdcore.maximin(1200, 30, method="expansion", rng=0, effort=0.02)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e8
    assert design.distance > reference.distance(reference.random_latin(1200, 30), 1)
