"""Single runs of the annealer, and the schedules that steer them."""

import math

from lhdcore import _kernels
from lhdcore._checks import Levels
from lhdcore._job import Found, Job
from lhdcore._search.shapes import Shape

Triple = tuple[float, float, float]
Schedule = tuple[float, Triple, Triple, float]

BEND = 0.85
ACCEPTED_SHARE = 0.16
import os
P = {}


def crowds(n: int, k: int, power: int) -> Triple:
    """Pairs for each row under the target: at the start, at the bend and at the end."""
    first = min(0.55 * k * n ** (1 / 3), 2.8 * k, 0.45 * n)
    middle = min((0.65 if power == 1 else 1.2) * k, n / 3)
    return first*P.get('c0',1), middle*P.get('c1',1), (1 + min(k, n / 2) / 16)*P.get('c2',1)


def cold_start(shape: Shape, power: int, ticks: float) -> Schedule:
    """A long run can afford to start hotter."""
    heat = min(max(shape.sweeps(ticks) / 30, 3), 60)
    return P.get('bend',BEND), (heat*P.get('h0',1), 0.9*P.get('h1',1), 0.25*P.get('h2',1)), crowds(shape.n, shape.k, power), ACCEPTED_SHARE*P.get('acc',1)


def warm_start(shape: Shape, power: int, heat: float) -> Schedule:
    """For a design whose structure must not melt."""
    _, middle, last = crowds(shape.n, shape.k, power)
    return 0.5, (heat, heat*P.get('wh1',.5), min(heat/4,0.25)), (middle*P.get('wc0',1), math.sqrt(middle * last)*P.get('wc1',1), last*P.get('wc2',1)), ACCEPTED_SHARE


def _run(job: Job, levels: Levels, shape: Shape, schedule: Schedule, may_round: bool) -> Found:
    distance, _, _ = _kernels.anneal(
        levels, job.power, schedule, job.seed, job.budget, shape.order, shape.mirrored, may_round
    )
    return Found(levels, distance) if distance >= 0 else job.measured(levels)


def anneal_from_random(job: Job, shape: Shape) -> Found:
    levels = _kernels.random_design(shape.n, shape.k, ~job.seed % 2**64, shape.order, shape.mirrored)
    # Rounded lanes are twice as fast, but too coarse for the few or the very many factors.
    may_round = 5 <= shape.k <= P.get('rk',50) and shape.n <= 250
    return _run(job, levels, shape, cold_start(shape, job.power, job.budget.work_left), may_round)


def polish(job: Job, levels: Levels, heat: float = 1, shape: Shape | None = None) -> Found:
    """Anneal a copy gently. It is never worse than the start."""
    shape = shape or Shape(job.n, job.k)
    return _run(job, levels.copy(), shape, warm_start(shape, job.power, heat), may_round=False)


def descend(job: Job, levels: Levels) -> Found:
    """Move all runs at once down the gradient, which suits many runs and needs no table."""
    strides, crowd = (1.8, 0.8, 1.0), (min(2.7 * job.k, job.n / 3, 100), min(0.55 * job.k, job.n / 4, 30), 1.2)
    schedule = (0.8, strides, crowd, 0.0)
    return Found(levels, _kernels.descend(levels, job.power, schedule, 0.87, 8, job.budget))
