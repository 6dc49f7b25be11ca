"""A race between routes, by successive halving: try all briefly, and spend most on the leaders.

No route wins at every size, and which symmetry suits a size is hard to predict. So rules of thumb
pick the routes that can win, and short trials settle the rest.
"""

from functools import partial

from lhdcore._core.job import Job, Solution, best_of, best_of_tasks, solve_each
from lhdcore._search.maximin.periodic import search_nearby_sizes, search_periodic
from lhdcore._search.maximin.routes import Route, anneal_symmetric, descend_and_polish
from lhdcore._search.maximin.shapes import ShapeFilter, promising_shapes

MIN_RACE_TICKS = 2.5e7  # Up to this, the most promising route alone does better than a race.
TRIAL_SHARES = (0.14, 0.16)  # Of the whole budget, for two rounds. The final gets the rest.
SEMIFINALISTS = 4  # The routes in the second round.
FINALISTS = 2  # The routes in the final.
MIN_TASK_TICKS_PER_CELL = 1.2e5  # Down to this length, many short tasks do as well as two long.

# How long a trial must be.
MIN_TRIAL_SWEEPS = 25  # To tell shapes apart.
MIN_TRIAL_TICKS = 1e6  # To outweigh Python's part in it.

# Where each route was seen to win.
DENSE_RUNS_PER_SQUARED_FACTOR = 15  # Descent is a favourite from this times k^2 runs.
MIN_DESCENT_RUNS = 120  # It has a chance from so many runs,
DESCENT_RUNS_PER_FACTOR = 3  # plus so many for each factor.
MIN_PERIODIC_RUNS = 90  # With three factors, a periodic design is a favourite from so many runs.
MAX_PERIODIC_FACTORS = 6  # With more factors it has no chance.
MAX_SHAPES = 10  # The symmetries that may enter.
# Few factors allow little symmetry, so with many runs annealing cannot keep up, and stays out.
FEW_FACTORS = 5  # That is so with at most this many factors,
NO_SHAPES_RUNS_PER_FACTOR = 150  # from so many runs for each.


def _choose_routes(job: Job, allows: ShapeFilter) -> list[Route]:
    """The routes that can win, the most promising first, and no more than the budget can try."""
    n, k = job.n, job.k
    favourites: list[Route] = []  # Likelier to win than any symmetry.
    outsiders: list[Route] = []
    if k == 3 and n >= MIN_PERIODIC_RUNS:
        favourites.append(search_periodic)
    elif k <= MAX_PERIODIC_FACTORS and n >= DENSE_RUNS_PER_SQUARED_FACTOR * k * (k - 2):
        outsiders.append(search_periodic)
    if n >= DENSE_RUNS_PER_SQUARED_FACTOR * k * k:
        favourites.append(descend_and_polish)
    elif n >= MIN_DESCENT_RUNS + DESCENT_RUNS_PER_FACTOR * k:
        outsiders.append(descend_and_polish)
    if k <= FEW_FACTORS and n >= NO_SHAPES_RUNS_PER_FACTOR * k:
        return favourites + outsiders

    # A finalist gets about a quarter of the budget.
    shapes = promising_shapes(n, k, job.power, job.work / 4, allows)[:MAX_SHAPES]
    if not shapes:  # None fits in memory.
        return favourites + outsiders or [descend_and_polish]
    symmetric: list[Route] = [partial(anneal_symmetric, shape=shape) for shape in shapes]

    trial_ticks = max(shapes[0].ticks_for(MIN_TRIAL_SWEEPS), MIN_TRIAL_TICKS)
    # An even number, to keep two threads busy.
    trials = 2 * int(job.work * TRIAL_SHARES[0] / 2 / trial_ticks)
    if trials < SEMIFINALISTS:
        return (favourites + symmetric + outsiders)[:FINALISTS]
    return favourites + symmetric[: trials - len(favourites + outsiders)] + outsiders


def race(job: Job, allows: ShapeFilter) -> Solution:
    """The best design that any route finds. Only shapes that pass `allows` are annealed."""
    if job.work <= MIN_RACE_TICKS:
        return job.measure_fit(_choose_routes(job, allows)[0](job))
    routes = search_nearby_sizes(job) + _choose_routes(job, allows)
    job = job.widened(MIN_TASK_TICKS_PER_CELL * job.n * job.k)
    leaders = []  # The best design of each round.
    share_left = 1.0
    for stage, share in enumerate(TRIAL_SHARES):
        count = len(routes)
        if count <= FINALISTS:
            break
        # Spare threads repeat the routes, so result i belongs to route i % count.
        repeats = max(job.width // count, 1)
        results = solve_each(job.branch(stage, share / share_left), routes * repeats)
        share_left -= share
        leaders.append(best_of(results))
        if job.reached(best_of(leaders)) or not job.budget.spend():
            return best_of(leaders)
        # A deadline can leave the last routes untried. Ties keep the order of promise.
        merits = {i: best_of(results[i::count]).merit for i in range(min(count, len(results)))}
        ranking = sorted(merits, key=merits.__getitem__, reverse=True)
        survivors = SEMIFINALISTS if count > SEMIFINALISTS else FINALISTS
        routes = [routes[i] for i in ranking[:survivors]]
    final = [routes[i % len(routes)] for i in range(max(job.width, len(routes)))]
    return best_of([*leaders, best_of_tasks(job.branch(2), final)])
