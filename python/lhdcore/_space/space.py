"""`Space`: the runs that are allowed, and how likely each of them is.

The space's distribution is each factor's own, joined by the correlations, and restricted to the
*region* in which the constraints hold.

Inside the package a run is a *point*: a row with one quantile for each varying factor. A factor is
then known by its column, j. The space decodes points to the values that the simulator gets.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Columns, Floats, Mask
from lhdcore._space.constraints.activation import Activation
from lhdcore._space.constraints.constraint import Constraint, compile_constraints
from lhdcore._space.constraints.equalities import Equalities
from lhdcore._space.correlation import Copula, check_correlation
from lhdcore._space.factor import Factor
from lhdcore._space.factors import varying_factors

# Each constraint's usual violation is estimated from so many random points.
SCALING_POINTS = 500
# The ticks that NumPy takes for one call, and for each value in it.
TICKS_PER_CALL = 12_000
TICKS_PER_VALUE = 12
# A SciPy distribution takes so many times as long.
SCIPY_SLOWDOWN = 10


class Space:
    """Factors, with a user's `where` and `correlation`, checked and compiled."""

    def __init__(
        self, factors: Mapping[str, Factor], where: Any = None, correlation: Any = None
    ) -> None:
        self.factors = factors
        # The varying factors, in the order of a point's columns.
        varying = varying_factors(factors)
        self.names = list(varying)
        self.varying = list(varying.values())
        self.column_of = {name: j for j, name in enumerate(varying)}

        self.constraints = compile_constraints(where, factors)
        self.where = where if self.constraints else None
        self.functions = [c for c in self.constraints if c.is_function]
        self.texts = [c for c in self.constraints if not c.is_function]
        self.activation = Activation(factors)
        parents = {name for names in self.activation.parents.values() for name in names}
        # The conditional factors, and those that decide whether they apply.
        self.switched = parents.union(self.activation.order)
        # The columns that it takes to judge a point.
        named = self.switched.union(*(constraint.names for constraint in self.texts))
        self.judged = [j for j, name in enumerate(varying) if self.functions or name in named]

        forms = [c.linear for c in self.texts if c.is_equality and c.linear]
        self.equalities = Equalities(forms, varying, parents) if forms else None
        # The factors whose values follow from the equalities, in some runs or in all.
        self.solved = self.equalities.solved if self.equalities else []
        always_solved = self.equalities.always_solved if self.equalities else []
        self.is_drawn = np.array([name not in always_solved for name in varying])

        self.correlation = None
        # The columns that have a correlation other than 0.
        self.correlated: list[int] = []
        self.copula = None
        if correlation is not None:
            self.correlation = check_correlation(correlation, factors)
            has_partner = np.count_nonzero(self.correlation, axis=0) > 1
            self.correlated = np.flatnonzero(has_partner).tolist()
            self.copula = Copula(self.correlation, self.correlated) if self.correlated else None

    @property
    def correlated_pairs(self) -> dict[tuple[str, str], float] | None:
        """The correlations that are not 0, as a user would give them."""
        if self.correlation is None:
            return None
        pairs = np.argwhere(np.triu(self.correlation, 1)).tolist()
        return {(self.names[i], self.names[j]): float(self.correlation[i, j]) for i, j in pairs}

    def ticks_to_judge(self, count: int) -> float:
        """About what `violation` costs for so many points."""
        calls = sum(SCIPY_SLOWDOWN if self.varying[j].is_distribution else 1 for j in self.judged)
        return (calls + 2 * len(self.constraints)) * (TICKS_PER_CALL + TICKS_PER_VALUE * count)

    def _decode_unsolved(
        self, points: Floats, wanted: Collection[int]
    ) -> tuple[Columns, dict[str, Mask]]:
        """The values before equalities are solved, and where each conditional factor applies."""
        # The first column is always there, so that the result has a length.
        wanted = {0, *wanted}
        columns = {}
        for name, factor in self.factors.items():
            j = self.column_of.get(name)
            if j is None:
                columns[name] = factor.ppf(np.array([0.5])).repeat(len(points))
            elif j in wanted:
                columns[name] = factor.ppf(points[:, j])
        applies = {}
        for name in self.activation.order:
            applies[name] = self.activation.applies(name, columns)
            columns[name] = self.factors[name].fill_with_otherwise(columns[name], applies[name])
        return columns, applies

    def decode(self, points: Floats, wanted: Collection[int] | None = None) -> Columns:
        """The values at these points: of all factors, or of the fixed ones and those `wanted`."""
        wanted = self.column_of.values() if wanted is None else wanted
        columns, applies = self._decode_unsolved(points, wanted)
        if self.equalities:
            self.equalities.solve(columns, self.equalities.subspaces(applies))
        return columns

    def applies(self, points: Floats) -> dict[str, Mask]:
        """For each conditional factor, the points that it applies to."""
        if not self.switched:
            return {}
        wanted = [j for name, j in self.column_of.items() if name in self.switched]
        return self._decode_unsolved(points, wanted)[1]

    def scale(self, points: Floats, wanted: Sequence[int]) -> Floats:
        """[point][wanted factor]: the scaled values, on which distance is measured."""
        scaled = np.empty((len(points), len(wanted)))
        applies = self.applies(points) if any(self.varying[j].condition for j in wanted) else {}
        for column, j in enumerate(wanted):
            factor = self.varying[j]
            scaled[:, column] = factor.scale_quantiles(points[:, j])
            if factor.condition:
                scaled[~applies[self.names[j]], column] = factor.scaled_otherwise
        return scaled

    def text_violations(self, columns: Columns) -> list[Floats]:
        """The violation of each constraint in text, and then of each solved factor's range."""
        zeros = np.zeros(len(next(iter(columns.values()))))
        with np.errstate(all="ignore"):
            violations = [constraint.violation(columns) + zeros for constraint in self.texts]
        for name in self.solved:
            factor = self.factors[name]
            values = columns[name]
            if factor.condition:
                values = factor.fill_with_median(values, self.activation.applies(name, columns))
            numbers = np.asarray(values, np.float64)
            violations.append(np.abs(numbers - numbers.clip(factor.low, factor.high)))
        return violations

    @cached_property
    def _usual_violations(self) -> list[float]:
        """Each violation is in its own units. Dividing by these lets them be summed."""
        points = np.random.default_rng(0).random((SCALING_POINTS, len(self.names)))
        violations = self.text_violations(self.decode(points, self.judged))
        return [float(np.median(each[each > 0])) if each.any() else 1 for each in violations]

    def violation_of_values(self, columns: Columns) -> Floats:
        """How far each run is from being allowed: 0 if it satisfies all constraints."""
        total = np.zeros(len(next(iter(columns.values()))))
        if self.texts:
            violations = self.text_violations(columns)
            for violation, usual in zip(violations, self._usual_violations, strict=True):
                total += violation / usual
        # A user's function sees only the runs that satisfy all constraints before it.
        for function in self.functions:
            passed = np.flatnonzero(total == 0)
            total += 1
            if len(passed):
                total[passed] = function.violation({n: v[passed] for n, v in columns.items()})
        return total

    def solve_and_judge(self, points: Floats) -> Floats:
        """Write into the points the quantiles that equalities decide, and return the violations."""
        if not (len(points) and self.constraints):
            return np.zeros(len(points))
        columns, applies = self._decode_unsolved(points, self.judged)
        if self.equalities:
            subspaces = self.equalities.subspaces(applies)
            self.equalities.solve(columns, subspaces)
            for rows, pivots in subspaces:
                for pivot in pivots:
                    self._encode(points, rows, pivot.name, columns)
        return self.violation_of_values(columns)

    def project_onto_equalities(self, points: Floats, spreads: dict[str, float]) -> None:
        """Move points to near where the equalities hold. Factors of more spread move more."""
        assert self.equalities
        columns, applies = self._decode_unsolved(points, self.judged)
        for name, rows in self.equalities.project(columns, applies, spreads).items():
            self._encode(points, rows, name, columns)

    def _encode(self, points: Floats, rows: Any, name: str, columns: Columns) -> None:
        """Write into some rows of the points the quantiles of one factor's values."""
        numbers = np.asarray(columns[name][rows], np.float64)
        points[rows, self.column_of[name]] = self.factors[name].cdf(numbers).clip(0, 1)

    def log_weights(self, points: Floats) -> Floats:
        """A solved factor is not drawn, so its point must be weighted by that factor's density."""
        total = np.zeros(len(points))
        if self.equalities:
            for rows, pivots in self.equalities.subspaces(self.applies(points)):
                for name, _, coefficient in pivots:
                    quantiles = points[rows, self.column_of[name]]
                    total[rows] += self.factors[name].log_density(quantiles, coefficient)
        return total

    def rules_out(self, pinned: Mapping[int, float]) -> bool:
        """Whether these quantiles of some factors break a constraint that names no other factor."""
        point = np.array([[pinned.get(j, 0.5) for j in range(len(self.names))]])
        undecided = {name for name, j in self.column_of.items() if j not in pinned}
        undecided.update(self.activation.order)
        violations = self.text_violations(self.decode(point, self.judged))
        return any(
            violation.any() and undecided.isdisjoint(constraint.names)
            for constraint, violation in zip(self.texts, violations, strict=False)
        )


def quote_constraints(constraints: Iterable[Constraint]) -> str:
    """Their texts for a message, each once."""
    return listed(dict.fromkeys(constraint.text for constraint in constraints))
