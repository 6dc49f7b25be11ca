"""The runs that constraints allow.

A point has one place in the unit interval for each varied factor: the quantile of its value in the
factor's own distribution. The region turns points into the values that would be run.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from lhdcore._core.checks import Floats
from lhdcore._core.notes import listed
from lhdcore._problem.equalities import solved_for
from lhdcore._space.constraints.conditions import conditions
from lhdcore._space.continuous import Distribution, Interval, Values
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor, varied, with_fixed

SCALING_DRAWS = 500
# What NumPy takes for a call and for a value, and what SciPy takes for a distribution's.
CALL_TICKS, VALUE_TICKS, SCIPY_TIMES = 12_000, 12, 10


class Region:
    """With no `where`, it is the whole box."""

    def __init__(self, where: Any, factors: Mapping[str, Factor]) -> None:
        self.factors, self.free = factors, varied(factors)
        self.conditions = [] if where is None else list(conditions(where, factors))
        self.texts = [condition for condition in self.conditions if condition.names is not None]
        self.functions = [condition for condition in self.conditions if condition.names is None]
        named = {name for condition in self.texts for name in condition.names or ()}
        self.read = [j for j, name in enumerate(self.free) if self.functions or name in named]
        self.equalities = [c.linear for c in self.texts if c.is_equality and c.linear]
        self.solved = dict(solved_for(self.equalities, self.free))
        self.drawn = np.array([name not in self.solved for name in self.free])
        # Misses are in each condition's own units, and must be summed.
        self._scales: list[float] = []
        if self.texts:
            trial = np.random.default_rng(0).random((SCALING_DRAWS, len(self.free)))
            misses = self._text_misses(self.columns(trial, self.read))
            self._scales = [float(np.median(m[m > 0])) if m.any() else 1 for m in misses]

    def is_on_flat(self, j: int) -> bool:
        """Whether an equality decides this factor, or decides another from it."""
        name = list(self.free)[j]
        return name in self.solved or any(form.get(name) for form in self.solved.values())

    def ticks(self, count: int) -> float:
        """About what it costs to judge so many points."""
        factors = list(self.free.values())
        each = [SCIPY_TIMES if isinstance(factors[j], Distribution) else 1 for j in self.read]
        return (sum(each) + 2 * len(self.conditions)) * (CALL_TICKS + VALUE_TICKS * count)

    def columns(self, points: Floats, wanted: Collection[int]) -> dict[str, Values]:
        """Of the `wanted` factors and the fixed ones. A factor that an equality decides takes that
        value, even outside its range."""
        names = list(self.free)
        drawn = (j for j in {0, *wanted} if self.drawn[j] or not j)
        columns = {names[j]: self.free[names[j]].values_of(points[:, j]) for j in drawn}
        fixed = {name: f for name, f in self.factors.items() if name not in self.free}
        columns |= with_fixed(columns, fixed)
        for name, form in self.solved.items():
            parts = (w * np.asarray(columns[key], np.float64) for key, w in form.items() if key)
            numbers, factor = form.get(None, 0) + sum(parts, np.zeros(len(points))), self.free[name]
            if isinstance(factor, Discrete):
                numbers = factor.values_at(_nearest_indices(factor, numbers))
            columns[name] = numbers
        return {name: columns[name] for name in self.factors if name in columns}

    def _text_misses(self, columns: Mapping[str, Values]) -> list[Floats]:
        """One for each condition in text, and then one for each factor that is solved for."""
        zeros = np.zeros(len(next(iter(columns.values()))))
        with np.errstate(all="ignore"):
            misses = [condition.miss(columns) + zeros for condition in self.texts]
        for name in self.solved:
            factor, numbers = self.free[name], columns[name]
            misses.append(np.abs(numbers - numbers.clip(factor.low, factor.high)) + zeros)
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
        columns = self.columns(points, self.read)
        for j, (name, factor) in enumerate(self.free.items()):
            if name in self.solved:
                points[:, j] = _places_of(factor, columns[name])
        return self.misses_of(columns)

    def log_density(self, points: Floats) -> Floats:
        """On a flat, points are as likely as the values that the equalities leave for the rest."""
        total = np.zeros(len(points))
        for j, (name, factor) in enumerate(self.free.items()):
            if name in self.solved and not isinstance(factor, Discrete):
                total += factor.log_density(factor.values_of(points[:, j]))
        return total

    def excludes(self, pinned: Mapping[int, float]) -> bool:
        """Whether these places of some factors break a condition that names no other."""
        point = np.array([[pinned.get(j, 0.5) for j in range(len(self.free))]])
        others = {name for j, name in enumerate(self.free) if j not in pinned}
        misses = self._text_misses(self.columns(point, self.read))
        judged = zip(self.texts, misses, strict=False)
        return any(miss.any() and others.isdisjoint(c.names or ()) for c, miss in judged)

    def onto_flat(self, points: Floats, spreads: Floats) -> None:
        """Move points to where the equalities hold. Each factor gives by its variance."""
        columns = self.columns(points, self.read)
        for j, (name, factor) in enumerate(self.free.items()):
            if name in self.solved:
                columns[name] = factor.values_of(points[:, j])
        named = {name for form in self.equalities for name in form}
        giving = {
            name: j
            for j, (name, factor) in enumerate(self.free.items())
            if name in named and isinstance(factor, Interval | Distribution)
            if not factor.has_masses
        }
        for form in self.equalities * len(self.equalities) * 3:
            parts = (w * np.asarray(columns[key], np.float64) for key, w in form.items() if key)
            excess = form.get(None, 0) + sum(parts, np.zeros(len(points)))
            gives = {name: form.get(name, 0) * spreads[j] ** 2 for name, j in giving.items()}
            excess /= sum(form.get(name, 0) * give for name, give in gives.items()) or np.inf
            for name, give in gives.items():
                moved, factor = columns[name] - give * excess, self.free[name]
                columns[name] = moved.clip(factor.low, factor.high)
        for name, j in giving.items():
            points[:, j] = _places_of(self.free[name], columns[name])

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


def _nearest_indices(factor: Discrete, numbers: Values) -> Any:
    return np.rint(factor.positions(numbers).clip(0, 1) * (factor.count - 1)).astype(np.int64)


def _places_of(factor: Factor, numbers: Values) -> Floats:
    if isinstance(factor, Discrete):
        return factor.places_at(_nearest_indices(factor, numbers))
    return factor.place_of(numbers).clip(0, 1)
