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

    No result is proved best, except where `Design.optimal` says so of the distance.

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
        As in `maximin`, and only with that criterion. The default is "l1", and "l2" in a region.
    method : str or None
        As in `maximin`, and only with that criterion. With `where`, any criterion takes "farthest",
        which frees the runs from the factors' margins.
    slices : int or None
        The rows come in so many blocks, each of which is Latin.
    nested : sequence of int or None
        Sizes such as (10, 30), at each of which the first rows are Latin.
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
        "l1" or "l2", which is squared; "linf" for two factors; "l3", "l4" and so on for the two
        integer programmes.
    method : str
        "auto" and "anneal" keep the design fit for a linear or quadratic model, and "farthest" is
        "auto" without that rule. The papers' methods are "ip", "ip-reduced", "williams",
        "expansion", "morris-mitchell" and "planar". The first two use `time_limit`, and take None
        for 60.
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
