"""Checked factors, from a dict or a SALib problem."""

import copy
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from lhdcore._core import checks
from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import note
from lhdcore._core.types import Values
from lhdcore._space.categorical import Categorical
from lhdcore._space.continuous import Continuous, Distribution, Interval
from lhdcore._space.declarations import Choice, Integer, Log, Step, When
from lhdcore._space.discrete import Discrete, LogWholeNumbers, Steps, WholeNumbers
from lhdcore._space.salib import salib_factor

Factor: TypeAlias = Continuous | Discrete


def _of_its_kind(given: Any) -> Factor:
    if isinstance(given, When):
        if not isinstance(given.condition, str):
            raise ValueError(f"the condition of When must be text, got {given.condition!r}")
        if isinstance(given.factor, When):
            raise ValueError("When cannot hold another When; join their conditions with 'and'")
        factor = _of_its_kind(given.factor)
        factor.when = given
        return factor
    if isinstance(given, Log):
        return Interval(given.low, given.high, log=True)
    if isinstance(given, Integer):
        return (LogWholeNumbers if given.log else WholeNumbers)(given)
    if isinstance(given, Step):
        return Steps(given)
    if isinstance(given, Choice):
        return Categorical(given)
    if hasattr(given, "support") and (hasattr(given, "ppf") or hasattr(given, "icdf")):
        return Distribution(given)
    if isinstance(given, numbers.Real):
        checks.finite("its value", float(given))
        return Categorical(Choice([given]))
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2:
        fixed = checks.finite("low", given[0]) == checks.finite("high", given[1])
        return Categorical(Choice([given[0]])) if fixed else Interval(given[0], given[1])
    raise ValueError(
        "expected (low, high), a number, Log, Integer, Step, Choice, When or a SciPy "
        f"distribution, got {given!r}"
    )


def build_factor(given: Any) -> Factor:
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
    # With no groups, SALib makes each factor a group of its own.
    if problem.get("groups") is not None and list(problem["groups"]) != names:
        note("the problem's groups do not shape the design: each factor varies on its own")
    factors: dict[str, object] = {}
    for name, given, kind in zip(names, bounds, kinds, strict=True):
        with prefix_errors(f"factor {name!r}"):
            if name in factors:
                raise ValueError("the name is repeated")
            factors[name] = salib_factor(kind, given)
    return factors


def build_factors(factors: Mapping[str, Any]) -> dict[str, Factor]:
    checked = {}
    for name, given in (_from_salib(factors) if _is_salib_problem(factors) else factors).items():
        with prefix_errors(f"factor {name!r}"):
            if not isinstance(name, str) or not name.strip():
                raise ValueError("its name must be text, and not blank")
            checked[name] = build_factor(given)
    if not checked:
        raise ValueError("factors is empty")
    return checked


def unit_factors(k: int) -> dict[str, Factor]:
    checks.check_size(1, checks.integer("k", k))
    return build_factors({f"x{j + 1}": (0, 1) for j in range(k)})


def varying_factors(factors: Mapping[str, Factor]) -> dict[str, Factor]:
    """Without the fixed factors. If all are fixed, a design still needs one column."""
    free = {
        n: f for n, f in factors.items() if f.when or not isinstance(f, Discrete) or f.count > 1
    }
    return free or dict([next(iter(factors.items()))])


def unconditional(factor: Factor) -> Factor:
    plain = copy.copy(factor)
    plain.when = None
    return plain


def discrete_only(factors: Mapping[str, Factor]) -> list[Discrete]:
    """The factors if all are discrete, since only then can runs repeat."""
    discrete = [factor for factor in factors.values() if isinstance(factor, Discrete)]
    return discrete if len(discrete) == len(factors) else []


def with_fixed(columns: Mapping[str, Values], factors: Mapping[str, Factor]) -> dict[str, Values]:
    """All factors' columns in their order, from those of the varied ones."""
    zeros = np.zeros(len(next(iter(columns.values()))), np.int64)
    return {
        name: factor.values_at(zeros)
        if name not in columns and isinstance(factor, Discrete)
        else columns[name]
        for name, factor in factors.items()
    }
