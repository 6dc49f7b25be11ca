"""A SciPy distribution, from its name and parameters in a factor file."""

import math
import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from lhdcore._core.messages import note
from lhdcore._files.json_values import UnsavableError
from lhdcore._space.continuous import mended

SCIPY_NAMES = {"normal": "norm", "gaussian": "norm", "lognormal": "lognorm", "triangular": "triang"}
SYNONYMS = {"low": "min", "high": "max", "peak": "mode", "std": "sd", "stdev": "sd"}
PLAIN_NAMES = {"min", "mode", "max", "mean", "sd", "p10", "p90"}
# This marks a name as SciPy's own, where it could be taken for another.
PREFIX = "stats."
NINTH_DECILE = NormalDist().inv_cdf(0.9)


def _lognormal(mean: float, sd: float) -> tuple[float, ...]:
    spread = 1 + (sd / mean) ** 2
    return math.copysign(math.sqrt(math.log(spread)), sd), 0, mean / math.sqrt(spread)


def _between(p10: float, p90: float) -> tuple[float, float]:
    if p10 >= p90:
        raise ValueError(f"values: p10 must be under p90, got {p10:g} and {p90:g}")
    return (p10 + p90) / 2, (p90 - p10) / (2 * NINTH_DECILE)


def _log_between(p10: float, p90: float) -> tuple[float, ...]:
    if not 0 < p10 < p90:
        raise ValueError(f"values: p10 must be above 0 and under p90, got {p10:g} and {p90:g}")
    mean, sd = _between(math.log(p10), math.log(p90))
    return sd, 0, math.exp(mean)


def pert(min: float, mode: float, max: float) -> Any:
    from scipy import stats

    if not (min <= mode <= max and min < max):
        raise ValueError(f"values: pert needs min <= mode <= max, got {min:g}, {mode:g}, {max:g}")
    span = max - min
    return stats.beta(1 + 4 * (mode - min) / span, 1 + 4 * (max - mode) / span, min, span)


BY_DECILES: dict[str, Callable[..., tuple[float, ...]]] = {
    "norm": _between,
    "lognorm": _log_between,
}
# From the names that engineers use, to SciPy's shapes, loc and scale.
IN_PLAIN_NAMES: dict[str, Callable[..., tuple[float, ...]]] = {
    "norm": lambda mean, sd: (mean, sd),
    "uniform": lambda min, max: (min, max - min),
    "triang": lambda min, mode, max: ((mode - min) / (max - min), min, max - min),
    "truncnorm": lambda mean, sd, min=-math.inf, max=math.inf: (
        (min - mean) / sd, (max - mean) / sd, mean, sd
    ),
    "lognorm": _lognormal,
    "gamma": lambda mean, sd: ((mean / sd) ** 2, 0, sd * sd / mean),
    "expon": lambda mean: (0, mean),
    "beta": lambda a, b, min, max: (a, b, min, max - min),
}  # fmt: skip


def infinity(text: str) -> float | None:
    found = re.fullmatch(r"([+-]?)inf(inity)?", text.replace("\u2212", "-"), re.IGNORECASE)
    return float(f"{found[1]}inf") if found else None


def scipy_family(kind: str) -> Any:
    """None if SciPy has no distribution of that name."""
    from scipy import stats

    if kind.lower() == "pert":
        return pert
    name = kind.removeprefix(PREFIX) if kind.startswith(PREFIX) else kind.lower()
    family = vars(stats).get(SCIPY_NAMES.get(name, name))
    is_new_class = isinstance(family, type) and hasattr(family, "icdf") and name != "Mixture"
    return (
        family
        if is_new_class or isinstance(family, stats.rv_continuous | stats.rv_discrete)
        else None
    )


def entry_of(given: Any) -> dict[str, str]:
    """Only SciPy's own families can be made again from a name and some numbers."""
    if hasattr(given, "dist"):
        name, family = str(given.dist.name), given.dist
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        parameters = dict(zip(names, given.args, strict=False)) | given.kwds
        is_scipys = type(scipy_family(PREFIX + name)) is type(family)
    else:
        name = type(mended(given)).__name__.removeprefix("Standard")
        parameters = getattr(given, "_original_parameters", None) or {}
        is_scipys = scipy_family(PREFIX + name) and type(given).__module__.startswith("scipy.")
    if not is_scipys or any(np.ndim(value) for value in parameters.values()):
        raise UnsavableError(given)
    values = "|".join(f"{key}={float(value)!r}" for key, value in parameters.items())
    return {"type": PREFIX + name, "values": values}


def _plain_names(family: Any) -> str:
    convert = IN_PLAIN_NAMES.get(family.name)
    names = convert.__code__.co_varnames[: convert.__code__.co_argcount] if convert else ()
    return "|".join(f"{name}=" for name in names)


def distribution(factor: str, family: Any, unnamed: list[float], named: dict[str, float]) -> Any:
    plain = {SYNONYMS.get(key.lower(), key.lower()): value for key, value in named.items()}
    if not hasattr(family, "shapes"):
        try:
            return family(*unnamed, **plain) if family is pert else family(*unnamed, **named)
        except TypeError:
            needs = "min=|mode=|max=" if family is pert else "its parameters by SciPy's names"
            raise ValueError(f"values: {family.__name__} takes {needs}") from None
    order = f"{family.shapes}, " * bool(family.shapes) + "loc and scale"
    other_form = f", or {_plain_names(family)}" * (family.name in IN_PLAIN_NAMES)
    other_form += ", or p10=|p90=" * (family.name in BY_DECILES)
    try:
        if family.name in BY_DECILES and plain.keys() == {"p10", "p90"} and not unnamed:
            return family(*BY_DECILES[family.name](**plain))
        if family.name in IN_PLAIN_NAMES and plain.keys() & PLAIN_NAMES and not unnamed:
            return family(*IN_PLAIN_NAMES[family.name](**plain))
        frozen = family(*unnamed, **named)
    except (TypeError, ArithmeticError):
        raise ValueError(f"{family.name} takes {order}{other_form}") from None
    if len(unnamed) > 1 and family.name != "norm":
        ends = frozen.support()
        bounded = all(map(math.isfinite, ends))
        low, high = ends if bounded else frozen.ppf([0.01, 0.99])
        note(
            f"factor {factor!r}: its values were read in SciPy's order, as {order}, so it lies "
            f"{'' if bounded else 'mostly '}from {low:.4g} to {high:.4g}; name them to be sure"
            + other_form.replace(", or", ", as in", 1)
        )
    return frozen
