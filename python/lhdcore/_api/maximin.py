"""`design` and `maximin`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lhdcore._api.request import checked_request
from lhdcore._core.checks import Seed
from lhdcore._core.design import Design
from lhdcore._core.public import public


@public
def design(
    n: int,
    k: int,
    *,
    criterion: str = "maximin",
    slices: int | None = None,
    nested: Sequence[int] | None = None,
    **options: Any,
) -> Design:
    """A Latin hypercube design of n runs and k factors, made for what you will do with the runs.

    Parameters
    ----------
    criterion : "prediction" to fit a surrogate; "integration" for the mean of a smooth response;
        "unbiased" for probabilities, tails and error bars; "maxpro" or "uniform-projection" if
        few factors matter; "orthogonal" to separate linear effects; "discrepancy", "wrap-around"
        or "mixture" for a uniform design; "maximin" for distance. No result is proved best,
        except where `Design.optimal` says so of the distance.
    slices : the rows come in so many blocks, each of them Latin.
    nested : sizes such as (10, 30), at each of which the first rows are Latin.
    options : those of `maximin`. Only "maximin" takes `metric` and `method`.

    Examples
    --------
    >>> made = design(20, 3, criterion="prediction", rng=1, effort=0.1)
    >>> made.unit().shape, made.placement
    ((20, 3), 'outward')
    """
    return checked_request(
        n, k, criterion=criterion, slices=slices, nested=nested, **options
    ).solve()


@public
def maximin(
    n: int,
    k: int,
    *,
    metric: str = "l1",
    method: str = "auto",
    rng: Seed = None,
    effort: float = 1.0,
    time_limit: float | None = None,
    workers: int = -1,
    progress: bool = False,
) -> Design:
    """A Latin hypercube design of n runs and k factors whose closest two runs are far apart.

    The design is optimal only where `Design.optimal` says so.

    Parameters
    ----------
    metric : "l1" or "l2" (squared); "linf" for k <= 2; "l3", "l4", ... for the two ip methods.
    method : "auto", "farthest", "anneal", "ip", "ip-reduced", "williams", "expansion",
        "morris-mitchell" or "planar". "auto" and "anneal" keep the design fit for a linear or
        quadratic model. "farthest" is "auto" without that guard.
    rng : None, an int, a SeedSequence or a Generator.
    effort : counted work; 1.0 is about a second on two cores. One seed and effort give one
        design, on any number of workers.
    time_limit : wall seconds to use in place of `effort`. It is not reproducible. For the ip
        methods None means 60.
    workers : threads; -1 is every CPU that the process may use.
    progress : show a bar with the best distance so far.

    Raises
    ------
    ValueError : for a bad argument, or a size or metric that the method cannot serve.
    Interrupted : on Ctrl-C, with the best design so far.

    Examples
    --------
    >>> design = maximin(5, 2, metric="l2", rng=1)
    >>> design.levels.shape, design.distance, design.optimal
    ((5, 2), 5, True)
    """
    return checked_request(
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
