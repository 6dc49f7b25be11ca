"""`sample`: a design, in the units of named factors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lhdcore._api.given_factors import Factors, checked_factors
from lhdcore._api.maximin import maximin
from lhdcore._core import checks
from lhdcore._core.checks import naming
from lhdcore._core.design import PLACEMENTS, Interrupted
from lhdcore._core.notes import note
from lhdcore._core.public import public
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor
from lhdcore._space.sample import Sample, in_units, warn_of_repeats, warn_of_unused


def sample_of(factors: Mapping[str, Factor], n: int, placement: str, **options: Any) -> Sample:
    n = checks.whole("n", n)
    edges = checks.one_of("placement", placement, PLACEMENTS) == "edges"
    for name, factor in factors.items():
        if edges and not isinstance(factor, Discrete):
            with naming(f"factor {name!r} with the placement 'edges'"):
                factor.at(np.array([0.0, 1.0]), 1)
    try:
        design = maximin(n, len(factors), **options)
    except Interrupted as stop:
        raise Interrupted(stop.design, in_units(stop.design, factors, placement)) from None
    warn_of_repeats(factors, n)
    runs = in_units(design, factors, placement)
    warn_of_unused(runs, factors)
    k = len(factors)
    if placement != "jitter" and k > 1 and n > 2 and (k == 2 or design.optimal):
        note(
            "the best designs of this size are few, so other seeds may give the same runs; for "
            "independent repeats use criterion='unbiased' with placement='jitter'"
        )
    return runs


@public
def sample(factors: Factors, n: int, *, placement: str = "center", **search_options: Any) -> Sample:
    """n runs over named factors, in their own units. The other options are those of `maximin`.

    `factors` maps each name to (low, high), which is always continuous, or to `Log`, `Integer`,
    `Choice` or a SciPy distribution. It may also be a SALib problem or a factor file's path.
    `placement` is as in `Design.unit`.

    >>> runs = sample({"load": (0, 100), "layers": lhdcore.Integer(1, 5)}, 5, rng=0)
    >>> sorted(runs.columns["load"].tolist())
    [10.0, 30.0, 50.0, 70.0, 90.0]
    """
    return sample_of(checked_factors(factors), n, placement, **search_options)
