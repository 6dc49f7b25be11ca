"""Which routes enter the race at a size and budget."""

from functools import partial

from lhdcore._core.job import Job
from lhdcore._papers import good_lattice
from lhdcore._papers.vazquez_xu import lattice_sets
from lhdcore._search.maximin import race, routes
from lhdcore._search.maximin.shapes import Admits, Shape, cutting_loss, promising_shapes

MOST_SHAPES = 10
# A trial must be long enough to tell routes apart, and to outweigh Python's part in it.
LEAST_TRIAL_SWEEPS = 25
LEAST_TRIAL_TICKS = 1e6
TRIAL_TICKS_PER_CELL = 5000
# Where each route was seen to win.
MOST_RUNS_FOR_COLUMNS, LEAST_TICKS_FOR_COLUMNS = 32, 1e8
MOST_EQUIDISTANT_LOSS, LIKELY_EQUIDISTANT_RUNS = 0.06, 100
LIKELY_PERIODIC_RUNS, MOST_PERIODIC_FACTORS = 90, 6
DENSE_RUNS_PER_SQUARED_FACTOR = 15
DESCENT_RUNS, DESCENT_RUNS_PER_FACTOR = 120, 3
# Few factors allow little symmetry, so with many runs annealing cannot keep up.
FEW_FACTORS, NO_SHAPES_RUNS_PER_FACTOR = 5, 150
FEW_SHAPES, FEW_SHAPES_RUNS_PER_FACTOR = 4, 40


def _equidistant_side(n: int, k: int) -> int | None:
    """The side of an equidistant design whose copies need little cutting to be n x k."""
    sides = [
        side for side in range(n, min(2 * n, k + 2) + 1) if good_lattice.is_prime(2 * side + 1)
    ]
    losses = {side: cutting_loss(Shape(side, -(-k // side) * side), n, k, 1) for side in sides}
    return min(
        (side for side in sides if losses[side] < MOST_EQUIDISTANT_LOSS),
        key=losses.__getitem__,
        default=None,
    )


def _special_routes(job: Job) -> tuple[list[race.Route], list[race.Route]]:
    """The routes that are likelier to win than any symmetry, and those that only might."""
    n, k = job.n, job.k
    likely: list[race.Route] = []
    possible: list[race.Route] = []
    if k == 3 and n >= LIKELY_PERIODIC_RUNS:
        likely += [routes.periodic]
    elif k <= MOST_PERIODIC_FACTORS and n >= DENSE_RUNS_PER_SQUARED_FACTOR * k * (k - 2):
        possible += [routes.periodic]
    if n >= DENSE_RUNS_PER_SQUARED_FACTOR * k * k:
        likely += [routes.descent]
    elif n >= DESCENT_RUNS_PER_FACTOR * k + DESCENT_RUNS:
        possible += [routes.descent]
    if job.power == 1 and (side := _equidistant_side(n, k)):
        (likely if n > LIKELY_EQUIDISTANT_RUNS else possible).append(
            partial(routes.equidistant, side=side)
        )
    if (
        3 < n <= MOST_RUNS_FOR_COLUMNS
        and job.work > LEAST_TICKS_FOR_COLUMNS
        and k < lattice_sets.candidate_count(n)
    ):
        possible += [routes.lattice_columns]
    return likely, possible


def entrants(job: Job, admits: Admits) -> list[race.Route]:
    """The most promising first, and no more than the budget can try out."""
    n, k = job.n, job.k
    likely, possible = _special_routes(job)
    count = FEW_SHAPES if n >= FEW_SHAPES_RUNS_PER_FACTOR * k else MOST_SHAPES
    count = 0 if k <= FEW_FACTORS and n >= NO_SHAPES_RUNS_PER_FACTOR * k else count
    shapes = promising_shapes(n, k, job.power, job.work / 4, count, admits) if count else []
    if not (likely or shapes or possible):
        return [routes.descent]
    trial = shapes[0].ticks_for(LEAST_TRIAL_SWEEPS) if shapes else TRIAL_TICKS_PER_CELL * n * k
    places = 2 * int(race.trial_ticks(job, 2) / max(trial, LEAST_TRIAL_TICKS))
    symmetric: list[race.Route] = [partial(routes.symmetric, shape=shape) for shape in shapes]
    if places < 4:
        return (likely + symmetric + possible)[:2]
    possible = possible[: places // 2]
    return [*likely, *symmetric[: max(places - len(likely) - len(possible), 0)], *possible]
