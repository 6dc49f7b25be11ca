"""Decides which runs each conditional factor (see `When`) applies to."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

import numpy as np

from lhdcore._core.checks import prefix_errors
from lhdcore._core.messages import listed
from lhdcore._core.types import Columns, Mask
from lhdcore._space.constraints.constraint import compile_constraints
from lhdcore._space.factor import NamedFactors, count_runs


class Activation:
    """The activation conditions of all conditional factors, compiled: when each one applies.

    `parents` has, for each such factor, the factors that its condition names. `order` lists the
    conditional factors so that each comes after its parents.
    """

    def __init__(self, factors: NamedFactors) -> None:
        self._conditions = {}
        self.parents = {}
        for name, factor in factors.items():
            if factor.condition is None:
                continue
            with prefix_errors(f"factor {name!r}"):
                parts = compile_constraints(factor.condition, factors, is_activation=True)
                self._conditions[name] = parts
                parents = sorted({parent for part in parts for parent in part.names})
                self.parents[name] = parents
                if not parents:
                    raise ValueError(
                        f"its condition must name another factor, got {factor.condition!r}"
                    )
        try:
            ordered = list(TopologicalSorter(self.parents).static_order())
        except CycleError as error:
            circle = listed(error.args[1][:-1])
            raise ValueError(f"the conditions of {circle} go round in a circle") from None
        self.order = [name for name in ordered if name in self.parents]

    def with_ancestors(self, names: Iterable[str]) -> set[str]:
        """These factors, and all that decide whether they apply."""
        family = set(names)
        for name in reversed(self.order):
            if name in family:
                family.update(self.parents[name])
        return family

    def applies(self, name: str, columns: Columns) -> Mask:
        """For each run, whether this factor's condition holds. `columns` must have its parents."""
        violations = np.zeros(count_runs(columns))
        with np.errstate(all="ignore"):
            for part in self._conditions[name]:
                violations += part.violation(columns)
        return np.asarray(violations == 0)
