"""Morris and Mitchell (1995), statement by statement."""

import math
from collections import Counter

import numpy as np
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st

import lhdcore
from lhdcore import morris_mitchell as mm

DESIGNS = st.tuples(st.integers(4, 12), st.integers(2, 5), st.integers(0, 999))


def phi(distances, p):
    return sum(float(distance) ** -p for distance in distances) ** (1 / p)


@given(DESIGNS, st.integers(1, 2))
def test_the_distance_list_counts_each_distance(size, power):
    levels = reference.random_latin(*size)
    expected = sorted(Counter(reference.distances(levels, power)).items())
    assert list(zip(*mm.distance_list(levels, metric=f"l{power}"), strict=True)) == expected


@given(DESIGNS)
def test_for_large_p_phi_p_orders_designs_as_the_maximin_order_does(size):
    from fractions import Fraction

    n, k, seed = size
    designs = [reference.random_latin(n, k, seed + other) for other in (0, 1000)]
    keys = [mm.maximin_key(levels) for levels in designs]
    assume(keys[0] != keys[1])
    sums = [sum(Fraction(1, int(d) ** 400) for d in reference.distances(x, 1)) for x in designs]
    assert (keys[0] > keys[1]) == (sums[0] < sums[1])


def test_5x3_has_142_distance_lists_and_p_of_1_picks_the_wrong_one():
    lists = {tuple(sorted(reference.distances(x, 1))) for x in reference.all_designs(5, 3)}
    assert len(lists) == 142
    assert min(lists, key=lambda distances: phi(distances, 1)) != max(lists)
    assert min(lists, key=lambda distances: phi(distances, 2)) == max(lists)


@given(st.integers(4, 15), st.integers(2, 6), st.sampled_from([1, 2, 5, 50]))
def test_the_first_temperature_accepts_the_least_step_99_times_in_100(n, k, p):
    spread = np.linspace(0.5, 1.5, math.comb(n, 2)) * k * (n + 1) / 3
    assume(spread[0] >= 2)
    rise = phi([spread[0] - 1, *spread[1:]] / np.float64(n - 1), p) - phi(spread / (n - 1), p)
    assert math.exp(-rise / mm.first_temperature(n, k, p=p)) == pytest.approx(0.99)


@pytest.mark.parametrize(
    ("n", "k", "l1", "l2"), [(11, 2, 4, 10), (6, 3, 6, 14), (5, 4, 7, 15), (4, 5, 8, 14)]
)
def test_complete_search_reaches_as_far_as_theirs(n, k, l1, l2):
    for metric, distance in (("l1", l1), ("l2", l2)):
        design = lhdcore.maximin(n, k, metric=metric, method="morris-mitchell", rng=0)
        exact = mm.complete_search(n, k, metric=metric, time_limit=None)
        assert (design.distance, design.optimal, exact.optimal) == (distance, True, True)
        assert mm.maximin_key(design, metric=metric) == mm.maximin_key(exact, metric=metric)


def test_the_best_design_at_8x4_is_a_foldover():
    design = lhdcore.maximin(8, 4, metric="l2", method="morris-mitchell", rng=0, effort=3)
    assert design.distance == 42
    assert set(map(tuple, design.levels)) == set(map(tuple, 7 - design.levels))


def test_one_run_with_their_parameters_ends_by_itself():
    assert mm.anneal(9, 3, p=10, cooling=0.9, metric="l2", rng=0).distance >= 21


@pytest.mark.parametrize("bad", [{"p": 0}, {"p": 101}, {"cooling": 1}, {"patience": 0}])
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mm.anneal(6, 3, **{"p": 5, **bad})
