"""Which routes enter the race at a size and budget."""

from functools import partial

from lhdcore import _lattice
from lhdcore._job import Job
from lhdcore._search import growing, race, routes
from lhdcore._search.shapes import Shape, cutting_loss, promising_shapes

MOST_SHAPES = 10
# A trial must be long enough to tell routes apart, and to outweigh Python's part in it.
LEAST_TRIAL_SWEEPS = 25
LEAST_TRIAL_TICKS = 3e6
MOST_RUNS_FOR_COLUMNS = 32
# The best periodic design is often at a size near to the one wanted.
SPARE_RUNS = (1, -1, 2, -2, 3, -3, 4, -4, 5, -5)


def _equidistant_side(n: int, k: int) -> int | None:
    """The side of an equidistant design whose copies need little cutting to be n x k."""
    sides = [side for side in range(n, min(2 * n, k + 2) + 1) if _lattice.is_prime(2 * side + 1)]
    losses = {side: cutting_loss(Shape(side, -(-k // side) * side), n, k, 1) for side in sides}
    return min(
        (side for side in sides if losses[side] < 0.06), key=losses.__getitem__, default=None
    )


def _special_routes(job: Job) -> tuple[list[race.Route], list[race.Route]]:
    """The routes that are likelier to win than any symmetry, and those that only might."""
    n, k = job.n, job.k
    likely: list[race.Route] = []
    possible: list[race.Route] = []
    if k == 3 and n >= 90:
        likely += [routes.periodic]
        grows = n <= growing.MOST_RUNS and job.work > 80 * growing.ticks_per_run(n, k)
        spares = [spare for spare in SPARE_RUNS if spare > 0 or grows]
        possible += [partial(routes.periodic, spare_runs=spare) for spare in spares]
    elif k <= 6 and n >= 15 * k * (k - 2):
        possible += [routes.periodic]
    if n >= 15 * k * k:
        likely += [routes.descent]
    elif n >= 3 * k + 120:
        possible += [routes.descent]
    if job.power == 1 and (side := _equidistant_side(n, k)):
        (likely if n > 100 else possible).append(partial(routes.equidistant, side=side))
    if 3 < n <= MOST_RUNS_FOR_COLUMNS and job.work > 1e8 and k < _lattice.candidate_count(n):
        possible += [routes.lattice_columns]
    return likely, possible


def entrants(job: Job) -> list[race.Route]:
    """The most promising first, and no more than the budget can try out."""
    n, k = job.n, job.k
    likely, possible = _special_routes(job)
    # Few factors allow little symmetry, so with many runs annealing cannot keep up.
    count = 0 if k <= 5 and n >= 150 * k else 4 if n >= 40 * k else MOST_SHAPES
    shapes = promising_shapes(n, k, job.power, job.work / 4, count) if count else []
    trial = shapes[0].ticks_for(LEAST_TRIAL_SWEEPS) if shapes else 5000 * n * k
    places = 2 * int(race.trial_ticks(job, 2) / max(trial, LEAST_TRIAL_TICKS))
    symmetric: list[race.Route] = [partial(routes.symmetric, shape=shape) for shape in shapes]
    if places < 4:
        return (likely + symmetric + possible)[:2]
    possible = possible[: places // 2]
    return [*likely, *symmetric[: max(places - len(likely) - len(possible), 0)], *possible]
