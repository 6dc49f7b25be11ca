"""`score`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.inputs import Factors, assume_unit_cube, gather_runs
from lhdcore._api.sample_class import Sample
from lhdcore._core import checks, public
from lhdcore._core.design import Design
from lhdcore._core.messages import note
from lhdcore._core.types import Floats, Where
from lhdcore._scores.real_values import own_terms
from lhdcore._scores.score import Score
from lhdcore._space.constraints.constraint import as_list
from lhdcore._space.factor import Factor, FactorColumn
from lhdcore._space.factors import varying_factors
from lhdcore._space.sampling import reference_points
from lhdcore._space.space import Space
from lhdcore._space.supplied_runs import locate_runs, values_of

POOL = 4096


def _pool(space: Space, runs: Mapping[str, FactorColumn], names: list[str]) -> Floats:
    """Points of the region, in the named factors. A note counts the runs that are outside it."""
    inside = ~np.any([run.outside for run in runs.values()], axis=0)
    if inside.any():
        own = locate_runs({name: run.values[inside] for name, run in runs.items()}, space.factors)
        broken = np.count_nonzero(space.violation_of_values(values_of(own)))
        if broken:
            note(f"{broken} of the runs break the constraints, if only by rounding")
    return space.scale(reference_points(space, POOL), [space.names.index(n) for n in names])


def _with_factors(columns: Any, factors: Mapping[str, Factor], where: Any, p: float) -> Score:
    runs = locate_runs(columns, factors, keep_outside=True)
    checks.check_size(len(next(iter(runs.values())).values), len(varying_factors(factors)))
    for name, run in runs.items():
        if run.outside.any():
            count, extent = run.outside.sum(), factors[name].extent
            note(f"factor {name!r}: {count} of its values lie outside {extent}")
    terms = own_terms(runs, factors)
    reference = None
    if as_list(where):
        reference = _pool(Space(factors, where), runs, terms.smooth_names)
    return Score._from_tables(terms, p, reference)


def score_checked(
    points: Any, factors: Mapping[str, Factor] | None, where: Any = None, p: float = 50
) -> Score:
    p = checks.positive("p", p)
    if factors is None and as_list(where):
        points, factors = assume_unit_cube(points)
    if factors is not None:
        return _with_factors(points, factors, where, p)
    if isinstance(points, Design):
        points = points.unit() if points.placement == "outward" else points.levels
    array = checks.matrix("points", points)
    checks.check_size(*array.shape)
    return Score(array, p)


@public
def score(
    points: Any, *, factors: Factors | None = None, where: Where = None, p: float = 50
) -> Score:
    """Measure a design from any tool, in any units.

    With `factors`, or for a Sample, columns are measured in the factors' own terms. Otherwise whole
    levels are scored as they are, and other points on their ranks.

    Parameters
    ----------
    points : Design, Sample, array_like, dict or data frame
        The runs, one to a row. Data frames are read by their columns' names.
    factors : dict, path or None
        As in `sample`. They name the columns to use, and give their scales.
    where : str, callable, list of these, or None
        As in `sample`. Fits and gaps are then those of the region. Without factors, the columns
        must run from 0 to 1.
    p : float
        The exponent of phi_p.

    Returns
    -------
    Score
        The measures, each of which is computed when it is first read.

    Examples
    --------
    >>> import lhdcore
    >>> result = lhdcore.score([[0.1, 30.0], [0.5, 10.0], [0.9, 20.0]])
    >>> result.l1, result.l2, result.is_latin, result.used_ranks
    (2, 2, True, True)
    """
    source = gather_runs(points, factors)
    if source.factors is None and isinstance(points, Sample):
        return score_checked(points.design or source.table, None, where, p)
    return score_checked(source.table, source.factors, source.where(where), p)
