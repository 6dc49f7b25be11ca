"""The column expansions ACE and LACE.

Column c of an expansion is its generator c % count shifted by c // count. Only the columns that
are chosen are ever built.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lhdcore import _kernels
from lhdcore._core.types import Integers, Levels
from lhdcore._papers import good_lattice


@dataclass(frozen=True)
class Expansion:
    """ACE if the modulus is n, and LACE if it is n + 1."""

    n: int
    modulus: int
    generators: Integers

    @cached_property
    def bases(self) -> Levels:
        """The unshifted columns, one to a row, on the levels 0..n-1."""
        less_one = np.full_like(self.generators, self.modulus - 1)
        lattice = good_lattice.Columns(self.modulus, self.generators, less_one).levels(False)
        return np.ascontiguousarray(lattice[: self.n].T)

    @property
    def size(self) -> int:
        return self.modulus * len(self.generators)

    def levels(self, columns: Integers) -> Levels:
        return _kernels.expansion_columns(self.bases, columns, self.modulus)

    def blocks(self, shifts: Integers, members: Integers | None = None) -> Integers:
        """The columns of some generators, by default all, at each of the shifts."""
        count = len(self.generators)
        members = np.arange(count) if members is None else members
        return np.add.outer(np.asarray(shifts, np.int64) * count, members).ravel()

    def halves(self) -> tuple["Expansion", "Expansion"]:
        """The expansions of D1 and of its strict dual."""
        first, second = np.split(self.generators, 2)
        return replace(self, generators=first), replace(self, generators=second)


def whole_expansion(n: int, leave_one_out: bool) -> Expansion:
    modulus = n + leave_one_out
    return Expansion(n, modulus, good_lattice.coprimes(modulus))
