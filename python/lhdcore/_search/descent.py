"""The search for prediction: all runs step down the gradient of a Gaussian process's variance."""

import math
from collections.abc import Callable
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks, block_slices, nearest_levels
from lhdcore._core.job import Job, run_in_parallel
from lhdcore._core.types import Floats, Levels
from lhdcore._problem.copula import corrected
from lhdcore._problem.domain import Domain, Points
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._scores.prediction import Prior, prior
from lhdcore._search.swap.distance import maximin_start

START_SHARE = 0.06
# Workers step apart from one state, and their results are averaged after each round.
MOST_ROUNDS, FEWEST_ROUNDS, TICKS_PER_RUN_AND_ROUND = 100, 4, 4e4
# Down to this much work, more workers with fewer steps each end as well as two.
LEAST_TICKS_PER_CELL = 1.5e5
# The first stride, as a share of the cube's side, and its cap in spacings of the runs.
STRIDE, MOST_SPACINGS, MOMENTUM = 0.026, 0.14, 0.5
# Each factor is pulled to its ranks' places, by a share that grows to this as the fourth power.
# Blocks leave fewer ways to end, and there it grows as the square.
LAST_PULL = 0.15
STEPS_FOR_FULL_PULL = 300
TRADES_TRIED, MOST_REGROUPED_RUNS = 64, 150
# The variance alone leaves the middle empty. So some steps serve a peak there, of these widths.
PEAK_SHARE, PEAK_WIDTHS = 0.17, (0.5, 0.75)
# With few runs, such steps leave one alone at the centre, which misleads a fit. So the runs are
# instead pulled in until their radii vary more than a random design's, by up to this share.
MOST_WIDENING, RUNS_PER_FACTOR_FOR_MOST, INWARD_PULL = 0.5, 10, 0.1
# The search has its own prior, so that it can be tuned while scores stay comparable.
LEAST_SCALE, FULL_SPREAD, FACTORS_FOR_FULL_SPREAD = 0.07, 1.15, 7
# A box is predicted from so many runs for each factor, within these bounds.
BOX_RUNS_PER_FACTOR, FEWEST_BOX_RUNS, MOST_BOX_RUNS = 10, 64, 128
# See lhdcore/measure/test_points.h.
TESTS, TEST_PUSH = 128, 0.6


class Ground(NamedTuple):
    """Where runs move. The first factors do, within `bounds`, and are pulled to the `places` of
    their ranks within each block. The tests come from the `pool`, or else from the unit cube."""

    places: Floats
    bounds: Floats
    ends: tuple[int, ...]
    pool: Floats | None = None


class Model(NamedTuple):
    prior: Prior
    radius_limits: Floats
    peak_share: float
    peak_widths: tuple[float, float] = PEAK_WIDTHS
    inward_pull: float = INWARD_PULL


class Pace(NamedTuple):
    stride: float
    momentum: float
    pull: float


def effort_scale(n: int) -> float:
    """Steps grow dear with n, so the work grows as n from 100 runs up. The standard work does so
    only from 200 runs to 1,000."""
    return min(max(n / 200, 0.5), 1) * max(n / 1000, 1)


def _beliefs(n: int, k: int) -> Prior:
    """Of few factors, fewer are idle, so their lengths differ less."""
    own = FULL_SPREAD * math.sqrt(min(k / FACTORS_FOR_FULL_SPREAD, 1))
    box_runs = min(max(BOX_RUNS_PER_FACTOR * k, FEWEST_BOX_RUNS), MOST_BOX_RUNS)
    # Boxes overlap, so a few of them cost more than the whole.
    most_runs = box_runs if n >= 2 * box_runs else n
    return prior(n, k, LEAST_SCALE)._replace(
        own=own, most_runs=most_runs, tests=TESTS, push=TEST_PUSH
    )


def _has_few_runs(n: int, k: int) -> bool:
    """Under two for each term of a quadratic."""
    return n < (k + 1) * (k + 2)


def _radius_limits(unit: Floats) -> Floats:
    """The greatest distance from the centre for the nearest run, the next nearest, and so on."""
    (n, k), squares = unit.shape, (unit.clip(0, 1) - 0.5) ** 2
    usual = math.sqrt(squares.mean(axis=0).sum())
    deviation = math.sqrt(squares.var(axis=0).sum()) / (2 * usual)
    deviation *= 1 + MOST_WIDENING * min(n / k / RUNS_PER_FACTOR_FOR_MOST, 1)
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / n) for rank in range(n)])
    # Rounded, since the last digit of a quantile differs from one maths library to the next.
    return np.asarray(np.maximum(usual + deviation * normal, 0).round(4), np.float64)


