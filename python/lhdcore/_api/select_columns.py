"""`select_columns`: the integer programme over a caller's own candidates."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from lhdcore._core import checks, public
from lhdcore._core.design import Design
from lhdcore._core.job import Job, Solution
from lhdcore._core.runner import parse_options, run_method
from lhdcore._core.types import Levels, Metric, Seed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

from lhdcore._papers.vazquez_xu.selection import MOST_PROGRAMME_RUNS, choose


def run_on_candidates(
    chooser: Callable[[Job, Levels], Solution],
    name: str,
    candidates: Levels,
    k: object,
    metric: object,
    **options: object,
) -> Design:
    n, count = candidates.shape
    k = checks.integer("k", k)
    if k > count:
        raise ValueError(f"k must be at most the number of candidates, {count}, got {k}")
    if n > MOST_PROGRAMME_RUNS:
        raise ValueError(f"candidates has {n} runs, past the limit of {MOST_PROGRAMME_RUNS:,}")
    power = checks.additive_power(metric, n, k)
    if options["time_limit"] is None:
        options["time_limit"] = checks.IP_SECONDS
    checked = parse_options(**options)
    return run_method(lambda job: chooser(job, candidates), name, n, k, power, checked)


@public
def select_columns(
    candidates: ArrayLike,
    k: int,
    *,
    metric: Metric = "l1",
    rng: Seed = None,
    time_limit: float | None = 60,
    progress: bool = False,
) -> Design:
    """Choose the candidate columns with the largest distance, by integer programming.

    Parameters
    ----------
    candidates : array_like
        An (n, p) array whose columns are permutations of 0..n-1, or all of 1..n.
    k : int
        The number of factors.
    metric : str
        The distance: "l1" is the sum of the gaps, and "l2" the sum of their squares.
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    time_limit : float or None
        The most seconds to use.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Design
        Its `certificate` says how far the choice is proved, among these columns only.

    References
    ----------
    A. R. Vazquez and H. Xu (2024). An integer programming algorithm for constructing maximin
    distance designs from good lattice point sets. Statistica Sinica.

    Examples
    --------
    >>> import lhdcore
    >>> made = lhdcore.select_columns([[0, 0, 1], [1, 1, 3], [2, 2, 0], [3, 3, 2]], 2, rng=0)
    >>> made.distance, made.certificate.optimal
    (3, True)
    """
    levels = checks.latin_levels("candidates", candidates)
    return run_on_candidates(
        choose,
        "select-columns",
        levels,
        k,
        metric,
        rng=rng,
        time_limit=time_limit,
        progress=progress,
    )
