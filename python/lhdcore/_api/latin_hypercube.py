"""A stand-in for SciPy's `LatinHypercube`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal, Never

import numpy as np
from scipy.stats import qmc

from lhdcore import _kernels
from lhdcore._api.engine import given_options, note_bias, one_seed
from lhdcore._api.request import checked_request
from lhdcore._core import checks
from lhdcore._core.placement import MARGIN
from lhdcore._core.public import public
from lhdcore._core.runner import SearchOptions, checked_options, run_search, standard_ticks
from lhdcore._core.types import CriterionName, Floats, Levels, MethodName, Metric, Placement, Seed
from lhdcore._search.swap import pair_sums, quadrature

# An engine is often called many times, and the error of a mean gains little from more.
RANDOM_CD_EFFORT = 0.05
# The default work for a size is a few times what SciPy takes for a draw.
TICKS_PER_FACTOR, TICKS_PER_CELL, MOST_TICKS = 1e4, 150, 5e8
# Few runs have few lattices, and need annealing.
FEW_RUNS, TICKS_FOR_FEW_RUNS = 90, 2e6
SIZES_REMEMBERED, MOST_REMEMBERED_CELLS = 64, 200_000


def _searched(n: int, k: int, options: SearchOptions, is_default: bool) -> Levels:
    usual = min(k * (TICKS_PER_FACTOR + TICKS_PER_CELL * n), MOST_TICKS)
    usual = max(usual, TICKS_FOR_FEW_RUNS * (n < FEW_RUNS))
    ticks = usual if is_default else standard_ticks(n, k)
    return run_search(quadrature.for_many_draws, n, k, 1, options, ticks)


_remembered = lru_cache(SIZES_REMEMBERED)(_searched)


def _unbiased_points(n: int, k: int, scramble: bool, **given: Any) -> Floats:
    """Fresh shifts of one design are independent, so a size needs one search, from a fixed seed."""
    options = checked_options(**given)
    is_kept = options.time_limit is None and (n * k <= MOST_REMEMBERED_CELLS or k < n // 100)
    search = _remembered if is_kept else _searched
    cyclic = search(n, k, replace(options, seed=0), "effort" not in given)
    return _kernels.shifted_points(cyclic, n, MARGIN if scramble else 0.5, options.seed)


@public
class LatinHypercube(qmc.LatinHypercube):
    """SciPy's engine with smaller errors. Each run is still exactly uniform.

    Each call of `random` is a new, independent design. The engine searches once for each size, and
    each draw is a fresh random shift of that design.

    Parameters
    ----------
    d : int
        The number of factors.
    scramble : bool
        Whether each run lies at a random point of its cell, and not at the centre.
    strength : int
        2 gives SciPy's own design of that strength.
    optimization : str or None
        "random-cd" asks for the criterion "discrepancy". SciPy itself serves "lloyd".
    rng : int, sequence of int, SeedSequence, Generator or None
        The source of randomness. No global state is used.
    seed : int or None
        SciPy's older name for `rng`.
    criterion : str
        As in `design`. Only "unbiased" gives error bars.
    slices : int or None
        The rows come in so many blocks, each of which is Latin.
    nested : sequence of int or None
        Sizes such as (10, 30), at each of which the first rows are Latin.
    metric : str or None
        As in `design`.
    method : str or None
        As in `design`.
    effort : float or None
        As in `design`. The default is a few times the work of SciPy's draw.
    time_limit : float or None
        Wall seconds to use in place of `effort`. The result is then not reproducible.
    workers : int or None
        As in `design`.
    progress : bool or None
        As in `design`.
    **unknown
        Any other option is refused, with a list of those above.

    Examples
    --------
    >>> import lhdcore
    >>> lhdcore.LatinHypercube(3, rng=0).random(8).shape
    (8, 3)
    """

    def __init__(
        self,
        d: int,
        *,
        scramble: bool = True,
        strength: int = 1,
        optimization: Literal["random-cd", "lloyd"] | None = None,
        rng: Seed = None,
        seed: Seed = None,
        criterion: CriterionName = "unbiased",
        slices: int | None = None,
        nested: Sequence[int] | None = None,
        metric: Metric | None = None,
        method: MethodName | None = None,
        effort: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        progress: bool | None = None,
        **unknown: Never,
    ) -> None:
        checks.no_unknown_options(LatinHypercube, unknown)
        options = given_options(
            slices=slices,
            nested=nested,
            metric=metric,
            method=method,
            effort=effort,
            time_limit=time_limit,
            workers=workers,
            progress=progress,
        )
        settings: Any = {"scramble": scramble, "strength": strength, "optimization": optimization}
        super().__init__(checks.whole("d", d, 0), rng=one_seed(rng, seed), **settings)
        blocks = {"slices": 1} if options.keys() & {"slices", "nested"} else {}
        rest = {key: options[key] for key in options.keys() - {"slices", "nested"}}
        checked_request(1, 2, criterion=criterion, **rest, **blocks)
        if strength != 1 and (criterion != "unbiased" or options):
            raise ValueError("strength=2 is SciPy's, and takes no criterion or search options")
        self._settings = {**settings, "criterion": criterion}
        self._options = options

    @property
    def _init_quad(self) -> dict[str, Any]:
        """What `scipy.integrate.qmc_quad` makes its independent engines from."""
        if self._settings["criterion"] != "unbiased" or self._settings["optimization"]:
            note_bias("optimised")
        return {"d": self.d, **self._settings, **self._options, "scramble": True}

    @_init_quad.setter
    def _init_quad(self, _: object) -> None:
        """SciPy's own knows nothing of our options."""

    def random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        """Draw a new design.

        Parameters
        ----------
        n : int
            The number of runs.
        workers : int
            It is there for SciPy's sake, and has no effect.

        Returns
        -------
        ndarray
            The runs, in the unit cube.

        Examples
        --------
        >>> import lhdcore
        >>> lhdcore.LatinHypercube(2).random(5).shape
        (5, 2)
        """
        n, d, settings = checks.whole("n", n, 0), int(self.d), self._settings
        if settings["strength"] != 1 or not n or not d:
            return super().random(n)
        criterion, polish = settings["criterion"], vars(self)["optimization_method"]
        options = {"rng": checks.seed_of(self.rng), **self._options}
        by_discrepancy = str(settings["optimization"]).lower() == "random-cd"
        if (
            by_discrepancy
            and criterion == "unbiased"
            and pair_sums.in_reach(n, d)
            and d <= pair_sums.MOST_FACTORS
        ):
            criterion, polish, options = (
                "discrepancy",
                None,
                {"effort": RANDOM_CD_EFFORT, **options},
            )
        if criterion == "unbiased" and not options.keys() & {"slices", "nested"}:
            points = _unbiased_points(n, d, self.scramble, **options)
        else:
            made = checked_request(n, d, criterion=criterion, **options).solve()
            in_cells: Placement = "jitter" if self.scramble else "center"
            points = made.unit("outward" if made.placement == "outward" else in_cells)
        self.num_generated += n
        return np.asarray(polish(points) if polish else points, np.float64)
