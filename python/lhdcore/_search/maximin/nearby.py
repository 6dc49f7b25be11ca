"""Three factors: the best periodic design is often at a size near to the one wanted."""

from functools import partial

from lhdcore import _kernels
from lhdcore._core.job import Job, Solution, run_in_parallel
from lhdcore._papers.vazquez_xu.leave_one_out import first_runs
from lhdcore._search.maximin import growing, routes
from lhdcore._search.maximin.race import Route

LEAST_RUNS = 45
# Below this, annealing often wins, and there are few enough shifts to try them all.
FEW_RUNS = 120
SHARE_FOR_FEW, SHARE_FOR_MANY = 0.25, 0.6
MOST_CUT, MOST_GROWN, KEPT = 5, 8, 5
LEAST_TICKS_PER_SIZE_AND_RUN = 2e4
GROWN_RUNS_PAID_FOR = 80


def _distance_near(job: Job, spare: int, any_shift: bool) -> Solution:
    """The distance is that after cutting. Growing mostly keeps it."""
    levels = routes.periodic_levels(job, job.n + spare, any_shift)
    kept = first_runs(levels, job.n) if spare > 0 else levels
    return Solution(levels, _kernels.least_distance(kept, job.power))


def best_starts(job: Job) -> list[Route]:
    """Search each size for a part of the budget, and return routes from the best designs."""
    n, k = job.n, job.k
    share = SHARE_FOR_FEW if n < FEW_RUNS else SHARE_FOR_MANY
    count = int(job.work * share / (LEAST_TICKS_PER_SIZE_AND_RUN * n))
    if k != 3 or not LEAST_RUNS <= n <= growing.MOST_GROWN_RUNS or count < 2:
        return []
    grows = job.work > GROWN_RUNS_PAID_FOR * growing.ticks_per_run(n, k)
    spares = sorted(range(-MOST_GROWN * grows, MOST_CUT + 1), key=abs)
    modes = (False, True) if n < FEW_RUNS else (False,)
    tasks = [
        partial(_distance_near, spare=spare, any_shift=mode) for spare in spares for mode in modes
    ]
    found = run_in_parallel(job.branch(3, share), tasks[:count], lambda _: False)
    best = sorted(found, key=lambda start: -start.distance)[:KEPT]
    return [partial(routes.brought_to_size, levels=start.levels) for start in best]
