"""`score`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.given_factors import factors_of
from lhdcore._core import checks, limits
from lhdcore._core.public import public
from lhdcore._scores.score import Score
from lhdcore._space.named import Factor
from lhdcore._space.old_runs import old_columns
from lhdcore._space.sample import Sample


def score_checked(points: Any, factors: Mapping[str, Factor] | None, p: float = 50) -> Score:
    if isinstance(points, Sample) and points.design is not None:
        points = points.design
    elif factors is not None:
        columns = old_columns(points, factors)
        for name, factor in factors.items():
            with checks.naming(f"factor {name!r}"):
                columns[name] = factor.to_unit(columns[name])
        points = columns
    points = points.columns if isinstance(points, Sample) else points
    if isinstance(points, Mapping):
        points = np.transpose(list(points.values()))
    array = checks.matrix("points", points)
    limits.check_size(*array.shape)
    return Score(array, checks.positive("p", p))


@public
def score(points: Any, *, p: float = 50) -> Score:
    """Measure a design from any tool, in any units. `p` is the exponent of phi_p.

    Integer levels, from 0 or from 1, are scored as they are. Other points are scored on their
    ranks: `used_ranks` says so, and `is_latin` says whether they fall one to a cell.

    >>> result = score([[0.1, 30.0], [0.5, 10.0], [0.9, 20.0]])
    >>> result.l1, result.l2, result.is_latin, result.used_ranks
    (2, 2, True, True)
    """
    return score_checked(points, factors_of(points, None), p)
