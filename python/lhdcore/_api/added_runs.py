"""New runs in the empty cells of the finer grid that they and the old runs make."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lhdcore._api import criteria
from lhdcore._api.in_cube import discrete_column
from lhdcore._api.request import Request
from lhdcore._core import checks
from lhdcore._core.augmented import cells_of
from lhdcore._core.checks import Floats, Integers, Levels
from lhdcore._core.design import checked_design
from lhdcore._core.job import Job
from lhdcore._core.placement import MARGIN, inward, level_places
from lhdcore._scores.values import with_value
from lhdcore._search.mixed import annealing as mixed
from lhdcore._search.mixed.problem import Column
from lhdcore._search.slots import Slots
from lhdcore._space.continuous import Values
from lhdcore._space.discrete import Discrete
from lhdcore._space.named import Factor, discrete_only, varied, with_fixed
from lhdcore._space.old_runs import Located, joined, spread_ties
from lhdcore._space.repeats import remove_repeats
from lhdcore._space.sample import Sample, sample_from


class Track(NamedTuple):
    """One factor on the finer grid: the old runs' cells, and each slot's cell and index."""

    old_cells: Integers
    cells: Integers
    indices: Integers
    column: Column


class Addition:
    """Old runs outside the factors' ranges take no cell, and only keep the new ones away."""

    def __init__(
        self, request: Request, factors: Mapping[str, Factor], old: Mapping[str, Located]
    ) -> None:
        self.request, self.factors, self.free, self.old = request, factors, varied(factors), old
        self.inside = ~np.any([old[name].outside for name in factors], axis=0)
        self.extra = request.n - len(self.inside)
        self.n = int(self.inside.sum()) + self.extra
        self.rng = np.random.default_rng([request.options.seed, 1])
        self.placement = "outward" if self._goes_on_outward() else "center"
        self.centres = level_places(self.n, self.placement)
        self.tracks = [self._track(old[name], factor) for name, factor in self.free.items()]

    def _goes_on_outward(self) -> bool:
        """Whether the old runs are on the outward places, and the new ones are wanted there too."""
        smooth = [self.old[name] for name, f in self.free.items() if not isinstance(f, Discrete)]
        places = level_places(len(self.inside), "outward")
        on_them = (np.allclose(np.sort(old.places), places, atol=1e-5) for old in smooth)
        return self.request.criterion == "prediction" and len(places) > 1 and all(on_them)

    def _track(self, old: Located, factor: Factor) -> Track:
        n, places = self.n, old.places[self.inside]
        if isinstance(factor, Discrete) and (factor.count < n or not factor.regular):
            return self._discrete_track(old, factor)
        if not isinstance(factor, Discrete) and factor.has_masses:
            held = old.values[self.inside].astype(np.float64)
            places = spread_ties(places, held, factor.at(np.arange(0.5, n), n))
        elif self.placement == "outward" and not isinstance(factor, Discrete):
            places = inward(places)
        old_cells = cells_of(places, n)
        cells = np.setdiff1d(np.arange(n), old_cells)
        if self.request.criterion != "maximin":
            # Only the search for distance can choose among spare cells.
            cells = cells[
                (np.arange(self.extra) * len(cells) + self.rng.integers(len(cells) or 1))
                // self.extra
            ]
        if not isinstance(factor, Discrete):
            return Track(old_cells, cells, cells, Column(old.positions, self.centres[cells]))
        indices = factor.owners(n, "center", self.rng)[cells]
        return Track(old_cells, cells, indices, discrete_column(factor, old.positions, indices))

    def _discrete_track(self, old: Located, factor: Discrete) -> Track:
        """New runs restore the balance, and all runs take cells in the order of their values."""
        held = old.indices[self.inside]
        indices = factor.owed(self.extra, self.rng, held)
        order = np.lexsort([self.rng.random(self.n), np.concatenate([held, indices])]).argsort()
        column = discrete_column(factor, old.positions, indices)
        return Track(order[: len(held)], np.sort(order[len(held) :]), indices, column)

    def _slots(self, job: Job) -> Levels:
        if not self.extra:
            return np.empty((0, job.k), np.int32)
        if self.request.criterion == "maximin":
            return mixed.anneal(job, [track.column for track in self.tracks], self.extra)
        old = np.column_stack([self.old[name].places for name in self.free])
        for j, track in enumerate(self.tracks):
            if track.column.discrete:
                old[self.inside, j] = self.centres[track.old_cells]
        slots = Slots(old, np.array([self.centres[track.cells] for track in self.tracks]))
        if job.k == 1 and self.request.criterion != "unbiased":
            return slots.start(job.seed)
        return criteria.SEARCHES[self.request.criterion].search(job, slots)

    def _new_values(self, factor: Factor, cells: Integers, indices: Integers) -> Values:
        if isinstance(factor, Discrete):
            return factor.values_at(indices)
        if self.placement == "outward":
            return factor.at(self.centres[cells], 1)
        jitters = self.request.placement == "jitter"
        offsets: Floats = (
            self.rng.uniform(MARGIN, 1 - MARGIN, len(cells))
            if jitters
            else np.full(len(cells), 0.5)
        )
        return factor.at(cells + offsets, self.n)

    def search(self, job: Job) -> Sample:
        request, kept = self.request, self.n - self.extra
        own = list(zip(self.tracks, self._slots(job).T, self.free, strict=True))
        levels = np.column_stack([np.r_[t.old_cells, t.cells[slots]] for t, slots, _ in own])
        indices = np.column_stack(
            [np.r_[self.old[name].indices[self.inside], t.indices[slots]] for t, slots, name in own]
        )
        if discrete := discrete_only(self.free):
            remove_repeats(levels, indices, [factor.count for factor in discrete], kept)
        new = {
            name: self._new_values(factor, levels[kept:, j], indices[kept:, j])
            for j, (name, factor) in enumerate(self.free.items())
        }
        design = None
        if self.inside.all() and checks.first_unlatin_column(levels) is None:
            design = checked_design(
                levels.astype(np.int32), request.power, "augment", request.options.seed
            )
            design = with_value(
                replace(design, criterion=request.criterion, placement=self.placement)
            )
        columns = {
            name: joined(self.old[name], values, self.factors[name])
            for name, values in with_fixed(new, self.factors).items()
        }
        origin = {"metric": checks.metric_of(request.power), "seed": request.options.seed}
        return sample_from(columns, design, self.factors, **origin)
