"""Each kernel against a slow reference, and the same on every instruction set."""

import itertools
from itertools import combinations

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import on_every_path

from lhdcore import _kernels
from lhdcore._core.blocks import parse_blocks
from lhdcore._core.lattices import (
    coprime_generators,
    lattice_distance,
    lattice_levels,
    undo_williams_transform,
)
from lhdcore._problem.swap_problem import Axis
from lhdcore._scores.pair_sums import lattice_error
from lhdcore._scores.prediction import expected_error
from lhdcore._search.swap.distance import build_tables

Budget = _kernels.Budget
SIZES = st.tuples(st.integers(2, 40), st.integers(1, 6))


def pair_energy(x, form):
    """For own(a) = 0.6 + a^2, a slope of 0.5, a cross of 0.3 and single(a) = 1 - a^2."""
    a, b = x[:, None], x[None]
    if form == 2:
        return (1 / ((a - b)[np.triu_indices(len(x), 1)] ** 2).prod(axis=1)).sum()
    terms, singles = 1.2 + a * a + b * b - abs(a - b) / 2 - 0.3 * a * b, 1 - x * x
    join = (lambda t: t.sum(axis=-1) ** 2 / 2) if form else (lambda t: t.prod(axis=-1))
    return join(terms).sum() / 2 - len(x) * join(singles).sum()


def pair_search(x, levels, form, temperature, ticks):
    tables = np.array([x, 0.6 + x * x, 1 - x * x], np.float32)
    levels = levels.copy()
    schedule = temperature, temperature / 3, 0.2, 5
    energy, _ = _kernels.anneal_pairs(levels, tables, (form, 0.5, 0.3), schedule, 1, Budget(ticks))
    return levels, energy


@given(SIZES, st.sampled_from([0, 1, 2]), st.integers(0, 3))
def test_the_pair_annealer_returns_its_true_energy(size, form, fixed):
    n, k = size
    fixed = 0 if form == 2 else min(fixed, n - 1)
    x = np.tile((np.arange(n) + 0.5) / n - 0.5, (k, 1))
    start = np.ascontiguousarray(reference.random_latin(n - fixed, k).T)
    levels, energy = on_every_path(lambda: pair_search(x, start, form, 0.3, 3e5))
    assert reference.is_latin(levels.T)
    points = np.vstack([x.T[:fixed], x[0, fixed + levels.T]])
    assert energy == pytest.approx(pair_energy(points, form), rel=1e-4)


@pytest.mark.parametrize("form", [0, 1, 2])
@pytest.mark.parametrize("n", [9, 18])
def test_a_cold_pair_annealer_ends_where_no_near_swap_helps(n, form):
    x = np.tile((np.arange(n) + 0.5) / n - 0.5, (3, 1))
    levels = pair_search(x, np.ascontiguousarray(reference.random_latin(n, 3).T), form, 1e-9, 3e6)[
        0
    ].T
    least = pair_energy(x[0, levels], form)
    for j in range(3):
        for level in range(n - 1):
            swapped = levels.copy()
            swapped[:, j] += (levels[:, j] == level).astype(np.int32) - (levels[:, j] == level + 1)
            assert pair_energy(x[0, swapped], form) >= least - 1e-6 * abs(least)


