"""SALib's way of giving a factor: some numbers, and a name that says what they mean."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from lhdcore._core import checks
from lhdcore._space.declarations import Log


def _truncated_normal(stats: Any, low: float, high: float, mean: float, sd: float) -> Any:
    return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)


# By name and by how many numbers are given.
DISTRIBUTIONS: dict[str, dict[int, Callable[..., Any]]] = {
    "norm": {2: lambda stats, mean, sd: stats.norm(mean, sd)},
    "lognorm": {2: lambda stats, mean, sd: stats.lognorm(sd, scale=math.exp(mean))},
    "truncnorm": {4: _truncated_normal},
    "triang": {
        2: lambda stats, width, peak: stats.triang(peak, 0, width),
        3: lambda stats, start, end, peak: stats.triang(peak, start, end - start),
    },
    "weibull": {
        2: lambda stats, shape, scale: stats.weibull_min(shape, 0, scale),
        3: lambda stats, shape, scale, start: stats.weibull_min(shape, start, scale),
    },
}
NAMES = ("unif", "logunif", *DISTRIBUTIONS)


def salib_factor(name: object, bounds: Sequence[object]) -> object:
    name = checks.one_of("its distribution", name, NAMES)
    # The distribution itself decides where it takes an infinite number.
    given: list[Any] = [
        bound
        if name in DISTRIBUTIONS and bound in (math.inf, -math.inf)
        else checks.finite("each bound", bound)
        for bound in bounds
    ]
    counts = DISTRIBUTIONS.get(name, (2,))
    if len(given) not in counts:
        raise ValueError(f"{name!r} needs {' or '.join(map(str, counts))} numbers, got {given}")
    if name not in DISTRIBUTIONS:
        return Log(*given) if name == "logunif" else given
    from scipy import stats

    try:
        return DISTRIBUTIONS[name][len(given)](stats, *given)
    except ArithmeticError:
        raise ValueError(f"{given} are not valid parameters of {name!r}") from None
