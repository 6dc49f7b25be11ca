"""Single runs of the annealer and of the descent, and the schedules that steer them.

The numbers were fitted by a cross-entropy search over sizes that no benchmark uses.
docs/search.md says what each control does.
"""

import math

from lhdcore import _kernels
from lhdcore._checks import Levels
from lhdcore._distance import scoring_ticks
from lhdcore._job import Found, Job
from lhdcore._search.shapes import Shape

Triple = tuple[float, float, float]
Schedule = tuple[float, Triple, Triple, float]

ACCEPTED_SHARE = 0.19
STRIDES = (1.4, 1.0, 0.8)


def crowds(n: int, k: int, power: int) -> Triple:
    """Pairs for each row under the target: at the start, at the bend and at the end."""
    first, middle = (3.5, 1.1) if power == 1 else (2.8, 1.15)
    return min(first * k, n / 2), min(middle * k, n / 2), 1 + min(k, n / 2) / 16


def cold_start(shape: Shape, power: int, ticks: float) -> Schedule:
    """A long run can afford to start hotter."""
    sweeps = min(max(shape.sweeps(ticks), 3), 5000)
    # Square roots alone, which round alike on every CPU: sweeps^(3/4) (n k)^(1/8).
    growth = math.sqrt(sweeps * math.sqrt(sweeps * math.sqrt(shape.n * min(shape.k, shape.n))))
    first, middle, last = (0.6 * growth, 5.0, 0.42) if power == 1 else (0.45 * growth, 2.2, 0.3)
    # With few levels each step is a large one, so small designs want less heat and less reach.
    size = min(max(shape.n / 50, 0.4), 1)
    heats = (first * size, middle * size, last)
    bend = 0.87 if power == 1 else 0.76
    return bend, heats, crowds(shape.n, shape.k, power), ACCEPTED_SHARE * (2.3 - 1.3 * size)


def warm_start(shape: Shape, power: int, heat: float) -> Schedule:
    """For a design whose structure must not melt."""
    _, middle, last = crowds(shape.n, shape.k, power)
    heats = (heat, heat / 2, min(heat / 4, 0.25))
    return 0.5, heats, (middle, math.sqrt(middle * last), last), ACCEPTED_SHARE


def _run(job: Job, levels: Levels, shape: Shape, schedule: Schedule, may_round: bool) -> Found:
    seed, seconds = _kernels.mix(job.seed, 0), job.budget.seconds_left
    # Squares may be rounded, and then the result needs time to be measured or it cannot win.
    reserve = 1e-9 * scoring_ticks(shape.n, shape.k) if job.power == 2 else 0
    budget = job.budget.child(job.budget.ticks_left, max(seconds - reserve, seconds / 2))
    distance, _, _ = _kernels.anneal(
        levels, job.power, schedule, seed, budget, shape.order, shape.mirrored, may_round
    )
    return Found(levels, distance) if distance >= 0 else job.measured(levels)


def anneal_from_random(job: Job, shape: Shape) -> Found:
    levels = _kernels.random_design(shape.n, shape.k, job.seed, shape.order, shape.mirrored)
    # Rounded lanes are twice as fast, but too coarse for many runs, or very few or many factors.
    may_round = 5 <= shape.k <= 50 and shape.n <= 250
    return _run(job, levels, shape, cold_start(shape, job.power, job.budget.work_left), may_round)


def polish(job: Job, levels: Levels, heat: float) -> Found:
    """Anneal a copy gently, with no symmetry. The result is never worse than the start."""
    shape = Shape(job.n, job.k)
    return _run(job, levels.copy(), shape, warm_start(shape, job.power, heat), may_round=False)


def descend(job: Job, levels: Levels) -> Found:
    """Move all runs at once down the gradient, in place. It needs no table of distances."""
    crowd = (min(2.7 * job.k, job.n / 3, 30), min(0.6 * job.k, job.n / 4, 5), 1.0)
    momentum = 0.82 if job.k <= 12 else 0.72
    # A scan for near pairs grows as n^2 and a step as n, so more runs get more steps to a scan.
    steps = min(3 + job.n // 1000, 8)
    schedule = (0.8, STRIDES, crowd, 0.0)
    distance = _kernels.descend(levels, job.power, schedule, momentum, steps, job.budget)
    return Found(levels, distance)
