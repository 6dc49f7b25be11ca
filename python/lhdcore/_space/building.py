"""Checks the factors that a user declares, in a dict or a SALib problem, and builds each one."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from lhdcore._core import checks
from lhdcore._space.categorical import Categorical
from lhdcore._space.continuous import Distribution, Interval
from lhdcore._space.declarations import Choice, Integer, Log, Step, When
from lhdcore._space.discrete import LogWholeNumbers, Steps, WholeNumbers
from lhdcore._space.factor import Factor, NamedFactors
from lhdcore._space.salib import salib_declarations


def build_factor(declaration: Any) -> Factor:
    """The factor for one declaration, such as (0, 1) or Log(1, 10)."""
    factor: Factor
    if isinstance(declaration, When):
        if not isinstance(declaration.condition, str):
            raise ValueError(f"the condition of When must be text, got {declaration.condition!r}")
        if isinstance(declaration.factor, When):
            raise ValueError("When cannot hold another When; join their conditions with 'and'")
        factor = build_factor(declaration.factor)
        factor.condition = declaration.condition
        factor.otherwise = declaration.otherwise
    elif isinstance(declaration, Log):
        factor = Interval(declaration.low, declaration.high, log=True)
    elif isinstance(declaration, Integer):
        factor = LogWholeNumbers(declaration) if declaration.log else WholeNumbers(declaration)
    elif isinstance(declaration, Step):
        factor = Steps(declaration)
    elif isinstance(declaration, Choice):
        factor = Categorical(declaration)
    elif hasattr(declaration, "support") and (
        hasattr(declaration, "ppf") or hasattr(declaration, "icdf")
    ):
        factor = Distribution(declaration)
    elif isinstance(declaration, Real):
        checks.finite("its value", float(declaration))
        factor = Categorical(Choice([declaration]))
    elif isinstance(declaration, tuple | list | np.ndarray) and len(declaration) == 2:
        declaration = tuple(declaration)
        low, high = declaration
        is_fixed = checks.finite("low", low) == checks.finite("high", high)
        factor = Categorical(Choice([low])) if is_fixed else Interval(low, high)
    else:
        raise ValueError(
            "expected (low, high), a number, Log, Integer, Step, Choice, When or a SciPy "
            f"distribution, got {declaration!r}"
        )
    factor.declaration = declaration
    return factor


def build_factors(declarations: Mapping[str, Any]) -> NamedFactors:
    """The factors of a dict of declarations, or of a SALib problem."""
    # A user may also have two factors called "names" and "bounds". What marks a SALib problem is
    # that its "bounds" is a list of lists.
    bounds = declarations.get("bounds")
    is_nested = isinstance(bounds, Iterable) and all(isinstance(b, Iterable) for b in bounds)
    if is_nested and "names" in declarations:
        declarations = salib_declarations(declarations)
    if not declarations:
        raise ValueError("factors is empty")
    factors = {}
    for name, declaration in declarations.items():
        with checks.prefix_errors(f"factor {name!r}"):
            if not isinstance(name, str) or not name.strip():
                raise ValueError("its name must be text, and not blank")
            factors[name] = build_factor(declaration)
    return factors


def unit_factors(k: int) -> NamedFactors:
    """The factors x1, x2, ... xk, each from 0 to 1."""
    checks.check_size(n=1, k=checks.integer("k", k))
    return build_factors({f"x{j + 1}": (0, 1) for j in range(k)})


def varying_factors(factors: NamedFactors) -> NamedFactors:
    """Leave out the fixed factors. If all are fixed the first stays, as a design needs a column."""
    varying = {name: f for name, f in factors.items() if f.condition is not None or f.count > 1}
    return varying or dict([next(iter(factors.items()))])
