"""Which runs each conditional factor applies to."""

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import listed
from lhdcore._core.types import Mask, Values
from lhdcore._space.constraints.conditions import Condition, conditions
from lhdcore._space.factors import Factor


class Switches:
    """`order` has the conditional factors, each after those that its condition `needs`."""

    def __init__(self, factors: Mapping[str, Factor]) -> None:
        self._conditions: dict[str, list[Condition]] = {}
        for name, factor in factors.items():
            if factor.when:
                with prefix_errors(f"factor {name!r}"):
                    self._conditions[name] = _checked(factor.when.condition, factors)
        self.needs = {
            name: sorted({other for condition in own for other in condition.names or ()})
            for name, own in self._conditions.items()
        }
        try:
            ordered = list(TopologicalSorter(self.needs).static_order())
        except CycleError as error:
            circle = listed(error.args[1][:-1])
            raise ValueError(f"the conditions of {circle} go round in a circle") from None
        self.order = [name for name in ordered if name in self.needs]

    def with_needs(self, names: Iterable[str]) -> set[str]:
        """These factors, and all that decide whether they apply."""
        found = set(names)
        for name in reversed(self.order):
            found |= set(self.needs[name] if name in found else ())
        return found

    def applies(self, name: str, columns: Mapping[str, Values]) -> Mask:
        with np.errstate(all="ignore"):
            misses = [condition.miss(columns) for condition in self._conditions[name]]
        return np.asarray(sum(misses, np.zeros(len(columns[self.needs[name][0]]))) == 0, bool)


def _checked(text: str, factors: Mapping[str, Factor]) -> list[Condition]:
    found = list(conditions(text, factors, is_switch=True))
    if not any(condition.names for condition in found):
        raise ValueError(f"its condition must name another factor, got {text!r}")
    return found
