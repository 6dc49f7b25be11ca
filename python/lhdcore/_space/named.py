"""Checked factors, from a dict or a SALib problem."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from lhdcore._core.checks import naming
from lhdcore._core.notes import note
from lhdcore._space.continuous import Continuous, Distribution, Interval
from lhdcore._space.discrete import Discrete, LogWholeNumbers, Steps, WholeNumbers
from lhdcore._space.factors import Choice, Integer, Log, Step
from lhdcore._space.options import Options
from lhdcore._space.salib import salib_factor

Factor: TypeAlias = Continuous | Discrete


def _of_its_kind(given: Any) -> Factor:
    if isinstance(given, Log):
        return Interval(given.low, given.high, log=True)
    if isinstance(given, Integer):
        return (LogWholeNumbers if given.log else WholeNumbers)(given)
    if isinstance(given, Step):
        return Steps(given)
    if isinstance(given, Choice):
        return Options(given)
    if hasattr(given, "support") and (hasattr(given, "ppf") or hasattr(given, "icdf")):
        return Distribution(given)
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2:
        return Interval(given[0], given[1])
    raise ValueError(
        f"expected (low, high), Log, Integer, Step, Choice or a SciPy distribution, got {given!r}"
    )


def checked_factor(given: Any) -> Factor:
    factor = _of_its_kind(given)
    factor.given = tuple(given) if isinstance(given, list | np.ndarray) else given
    return factor


def _is_salib_problem(factors: Mapping[str, Any]) -> bool:
    """Factors may be called "names" and "bounds", but then no bound is itself a list."""
    bounds = factors.get("bounds")
    nested = isinstance(bounds, Iterable) and all(isinstance(pair, Iterable) for pair in bounds)
    return "names" in factors and nested


def _from_salib(problem: Mapping[str, Any]) -> dict[str, object]:
    names, bounds = list(problem["names"]), list(problem["bounds"])
    kinds = ["unif"] * len(names) if problem.get("dists") is None else list(problem["dists"])
    if not len(names) == len(bounds) == len(kinds) == problem.get("num_vars", len(names)):
        raise ValueError("the problem's num_vars, names, bounds and dists differ in length")
    if problem.get("groups") is not None:
        note("the problem's groups do not shape the design: each factor varies on its own")
    factors: dict[str, object] = {}
    for name, numbers, kind in zip(names, bounds, kinds, strict=True):
        with naming(f"factor {name!r}"):
            if name in factors:
                raise ValueError("the name is repeated")
            factors[name] = salib_factor(kind, numbers)
    return factors


def named_factors(factors: Mapping[str, Any]) -> dict[str, Factor]:
    checked = {}
    for name, given in (_from_salib(factors) if _is_salib_problem(factors) else factors).items():
        with naming(f"factor {name!r}"):
            if not isinstance(name, str) or not name.strip():
                raise ValueError("its name must be text, and not blank")
            checked[name] = checked_factor(given)
    if not checked:
        raise ValueError("factors is empty")
    return checked
