"""Checks of users' arguments. Each returns the value in the form that lower layers expect."""

from __future__ import annotations

import contextlib
import math
import numbers
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lhdcore._core.types import Floats, Levels, Mask

# The power that stands for the greatest gap, here and in the kernels.
LINF = 0
POWERS = {"linf": LINF} | {f"l{power}": power for power in range(1, 100)}
# Fresh seeds fit a double, so that any reader of JSON keeps them whole.
SEED_BITS = 53


class WrongTypeError(TypeError, ValueError):
    """A value of the wrong kind. Callers may catch either base."""


@contextlib.contextmanager
def prefix_errors(place: str) -> Iterator[None]:
    """Say where a bad value is, in front of what is wrong with it."""
    try:
        yield
    except ValueError as error:
        kind = WrongTypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{place}: {error}") from None


def reject_unknown_options(function: Callable[..., object], unknown: Collection[str]) -> None:
    if unknown:
        import difflib
        import inspect

        name, parameters = next(iter(unknown)), inspect.signature(function).parameters.values()
        options = [own.name for own in parameters if own.kind is own.KEYWORD_ONLY]
        near = difflib.get_close_matches({"seed": "rng"}.get(name, name), options, 1)
        hint = f"did you mean {near[0]!r}? " if near else ""
        raise WrongTypeError(
            f"there is no option {name!r} here; {hint}The options are {', '.join(options)}"
        )


def integer(name: str, value: object, least: int = 1) -> int:
    """An int or NumPy integer that is no less than `least`."""
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise WrongTypeError(f"{name} must be an integer, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, numbers.Real)):
        raise WrongTypeError(f"{name} must be a number, got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {value}")
    return number


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, got {value}")
    return number


def fraction(name: str, value: object) -> float:
    number = finite(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie between 0 and 1, got {value}")
    return number


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def power_of(metric: object) -> int:
    if isinstance(metric, str) and metric in POWERS:
        return POWERS[metric]
    raise ValueError(
        "metric must be 'l1', 'l2', 'linf' (for k <= 2) or 'l3', 'l4', ... (for the methods "
        f"'ip' and 'ip-reduced'), got {metric!r}"
    )


def l1_or_l2(metric: object) -> int:
    return power_of(one_of("metric", metric, ("l1", "l2")))


def metric_of(power: int) -> str:
    return "linf" if power == LINF else f"l{power}"


def check_no_overflow(n: int, k: int, power: int) -> None:
    if k * (n - 1) ** power >= 2**62:
        raise ValueError(
            f"metric 'l{power}' is too high a power for {n} runs and {k} factors: "
            "k (n - 1)^q must be under 2^62"
        )


def additive_power(metric: object, n: int, k: int) -> int:
    """The power of a metric that is a sum over factors."""
    power = power_of(metric)
    if power == LINF:
        raise ValueError("metric must be 'l1', 'l2', 'l3', ... here, got 'linf'")
    check_no_overflow(n, k, power)
    return power


def seed_of(rng: object) -> int:
    """The int that replays a call. It draws once from a Generator."""
    if rng is None:
        return int.from_bytes(os.urandom(8)) >> 64 - SEED_BITS
    if isinstance(rng, (int, numbers.Integral)):
        return integer("rng", rng, 0)
    if isinstance(rng, np.random.SeedSequence | np.random.Generator | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**SEED_BITS))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**SEED_BITS, dtype=np.int64))
    if isinstance(rng, list | tuple | np.ndarray) and np.ndim(rng) == 1:
        return seed_of(
            np.random.SeedSequence([integer("each part of rng", part, 0) for part in rng])
        )
    raise WrongTypeError(
        f"rng must be None, integers, a SeedSequence, a Generator or a RandomState, got {rng!r}"
    )


def _are_missing(values: NDArray[Any]) -> Mask:
    """As pandas and NumPy mark them."""
    flat = [
        type(value).__name__ in ("NaTType", "NAType", "MaskedConstant") for value in values.flat
    ]
    return np.reshape(np.array(flat, bool), values.shape)


