"""A SciPy distribution, from its name and parameters in a factor file."""

import math
import re
from collections.abc import Callable
from typing import Any

from lhdcore._files.decoding import note

SCIPY_NAMES = {"normal": "norm", "gaussian": "norm", "lognormal": "lognorm", "triangular": "triang"}
SYNONYMS = {"low": "min", "high": "max", "peak": "mode", "std": "sd", "stdev": "sd"}
PLAIN_NAMES = {"min", "mode", "max", "mean", "sd"}


def _lognormal(mean: float, sd: float) -> tuple[float, ...]:
    spread = 1 + (sd / mean) ** 2
    return math.copysign(math.sqrt(math.log(spread)), sd), 0, mean / math.sqrt(spread)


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

    family = getattr(stats, SCIPY_NAMES.get(kind.lower(), kind.lower()), None)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


def _plain_names(family: Any) -> str:
    convert = IN_PLAIN_NAMES.get(family.name)
    names = convert.__code__.co_varnames[: convert.__code__.co_argcount] if convert else ()
    return "|".join(f"{name}=" for name in names)


def distribution(factor: str, family: Any, unnamed: list[float], named: dict[str, float]) -> Any:
    order = f"{family.shapes}, " * bool(family.shapes) + "loc and scale"
    plain = {SYNONYMS.get(key.lower(), key.lower()): value for key, value in named.items()}
    other_form = f", or {_plain_names(family)}" * (family.name in IN_PLAIN_NAMES)
    try:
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
            + other_form.replace(", or", ", as in")
        )
    return frozen