@pytest.mark.parametrize("form", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_cold_pair_annealer_evaluates_swaps_past_existing_runs_and_tied_values(form, seed):
    rng, fixed, free = np.random.default_rng(seed), 11, 14
    x = rng.integers(-10, 11, size=(3, fixed + free)) / 20
    x[:, fixed:].sort()
    start = np.ascontiguousarray(reference.random_latin(free, 3).T)
    levels, least = on_every_path(lambda: pair_search(x, start, form, 1e-9, 3e6))

    def energy(levels):
        new = np.take_along_axis(x[:, fixed:], levels, axis=1)
        return pair_energy(np.hstack([x[:, :fixed], new]).T, form)

    assert least == pytest.approx(energy(levels), rel=1e-5)
    for j, level, gap in itertools.product(range(3), range(free - 2), (1, 2)):
        swapped = levels.copy()
        swapped[j, levels[j] == level], swapped[j, levels[j] == level + gap] = level + gap, level
        assert energy(swapped) >= energy(levels) - 1e-4


@pytest.mark.parametrize("form", [0, 2])
def test_fixed_terms_count_as_a_further_factor(form):
    x = np.tile((np.arange(12) + 0.5) / 12 - 0.5, (2, 1))
    levels = np.ascontiguousarray(reference.random_latin(12, 2).T)
    a, b = x[0, :, None], x[0]
    pairs = 1.2 + a * a + b * b - abs(a - b) / 2 - 0.3 * a * b
    pairs = 1 / ((a - b) ** 2 + np.eye(12)) if form else pairs
    fixed_terms = np.vstack([pairs, 1 - b * b], dtype=np.float32)
    tables, schedule = np.array([x, 0.6 + x * x, 1 - x * x], np.float32), (0.3, 0.1, 0.2, 5)
    energy, _ = _kernels.anneal_pairs(
        levels, tables, (form, 0.5, 0.3), schedule, 1, Budget(3e5), None, fixed_terms
    )
    assert energy == pytest.approx(pair_energy(np.c_[x[0, levels.T], b], form), rel=1e-4)


@pytest.mark.parametrize("form", [0, 1, 2])
def test_a_stopped_pair_annealer_does_not_wait_for_its_products(form):
    x = np.tile((np.arange(30) + 0.5) / 30 - 0.5, (4, 1))
    tables = np.array([x, 0.6 + x * x, 1 - x * x], np.float32)
    start = np.ascontiguousarray(reference.random_latin(30, 4).T)
    levels, budget = start.copy(), Budget(1e9)
    budget.stop()
    result = _kernels.anneal_pairs(levels, tables, (form, 0.5, 0.3), (0.3, 0.1, 0.2, 5), 1, budget)
    assert result == (np.inf, 0)
    assert np.array_equal(levels, start)


def test_products_of_hundreds_of_factors_neither_overflow_nor_drift():
    x = np.tile(((np.arange(20) + 0.5) / 20 - 0.5) * 4.48, (300, 1))
    start = np.ascontiguousarray(reference.random_latin(20, 300).T)
    levels, energy = pair_search(x, start, 2, 0.3, 3e7)
    assert energy == pytest.approx(pair_energy(x[0, levels.T], 2), rel=1e-3)
    assert energy < 1e-10 * pair_energy(x[0, start.T], 2)


@given(SIZES)
def test_mean_product(size):
    x = np.random.default_rng(0).random(size) - 0.5
    a, b = x[:, None], x[None]
    expected = (1.2 + a * a + b * b - abs(a - b) / 2 - 0.3 * a * b).prod(axis=2).mean()
    turned = np.ascontiguousarray(x.T)
    assert _kernels.mean_product(turned, 0.6 + turned**2, 0.5, 0.3, 0, len(x)) == pytest.approx(
        expected
    )


def mean_variance(unit, tests, scales):
    def matern(a, b):
        r = np.sqrt(5 * (((a[:, None] - b) * scales) ** 2).sum(axis=2))
        return (1 + r + r * r / 3) * np.exp(-r) + 1

    across = matern(unit, tests)
    return 2 - (across * np.linalg.solve(matern(unit, unit), across)).sum(axis=0).mean()


@pytest.mark.parametrize(("n", "k"), [(5, 1), (19, 3), (41, 8)])
@pytest.mark.parametrize("peak_side", [0, 0.6])
@pytest.mark.parametrize("push", [0, 0.6])
def test_a_gaussian_processs_variance_and_gradient(n, k, peak_side, push):
    rng = np.random.default_rng(0)
    unit, prior = rng.random((n, k)), (0.2 if peak_side else 1.0, 0.5, 0.2, 256, 2048, push)
    side, rest = peak_side or 1, (prior, 3, peak_side)
    variance, gradient, scales = on_every_path(lambda: _kernels.prediction_draw(unit, *rest))
    tests = 0.5 + side * (rng.random((20_000, k)) - 0.5)
    assert variance == pytest.approx(side**k * mean_variance(unit, tests, scales), rel=0.1)
    step = rng.normal(size=(n, k)) * 1e-5
    up, down = (_kernels.prediction_draw(unit + s, *rest)[0] for s in (step, -step))
    assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-11)


@pytest.mark.parametrize(("n", "k"), [(33, 5), (62, 6), (100, 10), (47, 17), (300, 9)])
def test_floats_suffice_for_the_gradient_at_long_lengths(n, k):
    rng = np.random.default_rng(0)
    unit, prior = rng.random((n, k)), (0.07, 1.15, 0.5, 100, 128, 0.6)

    def error(seed):
        gradient = on_every_path(lambda: _kernels.prediction_draw(unit, prior, seed))[1]
        step = 1e-5 * gradient / np.abs(gradient).max()
        up, down = (_kernels.prediction_variance(unit + s, prior, seed) for s in (step, -step))
        return abs((up - down) / 2 / (gradient * step).sum() - 1)

    assert np.quantile([error(seed) for seed in range(12)], 0.75) < 1e-3


