"""Named factors, from a dict or a SALib problem."""

from collections.abc import Iterable, Mapping
from typing import Any

from lhdcore._core.checks import naming
from lhdcore._space.factors import Factor, checked_factor
from lhdcore._space.salib import salib_factor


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
