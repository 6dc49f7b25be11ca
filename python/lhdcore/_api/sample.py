"""`sample`: a design, in the units of named factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Never

from lhdcore._api.inputs import Factors, checked_factors
from lhdcore._api.new_runs import new_runs
from lhdcore._api.sample_class import Sample
from lhdcore._core import checks, public
from lhdcore._core.types import (
    Correlation,
    CriterionName,
    MethodName,
    Metric,
    Placement,
    Seed,
    Where,
)
from lhdcore._space.origin import with_constraints


@public
def sample(
    factors: Factors,
    n: int,
    *,
    criterion: CriterionName | None = None,
    where: Where = None,
    correlation: Correlation = None,
    placement: Placement | None = None,
    slices: int | None = None,
    nested: Sequence[int] | None = None,
    metric: Metric | None = None,
    method: MethodName | None = None,
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
    **unknown: Never,
) -> Sample:
    """Choose runs over named factors, in their own units.

    The default criterion is "maximin". If a factor is a distribution, the runs are instead spread
    as for "unbiased", but stay at the centres of their cells.

    Parameters
    ----------
    factors : dict or path
        Maps each name to (low, high), which is always continuous, or to a fixed number, `Log`,
        `Integer`, `Step`, `Choice`, `When` or a SciPy distribution. It may also be a SALib problem,
        or a factor file.
    n : int
        The number of runs.
    criterion : str
        What the runs are for: "prediction" to fit a surrogate; "integration" for the mean of a
        smooth response; "unbiased" for probabilities and error bars; "maxpro" or
        "uniform-projection" if few factors matter; "orthogonal" to separate linear effects;
        "discrepancy", "wrap-around" or "mixture" for a uniform design; "maximin" for distance.
    where : str, callable, list of these, or None
        What every run satisfies: text such as "a + b <= 1", or a function from a dict of whole
        columns to booleans.
    correlation : dict, array_like or None
        Rank correlations, as a matrix or as {("a", "b"): 0.7}. A pair that is left out gets 0.
    placement : str or None
        Where in its cell a run goes: "center", "jitter", "outward" or "edges". By default it is the
        criterion's own.
    slices : int or None
        The rows come in so many blocks, each of which is Latin.
    nested : sequence of int or None
        Sizes such as (10, 30), at each of which the first rows are Latin.
    metric : str or None
        As in `maximin`, and only with that criterion. The default is "l1", and "l2" in a region.
    method : str or None
        As in `maximin`, and only with that criterion. With `where`, any criterion takes "farthest",
        which frees the runs from the factors' margins.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    effort : float
        Counted work. 1.0 is about a second on two cores up to 200 runs, and five times as much from
        1,000. One seed and effort give one result, on any number of workers.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int
        The number of threads. -1 is every CPU that the process may use.
    progress : bool
        Whether to show a progress bar.
    **unknown
        Any other option is refused, with a list of those above.

    Returns
    -------
    Sample
        The runs, with their problem.

    Raises
    ------
    ValueError
        For a bad argument, or a size that is past a limit.
    Interrupted
        On Ctrl-C, with the best result so far.

    Examples
    --------
    >>> import lhdcore
    >>> runs = lhdcore.sample({"load": (0, 100), "layers": lhdcore.Integer(1, 5)}, 5, rng=0)
    >>> sorted(runs.columns["load"].tolist())
    [10.0, 30.0, 50.0, 70.0, 90.0]
    """
    checks.reject_unknown_options(sample, unknown)
    named, stated = checked_factors(factors)
    return new_runs(
        named,
        n,
        criterion=criterion,
        where=with_constraints(where, stated),
        correlation=stated.correlation if correlation is None else correlation,
        placement=placement,
        metric=metric,
        method=method,
        slices=slices,
        nested=nested,
        rng=rng,
        effort=effort,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    )
