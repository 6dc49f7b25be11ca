"""One run of the native simulated annealer, and the schedules that steer it.

The annealer swaps two levels of one factor. Its energy is the sum over pairs of runs of
max(0, target - distance) ** 2, so only close pairs, those under the target, count. A schedule
sets the temperature, the number of close pairs, and the share of swaps to accept. The kernel
meets the last two by steering the target and the reach, which is how many levels a swap may span.

The length of a run is counted in sweeps: one swap tried for each free level. The numbers below
were fitted by a cross-entropy search, over sizes that no benchmark uses.
"""

import math
from typing import NamedTuple

from lhdcore import _kernels
from lhdcore._core.distance import least_distance_ticks
from lhdcore._core.job import Job, Solution
from lhdcore._core.types import Levels
from lhdcore._search.maximin.shapes import Shape

# A control's values at the start, at the bend and at the end. It moves geometrically between them.
Curve = tuple[float, float, float]


class Schedule(NamedTuple):
    """How the controls move as the budget is spent. The kernels read it as in schedule.h."""

    bend: float  # The share of the budget at which each curve has its middle value.
    temperature: Curve  # In squared changes of distance from a step of one level.
    close_pairs: Curve  # For each run.
    acceptance_rate: float


# From a random start. The keys are the metric's power.
BEND = {1: 0.87, 2: 0.76}
TEMPERATURE = {1: (0.6, 5.0, 0.42), 2: (0.45, 2.2, 0.3)}  # The first grows with the run's length.
CLOSE_PAIRS_PER_FACTOR = {1: (3.5, 1.1), 2: (2.8, 1.15)}  # At the start and at the bend.
FACTORS_PER_FINAL_PAIR = 16  # At the end: one close pair, and one more for so many factors.
ACCEPTANCE_RATE = 0.19  # In a long run on a large design.
MAX_SWEEPS = 5000  # Longer runs start no hotter.

# A short run must be greedy. Each control is halfway to its greedy extreme at so many sweeps.
TEMPERATURE_SWEEPS = 10  # A lower temperature at the bend.
FIRST_PAIRS_SWEEPS = 15  # Fewer close pairs at the start.
MIDDLE_PAIRS_SWEEPS = 45  # Fewer close pairs at the bend.
REACH_SWEEPS = 22  # A longer first reach.
ACCEPTANCE_SWEEPS = 9  # A higher acceptance rate,
GREEDY_ACCEPTANCE = 2.6  # by up to this multiple of itself.

# With few levels each step is a large one, so a small design is kept cooler and accepts more.
FULL_SIZE_RUNS = 50  # The relative size is n over this, and at most 1.
MIN_RELATIVE_SIZE = 0.4  # Smaller designs are treated alike.
ACCEPTANCE_INTERCEPT = 2.3  # The acceptance rate is multiplied by this,
ACCEPTANCE_SLOPE = 1.3  # less this times the relative size.

POLISHING_BEND = 0.5  # The bend of a run that starts from a good design.
MAX_FINAL_POLISHING_TEMPERATURE = 0.25  # Such a run ends at least this cold.
MIN_POLISHING_SETUPS = 1.5  # It needs this multiple of what its distance table costs to fill.

# Rounding squared distances to 16 bits doubles the speed, but is too coarse at other sizes.
ROUNDED_FACTORS = range(5, 51)
MAX_ROUNDED_RUNS = 250


def _close_pairs(shape: Shape, power: int) -> Curve:
    first, middle = CLOSE_PAIRS_PER_FACTOR[power]
    k = shape.k
    limit = shape.n / 2
    return min(first * k, limit), min(middle * k, limit), 1 + min(k, limit) / FACTORS_PER_FINAL_PAIR


def _greed(sweeps: float, halfway: float) -> float:
    """1 for a run of no sweeps, 1/2 at `halfway` sweeps, and towards 0 for a long run."""
    return halfway / (sweeps + halfway)