@pytest.mark.parametrize("old", [0, 6])
def test_runs_beyond_their_ranks_limits_are_pulled_inward(old):
    start, limits = np.random.default_rng(0).random((15, 4)), np.linspace(0.4, 0.7, 15)
    unit, free = start.copy(), (15 - old, 4)
    steps = _kernels.variance_gradient_descent(
        unit, np.zeros(free), targets=np.zeros(free[::-1]), bounds=np.tile([[0.0], [1.0]], 4),
        block_ends=(15 - old,), prior=(1.0, 0, 0, 256, 64, 0), test_points=None, peak_share=0,
        peak_widths=(0.5, 0.75), radius_limits=limits, inward_pull=0.3, step_size=0, momentum=0,
        pull=0, seed=1, budget=Budget(ticks=1e5),
    )  # fmt: skip
    expected = start - 0.5
    for _ in range(steps):
        radii = np.linalg.norm(expected, axis=1)
        excess = np.maximum(1 - limits[radii.argsort().argsort()] / radii, 0)
        expected[old:] *= 1 - 0.3 * excess[old:, None]
    assert 0 < np.isclose(unit, start).all(axis=1).sum() - old < 15 - old
    assert unit == pytest.approx(expected + 0.5)


def test_a_variance_over_a_sample_is_that_at_its_points():
    rng = np.random.default_rng(0)
    unit, pool = rng.random((19, 3)), rng.random((300, 3)) ** 3
    rest = (1.0, 0.5, 0.2, 256, 2048, 0), 3, 0, pool
    variance, gradient, scales = on_every_path(lambda: _kernels.prediction_draw(unit, *rest))
    assert variance == pytest.approx(mean_variance(unit, pool, scales), rel=0.05)
    step = rng.normal(size=unit.shape) * 1e-5
    up, down = (_kernels.prediction_draw(unit + s, *rest)[0] for s in (step, -step))
    assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=1e-3)


def test_boxes_give_about_the_variance_of_the_whole():
    unit = np.random.default_rng(0).random((150, 2))
    whole, boxed = (
        _kernels.prediction_variance(unit, (4.0, 0, 0, most, 1024, 0), 0) for most in (256, 64)
    )
    assert boxed == pytest.approx(whole, rel=0.25)


@pytest.mark.parametrize("most_runs", [256, 32])
def test_lattice_tests_have_the_mean_of_latin_ones_and_less_noise(most_runs):
    unit = np.random.default_rng(0).random((70, 3))

    def draws(push):
        prior = 1.0, 0, 0, most_runs, 64, push
        variances, gradients, _ = zip(
            *(_kernels.prediction_draw(unit, prior, seed) for seed in range(600)), strict=True
        )
        return np.mean(variances), np.var(gradients, axis=0).sum()

    (latin_mean, latin_noise), (mean, noise) = draws(0), draws(0.6)
    assert mean == pytest.approx(latin_mean, rel=0.03)
    assert noise < 0.4 * latin_noise


def test_the_prediction_score_of_many_runs_is_as_released():
    unit = np.random.default_rng(0).random((700, 8))
    assert expected_error(unit) == pytest.approx(0.00283442699, rel=1e-7)


@given(st.integers(23, 80), st.integers(2, 3))
def test_no_other_generator_improves_the_last_factor(n, k):
    candidates = coprime_generators(n)
    total, chosen = _kernels.lattice_generators(n, k, candidates, 1.0, 1, n, 0, Budget())
    assert total / n - 1 == pytest.approx(lattice_error(chosen, n))
    others = (np.r_[chosen[:-1], last] for last in set(candidates) - set(chosen))
    assert all(lattice_error(other, n) >= total / n - 1 - 1e-12 for other in others)


