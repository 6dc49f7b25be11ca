"""Translates the problems of SALib, a library for sensitivity analysis, to our declarations.

SALib gives a factor as a list of numbers, its "bounds", and the name of a distribution that says
what those numbers mean.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from lhdcore._core import checks
from lhdcore._core.messages import note
from lhdcore._space.declarations import Log

# DISTRIBUTIONS[name][len(bounds)](scipy.stats, *bounds) builds a SciPy distribution. The module is
# passed in so that it is imported only when needed.
DISTRIBUTIONS: dict[str, dict[int, Callable[..., Any]]] = {
    "norm": {2: lambda stats, mean, sd: stats.norm(mean, sd)},
    "lognorm": {2: lambda stats, mean, sd: stats.lognorm(sd, scale=math.exp(mean))},
    "truncnorm": {
        4: lambda stats, low, high, mean, sd: stats.truncnorm(
            (low - mean) / sd, (high - mean) / sd, mean, sd
        )
    },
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


def salib_declaration(distribution: object, bounds: Sequence[object]) -> object:
    """Our declaration of one of SALib's factors."""
    name = checks.one_of("its distribution", distribution, NAMES)
    # A SciPy distribution may have an infinite parameter, as a one-sided "truncnorm" does.
    allowed_infinities = (math.inf, -math.inf) if name in DISTRIBUTIONS else ()
    numbers: list[Any] = [
        bound if bound in allowed_infinities else checks.finite("each bound", bound)
        for bound in bounds
    ]
    # The table's keys are the allowed lengths of `bounds`. The uniform kinds take a low and a high.
    lengths = DISTRIBUTIONS.get(name, (2,))
    if len(numbers) not in lengths:
        raise ValueError(f"{name!r} needs {' or '.join(map(str, lengths))} numbers, got {numbers}")
    if name not in DISTRIBUTIONS:
        return Log(*numbers) if name == "logunif" else numbers
    from scipy import stats

    try:
        return DISTRIBUTIONS[name][len(numbers)](stats, *numbers)
    except ArithmeticError:
        raise ValueError(f"{numbers} are not valid parameters of {name!r}") from None


def salib_declarations(problem: Mapping[str, Any]) -> dict[str, object]:
    """Our declaration of each factor of a SALib problem, under its name."""
    names = list(problem["names"])
    bounds = list(problem["bounds"])
    distributions = ["unif"] * len(names) if problem.get("dists") is None else problem["dists"]
    if not len(names) == len(bounds) == len(distributions) == problem.get("num_vars", len(names)):
        raise ValueError("the problem's num_vars, names, bounds and dists differ in length")
    # With no groups, SALib makes each factor a group of its own.
    if problem.get("groups") is not None and list(problem["groups"]) != names:
        note("the problem's groups do not shape the design: each factor varies on its own")
    declarations = {}
    for name, numbers, distribution in zip(names, bounds, distributions, strict=True):
        with checks.prefix_errors(f"factor {name!r}"):
            if name in declarations:
                raise ValueError("the name is repeated")
            declarations[name] = salib_declaration(distribution, numbers)
    return declarations
