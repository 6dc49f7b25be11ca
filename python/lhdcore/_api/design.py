"""`design` and `maximin`: plain Latin designs, with no named factors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Never

from lhdcore._api.request import check_request
from lhdcore._core import checks, public
from lhdcore._core.design import Design
from lhdcore._core.types import CriterionName, MethodName, Metric, Seed


@public
def design(
    n: int,
    k: int,
    *,
    criterion: CriterionName = "maximin",
    metric: Metric | None = None,
    method: MethodName | None = None,
    slices: int | None = None,
    nested: Sequence[int] | None = None,
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
    **unknown: Never,
) -> Design:
    """Make a Latin hypercube design that suits what you will do with the runs.

    The result is not proved best. Only `Design.optimal` reports a proof, and it is about distance.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    criterion : str
        What the runs are for: "prediction" to fit a surrogate; "integration" for the mean of a
        smooth response; "unbiased" for probabilities and error bars; "maxpro" or
        "uniform-projection" if few factors matter; "orthogonal" to separate linear effects;
        "discrepancy", "wrap-around" or "mixture" for a uniform design; "maximin" for distance.
    metric : str or None
        As in `maximin`, and only with that criterion. The default is "l1".
    method : str or None
        As in `maximin`, and only with that criterion.
    slices : int or None
        The number of equal blocks of rows, each of which is a Latin design by itself.
    nested : sequence of int or None
        Sizes such as (10, 30). The first 10 rows are then a Latin design, and so are the first 30.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    effort : float
        How much work the search does. On two cores 1.0 takes about a second up to 200 runs, rising
        to five seconds at 1,000. The same seed and effort give the same result on any number of
        workers.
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
    Design
        The best design that was found.

    Raises
    ------
    ValueError
        For a bad argument, or a size that is past a limit.
    Interrupted
        On Ctrl-C, with the best result so far.

    Examples
    --------
    >>> import lhdcore
    >>> made = lhdcore.design(20, 3, criterion="prediction", rng=1, effort=0.1)
    >>> made.unit().shape, made.placement
    ((20, 3), 'outward')
    """
    checks.reject_unknown_options(design, unknown)
    return check_request(
        n,
        k,
        criterion=criterion,
        metric=metric,
        method=method,
        slices=slices,
        nested=nested,
        rng=rng,
        effort=effort,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    ).solve()


@public
def maximin(
    n: int,
    k: int,
    *,
    metric: Metric = "l1",
    method: MethodName = "auto",
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
) -> Design:
    """Make a Latin hypercube design whose closest two runs are far apart.

    The design is optimal only where `Design.optimal` says so.

    Parameters
    ----------
    n : int
        The number of runs.
    k : int
        The number of factors.
    metric : str
        "l1" or "l2", which is squared; "linf" for two factors; "l3", "l4" and so on for the
        methods "ip" and "ip-reduced".
    method : str
        "auto" and "anneal" accept only designs from which a linear or quadratic regression predicts
        well. "farthest" is "auto" without that rule. The published methods are "ip", "ip-reduced",
        "williams", "expansion", "morris-mitchell" and "planar". "ip" and "ip-reduced" always run
        under a `time_limit`, which is 60 seconds by default.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    effort : float
        How much work the search does. On two cores 1.0 takes about a second up to 200 runs, rising
        to five seconds at 1,000. The same seed and effort give the same result on any number of
        workers.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int
        The number of threads. -1 is every CPU that the process may use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Design
        The best design that was found.

    Raises
    ------
    ValueError
        For a bad argument, or a size that is past a limit.
    Interrupted
        On Ctrl-C, with the best result so far.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    M. D. Morris and T. J. Mitchell (1995). Exploratory designs for computational experiments.
    Journal of Statistical Planning and Inference 43.

    E. R. van Dam, B. Husslage, D. den Hertog and H. Melissen (2007). Maximin Latin hypercube
    designs in two dimensions. Operations Research 55.

    X. Zhang, D. K. J. Lin and W. Zheng. Construction of maximin distance Latin hypercube designs
    via good lattice point sets. Statistica Sinica, doi:10.5705/ss.202024.0145.

    Examples
    --------
    >>> import lhdcore
    >>> made = lhdcore.maximin(5, 2, metric="l2", rng=1)
    >>> made.levels.shape, made.distance, made.optimal
    ((5, 2), 5, True)
    """
    return check_request(
        n,
        k,
        metric=metric,
        method=method,
        rng=rng,
        effort=effort,
        time_limit=time_limit,
        workers=workers,
        progress=progress,
    ).solve()
