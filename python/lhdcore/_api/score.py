"""`score`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from lhdcore._api.given_factors import Factors, columns_and_factors
from lhdcore._core import checks, limits
from lhdcore._core.design import Design
from lhdcore._core.notes import note
from lhdcore._core.public import public
from lhdcore._scores.own_terms import RealScore
from lhdcore._scores.score import Score
from lhdcore._space.named import Factor, varied
from lhdcore._space.old_runs import located
from lhdcore._space.own_terms import own_terms
from lhdcore._space.sample import Sample


def _with_factors(columns: Any, factors: Mapping[str, Factor], p: float) -> Score:
    runs = located(columns, factors, keep_outside=True)
    limits.check_size(len(next(iter(runs.values())).values), len(varied(factors)))
    for name, run in runs.items():
        if run.outside.any():
            count, extent = run.outside.sum(), factors[name].extent
            note(f"factor {name!r}: {count} of its values lie outside {extent}")
    terms = own_terms(runs, factors)
    if terms.is_plain:
        result = Score(terms.smooth, p)
        vars(result).update(is_latin=True, _unit=terms.smooth)
        return result
    again = partial(score, factors={name: factor.given for name, factor in factors.items()}, p=p)
    return RealScore(*terms, p, (again, ({name: run.values for name, run in runs.items()},)))


def score_checked(points: Any, factors: Mapping[str, Factor] | None, p: float = 50) -> Score:
    p = checks.positive("p", p)
    if factors is not None:
        return _with_factors(points, factors, p)
    if isinstance(points, Design):
        points = points.unit() if points.placement == "outward" else points.levels
    if isinstance(points, Mapping):
        points = np.transpose(list(points.values()))
    array = checks.matrix("points", points)
    limits.check_size(*array.shape)
    return Score(array, p)


@public
def score(points: Any, *, factors: Factors | None = None, p: float = 50) -> Score:
    """Measure a design from any tool, in any units. `p` is the exponent of phi_p.

    With `factors`, or for a Sample, columns are measured in the factors' own terms. Otherwise,
    integer levels, from 0 or from 1, are scored as they are. Other points are scored on their
    ranks: `used_ranks` says so, and `is_latin` says whether they fall one to a cell.

    >>> result = score([[0.1, 30.0], [0.5, 10.0], [0.9, 20.0]])
    >>> result.l1, result.l2, result.is_latin, result.used_ranks
    (2, 2, True, True)
    """
    columns, named = columns_and_factors(points, factors)
    if named is None and isinstance(points, Sample) and points.design is not None:
        columns = points.design
    return score_checked(columns, named, p)
