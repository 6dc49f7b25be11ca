"""The two general routes to a good design: annealing under a symmetry, and gradient descent.

A route takes a job, spends its budget and returns a solution. `race` chooses between routes.
"""

from collections.abc import Callable

from lhdcore import _kernels
from lhdcore._core.bounds import upper_bound
from lhdcore._core.distance import least_distance_ticks
from lhdcore._core.job import Job, Solution, best_of_serial_restarts
from lhdcore._core.types import Levels
from lhdcore._papers.vazquez_xu.leave_one_out import first_runs
from lhdcore._search.maximin.annealing import Schedule, anneal_from_random, polish
from lhdcore._search.maximin.shapes import Shape

Route = Callable[[Job], Solution]

# Restarts of the annealer.
RESTART_SWEEPS_PER_RUN = 600  # After this * n sweeps, a fresh start gains more than going on.
MIN_RESTART_TICKS = 2e6  # The shortest restart, except on a tiny design.
MAX_TINY_LEVELS = 16  # A design is tiny if its symmetry leaves at most this many levels free.
TINY_RESTART_TICKS = 1.2e5  # On a tiny design, a restart this short does as well as a long one.
MAX_TINY_RESTARTS = 100  # More restarts on a tiny design find nothing new.

# Trimming a larger design to the size that is wanted.
LARGER_DESIGN_SHARE = 0.75  # The share of the budget for annealing it. The rest trims and polishes.
TRIMMING_TICKS_PER_VALUE = 25  # The cost of ranking the remaining levels from 0 again.
TEMPERATURE_AFTER_TRIMMING = 0.5  # The first temperature for polishing the trimmed design.

# Gradient descent. Its schedule has the same form as the annealer's.
DESCENT_BEND = 0.8  # The share of the budget at which the schedule has its middle values.
STEP_SIZES = (1.4, 1.0, 0.8)  # At the start, at the bend and at the end.
FIRST_PAIRS_PER_FACTOR = 2.7  # At the start, each run has this * k close pairs.
MAX_FIRST_PAIRS = 30  # The most close pairs per run at the start.
MIDDLE_PAIRS_PER_FACTOR = 0.6  # At the bend, each run has this * k close pairs.
MAX_MIDDLE_PAIRS = 5  # The most close pairs per run at the bend.
MOMENTUM = 0.82  # The part of a step that carries over to the next.
MANY_FACTORS = 12
MANY_FACTORS_MOMENTUM = 0.72  # The momentum if k > MANY_FACTORS.
# A scan lists the close pairs, and costs n^2. A step uses that list, and costs only n. So each scan
# is followed by MIN_STEPS_PER_SCAN + n // RUNS_PER_EXTRA_STEP steps, up to MAX_STEPS_PER_SCAN.
MIN_STEPS_PER_SCAN = 3
RUNS_PER_EXTRA_STEP = 1000
MAX_STEPS_PER_SCAN = 8
# With few scans, full momentum carries runs into pairs that are not listed, and never settles. So
# the momentum is damped if n, k and the number of scans are all within these limits.
DAMPED_MOMENTUM = 0.6
MIN_DAMPED_RUNS = 5000
MIN_DAMPED_FACTORS = 7
MAX_DAMPED_SCANS = 150
MIN_POLISHING_SWEEPS = 8  # Half of the budget goes to polishing, if it buys more sweeps than this.
TEMPERATURE_AFTER_DESCENT = 3  # The first temperature for that polishing.


def _anneal_and_trim(job: Job, shape: Shape) -> Solution:
    """Anneal a design of the shape. If that is larger than the job's, trim it and polish it."""
    n = job.n
    k = job.k
    if shape.n == n and shape.k == k:
        return anneal_from_random(job, shape)
    goal = upper_bound(shape.n, shape.k, job.power)
    larger_job = job.resized(shape.n, shape.k, LARGER_DESIGN_SHARE, goal)
    larger = anneal_from_random(larger_job, shape).levels
    job.budget.spend(TRIMMING_TICKS_PER_VALUE * larger.size)
    return polish(job.branch(0), first_runs(larger[:, :k], n), TEMPERATURE_AFTER_TRIMMING)


def anneal_symmetric(job: Job, shape: Shape) -> Solution:
    """Anneal among designs with the shape's symmetry. A small design gets several starts."""
    ticks = job.budget.work_left
    if shape.n * shape.base_columns <= MAX_TINY_LEVELS:
        starts = min(1 + int(ticks / TINY_RESTART_TICKS), MAX_TINY_RESTARTS)
    else:
        useful_restarts = shape.sweeps(ticks) / (RESTART_SWEEPS_PER_RUN * shape.n)
        starts = 1 + int(min(useful_restarts, ticks / MIN_RESTART_TICKS))
    return best_of_serial_restarts(job, starts, lambda part, _: _anneal_and_trim(part, shape))


def descend(job: Job, levels: Levels) -> Solution:
    """Move all runs at once down the gradient of the annealer's energy, in place.

    With many runs the levels are nearly continuous, so the gradient is useful. No table of
    distances is needed, and memory grows only as n.
    """
    n = job.n
    k = job.k
    first_pairs = min(FIRST_PAIRS_PER_FACTOR * k, n / 3, MAX_FIRST_PAIRS)
    middle_pairs = min(MIDDLE_PAIRS_PER_FACTOR * k, n / 4, MAX_MIDDLE_PAIRS)
    # The native descent reads the temperature as a step size, and accepts every step.
    schedule = Schedule(DESCENT_BEND, STEP_SIZES, (first_pairs, middle_pairs, 1), acceptance_rate=0)

    momentum = MANY_FACTORS_MOMENTUM if k > MANY_FACTORS else MOMENTUM
    scans = job.budget.work_left / least_distance_ticks(n, k)
    if n >= MIN_DAMPED_RUNS and k >= MIN_DAMPED_FACTORS and scans < MAX_DAMPED_SCANS:
        momentum = DAMPED_MOMENTUM
    steps_per_scan = min(MIN_STEPS_PER_SCAN + n // RUNS_PER_EXTRA_STEP, MAX_STEPS_PER_SCAN)

    distance = _kernels.maximin_gradient_descent(
        levels, job.power, schedule, momentum, steps_per_scan, job.budget
    )
    return Solution(levels, distance)


def descend_and_polish(job: Job) -> Solution:
    """Gradient descent from a random design, and then annealing if the budget pays for it."""
    shape = Shape(job.n, job.k)
    levels = job.random_levels()
    if shape.fits_in_memory and shape.sweeps(job.budget.work_left / 2) > MIN_POLISHING_SWEEPS:
        descend(job.branch(0, 0.5), levels)
        return polish(job.branch(1), levels, TEMPERATURE_AFTER_DESCENT)
    return descend(job, levels)
