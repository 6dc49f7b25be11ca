"""Zhang, Lin and Zheng: ACE for odd n, LACE for even n, and the best of Algorithms 0 to 3."""

from functools import partial

from lhdcore import _bounds, _expansion, _limits
from lhdcore._job import Found, Job, best_from
from lhdcore._search.columns import swap_heat


def _expansion_for(n: int) -> _expansion.Expansion:
    return _expansion.whole_expansion(n, leave_one_out=n % 2 == 0)


def check(n: int, k: int, power: int) -> None:
    _limits.check_runs("expansion", n, _expansion.MOST_RUNS)
    size = _expansion_for(n).size
    if k > size:
        raise ValueError(
            f"method 'expansion' has {size} columns at n={n}, got k={k}; 'auto' serves any k"
        )


def solve(job: Job) -> Found:
    # The paper's T = 1 accepts nearly any swap, so here it is scaled to what one swap changes.
    heat = swap_heat(job.n, job.power) / _bounds.average_bound(job.n, job.k, job.power)
    settings = _expansion.Settings(heat, cooling=0.05, steps=None, least_variance=0)
    run = partial(_expansion.run_algorithm, expansion=_expansion_for(job.n), settings=settings)
    return best_from(job, [partial(run, algorithm=algorithm) for algorithm in (2, 1, 3, 0)])
