"""Single runs of the annealer and of the descent, and the schedules that steer them.

The numbers were fitted by a cross-entropy search over sizes that no benchmark uses.
docs/searches.md says what each control does.
"""

import math
from typing import NamedTuple

from lhdcore import _kernels
from lhdcore._core.distance import scoring_ticks
from lhdcore._core.job import Job, Solution
from lhdcore._core.types import Levels
from lhdcore._search.maximin.shapes import Shape

Triple = tuple[float, float, float]
Schedule = tuple[float, Triple, Triple, float]


class Tuning(NamedTuple):
    """A cold start in one metric. The first heat grows with the run's length."""

    bend: float
    heats: Triple
    crowds_per_factor: tuple[float, float]


TUNING = {
    1: Tuning(0.87, (0.6, 5.0, 0.42), (3.5, 1.1)),
    2: Tuning(0.76, (0.45, 2.2, 0.3), (2.8, 1.15)),
}
ACCEPTED_SHARE = 0.19
FACTORS_PER_LAST_PAIR = 16
FEWEST_SWEEPS, MOST_SWEEPS = 1, 5000
# A hurried run must be greedy: it looks at few pairs, and takes long steps. Each control is
# halfway to its hurried value in a run of so many sweeps.
HURRIED_HEAT, HURRIED_CROWDS, HURRIED_ACCEPTANCE, HURRIED_REACH = 10, (15, 45), 9, 22
ACCEPTANCE_IN_A_HURRY = 2.6
# Under so many runs the heat shrinks in step, down to a least share, and more swaps are accepted.
FULL_SIZE, LEAST_SIZE = 50, 0.4
SMALL_ACCEPTANCE, ACCEPTANCE_SLOPE = 2.3, 1.3
WARM_BEND, WARM_LAST_HEAT = 0.5, 0.25
# Rounded lanes are twice as fast, but too coarse for many runs, or very few or many factors.
ROUNDED_FACTORS, MOST_ROUNDED_RUNS = range(5, 51), 250

# The descent. Each crowd is the least of so many pairs a factor, a part of the runs, and a cap.
DESCENT_BEND, STRIDES = 0.8, (1.4, 1.0, 0.8)
DESCENT_CROWDS = ((2.7, 3, 30), (0.6, 4, 5))
FEW_FACTORS, MOMENTUM_FOR_FEW, MOMENTUM_FOR_MANY = 12, 0.82, 0.72
# With few scans, full momentum carries runs into pairs that are not listed, and never settles.
CALM_MOMENTUM, CALM_RUNS, CALM_FACTORS, CALM_SCANS = 0.6, 5000, 7, 150
FEWEST_STEPS, RUNS_PER_STEP, MOST_STEPS = 3, 1000, 8


def crowds(n: int, k: int, power: int) -> Triple:
    """Pairs for each row under the target: at the start, at the bend and at the end."""
    first, middle = TUNING[power].crowds_per_factor
    return min(first * k, n / 2), min(middle * k, n / 2), 1 + min(k, n / 2) / FACTORS_PER_LAST_PAIR


def _hurry(sweeps: float, halfway: float) -> float:
    return halfway / (sweeps + halfway)


def cold_start(shape: Shape, power: int, ticks: float) -> Schedule:
    """A long run can afford to start hotter."""
    sweeps = min(max(shape.sweeps(ticks), FEWEST_SWEEPS), MOST_SWEEPS)
    # Square roots alone, which round alike on every CPU: sweeps^(3/4) (n k)^(1/8).
    growth = math.sqrt(sweeps * math.sqrt(sweeps * math.sqrt(shape.n * min(shape.k, shape.n))))
    bend, (first, middle, last), _ = TUNING[power]
    # With few levels each step is a large one, so small designs want less heat and less reach.
    size = min(max(shape.n / FULL_SIZE, LEAST_SIZE), 1)
    heats = (first * growth * size, middle * size * (1 - _hurry(sweeps, HURRIED_HEAT)), last)
    accepted = ACCEPTED_SHARE * (SMALL_ACCEPTANCE - ACCEPTANCE_SLOPE * size)
    accepted *= 1 + ACCEPTANCE_IN_A_HURRY * _hurry(sweeps, HURRIED_ACCEPTANCE)
    early, midway, late = crowds(shape.n, shape.k, power)
    early *= 1 - _hurry(sweeps, HURRIED_CROWDS[0])
    midway *= 1 - _hurry(sweeps, HURRIED_CROWDS[1])
    return bend, heats, (early, midway, late), accepted


def first_reach(shape: Shape, ticks: float) -> float:
    return shape.n * _hurry(shape.sweeps(ticks), HURRIED_REACH)


def may_round(shape: Shape) -> bool:
    return shape.k in ROUNDED_FACTORS and shape.n <= MOST_ROUNDED_RUNS


def warm_start(shape: Shape, power: int, heat: float) -> Schedule:
    """For a design whose structure must not melt."""
    _, middle, last = crowds(shape.n, shape.k, power)
    heats = (heat, heat / 2, min(heat / 4, WARM_LAST_HEAT))
    return WARM_BEND, heats, (middle, math.sqrt(middle * last), last), ACCEPTED_SHARE


def _run(
    job: Job, levels: Levels, shape: Shape, schedule: Schedule, rounds: bool, reach: float
) -> Solution:
    seed, seconds = _kernels.mix(job.seed, 0), job.budget.seconds_left
    # Squares may be rounded, and then the result needs time to be measured or it cannot win.
    reserve = 1e-9 * scoring_ticks(shape.n, shape.k) if job.power == 2 else 0
    budget = job.budget.child(job.budget.ticks_left, max(seconds - reserve, seconds / 2))
    distance, _, _ = _kernels.anneal(
        levels, job.power, schedule, seed, budget, shape.order, shape.mirrored, rounds, reach
    )
    return Solution(levels, distance) if distance >= 0 else job.measure(levels)


def anneal_from_random(job: Job, shape: Shape) -> Solution:
    levels = _kernels.random_design(shape.n, shape.k, job.seed, shape.order, shape.mirrored)
    ticks = job.budget.work_left
    schedule = cold_start(shape, job.power, ticks)
    return _run(job, levels, shape, schedule, may_round(shape), first_reach(shape, ticks))


def polish(job: Job, levels: Levels, heat: float) -> Solution:
    """Anneal a copy gently, with no symmetry. The result is never worse than the start."""
    shape = Shape(job.n, job.k)
    return _run(
        job, levels.copy(), shape, warm_start(shape, job.power, heat), rounds=False, reach=0
    )


def descend(job: Job, levels: Levels) -> Solution:
    """Move all runs at once down the gradient, in place. It needs no table of distances."""
    first, middle = (min(each * job.k, job.n / part, cap) for each, part, cap in DESCENT_CROWDS)
    momentum = MOMENTUM_FOR_FEW if job.k <= FEW_FACTORS else MOMENTUM_FOR_MANY
    scans = job.budget.work_left / scoring_ticks(job.n, job.k)
    if job.n >= CALM_RUNS and job.k >= CALM_FACTORS and scans < CALM_SCANS:
        momentum = CALM_MOMENTUM
    # A scan for near pairs grows as n^2 and a step as n, so more runs get more steps to a scan.
    steps = min(FEWEST_STEPS + job.n // RUNS_PER_STEP, MOST_STEPS)
    schedule = (DESCENT_BEND, STRIDES, (first, middle, 1.0), 0.0)
    distance = _kernels.descend(levels, job.power, schedule, momentum, steps, job.budget)
    return Solution(levels, distance)
