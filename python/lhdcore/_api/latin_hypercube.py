"""A stand-in for SciPy's `LatinHypercube`."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from lhdcore import _kernels
from lhdcore._api.engine import note_bias, one_seed
from lhdcore._api.request import checked_request
from lhdcore._core import checks
from lhdcore._core.checks import Floats, Levels, Seed
from lhdcore._core.placement import MARGIN
from lhdcore._core.public import public
from lhdcore._core.runner import Options, checked_options, run_search, standard_ticks
from lhdcore._search.swap import pair_sums, quadrature

# An engine is often called many times, and the error of a mean gains little from more.
RANDOM_CD_EFFORT = 0.05
# The default work for a size is a few times what SciPy takes for a draw.
TICKS_PER_FACTOR, TICKS_PER_CELL, MOST_TICKS = 1e4, 150, 5e8
# Few runs have few lattices, and need annealing.
FEW_RUNS, TICKS_FOR_FEW_RUNS = 90, 2e6
SIZES_REMEMBERED, MOST_REMEMBERED_CELLS = 64, 200_000


def _searched(n: int, k: int, options: Options, is_default: bool) -> Levels:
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
    """SciPy's `LatinHypercube` with smaller errors. Each run is still exactly uniform.

    Each call of `random` is a new, independent design, of any size. The options are those of
    `design`; a `criterion` other than "unbiased" gives no error bars. `optimization="random-cd"`
    asks for the criterion "discrepancy". SciPy itself serves "lloyd" and `strength=2`.

    >>> LatinHypercube(3, rng=0).random(8).shape
    (8, 3)
    """

    def __init__(
        self,
        d: int,
        *,
        scramble: bool = True,
        strength: int = 1,
        optimization: Any = None,
        rng: Seed = None,
        seed: Seed = None,
        criterion: str = "unbiased",
        **options: Any,
    ) -> None:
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
        """n runs of the unit cube. SciPy's `workers` has no effect here."""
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
            in_cells = "jitter" if self.scramble else "center"
            points = made.unit("outward" if made.placement == "outward" else in_cells)
        self.num_generated += n
        return np.asarray(polish(points) if polish else points, np.float64)
