"""Named factors, from a dict, a SALib problem or a file."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from lhdcore._checks import FilePath, WrongTypeError, naming
from lhdcore._factors import Factor, checked_factor
from lhdcore._salib import salib_factor

Factors: TypeAlias = "Mapping[str, Any] | FilePath"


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
    factors: dict[str, object] = {}
    for name, numbers, kind in zip(names, bounds, kinds, strict=True):
        with naming(f"factor {name!r}"):
            if name in factors:
                raise ValueError("the name is repeated")
            factors[name] = salib_factor(kind, numbers)
    return factors


def checked_factors(factors: Factors) -> dict[str, Factor]:
    if isinstance(factors, str | os.PathLike):
        from lhdcore._files.factors import read_factors

        return read_factors(factors)
    if not isinstance(factors, Mapping):
        raise WrongTypeError(
            f"factors must be a dict, a SALib problem or the path of a file, got {factors!r}"
        )
    checked = {}
    for name, given in (_from_salib(factors) if _is_salib_problem(factors) else factors).items():
        with naming(f"factor {name!r}"):
            if not isinstance(name, str) or not name.strip():
                raise ValueError("its name must be text, and not blank")
            checked[name] = checked_factor(given)
    if not checked:
        raise ValueError("factors is empty")
    return checked
