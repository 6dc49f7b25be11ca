"""The kernels that move whole runs, against slow references."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import is_latin, on_every_path
from scipy.stats import qmc, spearmanr

from lhdcore import _kernels
from lhdcore._problem.even import Even
from lhdcore._search.exchange import Controls, State
from lhdcore._search.objective import RunTable, TermKind

SLOPE, BEND, OFFSET, SCALE = 0.5, 0.2, 0.05, 1.5
SIZES = st.tuples(st.integers(2, 40), st.integers(2, 6))


def caps_of(k):
    return np.array([0.3] + [np.inf] * (k - 1), np.float32)


def numbers(points, form):
    has_own = form not in (TermKind.INVERSE_SQUARE, TermKind.DISTANCE)
    return np.hstack([points, 0.6 + points**2][: 1 + has_own], dtype=np.float32)


def run_table(points, form, power=2):
    (n, k), own = points.shape, numbers(points, form)
    x = np.ascontiguousarray(np.pad(own.T, [(0, 0), (0, 16 - n % 16)]))
    offsets, scales = np.full((2, k), [[OFFSET], [SCALE]], np.float32)
    return RunTable(n, x, caps_of(k), offsets, scales, power, form, SLOPE, BEND)


def terms(a, b, form, power=2):
    gaps = np.minimum(abs(a[:, None] - b), caps_of(a.shape[1]))
    each = 1.2 + a[:, None] ** 2 + b**2 - SLOPE * gaps + BEND * gaps**2
    return {
        TermKind.POLYNOMIAL: each.prod(axis=2),
        TermKind.PAIRWISE: sum(c * d for c, d in combinations(np.moveaxis(each, 2, 0), 2)),
        TermKind.INVERSE_SQUARE: (SCALE * (gaps + OFFSET)).prod(axis=2) ** -2,
        TermKind.ADDITIVE: each.sum(axis=2),
        TermKind.DISTANCE: (gaps**power).sum(axis=2),
    }[form]


@pytest.mark.parametrize("form", TermKind)
@given(SIZES, st.integers(1, 2))
def test_terms(form, size, power):
    runs, points = (np.random.default_rng(n).random((n, size[1])) for n in (size[0], 7))
    table, given_points = run_table(runs, form, power), numbers(points, form)
    found, sums = on_every_path(
        lambda: [_kernels.terms_with(table, given_points, summed) for summed in (False, True)]
    )
    expected = terms(points, runs, form, power)
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-6)
    summary = expected.min(axis=1) if form is TermKind.DISTANCE else expected.sum(axis=1)
    assert sums == pytest.approx(summary, rel=1e-3, abs=1e-6)


def replaced(runs, old, reference, offers, form, slack=None, correlation=None):
    """The runs after some cold offers, and what the kernel says of them."""
    (n, k), count = runs[old:].shape, len(offers)
    judged = k * (slack is not None)
    edges = np.tile(np.r_[np.arange(1, n) / n, np.inf], (judged, 1))
    groups, parents = np.arange(n, dtype=np.int32) % 2, np.arange(count, dtype=np.int32) % n

    def use():
        table = run_table(runs, form)
        state = State(
            table, run_table(reference, form), groups, False,
            np.ones((1, table.x.shape[1]), np.float32), runs[old:, :judged].copy(), edges,
            slack or 0, np.array([n], np.int32), np.zeros(n, np.int32), bool(judged),
            np.empty((0, 0)) if correlation is None else np.full((k, k), correlation),
        )  # fmt: skip
        return _kernels.Replacer(state).offer(
            numbers(offers, form), offers[:, :judged].copy(), groups[parents],
            parents if judged else np.full_like(parents, -1), Controls(0.4, 0, 1e4), 0,
            _kernels.Budget(),
        )  # fmt: skip

    taken, *rest = on_every_path(use)
    assert np.array_equal(groups[parents[taken[taken >= 0]]], groups[taken >= 0])
    return np.vstack([runs[:old], np.where(taken[:, None] < 0, runs[old:], offers[taken])]), *rest


@given(SIZES, st.integers(0, 3))
def test_replacing_parts_close_runs(size, old):
    (n, k), rng = size, np.random.default_rng(0)
    runs, offers = rng.random((old + n, k)), rng.random((50, k))
    after, gaps, *_ = replaced(runs, old, runs[:0], offers, TermKind.DISTANCE)

    def energy(points):
        return (np.triu(0.4 - terms(points, points, TermKind.DISTANCE), 1).clip(0) ** 2).sum()

    assert energy(after) <= energy(runs) + 1e-6
    nearest = (terms(after, after, TermKind.DISTANCE) + 99 * np.eye(old + n)).min(axis=1)
    assert gaps == pytest.approx(nearest[old:], rel=1e-3)


@pytest.mark.parametrize("form", [TermKind.POLYNOMIAL, TermKind.PAIRWISE, TermKind.INVERSE_SQUARE])
@given(SIZES)
def test_replacing_lowers_a_sum_and_returns_it(form, size):
    (n, k), rng = size, np.random.default_rng(0)
    runs, offers, reference = (rng.random((count, k)) for count in (n, 50, 37))
    has_kernel = form is not TermKind.INVERSE_SQUARE

    def energy(points):
        pairs = terms(points, points, form)
        if not has_kernel:
            return np.triu(pairs, 1).sum()
        return pairs.sum() / 2 - n * terms(points, reference, form).mean(axis=1).sum()

    after, _, returned, *_ = replaced(runs, 0, reference[: 37 * has_kernel], offers, form)
    assert returned == pytest.approx(energy(after), rel=1e-3)
    assert energy(after) < energy(runs)


@pytest.mark.parametrize("slack", [1, 2])
def test_replacing_meets_margins_and_correlations(slack):
    rng = np.random.default_rng(0)
    runs, offers = rng.random((30, 2)) ** 3, rng.random((20_000, 2))
    after, _, _, margins, error = replaced(runs, 0, runs[:0], offers, TermKind.DISTANCE, slack, 0.6)
    cells = np.floor(30 * after)
    assert (margins, abs(np.sort(cells, axis=0).T - np.arange(30)).max()) == (0, slack)
    assert error == pytest.approx((np.corrcoef(cells.T)[0, 1] - 0.6) ** 2, abs=1e-3)
    assert spearmanr(after).statistic == pytest.approx(0.6, abs=0.05)


def test_offers_are_within_their_limits_and_near_their_parents_or_from_the_pool():
    rng = np.random.default_rng(0)
    runs, pool = rng.uniform(0.2, 0.8, (2, 9, 3))
    limits, sizes = np.tile([[0.2], [0.8], [0.5], [0]], 3), np.array([0.1, 0.2])
    points, parents = _kernels.moved_points(runs, pool, limits, 2000, sizes, (0.25, 0, 0.25), 1)
    from_pool = np.isin(points, pool).all(axis=1)
    assert from_pool.mean() == pytest.approx(0.25, abs=0.03)
    assert abs(points - runs[parents])[~from_pool].max() == pytest.approx(0.1, abs=1e-5)
    assert abs(points - 0.5).max() < 0.3


@given(st.integers(1, 12))
def test_no_trade_makes_two_halves_more_alike(half):
    points = np.random.default_rng(0).random((2 * half, 2))
    kernel = np.exp(-abs(points[:, None] - points).sum(axis=2))
    first, second = _kernels.even_halves(kernel.astype(np.float32), 100)
    assert sorted([*first, *second]) == [*range(2 * half)]
    signs = np.where(np.isin(range(2 * half), first), 1, -1)
    for a in first:
        for b in second:
            traded = signs * np.where(np.isin(range(2 * half), [a, b]), -1, 1)
            assert traded @ kernel @ traded > signs @ kernel @ signs - 1e-4


@pytest.mark.parametrize(("k", "most_correlation"), [(5, 0.001), (100, 0.4)])
def test_even_points_are_latin_and_about_as_even_as_scipys(k, most_correlation):
    even = Even(k, np.random.default_rng(0))
    points = np.vstack([even.take(300), even.take(724)])
    assert is_latin(np.floor(1024 * points))
    assert abs(np.corrcoef(points.T) - np.eye(k)).max() < most_correlation
    assert qmc.discrepancy(points) < 1.2 * qmc.discrepancy(qmc.Sobol(k, seed=0).random(1024))
