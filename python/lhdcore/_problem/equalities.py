"""Linear equalities, solved for some factors in terms of the others."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lhdcore._space.constraints.terms import Linear
from lhdcore._space.continuous import Distribution
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import Factor

NEGLIGIBLE = 1e-10


class Solved(NamedTuple):
    """The factor `name` is this linear form of factors that are not solved for. Its own
    `weight` in the equality was divided out."""

    name: str
    form: Linear
    weight: float


def _substituted(form: Linear, solved: Solved) -> Linear:
    rest, weight = dict(form), form.get(solved.name, 0)
    rest.pop(solved.name, None)
    for key, value in solved.form.items() if weight else ():
        total = rest.get(key, 0) + weight * value
        rest[key] = total if abs(total) > NEGLIGIBLE * abs(weight * value) else 0
    return rest


def has_a_pole(factor: Factor) -> bool:
    """Whether its density grows without bound towards an end."""
    if not isinstance(factor, Distribution) or factor.has_masses:
        return False
    with np.errstate(all="ignore"):
        logs = factor.log_density(factor.values_of(np.array([1e-4, 1e-8, 1 - 1e-4, 1 - 1e-8])))
    return bool((logs[1::2] > logs[::2] + 0.1).any() or np.isposinf(logs).any())


def is_solvable(factor: Factor) -> bool:
    """Whether it is continuous, or has evenly spaced values of equal shares."""
    return factor.regular if isinstance(factor, Discrete) else not factor.has_masses


def solved_for(zeros: Sequence[Linear], free: Mapping[str, Factor]) -> list[Solved]:
    """Gauss-Jordan elimination. An equality that leaves nothing to solve for is only checked."""

    def fitness(name: str, weight: float) -> tuple[bool, bool, float]:
        # The widest continuous factor most often has room for what the others leave.
        factor = free[name]
        width = abs(weight) * (factor.high - factor.low)
        return not isinstance(factor, Discrete), not has_a_pole(factor), width

    solved: list[Solved] = []
    for zero in zeros:
        for earlier in solved:
            zero = _substituted(zero, earlier)
        open_ones = {
            name: fitness(name, weight)
            for name, weight in zero.items()
            if name and weight and name in free and is_solvable(free[name])
        }
        if open_ones:
            name = max(reversed(open_ones), key=open_ones.__getitem__)
            form = {key: -weight / zero[name] for key, weight in zero.items() if key != name}
            new = Solved(name, form, zero[name])
            solved = [*(old._replace(form=_substituted(old.form, new)) for old in solved), new]
    return solved