def cooling_schedule(shape: Shape, power: int, ticks: float) -> Schedule:
    """The schedule for a run of so many ticks from a random design."""
    n = shape.n
    sweeps = min(max(shape.sweeps(ticks), 1), MAX_SWEEPS)
    size = min(max(n / FULL_SIZE_RUNS, MIN_RELATIVE_SIZE), 1)

    # A long run can afford to start hotter, by sweeps^(3/4) (n k)^(1/8). This is written with
    # square roots, since they round alike on every CPU and powers do not.
    growth = math.sqrt(sweeps * math.sqrt(sweeps * math.sqrt(n * min(shape.k, n))))
    first, middle, last = TEMPERATURE[power]
    middle = middle * size * (1 - _greed(sweeps, TEMPERATURE_SWEEPS))
    temperature = (first * growth * size, middle, last)

    first, middle, last = _close_pairs(shape, power)
    first *= 1 - _greed(sweeps, FIRST_PAIRS_SWEEPS)
    middle *= 1 - _greed(sweeps, MIDDLE_PAIRS_SWEEPS)
    close_pairs = (first, middle, last)

    acceptance_rate = ACCEPTANCE_RATE * (ACCEPTANCE_INTERCEPT - ACCEPTANCE_SLOPE * size)
    acceptance_rate *= 1 + GREEDY_ACCEPTANCE * _greed(sweeps, ACCEPTANCE_SWEEPS)
    return Schedule(BEND[power], temperature, close_pairs, acceptance_rate)


def extra_reach(shape: Shape, ticks: float) -> float:
    """How many levels the first swaps span beyond what the first temperature calls for."""
    return shape.n * _greed(shape.sweeps(ticks), REACH_SWEEPS)


def may_round(shape: Shape) -> bool:
    """Whether the kernel may round squared distances to fit 16 bits."""
    return shape.k in ROUNDED_FACTORS and shape.n <= MAX_ROUNDED_RUNS


def _anneal(
    job: Job, levels: Levels, shape: Shape, schedule: Schedule, rounding: bool, reach: float
) -> Solution:
    """Anneal the levels in place, and return them with their exact distance."""
    seconds = job.budget.seconds_left
    if job.power == 2:
        # Squares may be rounded. The result then needs time to be measured, or it cannot win.
        seconds = max(seconds - 1e-9 * least_distance_ticks(shape.n, shape.k), seconds / 2)
    budget = job.budget.child(job.budget.ticks_left, seconds)
    seed = _kernels.mix(job.seed, 0)
    distance, _, _ = _kernels.anneal(
        levels, job.power, schedule, seed, budget, shape.order, shape.mirrored, rounding, reach
    )
    return Solution(levels, distance) if distance >= 0 else job.measure(levels)


def anneal_from_random(job: Job, shape: Shape) -> Solution:
    """Anneal a random design of the shape, keeping its symmetry. The job has the shape's size."""
    levels = _kernels.random_design(shape.n, shape.k, job.seed, shape.order, shape.mirrored)
    ticks = job.budget.work_left
    schedule = cooling_schedule(shape, job.power, ticks)
    return _anneal(job, levels, shape, schedule, may_round(shape), extra_reach(shape, ticks))


def polish(job: Job, levels: Levels, temperature: float) -> Solution:
    """Anneal a copy of a good design with no symmetry, cool enough that its structure survives.

    The result is never worse than the start. It is the start itself if a table of all distances
    would not fit in memory or in the budget.
    """
    shape = Shape(job.n, job.k)
    if not shape.fits_in_memory or job.budget.work_left <= MIN_POLISHING_SETUPS * shape.setup_ticks:
        return job.measure(levels)
    _, middle, last = _close_pairs(shape, job.power)
    final_temperature = min(temperature / 4, MAX_FINAL_POLISHING_TEMPERATURE)
    schedule = Schedule(
        bend=POLISHING_BEND,
        temperature=(temperature, temperature / 2, final_temperature),
        close_pairs=(middle, math.sqrt(middle * last), last),
        acceptance_rate=ACCEPTANCE_RATE,
    )
    return _anneal(job, levels.copy(), shape, schedule, rounding=False, reach=0)
