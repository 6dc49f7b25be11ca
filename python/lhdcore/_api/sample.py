"""`sample`: a design, in the units of named factors."""

from __future__ import annotations

from typing import Any

from lhdcore._api.given_factors import Factors, checked_factors
from lhdcore._api.new_runs import new_runs
from lhdcore._api.sample_class import Sample
from lhdcore._core.public import public
from lhdcore._space.setup import with_constraints


@public
def sample(
    factors: Factors,
    n: int,
    *,
    placement: str | None = None,
    where: Any = None,
    correlation: Any = None,
    **search_options: Any,
) -> Sample:
    """n runs over named factors, in their own units. The other options are those of `design`.

    Parameters
    ----------
    factors : maps each name to (low, high), which is always continuous, or to a fixed number,
        `Log`, `Integer`, `Step`, `Choice` or a SciPy distribution. It may also be a SALib problem
        or a factor file's path. With a distribution, the default criterion is "unbiased".
    placement : as in `Design.unit`; by default the criterion's own.
    where : what every run satisfies: text such as "a + b <= 1", a function from a dict of columns
        to booleans, or a list of these. The default metric is then "l2".
    correlation : rank correlations, as a matrix or as {("a", "b"): 0.7}.

    Examples
    --------
    >>> runs = sample({"load": (0, 100), "layers": lhdcore.Integer(1, 5)}, 5, rng=0)
    >>> sorted(runs.columns["load"].tolist())
    [10.0, 30.0, 50.0, 70.0, 90.0]
    """
    named, stated = checked_factors(factors)
    correlation = stated.correlation if correlation is None else correlation
    wishes = {"where": with_constraints(where, stated), "correlation": correlation}
    return new_runs(named, n, placement=placement, **wishes, **search_options)
