"""Translates the problems of SALib, a library for sensitivity analysis, to our declarations.

SALib gives a factor as a list of numbers, its "bounds", and the name of a distribution that says
what those numbers mean.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from lhdcore._core import checks
from lhdcore._core.messages import note
from lhdcore._space.declarations import Log

# The names of SALib's distributions, each with the lengths that its "bounds" may have.
NAMES = {
    "unif": (2,), "logunif": (2,), "norm": (2,), "lognorm": (2,), "truncnorm": (4,),
    "triang": (2, 3), "weibull": (2, 3),
}  # fmt: skip


def salib_declaration(distribution: object, bounds: Sequence[object]) -> object:
    """Our declaration of one of SALib's factors."""
    name = checks.one_of("its distribution", distribution, NAMES)
    # A parameter may be infinite, as in a one-sided "truncnorm". `build_factor` checks the result.
    numbers: list[Any] = [
        bound if bound in (math.inf, -math.inf) else checks.finite("each bound", bound)
        for bound in bounds
    ]
    lengths = NAMES[name]
    if len(numbers) not in lengths:
        raise ValueError(f"{name!r} needs {' or '.join(map(str, lengths))} numbers, got {numbers}")
    if name == "unif":
        return numbers
    if name == "logunif":
        return Log(*numbers)
    from scipy import stats

    try:
        match name, numbers:
            case "lognorm", [mean, sd]:
                return stats.lognorm(sd, scale=math.exp(mean))
            case "truncnorm", [low, high, mean, sd]:
                return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
            case "triang", [width, peak]:
                return stats.triang(peak, 0, width)
            case "triang", [start, end, peak]:
                return stats.triang(peak, start, end - start)
            case "weibull", [shape, scale]:
                return stats.weibull_min(shape, 0, scale)
            case "weibull", [shape, scale, start]:
                return stats.weibull_min(shape, start, scale)
            case _:
                return stats.norm(*numbers)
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
