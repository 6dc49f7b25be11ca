"""Which factors the equalities decide. With conditional factors, that differs from run to run."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lhdcore._core.types import Mask
from lhdcore._problem.equalities import Solved, has_a_pole, is_solvable, solved_for
from lhdcore._space.constraints.terms import Linear
from lhdcore._space.factors import Factor
from lhdcore._space.otherwise import can_be_absent


class Flat(NamedTuple):
    """`rows` picks the runs in which these factors are solved for."""

    rows: Any
    solved: Sequence[Solved]


class Flats:
    """The factors that `steer` conditions are never solved for.

    `always` are the factors that are solved for in every run, and `ever` those that may be.
    """

    def __init__(
        self, equalities: Sequence[Linear], free: Mapping[str, Factor], steer: Collection[str]
    ) -> None:
        self.equalities = equalities
        self._open = {name: factor for name, factor in free.items() if name not in steer}
        named = [name for name in free if any(form.get(name) for form in equalities)]
        self.conditional = [name for name in named if free[name].when]
        self._absent = {name for name in self.conditional if can_be_absent(free[name])}
        self._known: dict[bytes, int] = {}
        self._solutions = [solved_for(equalities, self._open)]
        self.always = [] if self.conditional else [own.name for own in self._solutions[0]]
        self.ever = self.always
        self.moving = {name for own in self._solutions[0] for name in own.form if own.form[name]}
        if self.conditional:
            self.ever = [name for name in named if name in self._open and is_solvable(free[name])]
        self.moving |= set(self.ever)

    def _solution_for(self, applies: Mask) -> int:
        if (key := applies.tobytes()) not in self._known:
            idle = {name for name, own in zip(self.conditional, applies, strict=True) if not own}
            holding = [form for form in self.equalities if not idle & self._absent & form.keys()]
            solved = solved_for(holding, {n: f for n, f in self._open.items() if n not in idle})
            self._solutions += [solved] * (solved not in self._solutions)
            self._known[key] = self._solutions.index(solved)
        return self._known[key]

    def check_densities(self) -> None:
        """Draws are weighed by the density of a factor that is solved for, which needs a bound."""
        names = self.ever if self.conditional else self.always
        if unbounded := [name for name in names if has_a_pole(self._open[name])]:
            raise ValueError(
                f"'unbiased' cannot serve an equality here, since the density of {unbounded[0]!r} "
                "is infinite at an end, and no factor with a bounded one can take its place; "
                "name another criterion, for runs that are only close to the distribution"
            )

    def among(self, applies: Mapping[str, Mask]) -> list[Flat]:
        if not self.conditional:
            return [Flat(slice(None), self._solutions[0])]
        table = np.column_stack([applies[name] for name in self.conditional])
        keys = table.view(f"V{table.shape[1]}").ravel()
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        chosen = np.array([self._solution_for(table[row]) for row in firsts], np.int64)[which]
        return [Flat(chosen == i, self._solutions[i]) for i in np.unique(chosen)]