def matrix(name: str, given: ArrayLike) -> Floats:
    """Finite numbers, with runs in rows."""
    try:
        if isinstance(given, Mapping):
            given = np.transpose([np.asarray(values) for values in given.values()])
        array = np.asarray(given)
        if array.dtype == object:
            array = np.where(_are_missing(array), np.nan, array)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a table of real numbers: {error}") from None
    if array.ndim != 2 or 0 in array.shape:
        raise ValueError(
            f"{name} must have runs in rows and factors in columns, got the shape {array.shape}"
        )
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        found = "nan, a missing value," if np.isnan(array[row, column]) else array[row, column]
        raise ValueError(f"{name} must be finite, got {found} in row {row}, column {column}")
    return array


def first_non_latin_column(levels: NDArray[np.number]) -> int | None:
    """The first column that is no permutation of 0..n-1."""
    columns = np.array(levels.T, order="C")
    columns.sort(axis=1)
    wrong = (columns != np.arange(len(levels), dtype=levels.dtype)).any(axis=1)
    return int(wrong.argmax()) if wrong.any() else None


def latin_levels(name: str, given: ArrayLike) -> Levels:
    """Levels 0..n-1, from columns that are all permutations of 0..n-1 or all of 1..n."""
    array = matrix(name, given)
    array -= array.min() == 1
    column = first_non_latin_column(array)
    if column is not None:
        n = len(array)
        raise ValueError(
            f"column {column} of {name} is not a permutation of the levels 0..{n - 1} (or 1..{n})"
        )
    return np.ascontiguousarray(array, np.int32)


# Past this a level does not fit the vector kernels' 16-bit lanes.
MAX_RUNS = 32_000
MAX_PLANAR_RUNS = 2_000_000
MAX_CELLS = 8_000_000
MAX_FACTORS = 100_000
# Scoring a design takes about n^2 k steps.
MAX_SCORING_STEPS = 3 * 10**10
IP_METHODS = ("ip", "ip-reduced")
IP_SECONDS = 60.0


def is_measurable(n: int, k: int) -> bool:
    """Whether a design's distance can be found in good time."""
    return k <= 2 or (n <= MAX_RUNS and n * n * k <= MAX_SCORING_STEPS)


def check_size(n: int, k: int, is_measured: bool = True) -> None:
    by_pairs = is_measured and k > 2
    limits = [
        (n, MAX_RUNS, "runs for k >= 3") if by_pairs else (n, MAX_PLANAR_RUNS, "runs"),
        (k, MAX_FACTORS, "factors"),
        (n * k, MAX_CELLS, "for n k"),
        (n * n * k * by_pairs, MAX_SCORING_STEPS, "for n^2 k"),
    ]
    for value, limit, what in limits:
        if value > limit:
            raise ValueError(f"n={n}, k={k} is past the limit of {limit:,} {what}")


def check_cells(n: int, k: int) -> None:
    """For building blocks, which are not scored."""
    if n * k > MAX_CELLS:
        raise ValueError(f"{n} runs of {k} columns are past the limit of {MAX_CELLS:,} for n k")


def check_metric(n: int, k: int, power: int, method: str) -> None:
    if power == LINF and (k > 2 or method not in ("auto", "farthest", "planar")):
        raise ValueError(
            "metric 'linf' needs k <= 2 and the method 'auto', 'farthest' or 'planar', "
            f"got k={k} and {method!r}; 'l1' and 'l2' serve any k"
        )
    if power > 2 and method not in IP_METHODS:
        raise ValueError(
            f"method {method!r} cannot serve the metric 'l{power}'; 'ip' and 'ip-reduced' can"
        )
    check_no_overflow(n, k, power)


def check_runs(method: str, n: int, most: int) -> None:
    if n > most:
        raise ValueError(f"method {method!r} has a limit of {most:,} runs, got n={n}; use 'auto'")
