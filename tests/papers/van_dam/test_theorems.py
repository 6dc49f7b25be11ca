"""van Dam, Husslage, den Hertog and Melissen (2007), statement by statement."""

import math

import numpy as np
import pytest
import reference
from hypothesis import assume, given
from hypothesis import strategies as st

import lhdcore
from lhdcore import _kernels, planar
from lhdcore._core.job import Job
from lhdcore._papers.van_dam import quasi

RUNS = st.integers(2, 400)


@given(RUNS)
def test_construction_1_reaches_the_root_of_n(n):
    levels = planar.construction(n, metric="linf")
    assert reference.is_latin(levels)
    assert reference.distance(levels, 0) == math.isqrt(n)


@pytest.mark.parametrize("parity", [0, 1], ids=["construction 2", "construction 3"])
@given(st.integers(1, 13), st.integers(0, 30))
def test_constructions_2_and_3_reach_d(parity, half, extra):
    d = 2 * half + parity
    n = max((d * d - 1) // 2, 2) + extra % max(d - 1, 1)
    levels = planar.construction(n)
    assert reference.is_latin(levels)
    assert reference.distance(levels, 1) == math.isqrt(2 * n + 2) == d


@given(st.integers(2, 7))
def test_proposition_1_no_design_beats_construction_1(n):
    assert reference.optimum(n, 2, 0) == math.isqrt(n)


@given(st.integers(2, 15))
def test_proposition_2_no_design_beats_constructions_2_and_3(n):
    search = _kernels.CompleteSearch(n, 2, 1)
    assert search.run(math.isqrt(2 * n + 2) + 1, False, _kernels.Budget()) == (None, True)


@given(RUNS, st.integers(1, 400))
def test_a_periodic_design_follows_its_formula(n, period):
    assume(period <= n and math.gcd(period, n + 1) == 1)
    expected = [(x + 1) * period % (n + 1) - 1 for x in range(n)]
    assert planar.periodic(n, period)[:, 1].tolist() == expected


@given(RUNS, st.integers(0, 400), st.integers(0, 2))
def test_an_adapted_periodic_design_is_latin_and_follows_its_formula(n, number, form):
    period = 1 + number % n
    shift, cycle = (1 - period, -1, 1)[form], n // math.gcd(n, period)
    levels = planar.adapted_periodic(n, period, shift=shift)
    assert reference.is_latin(levels)
    assert levels[:, 1].tolist() == [
        ((x + 1) * period - 1 + x // cycle * shift) % n for x in range(n)
    ]


@pytest.mark.parametrize(
    ("n", "period", "shift", "distance"), [(50, 14, -13, 52), (86, 10, -9, 97), (520, 136, 1, 586)]
)
def test_rows_of_table_1_from_their_parameters_and_by_search(n, period, shift, distance):
    assert reference.distance(planar.adapted_periodic(n, period, shift=shift), 2) == distance
    assert lhdcore.maximin(n, 2, metric="l2", method="planar").distance >= distance


@pytest.mark.parametrize("n", [18, 19, 20])
def test_the_extension_keeps_the_distance_up_to_the_next_breakpoint(n):
    levels = planar.extend(planar.periodic(17, 5), n, period=5)
    assert reference.is_latin(levels)
    assert reference.distance(levels, 2) == 18


@given(st.integers(3, 1000))
def test_the_distance_never_falls_as_n_grows_and_stays_under_olers_bound(n):
    fewer, more = (lhdcore.maximin(m, 2, metric="l2", effort=0.3).distance for m in (n - 1, n))
    assert fewer <= more <= planar.oler_bound(n)


def test_table_1_holds_up_to_30():
    breakpoints = {2: 2, 4: 5, 7: 8, 9: 10, 12: 13, 14: 17, 17: 18, 21: 20, 22: 25, 23: 26, 28: 29}
    for n in range(2, 31):
        design = lhdcore.maximin(n, 2, metric="l2", method="planar")
        assert (design.distance, design.optimal) == (
            max(d for m, d in breakpoints.items() if m <= n),
            True,
        )


@pytest.mark.parametrize("n", [63, 64])
def test_table_1_is_not_optimal_from_63_runs(n):
    """The paper says that 65 is the best there is."""
    assert reference.distance(lhdcore.maximin(n, 2, metric="l2", method="planar"), 2) == 68


@pytest.mark.parametrize(("n", "distance"), [(14, 17), (31, 32), (44, 50), (50, 52)])
def test_branch_and_bound_proves_the_tabled_value(n, distance):
    design = planar.branch_and_bound(n, time_limit=None)
    assert (design.distance, design.optimal) == (distance, True)


def check_quasi(result, n, alpha):
    gaps = np.diff(np.sort(result.points, axis=0), axis=0)
    assert gaps.min() >= alpha - 1e-9
    assert 0 <= result.points.min() <= result.points.max() <= n - 1


@given(st.integers(2, 30))
def test_free_points_in_the_greatest_gap(n):
    result = lhdcore.quasi_maximin(n, 0, metric="linf", rng=0)
    check_quasi(result, n, 0)
    assert (result.distance, result.optimal) == (pytest.approx((n - 1) / math.isqrt(n - 1)), True)


@pytest.mark.parametrize(
    ("n", "metric", "distance"),
    [(5, "l1", 4), (13, "l1", 6), (2, "l2", 2), (4, "l2", 9), (5, "l2", 8)],
)
def test_free_points_meet_the_closed_forms(n, metric, distance):
    result = lhdcore.quasi_maximin(n, 0, metric=metric, rng=0, time_limit=600)
    check_quasi(result, n, 0)
    assert (result.distance, result.optimal) == (pytest.approx(distance), True)


@pytest.mark.parametrize("power", [0, 1, 2])
@pytest.mark.parametrize("n", [4, 5])
def test_the_programmes_at_alpha_1_give_the_latin_optimum(n, power):
    diagonal = np.tile(np.arange(n, dtype=float)[:, None], 2)
    points, proved = quasi.prove(Job(n, 2, power, 0, _kernels.Budget()), 1, diagonal)
    assert proved
    assert reference.distance(points.round(), power) == reference.optimum(n, 2, power)
    result = lhdcore.quasi_maximin(n, 1, metric=("linf", "l1", "l2")[power])
    assert (result.distance, result.optimal) == (reference.optimum(n, 2, power), True)


def test_the_trade_off_curve_never_rises():
    curve = planar.trade_off(5, alphas=[1, 0, 0.3, 0.6], rng=0, time_limit=600)
    assert [result.alpha for result in curve] == [0, 0.3, 0.6, 1]
    distances = [result.distance for result in curve]
    assert distances == sorted(distances, reverse=True)
    assert (distances[0], distances[-1]) == (pytest.approx(4), 3)
    for result in curve:
        check_quasi(result, 5, result.alpha)


def test_a_quasi_time_out_is_no_proof():
    result = lhdcore.quasi_maximin(30, 0.5, metric="l2", time_limit=0.2)
    check_quasi(result, 30, 0.5)
    assert not result.optimal


@pytest.mark.parametrize("alpha", [-0.1, 1.1, float("nan"), "0"])
def test_a_bad_alpha_is_named(alpha):
    with pytest.raises(ValueError, match="alpha"):
        lhdcore.quasi_maximin(5, alpha)