def _by_block(places: Floats, free: Floats, blocks: Blocks | None) -> Floats:
    """The places that are nearest to each block's runs, rising within it."""
    if blocks is None:
        return places
    levels = nearest_levels(free[:, : len(places)], blocks)
    rising = np.vstack([np.sort(levels[rows], axis=0) for rows in block_slices(blocks, len(free))])
    return np.ascontiguousarray(np.take_along_axis(places, rising.T, axis=1))


def descended(
    job: Job,
    unit: Floats,
    ground: Ground,
    blocks: Blocks | None,
    settled: Callable[[Floats, float], Floats] = lambda free, _: free,
    last_pull: float = LAST_PULL,
) -> Floats:
    """The last runs of `unit` move. After each round they are `settled`, given the share done."""
    (n, k), free = unit.shape, ground.places.shape[1]
    job = job.widened(LEAST_TICKS_PER_CELL * n * k)
    velocity, haste = np.zeros((free, k)), 1.0
    stride = min(STRIDE, round(MOST_SPACINGS / n ** (1 / k), 5))
    rounds = int(
        min(max(job.work / job.width / n / TICKS_PER_RUN_AND_ROUND, FEWEST_ROUNDS), MOST_ROUNDS)
    )
    model = Model(_beliefs(n, k), np.empty(0), PEAK_SHARE)
    if _has_few_runs(n, k):
        model = model._replace(radius_limits=_radius_limits(unit), peak_share=0)

    def steps(part: Job, ground: Ground, used: float) -> tuple[Floats, Floats, int]:
        moved, speed = unit.copy(), velocity.copy()
        pull = min(last_pull * haste * (used * used) * (1 if blocks else used * used), 1)
        pace = Pace(stride * math.sqrt(1 - used), MOMENTUM, pull)
        count = _kernels.prediction_steps(moved, speed, ground, model, pace, part.seed, part.budget)
        return moved, speed, count

    for done in range(rounds):
        if not job.budget.spend():
            break
        own = ground._replace(places=_by_block(ground.places, unit[-free:], blocks))
        tasks = [partial(steps, ground=own, used=(done + 0.5) / rounds)] * job.width
        results = run_in_parallel(job.branch(done, 1 / (rounds - done)), tasks, lambda _: False)
        unit, velocity = (
            np.cumsum([r[i] for r in results], axis=0)[-1] / len(results) for i in (0, 1)
        )
        haste = max(STEPS_FOR_FULL_PULL / rounds / max(results[0][2], 1), 1)
        unit[-free:] = settled(unit[-free:], (done + 0.5) / rounds)
    return unit


