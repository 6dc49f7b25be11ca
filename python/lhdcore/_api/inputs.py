"""Takes in factors and runs in any of the forms that a user may pass."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from lhdcore._api.sample_class import Sample, origin_of
from lhdcore._core import checks
from lhdcore._core.design import Design
from lhdcore._core.types import FilePath
from lhdcore._space.constraints.constraint import add_constraints
from lhdcore._space.factor import NamedFactors
from lhdcore._space.factors import build_factors, unit_factors
from lhdcore._space.origin import Origin, known_factors
from lhdcore._space.supplied_runs import as_columns

Factors: TypeAlias = Mapping[str, Any] | FilePath


class SuppliedRuns(NamedTuple):
    """Runs that a user passed in, with all that is known of their problem."""

    # A dict of columns if they have names, and else as they were passed.
    table: Any
    # Those that the user gave, or else those that the runs remember, if either.
    factors: NamedFactors | None
    # What the runs remember of how they were made.
    origin: Origin
    # The constraints and correlations that a factor file states beside its factors.
    factor_file: Origin

    def where(self, where: Any) -> Any:
        """The constraints in force. The user's replace the runs' own, but not the factor file's."""
        return add_constraints(
            self.origin.where if where is None else where, self.factor_file.where
        )


def load_factors(factors: Factors, encoding: str | None = None) -> tuple[NamedFactors, Origin]:
    """Build the factors of a dict or a file, and return whatever else the file states."""
    if isinstance(factors, str | os.PathLike):
        from lhdcore._files.tables.factors import read_factors

        return read_factors(factors, encoding)
    if not isinstance(factors, Mapping):
        raise checks.WrongTypeError(
            f"factors must be a dict, a SALib problem or the path of a file, got {factors!r}"
        )
    return build_factors(factors), Origin()


def gather_runs(points: Any, factors: Factors | None) -> SuppliedRuns:
    """Take in the `points` and `factors` arguments of a public function."""
    origin = origin_of(points)
    if factors is None:
        built = known_factors(origin)
        factor_file = Origin()
    else:
        built, factor_file = load_factors(factors)
    table = points.columns if isinstance(points, Sample) else as_columns(points)
    return SuppliedRuns(table, built, origin, factor_file)


def assume_unit_cube(table: Any) -> tuple[Any, NamedFactors]:
    """The columns of runs that have no factors, and factors from 0 to 1 for them."""
    if isinstance(table, Mapping) and all(isinstance(name, str) for name in table):
        return table, build_factors(dict.fromkeys(table, (0, 1)))
    unit = table.unit() if isinstance(table, Design) else checks.matrix("points", table)
    factors = unit_factors(unit.shape[1])
    return dict(zip(factors, unit.T, strict=True)), factors
