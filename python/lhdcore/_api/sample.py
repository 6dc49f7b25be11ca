"""`sample`: a design, in the units of named factors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lhdcore._api.given_factors import Factors, checked_factors
from lhdcore._api.in_cube import Experiment, note_unused
from lhdcore._api.request import checked_request
from lhdcore._core import checks
from lhdcore._core.public import public
from lhdcore._space.continuous import Distribution
from lhdcore._space.named import Factor, varied
from lhdcore._space.sample import Sample

# With any of these, the caller has chosen.
CHOICES = ("criterion", "metric", "method")


def has_constraints(where: Any) -> bool:
    return where is not None and not (isinstance(where, list | tuple) and not where)


def sample_of(
    factors: Mapping[str, Factor],
    n: int,
    placement: str | None = None,
    where: Any = None,
    correlation: Any = None,
    **given: Any,
) -> Sample:
    options = {
        name: value for name, value in given.items() if value is not None or name not in CHOICES
    }
    is_random = any(isinstance(factor, Distribution) for factor in factors.values())
    # Distance keeps runs out of a distribution's joint tails.
    corrected = is_random and not options.keys() & CHOICES
    options |= {"criterion": "unbiased"} if corrected else {}
    if has_constraints(where):
        from lhdcore._api.in_region import sample_in_region

        runs = sample_in_region(
            factors,
            checks.whole("n", n),
            where,
            {},
            placement=placement,
            correlation=correlation,
            **options,
        )
        note_unused(runs, factors)
        return runs
    placement = "center" if corrected and placement is None else placement
    request = checked_request(n, len(varied(factors)), placement, **options)
    return Experiment(request, factors, correlation).run()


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
    return sample_of(checked_factors(factors), n, placement, where, correlation, **search_options)
