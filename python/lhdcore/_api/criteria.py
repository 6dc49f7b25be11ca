"""What each value of `criterion` runs on slots, and the sizes that it serves."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lhdcore._core.checks import Levels
from lhdcore._core.distance import MOST_RUNS
from lhdcore._core.job import Job
from lhdcore._core.limits import MOST_FACTORS, MOST_PLANAR_RUNS, MOST_SCORING_STEPS
from lhdcore._scores import pair_sums as sums
from lhdcore._scores.prediction import MOST_FACTORS as PREDICTED_FACTORS
from lhdcore._scores.prediction import MOST_RUNS as PREDICTED_RUNS
from lhdcore._search import orthogonal, pair_sums, prediction, quadrature, uniform_projection
from lhdcore._search.mixed import annealing as mixed
from lhdcore._search.slots import Slots

ANNEALED = pair_sums.MOST_RUNS, pair_sums.MOST_FACTORS, pair_sums.MOST_PRODUCTS


class Criterion(NamedTuple):
    """`limits` are on n, k and n^2 k. `blocks` says if it serves sliced and nested designs."""

    search: Callable[[Job, Slots], Levels]
    limits: tuple[int, int, float] = ANNEALED
    placement: str = "center"
    blocks: bool = True
    # Scales the work that an effort of 1 stands for, given n.
    effort_scale: Callable[[int], float] = lambda _: 1


SEARCHES = {
    # A whole design with no blocks goes to its method instead.
    "maximin": Criterion(mixed.on_slots, (MOST_PLANAR_RUNS, MOST_FACTORS, math.inf)),
    "prediction": Criterion(
        prediction.search,
        (PREDICTED_RUNS, PREDICTED_FACTORS, math.inf),
        "outward",
        blocks=False,
        effort_scale=prediction.effort_scale,
    ),
    "integration": Criterion(quadrature.integration, (MOST_RUNS, MOST_FACTORS, MOST_SCORING_STEPS)),
    "unbiased": Criterion(
        quadrature.unbiased, (MOST_PLANAR_RUNS, MOST_FACTORS, math.inf), "jitter"
    ),
    "maxpro": Criterion(pair_sums.maxpro),
    "uniform-projection": Criterion(uniform_projection.search),
    "discrepancy": Criterion(partial(quadrature.discrepancy, kernel=sums.CENTRED)),
    "wrap-around": Criterion(partial(quadrature.discrepancy, kernel=sums.WRAP_AROUND)),
    "mixture": Criterion(partial(quadrature.discrepancy, kernel=sums.MIXTURE)),
    "orthogonal": Criterion(orthogonal.search),
}


def check_size(criterion: str, n: int, k: int, plain: bool = True) -> None:
    """A design that is not `plain` has blocks or old runs, and so cannot be a lattice."""
    limits = ANNEALED if criterion == "integration" and not plain else SEARCHES[criterion].limits
    for value, limit, what in zip(
        (n, k, n * n * k), limits, ("runs", "factors", "for n^2 k"), strict=True
    ):
        if value > limit:
            raise ValueError(
                f"n={n}, k={k} is past the limit of {limit:,} {what} for the criterion "
                f"{criterion!r}; 'maximin' and 'unbiased' serve more"
            )
