"""A SciPy QMC engine."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.stats import qmc

from lhdcore._api.maximin import checked_request, maximin
from lhdcore._core import checks
from lhdcore._core.checks import Floats, Seed
from lhdcore._core.design import PLACEMENTS
from lhdcore._core.public import public


@public
class MaximinEngine(qmc.QMCEngine):
    """A stand-in for `scipy.stats.qmc.LatinHypercube` that draws maximin designs.

    Each call of `random` is a new design, and does not continue the last. `placement` is as in
    `Design.unit`, and the other options are those of `maximin`. `seed` is SciPy's older name
    for `rng`, which `scipy.integrate.qmc_quad` uses.

    >>> MaximinEngine(3, rng=0, effort=0.01).random(8).shape
    (8, 3)
    """

    def __init__(
        self,
        d: int,
        *,
        rng: Seed = None,
        seed: Seed = None,
        placement: str = "center",
        **search_options: Any,
    ) -> None:
        d = checks.whole("d", d, 0)
        self._placement = checks.one_of("placement", placement, PLACEMENTS)
        checked_request(1, max(d, 1), **search_options)
        if rng is not None and seed is not None:
            raise ValueError("give rng or seed, not both")
        self._options = search_options
        self._init_quad = {"d": d, "placement": placement, **search_options}
        super().__init__(d, rng=checks.seed_of(seed if rng is None else rng))

    def _random(self, n: Any = 1, *, workers: Any = 1) -> Floats:
        if not checks.whole("n", n, 0) or not self.d:
            return np.empty((n, self.d))
        seed = checks.seed_of(self.rng)
        return maximin(n, int(self.d), rng=seed, **self._options).unit(self._placement)
