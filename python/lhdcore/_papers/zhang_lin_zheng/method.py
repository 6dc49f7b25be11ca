"""Zhang, Lin and Zheng: ACE for odd n, LACE for even n, and the best of Algorithms 0 to 3."""

from functools import partial

from lhdcore._core import bounds, checks
from lhdcore._core.job import Job, Solution, best_of_tasks
from lhdcore._papers.good_lattice import SWAP_COOLING, swap_heat
from lhdcore._papers.zhang_lin_zheng import algorithms
from lhdcore._papers.zhang_lin_zheng.columns import Expansion, whole_expansion


def _expansion_for(n: int) -> Expansion:
    return whole_expansion(n, leave_one_out=n % 2 == 0)


def check(n: int, k: int, power: int) -> None:
    checks.check_runs("expansion", n, algorithms.MOST_EXPANSION_RUNS)
    size = _expansion_for(n).size
    if k > size:
        raise ValueError(
            f"method 'expansion' has {size} columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve(job: Job) -> Solution:
    # The paper's T = 1 accepts nearly any swap, so here it is scaled to what one swap changes.
    heat = swap_heat(job.n, job.power) / bounds.average_bound(job.n, job.k, job.power)
    settings = algorithms.Settings(heat, cooling=SWAP_COOLING, steps=None, least_variance=0)
    run = partial(algorithms.run_algorithm, expansion=_expansion_for(job.n), settings=settings)
    return best_of_tasks(job, [partial(run, algorithm=algorithm) for algorithm in (2, 1, 3, 0)])
