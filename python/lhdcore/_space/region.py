"""The runs that constraints allow. A search proposes places in the unit cube, one for each varied
factor, and the region turns them into the values that would be run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lhdcore._core.checks import Floats, Integers, Singles
from lhdcore._core.notes import listed
from lhdcore._space.constraints.conditions import conditions
from lhdcore._space.continuous import Distribution, Values
from lhdcore._space.discrete import Discrete
from lhdcore._space.equalities import solved_for
from lhdcore._space.named import Factor, varied, with_fixed
from lhdcore._space.options import Options

SCALING_DRAWS = 500


class Region:
    """A distribution's places keep `tail` away from its ends, which may be infinite."""

    def __init__(self, where: Any, factors: Mapping[str, Factor], tail: float) -> None:
        self.factors, self.free, self.tail = factors, varied(factors), tail
        self.conditions = list(conditions(where, factors))
        self.has_functions = any(condition.names is None for condition in self.conditions)
        self.named = {name for condition in self.conditions for name in condition.names or ()}
        zeros = [c.linear for c in self.conditions if c.is_equality and c.linear]
        self.solved = solved_for(zeros, self.free)
        self.drawn = [name not in dict(self.solved) for name in self.free]
        kinds = self.free.values()
        self.caps = np.array([np.inf if factor.ordered else 1.0 for factor in kinds])
        self.least_steps = np.array(
            [1.5 / f.count if isinstance(f, Discrete) else 0 for f in kinds]
        )
        # Misses are in each condition's own units, and must be summed.
        trial = self.columns(np.random.default_rng(0).random((SCALING_DRAWS, len(self.free))))
        self._scales = [
            float(np.median(miss[miss > 0])) if miss.any() else 1
            for miss in self._text_misses(trial)
        ]

    def _values(self, factor: Factor, places: Floats) -> Values:
        if isinstance(factor, Discrete):
            return factor.values_at(factor.indices_at(places))
        if isinstance(factor, Distribution):
            places = self.tail + places * (1 - 2 * self.tail)
        return factor.at(places, 1)

    def columns(self, points: Floats) -> dict[str, Values]:
        """A factor that an equality decides takes that value, even outside its range."""
        own = zip(self.free.items(), points.T, strict=True)
        columns = with_fixed(
            {name: self._values(f, places) for (name, f), places in own}, self.factors
        )
        for name, form in self.solved:
            parts = (
                weight * columns[key].astype(np.float64) for key, weight in form.items() if key
            )
            numbers, factor = form.get(None, 0) + sum(parts, np.zeros(len(points))), self.free[name]
            if isinstance(factor, Discrete):
                nearest = np.rint(factor.positions(numbers).clip(0, 1) * (factor.count - 1))
                numbers = factor.values_at(nearest.astype(np.int64))
            columns[name] = numbers
        return columns

    def _text_misses(self, columns: Mapping[str, Values]) -> list[Floats]:
        """One for each condition in text, and then one for each factor that is solved for."""
        zeros = np.zeros(len(next(iter(columns.values()))))
        with np.errstate(all="ignore"):
            misses = [c.miss(columns) + zeros for c in self.conditions if c.names is not None]
        for name, _ in self.solved:
            factor, numbers = self.free[name], columns[name]
            misses.append(np.abs(numbers - numbers.clip(factor.low, factor.high)) + zeros)
        return misses

    def misses_of(self, columns: Mapping[str, Values]) -> Floats:
        """A user's function sees only runs that satisfy all that comes before it."""
        total = np.zeros(len(next(iter(columns.values()))))
        for miss, scale in zip(self._text_misses(columns), self._scales, strict=True):
            total += miss / scale
        for condition in (c for c in self.conditions if c.names is None):
            passed, total = np.flatnonzero(total == 0), total + 1
            if len(passed):
                total[passed] = condition.miss({name: v[passed] for name, v in columns.items()})
        return total

    def misses(self, points: Floats) -> Floats:
        return self.misses_of(self.columns(points)) if len(points) else np.zeros(0)

    def _positions(self, points: Floats, columns: Mapping[str, Values]) -> Singles:
        positions = np.empty(points.shape, np.float32)
        for j, (name, factor) in enumerate(self.free.items()):
            if isinstance(factor, Options):
                positions[:, j] = factor.own_positions[factor.indices_at(points[:, j])]
            elif isinstance(factor, Discrete):
                positions[:, j] = factor.positions(columns[name])
            else:
                as_drawn = self.drawn[j] and not factor.has_masses
                positions[:, j] = points[:, j] if as_drawn else factor.place_of(columns[name])
        return positions

    def positions(self, points: Floats) -> Singles:
        """What distance is measured on."""
        return self._positions(points, self.columns(points))

    def allowed(self, points: Floats) -> tuple[NDArray[np.bool_], Singles]:
        """Which points lie inside, and those points' positions."""
        columns = self.columns(points)
        inside = self.misses_of(columns) == 0
        return inside, self._positions(points, columns)[inside]

    def distinct(self, points: Floats) -> Floats:
        if not len(points):
            return points
        positions = self.positions(points)
        rows = positions.view(f"V{positions.strides[0]}").ravel()
        firsts: Integers = np.unique(rows, return_index=True)[1]
        return points[np.sort(firsts)]

    def broken_by(self, points: Floats) -> list[str]:
        """The constraints that the points which miss least still break."""
        texts = [c.text for c in self.conditions if c.names is not None]
        equalities = [c.text for c in self.conditions if c.is_equality]
        misses = self._text_misses(self.columns(points))
        broken = [text for text, miss in zip(texts, misses, strict=False) if miss.any()]
        broken += equalities * any(miss.any() for miss in misses[len(texts) :])
        if not np.sum(misses, axis=0).all() or not texts:
            broken = [c.text for c in self.conditions if c.names is None]
        return list(dict.fromkeys(broken))

    def too_small(self, wanted: int, found: int) -> str:
        texts = dict.fromkeys(condition.text for condition in self.conditions)
        return (
            f"only {found} different new runs were found that satisfy {listed(texts)}, "
            f"and {wanted} were asked for"
        )
