"""The runs that constraints allow.

A point has one place in the unit interval for each varied factor: the quantile of its value in the
factor's own distribution. The region turns points into the values that would be run.
"""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lhdcore._core.messages import listed
from lhdcore._core.types import Floats, Mask, Values
from lhdcore._problem.flats import Flat, Flats
from lhdcore._space.constraints.conditions import conditions
from lhdcore._space.constraints.terms import Linear
from lhdcore._space.continuous import Distribution, Interval
from lhdcore._space.discrete import Discrete
from lhdcore._space.factors import Factor, varying_factors, with_fixed
from lhdcore._space.otherwise import can_be_absent, with_otherwise, with_stand_ins
from lhdcore._space.switches import Switches

SCALING_DRAWS, STAND_OFF = 500, 0.01
# What NumPy takes for a call and for a value, and what SciPy takes for a distribution's.
CALL_TICKS, VALUE_TICKS, SCIPY_TIMES = 12_000, 12, 10


class Region:
    """With no `where`, it is the whole box."""

    def __init__(self, where: Any, factors: Mapping[str, Factor]) -> None:
        self.factors, self.free = factors, varying_factors(factors)
        self.conditions = [] if where is None else list(conditions(where, factors))
        self.texts = [condition for condition in self.conditions if condition.names is not None]
        self.functions = [condition for condition in self.conditions if condition.names is None]
        named = {name for condition in self.texts for name in condition.names or ()}
        self.switches = Switches(factors)
        self.switched = self.switches.with_needs(self.switches.order)
        named |= self.switched
        self.read = [j for j, name in enumerate(self.free) if self.functions or name in named]
        self.equalities = [c.linear for c in self.texts if c.is_equality and c.linear]
        steering = {name for names in self.switches.needs.values() for name in names}
        self.flats = Flats(self.equalities, self.free, steering)
        self.drawn = np.array([name not in self.flats.always for name in self.free])
        self._index = {name: j for j, name in enumerate(self.free)}

    @cached_property
    def _scales(self) -> list[float]:
        """Misses are in each condition's own units, and must be summed."""
        if not self.texts:
            return []
        trial = np.random.default_rng(0).random((SCALING_DRAWS, len(self.free)))
        misses = self._text_misses(self.columns(trial, self.read))
        return [float(np.median(m[m > 0])) if m.any() else 1 for m in misses]

    def is_bound(self, j: int) -> bool:
        """Whether an equality or a factor's condition ties this factor to others."""
        name = list(self.free)[j]
        return name in self.flats.moving or name in self.switched

    def ticks(self, count: int) -> float:
        """About what it costs to judge so many points."""
        factors = list(self.free.values())
        each = [SCIPY_TIMES if isinstance(factors[j], Distribution) else 1 for j in self.read]
        return (sum(each) + 2 * len(self.conditions)) * (CALL_TICKS + VALUE_TICKS * count)

    def _unsolved(
        self, points: Floats, wanted: Collection[int]
    ) -> tuple[dict[str, Values], dict[str, Mask]]:
        """The drawn and the fixed factors' values, and where the conditional ones apply."""
        names = list(self.free)
        drawn = (j for j in {0, *wanted} if self.drawn[j] or not j)
        columns = {names[j]: self.free[names[j]].values_of(points[:, j]) for j in drawn}
        fixed = {name: f for name, f in self.factors.items() if name not in self.free}
        columns, applies = columns | with_fixed(columns, fixed), {}
        for name in self.switches.order:
            applies[name] = self.switches.applies(name, columns)
            columns[name] = with_otherwise(columns[name], applies[name], self.free[name])
        return columns, applies

    def applies(self, points: Floats) -> dict[str, Mask]:
        return self._unsolved(points, [self._index[n] for n in self.switched & {*self.free}])[1]

    def _solved(
        self, points: Floats, wanted: Collection[int]
    ) -> tuple[dict[str, Values], list[Flat]]:
        columns, applies = self._unsolved(points, wanted)
        flats = self.flats.among(applies)
        for rows, solved in flats:
            for name, form, _ in solved:
                numbers, factor = _value(form, columns, rows, len(points[rows])), self.free[name]
                if isinstance(factor, Discrete):
                    numbers = factor.values_at(_nearest_indices(factor, numbers))
                if self.flats.conditional:
                    columns[name] = columns[name].copy()
                    columns[name][rows] = numbers
                else:
                    columns[name] = numbers
        return {name: columns[name] for name in self.factors if name in columns}, flats

    def columns(self, points: Floats, wanted: Collection[int]) -> dict[str, Values]:
        """Of the `wanted` factors and the fixed ones. A factor that an equality decides takes that
        value, even outside its range."""
        return self._solved(points, wanted)[0]

    def _text_misses(self, columns: Mapping[str, Values]) -> list[Floats]:
        """One for each condition in text, and then one for each factor that is solved for."""
        zeros = np.zeros(len(next(iter(columns.values()))))
        with np.errstate(all="ignore"):
            misses = [condition.miss(columns) + zeros for condition in self.texts]
        for name in self.flats.ever:
            factor, values = self.free[name], columns[name]
            if factor.when:
                values = with_stand_ins(values, self.switches.applies(name, columns), factor)
            numbers = np.asarray(values, np.float64)
            misses.append(np.abs(numbers - numbers.clip(factor.low, factor.high)))
        return misses

    def misses_of(self, columns: Mapping[str, Values]) -> Floats:
        """0 for a run that is allowed. A function sees only runs that satisfy all before it."""
        total = np.zeros(len(next(iter(columns.values()))))
        for miss, scale in zip(self._text_misses(columns), self._scales, strict=True):
            total += miss / scale
        for condition in self.functions:
            passed, total = np.flatnonzero(total == 0), total + 1
            if len(passed):
                total[passed] = condition.miss({name: v[passed] for name, v in columns.items()})
        return total

    def misses(self, points: Floats) -> Floats:
        """It also writes into `points` the places of the factors that equalities decide."""
        if not (len(points) and self.conditions):
            return np.zeros(len(points))
        columns, flats = self._solved(points, self.read)
        for rows, solved in flats:
            for name, *_ in solved:
                numbers = np.asarray(columns[name][rows], np.float64)
                points[rows, self._index[name]] = _places_of(self.free[name], numbers)
        return self.misses_of(columns)

    def log_density(self, points: Floats) -> Floats:
        """On a flat, points are as likely as the values that the equalities leave for the rest."""
        total = np.zeros(len(points))
        for rows, solved in self.flats.among(self.applies(points) if self.switched else {}):
            for name, _, weight in solved:
                factor, places = self.free[name], points[rows, self._index[name]]
                if isinstance(factor, Discrete):
                    total[rows] -= math.log(factor.count)
                else:
                    total[rows] += factor.log_density(factor.values_of(places))
                    total[rows] -= math.log(abs(weight))
        return total

    def excludes(self, pinned: Mapping[int, float]) -> bool:
        """Whether these places of some factors break a condition that names no other."""
        point = np.array([[pinned.get(j, 0.5) for j in range(len(self.free))]])
        others = {name for j, name in enumerate(self.free) if j not in pinned} | {
            *self.switches.order
        }
        misses = self._text_misses(self.columns(point, self.read))
        judged = zip(self.texts, misses, strict=False)
        return any(miss.any() and others.isdisjoint(c.names or ()) for c, miss in judged)

    def onto_flat(self, points: Floats, spreads: Floats) -> None:
        """Move points to where the equalities hold. Each factor gives by its variance."""
        columns, applies = self._unsolved(points, self.read)
        for name in self.flats.always:
            columns[name] = self.free[name].values_of(points[:, self._index[name]])
        for name in filter(lambda name: can_be_absent(self.free[name]), self.flats.conditional):
            columns[name] = np.where(applies[name], columns[name], np.nan)
        named = {name for form in self.equalities for name in form}
        giving = {
            name: spreads[j] ** 2 * applies.get(name, np.ones(len(points)))
            for j, (name, factor) in enumerate(self.free.items())
            if name in named and isinstance(factor, Interval | Distribution)
            if not factor.has_masses
        }
        for form in self.equalities * len(self.equalities) * 3:
            # An equality does not bind the runs that lack one of its factors.
            excess = np.nan_to_num(_value(form, columns, slice(None), len(points)))
            gives = {name: form.get(name, 0) * variance for name, variance in giving.items()}
            total = sum(form.get(name, 0) * give for name, give in gives.items())
            excess /= np.where(total, total, np.inf)
            for name, give in gives.items():
                before, factor = np.asarray(columns[name], np.float64), self.free[name]
                moved = (before - give * excess).clip(factor.low, factor.high)
                # A value that stops short of its bound stays distinct from the others there.
                is_at_bound = (moved == factor.low) | (moved == factor.high)
                moved += STAND_OFF * is_at_bound * (before - moved)
                columns[name] = np.where(give, moved, before)
        for name, variance in giving.items():
            rows = variance > 0
            points[rows, self._index[name]] = _places_of(self.free[name], columns[name][rows])

    def nothing_found(self, closest: Floats) -> str:
        """Names the constraints that the points which miss least still break."""
        misses = self._text_misses(self.columns(closest, self.read))
        broken = [c.text for c, miss in zip(self.texts, misses, strict=False) if miss.any()]
        if any(miss.any() for miss in misses[len(self.texts) :]):
            broken += [c.text for c in self.texts if c.is_equality]
        if not np.sum(misses, axis=0).all() or not self.texts:
            broken = [c.text for c in self.functions]
        hint = "" if self.equalities else "; if the region is flat, give it as a linear equality"
        named = listed(dict.fromkeys(broken))
        return f"no run was found that satisfies {named} within the factors' ranges{hint}"

    def too_small(self, wanted: int, found: int) -> str:
        texts = dict.fromkeys(condition.text for condition in self.conditions)
        return (
            f"only {found} different new runs were found that satisfy {listed(texts)}, "
            f"and {wanted} were asked for"
        )


def _value(form: Linear, columns: Mapping[str, Values], rows: Any, count: int) -> Floats:
    parts = (w * np.asarray(columns[key][rows], np.float64) for key, w in form.items() if key and w)
    return np.asarray(form.get(None, 0) + sum(parts, np.zeros(count)), np.float64)


def _nearest_indices(factor: Discrete, numbers: Values) -> Any:
    return np.rint(factor.positions(numbers).clip(0, 1) * (factor.count - 1)).astype(np.int64)


def _places_of(factor: Factor, numbers: Values) -> Floats:
    if isinstance(factor, Discrete):
        return factor.places_at(_nearest_indices(factor, numbers))
    return factor.place_of(numbers).clip(0, 1)