@pytest.mark.parametrize("n", [7, 64, 100_003])
def test_a_draw_is_the_design_shifted_and_folded_with_mirrored_offsets(n):
    generators = np.array([1, 3, n - 5])
    forms = generators.astype(np.int32)[None], lattice_levels(generators, n)
    points, same = (_kernels.shifted_points(form, n, 1e-6, 5) for form in forms)
    cyclic = undo_williams_transform(np.floor(points * n).astype(int))
    assert np.array_equal(points, same)
    assert lattice_distance(cyclic.astype(np.int32), 1) is not None
    offsets = np.sort(points, axis=0)[: n // 2 * 2] * n % 1
    assert offsets[::2] + offsets[1::2] == pytest.approx(1)


@given(st.integers(11, 90), st.integers(3, 7), st.integers(1, 2), st.integers(0, 99))
def test_a_lattices_distance_and_its_best_generator(n, k, power, seed):
    rng, candidates, lags = np.random.default_rng(seed), coprime_generators(n), np.arange(1, n)
    chosen = rng.choice(candidates, k)
    shifted = (lattice_levels(chosen, n) + rng.integers(n, size=k, dtype=np.int32)) % n
    levels = _kernels.shuffled(shifted, seed)
    assert lattice_distance(levels, power) == reference.distance(levels, power)
    levels[[0, 1], 1] = levels[[1, 0], 1]
    assert lattice_distance(levels, power) is None

    def gaps(generator):
        return np.minimum(lags * generator % n, -lags * generator % n) ** power

    others = sum(map(gaps, chosen))
    order = others.argsort()
    _, found = _kernels.farthest_generator(
        lags[order], others[order], n, power, candidates, Budget()
    )
    assert found == min(max((others + gaps(g)).min() for g in candidates), others.max())


@given(st.integers(4, 30), st.integers(2, 5), st.integers(0, 2), st.sampled_from([0, 0.4]))
def test_the_decorrelator_returns_its_true_error_and_keeps_its_floor(n, k, fixed, target):
    start = reference.random_latin(n, k).astype(float)
    best, targets = start.copy(), np.full((k, k), float(target))
    search = _kernels.Decorrelator(start.copy(), fixed, 0.8, None, targets)
    error = search.run(best, (3, 0.2, 6, 0), 0, Budget(3e5))
    assert error == pytest.approx(
        abs(np.corrcoef(best.T) - target)[np.triu_indices(k, 1)].max(), abs=1e-9
    )
    assert reference.is_latin(best)
    assert np.array_equal(best[:fixed], start[:fixed])
    assert reference.distance(best, 2) >= 0.8 * reference.distance(start, 2)


def mixed_search(problem, power, levels):
    levels, schedule = levels.copy(), (0.7, (9, 1, 0.1), (3, 2, 1), 0.2)
    return levels, *_kernels.anneal_mixed(levels, problem, power, schedule, 0, Budget(4e5))[:2]


@given(st.integers(0, 12), st.integers(2, 24), st.integers(0, 3), st.integers(1, 2))
def test_the_mixed_annealer_returns_its_true_distance_and_imbalance(old, free, spare, power):
    n, rng = old + free, np.random.default_rng(0)
    columns = [
        Axis(
            np.arange(old) % count * 1.0,
            np.sort(np.arange(old, n) % count) * 1.0,
            True,
            True,
            False,
        )
        for count in (2, 3)
    ]
    columns.append(Axis(rng.random(old), np.sort(rng.random(free + spare))))
    problem = build_tables(columns, range(3), free, power, None)
    start = np.tile(np.arange(free + spare, dtype=np.int32), (3, 1))
    levels, imbalance, distance = on_every_path(lambda: mixed_search(problem, power, start))
    points = np.array(
        [np.r_[c.existing, c.new[chosen[:free]]] for c, chosen in zip(columns, levels, strict=True)]
    ).T
    gaps = [
        np.minimum(abs(points[i] - points[j]), 1) * n
        for i, j in combinations(range(n), 2)
        if j >= old
    ]
    assert distance == pytest.approx(
        (np.array(gaps) ** power).sum(axis=1).min(), rel=1e-3, abs=1e-2
    )
    if n > 2:
        assert imbalance == pytest.approx(
            (np.unique(points[:, :2], axis=0, return_counts=True)[1] ** 2).sum()
        )


def test_the_mixed_annealer_keeps_slices_latin():
    blocks = parse_blocks(18, 3, None)
    problem = build_tables([Axis(np.empty(0), np.arange(18) / 18)] * 3, range(3), 18, 2, blocks)
    levels = mixed_search(problem, 2, np.ascontiguousarray(blocks.random_levels(3, 0).T))[0].T
    assert all(reference.is_latin(part // 3) for part in np.split(levels, 3))
