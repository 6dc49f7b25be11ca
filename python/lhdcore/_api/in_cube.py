"""Runs over factors with no constraint: a Latin design, searched as its values will be run."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lhdcore._api.request import OUR_METHODS, Request
from lhdcore._core import checks
from lhdcore._core.checks import Floats, Integers, Levels, naming
from lhdcore._core.design import Design, Interrupted
from lhdcore._core.job import Found, Job
from lhdcore._core.notes import listed, note
from lhdcore._core.placement import MARGIN, level_places
from lhdcore._search.mixed import annealing as mixed
from lhdcore._search.mixed.problem import Column
from lhdcore._space.continuous import Values
from lhdcore._space.correlation import checked_correlation
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor, discrete_only, varied, with_fixed
from lhdcore._space.options import Options
from lhdcore._space.repeats import remove_repeats
from lhdcore._space.sample import Sample, sample_from

SHARE_BEFORE_CORRELATING, MOST_CORRELATION_ERROR = 0.4, 0.01


def discrete_column(factor: Discrete, old: Floats, indices: Integers) -> Column:
    slots = factor.positions(factor.values_at(indices))
    return Column(old, slots, True, isinstance(factor, Options), factor.ordered)


def note_repeats(factors: Mapping[str, Factor], n: int) -> None:
    discrete = discrete_only(factors)
    combinations = math.prod(factor.count for factor in discrete)
    if discrete and combinations < n:
        note(f"the factors have only {combinations} combinations, so some of {n} runs repeat")


def note_unused(runs: Sample, factors: Mapping[str, Factor]) -> None:
    for name, factor in factors.items():
        if isinstance(factor, Options):
            unused = np.setdiff1d(np.arange(factor.count), factor.indices_of(runs.columns[name]))
            if len(unused):
                note(f"factor {name!r} is never run at {listed(factor.values_at(unused).tolist())}")


class Experiment:
    """A request, the factors that its columns stand for, and their rank correlations."""

    def __init__(
        self, request: Request, factors: Mapping[str, Factor], correlation: Any = None
    ) -> None:
        self.request, self.factors, self.free = request, factors, varied(factors)
        self.correlation = (
            None if correlation is None else checked_correlation(correlation, factors)
        )
        self.correlation_error = 0.0
        self.rng = np.random.default_rng([request.options.seed, 1])
        self.owners = {
            name: factor.owners(request.n, request.placement, self.rng)
            for name, factor in self.free.items()
            if isinstance(factor, Discrete)
        }
        # Now, since an unbounded factor refuses its edges.
        self.at_levels = {name: self._values_by_level(name) for name in self.free}

    def _by_level(self, factor: Factor) -> bool:
        """Whether a level settles the value even under jitter. A correlation must know the ties."""
        return isinstance(factor, Discrete) or (factor.has_masses and self.correlation is not None)

    def _values_by_level(self, name: str) -> Values:
        factor, n, placement = self.free[name], self.request.n, self.request.placement
        if isinstance(factor, Discrete):
            return factor.values_at(self.owners[name])
        with naming(f"factor {name!r} with the placement {placement!r}"):
            if placement == "jitter" and self._by_level(factor):
                return factor.at(np.arange(n) + self.rng.uniform(MARGIN, 1 - MARGIN, n), n)
            if placement == "outward":
                return factor.at(level_places(n, placement), 1)
            edges = placement == "edges" and n > 1
            return factor.at(np.arange(n, dtype=np.float64) + (0 if edges else 0.5), n - edges)

    @cached_property
    def is_mixed(self) -> bool:
        """Whether to search on real values, since levels would not stand for them."""
        n, request = self.request.n, self.request
        tied = any(
            f.count < n or not f.regular if isinstance(f, Discrete) else f.has_masses
            for f in self.free.values()
        )
        ours = request.criterion == "maximin" and request.method in OUR_METHODS
        served = ours and request.power in (1, 2) and n > 2 and request.k > 1
        return tied and served and n * n <= mixed.MOST_DISTANCES

    def _column(self, name: str) -> Column:
        factor, nothing = self.free[name], np.empty(0)
        if isinstance(factor, Discrete):
            return discrete_column(factor, nothing, self.owners[name])
        if factor.has_masses:
            return Column(nothing, factor.place_of(self.at_levels[name].astype(np.float64)), True)
        edges = self.request.placement == "edges"
        return Column(nothing, level_places(self.request.n, "edges" if edges else "center"))

    def _correlated(self, job: Job, levels: Levels, places: list[int], target: Floats) -> Levels:
        from lhdcore._search.correlation import correlated

        values = np.column_stack([self._column(name).slots for name in self.free])
        # A factor of one value has no ranks.
        kept = np.flatnonzero(np.ptp(values[:, places], axis=0))
        places, levels = [places[j] for j in kept], levels.copy()
        if len(places) > 1:
            levels[:, places], self.correlation_error = correlated(
                job,
                levels[:, places],
                values[:, places],
                target[np.ix_(kept, kept)],
                self.request.blocks,
            )
        return levels

    def _search(self, job: Job) -> Found:
        part = job.branch(0, SHARE_BEFORE_CORRELATING) if self.correlation else job
        if self.is_mixed:
            columns = [self._column(name) for name in self.free]
            found = Found(mixed.anneal(part, columns, job.n, self.request.blocks))
        else:
            found = self.request.search(part)
        if self.correlation:
            return Found(self._correlated(job.branch(1), found.levels, *self.correlation))
        if not (discrete := discrete_only(self.free)) or self.request.blocks:
            return found
        levels = found.levels.astype(np.int64)
        indices = np.take_along_axis(np.column_stack(list(self.owners.values())), levels, axis=0)
        remove_repeats(levels, indices, [factor.count for factor in discrete])
        if np.array_equal(levels, found.levels):
            return found
        return Found(levels.astype(np.int32), proved_bound=found.proved_bound)

    def _in_units(self, design: Design) -> Sample:
        n, blocks = len(design), self.request.blocks
        columns = {
            name: self.at_levels[name][design.levels[:, j]] for j, name in enumerate(self.free)
        }
        if self.request.placement == "jitter":
            for (name, factor), places in zip(
                self.free.items(), design.unit("jitter").T * n, strict=True
            ):
                if not isinstance(factor, Discrete) and not self._by_level(factor):
                    columns[name] = factor.at(places, n)
        origin: dict[str, Any] = {
            "metric": checks.metric_of(self.request.power),
            "seed": design.seed,
        }
        origin |= {blocks.name: blocks.of_run + 1} if blocks else {}
        origin |= {"correlated": True} if self.correlation else {}
        return sample_from(with_fixed(columns, self.factors), design, self.factors, **origin)

    def _say_what_was_not_met(self, runs: Sample, design: Design) -> None:
        request = self.request
        note_repeats(self.free, request.n)
        note_unused(runs, self.free)
        if self.correlation_error > MOST_CORRELATION_ERROR:
            note(
                f"a rank correlation is {self.correlation_error:.3f} from the one asked for; few "
                "runs or few values allow no closer"
            )
        few = request.criterion == "maximin" and (request.k == 2 or design.optimal)
        varies = (
            self.is_mixed or self.correlation or request.blocks or request.placement == "jitter"
        )
        if few and not varies and request.k > 1 and request.n > 2:
            note(
                "the best designs of this size are few, so other seeds may give the same runs; "
                "for independent repeats use the criterion 'unbiased'"
            )

    def run(self) -> Sample:
        try:
            design = self.request.solve(self._search)
        except Interrupted as stop:
            raise Interrupted(stop.design, stop.design and self._in_units(stop.design)) from None
        runs = self._in_units(design)
        self._say_what_was_not_met(runs, design)
        return runs