def _regrouped(free: Floats, places: Floats, slices: int, rng: np.random.Generator) -> Floats:
    """Runs trade slices where that leaves each slice nearer to a Latin design."""
    parts = free.reshape(slices, -1, free.shape[1]).copy()
    size, trades = parts.shape[1], np.arange(TRADES_TRIED)
    middles = places.T[slices // 2 :: slices] / 2 + places.T[(slices - 1) // 2 :: slices] / 2

    def misfits(runs: Floats) -> Floats:
        gaps = np.sort(runs[..., : len(places)], axis=-2) - middles
        return np.asarray((gaps * gaps).sum(axis=(-2, -1)).round(9), np.float64)

    for pair in rng.permutation(slices)[: slices // 2 * 2].reshape(-1, 2):
        first, second = (np.repeat(parts[[own]], TRADES_TRIED, axis=0) for own in pair)
        i, j = rng.integers(size, size=(2, TRADES_TRIED))
        first[trades, i], second[trades, j] = second[trades, j], first[trades, i]
        costs = misfits(first) + misfits(second)
        if costs.min() < misfits(parts[pair]).sum():
            parts[pair] = first[costs.argmin()], second[costs.argmin()]
    return parts.reshape(free.shape)


def descend_in_cube(job: Job, slots: SwapProblem) -> Levels:
    unit = slots.points(maximin_start(job, slots, START_SHARE))
    bounds = np.tile([[0.0], [1.0]], len(slots.quantiles))
    ends = slots.blocks.ends if slots.blocks else (slots.n_new,)
    ground = Ground(np.ascontiguousarray(slots.quantiles), bounds, ends)
    rng, is_sliced = np.random.default_rng(job.seed), slots.blocks and slots.blocks.name == "slice"

    def settled(free: Floats, _used: float) -> Floats:
        is_small = slots.n_new <= MOST_REGROUPED_RUNS
        return _regrouped(free, slots.quantiles, len(ends), rng) if is_sliced and is_small else free

    return slots.nearest_levels(descended(job, unit, ground, slots.blocks, settled))


MOST_TESTS = 8192
# Unlike categories differ in some binary digits of their numbers, each of them this long.
DIGIT_LENGTH = 0.5
CORRELATION_PULL, LAST_CORRECTIONS = 0.5, 12


class Frame:
    """Coordinates in which each factor has the mean and the spread of the unit interval."""

    def __init__(self, domain: Domain, pool: Floats) -> None:
        self._ordered = [j for j, axis in enumerate(domain.axes) if axis.is_ordered]
        self._categories = {
            j: np.unique(pool[:, j]) for j, axis in enumerate(domain.axes) if not axis.is_ordered
        }
        # A far tail would set the scale, and no run could be near it.
        rising, tail = np.sort(pool[:, self._ordered], axis=0), len(pool) // (4 * domain.n_new + 40)
        rising = rising.clip(rising[tail], rising[-1 - tail])
        self._means = np.cumsum(rising, axis=0)[-1] / len(pool)
        squares = np.cumsum((rising - self._means) ** 2, axis=0)[-1] / len(pool)
        self._spans = np.where(squares > 0, np.sqrt(12 * squares), 1)

    def inward(self, coordinates: Floats) -> Floats:
        columns = [(coordinates[:, self._ordered] - self._means) / self._spans]
        for j, seen in self._categories.items():
            numbers = seen.searchsorted(coordinates[:, j])[:, None]
            digits = numbers >> np.arange((len(seen) - 1).bit_length()) & 1
            columns.append(DIGIT_LENGTH * (digits - 0.5))
        return np.ascontiguousarray(0.5 + np.hstack(columns))

    def of_first(self, coordinates: Floats) -> Floats:
        """For a table of the first factors alone, which are ordered."""
        k = coordinates.shape[1]
        return np.asarray(0.5 + (coordinates - self._means[:k]) / self._spans[:k], np.float64)

    def outward(self, unit: Floats) -> Floats:
        """Undoes `of_first`."""
        k = unit.shape[1]
        return np.asarray((unit - 0.5) * self._spans[:k] + self._means[:k], np.float64)


def descend_in_domain(job: Job, domain: Domain, keys: Points) -> Points:
    pool = domain.model_inputs(
        domain.reference_sample(np.random.default_rng(job.seed))[:MOST_TESTS]
    )
    # Unordered factors come last, and stay as they are.
    frame, moved = (
        Frame(domain, pool),
        sum(axis.is_ordered for axis in domain.axes[: domain.n_moved]),
    )
    if not moved:
        return keys
    targets = domain.target_inputs()
    places = (
        np.zeros((domain.n_new, moved)) if targets is None else frame.of_first(targets[:moved].T)
    )
    reached = np.vstack([frame.of_first(pool[:, :moved]), *[places] * (targets is not None)])
    bounds = np.array([reached.min(axis=0), reached.max(axis=0)])
    ends = domain.blocks.ends if domain.blocks else (domain.n_new,)
    ground = Ground(np.ascontiguousarray(places.T), bounds, ends, frame.inward(pool))

    def settled(free: Floats, used: float) -> Floats:
        nonlocal keys
        own, coordinates = free[:, :moved], domain.model_inputs(keys)
        if domain.correlations is not None and domain.n_new > 2 * moved:
            # One step may be too short to change any rank.
            for _ in range(1 if used < 1 else LAST_CORRECTIONS):
                mixed = 0.5 + corrected(own - 0.5, domain.correlations[:moved, :moved])
                own = own + CORRELATION_PULL * math.sqrt(used) * (mixed - own)
        coordinates[:, :moved] = frame.outward(own)
        keys, coordinates = domain.project(keys, coordinates, used)
        return frame.inward(coordinates)

    unit = frame.inward(np.vstack([domain.model_inputs(None), domain.model_inputs(keys)]))
    pull = LAST_PULL * (targets is not None)
    unit = descended(job, unit, ground, domain.blocks, settled, pull)
    settled(unit[-domain.n_new :], 1)
    return keys
