"""The factors that constraints or correlations tie together, as a domain. Its keys are points."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import nearest_levels
from lhdcore._core.placement import level_quantiles
from lhdcore._core.types import Floats, Mask
from lhdcore._problem.domain import Proposals
from lhdcore._problem.layout import MOST_REFERENCE_POINTS, Layout
from lhdcore._problem.sliding import short_of_the_ends, slid_inside
from lhdcore._problem.swap_problem import Axis
from lhdcore._problem.tilting import KNOTS
from lhdcore._space.continuous import Distribution
from lhdcore._space.discrete import Discrete
from lhdcore._space.otherwise import idle_position

# Of the offers: points from afar, points with one value from afar, and steps along the region.
LATIN_SHARES, PACKING_SHARES = (0.04, 0.12, 0.2), (0.12, 0, 0.3)
OFFER_TICKS, TICKS_PER_CELL = 1e5, 25
HALVINGS, PULLS, SLIDES = 3, 12, 2
MOST_PROBED_CELLS, FLAT_TICKS = 4e6, 1e5
# A margin may be off by so many runs, less what the pool's own may be. Under the least, no run
# could leave its cell.
MOST_OFF, POOL_NOISE, LEAST_NOISE, LEAST_TOLERANCE = 3, 1.3, 0.3, 2.0


class CoupledDomain:
    """`points` has the values of the `held` factors. See `Domain` for the members."""

    def __init__(
        self, layout: Layout, moved: Sequence[int], held: Sequence[int], points: Floats
    ) -> None:
        problem, self.layout, self._points = layout.problem, layout, points
        self._moved, self._columns, self._pool = list(moved), [*moved, *held], layout.survey.pool
        self._is_conditional = any(problem.kinds[j].when for j in moved)
        self.n_new, self.n_moved, self.blocks = problem.n, len(moved), problem.blocks
        self.axes: Sequence[Axis] = layout.axes(self._columns, self._pool[:MOST_REFERENCE_POINTS])
        kept = np.column_stack([np.zeros(self.n_new), problem.positions(points, held)])
        self.groups = np.unique(kept, axis=0, return_inverse=True)[1].ravel()
        follows = (layout.rules.latin or layout.is_box) and not layout.rules.drawn and self._moved
        self.targets = np.array([self._targets(j) for j in moved]) if follows else None
        self.tolerance = LEAST_TOLERANCE if layout.is_box else self._tolerance()
        wanted = layout.correlations() if problem.linked else None
        self.correlations = None if wanted is None else wanted[np.ix_(moved, moved)]
        is_whole = len(self._columns) == len(problem.kinds)
        self.forbids_repeats = (
            problem.is_discrete and is_whole and not (layout.rules.for_means or layout.is_box)
        )
        # Python judges each offer, and a user's function is called from one thread at a time.
        self.is_serial = True

    def _applies(self, keys: Floats) -> Floats:
        """[run][moved factor]: 1 where a conditional factor applies."""
        problem = self.layout.problem
        found, none = problem.region.applies(keys), np.zeros(len(keys))
        return np.column_stack([found.get(problem.names[j], none) for j in self._moved])

    def _targets(self, j: int) -> Floats:
        """A conditional factor's places are raised by 1 where it applies, and so rank last."""
        problem, name = self.layout.problem, self.layout.problem.names[j]
        if not problem.kinds[j].when:
            return self.layout.targets(j)
        shares = [(r, problem.region.applies(own)[name]) for r, own in self.layout.survey.sources]
        pool = np.sort(self._pool[problem.region.applies(self._pool)[name], j])
        count = round(sum(len(runs) * own.mean() for runs, own in shares)) * bool(len(pool))
        ranks = (level_quantiles(count, problem.placement) * len(pool)).astype(np.int64)
        return np.hstack(
            [level_quantiles(self.n_new - count, "center"), 1 + pool[ranks.clip(max=len(pool) - 1)]]
        )

    def _tolerance(self) -> float:
        """The pool's margins are off by about half as much as those of its halves differ."""
        half = len(self._pool) // 2
        first, second = (np.sort(self.quantiles(self._pool[i : i + half]).T) for i in (0, half))
        gaps = (
            np.abs(a.searchsorted(b) - b.searchsorted(b))
            for a, b in zip(first, second, strict=True)
        )
        noise = POOL_NOISE * self.n_new * max(gap.max(initial=0) for gap in gaps) / len(self._pool)
        return max(MOST_OFF - max(float(noise), LEAST_NOISE), LEAST_TOLERANCE)

    def scale(self, keys: Floats) -> Floats:
        return self.layout.problem.positions(keys, self._columns)

    def _moved_part(self, keys: Floats) -> Floats:
        return np.ascontiguousarray(keys[:, self._moved])

    def quantiles(self, keys: Floats) -> Floats:
        return self._moved_part(keys) + (self._applies(keys) if self._is_conditional else 0)

    def _misses(self, points: Floats) -> Floats:
        region = self.layout.problem.region
        return np.zeros(len(points)) if self.layout.is_box else region.misses(points)

    def reference_sample(self, rng: np.random.Generator) -> Floats:
        return self._pool

    def _without_repeats(self, points: Floats) -> Floats:
        """A run that repeats takes a point of its own categories, or else any point."""
        old = np.transpose([axis.existing for axis in self.axes]).round(9)
        taken = set(map(bytes, np.ascontiguousarray(old)))
        sources = {run: source for runs, source in self.layout.survey.sources for run in runs}
        others = [j for j in self.layout.latin if j in self._columns and j not in self._moved]
        stuck = []

        def settle(run: int, offers: Floats) -> bool:
            for offer, row in zip(offers, map(bytes, self.scale(offers).round(9)), strict=True):
                if row not in taken:
                    taken.add(row)
                    points[run] = offer
                    return True
            return False

        for run in [run for run in range(self.n_new) if not settle(run, points[[run]])]:
            offers = sources[run].copy()
            offers[:, others] = points[run, others]
            stuck += [] if settle(run, offers) else [run]
        for done, run in enumerate(stuck):
            if not settle(run, self._pool):
                found = self.n_new - len(stuck) + done
                raise ValueError(self.layout.problem.region.too_small(self.n_new, found))
        return points

    def drawn_start(self, rng: np.random.Generator) -> Floats:
        points = self._points.copy()
        for runs, source in self.layout.survey.sources:
            first = rng.integers(len(source))
            drawn = source[(first + np.arange(len(runs))) % len(source)]
            points[runs[:, None], self._moved] = drawn[:, self._moved]
        return points

    def start(self, rng: np.random.Generator) -> Floats:
        return self._in_order(self.drawn_start(rng))

    def _in_order(self, points: Floats) -> Floats:
        """On the margins as far as may be, and with no repeats."""
        for _ in range(PULLS if self.targets is not None else 0):
            points = points if self.layout.is_late else self._pulled(points)
        return self._without_repeats(points) if self.forbids_repeats else points

    def _aims(self, places: Floats) -> Floats:
        """The targets of the places' ranks."""
        assert self.targets is not None
        return np.take_along_axis(self.targets.T, nearest_levels(places, self.blocks), axis=0)

    def _pulled(self, points: Floats) -> Floats:
        """Each run goes as near to its ranks' targets as the region lets it."""
        wanted, aims = points.copy(), self._aims(self.quantiles(points))
        if self._is_conditional:
            aims -= self._applies(points)
            aims = np.where((aims < 0) | (aims > 1), self._moved_part(points), aims)
        wanted[:, self._moved] = aims
        return self._allowed(points, wanted)

    @cached_property
    def can_slide(self) -> bool:
        """Whether runs have margins alone to keep, and can be moved along the region's walls."""
        problem = self.layout.problem
        kinds = [problem.kinds[j] for j in self._moved]
        if self.layout.is_box or problem.region.functions or self._is_conditional:
            return False
        is_smooth = not any(isinstance(f, Discrete) or f.has_masses for f in kinds)
        is_smooth &= self.n_new * self.n_moved * len(problem.kinds) <= MOST_PROBED_CELLS
        return is_smooth and self.targets is not None and self.correlations is None

    @property
    def sliding_ticks(self) -> float:
        region = self.layout.problem.region
        flat = FLAT_TICKS * len(region.equalities) ** 2 * (1 + self.n_new / 1000) * self.n_moved
        return 3 * region.ticks(self.n_new) + region.ticks(self.n_new * self.n_moved // 2) + flat

    def stepped(self, keys: Floats, steps: Floats, pull: float) -> Floats:
        """The runs after the steps, and then a share of the way to their ranks' targets."""
        places = self._moved_part(keys) + steps
        wanted, aims = keys.copy(), self._aims(places)
        wanted[:, self._moved] = short_of_the_ends(places + pull * (aims - places), aims)
        return self._allowed(keys, wanted, SLIDES)

    @cached_property
    def _spreads(self) -> Floats:
        """Of the values of the factors that can give way to an equality."""
        kinds, some = self.layout.problem.kinds, self._pool[:MOST_REFERENCE_POINTS]
        values = [
            f.values_of(some[:, j]) if j in self._moved and not isinstance(f, Discrete) else [0]
            for j, f in enumerate(kinds)
        ]
        return np.array([np.std(own) for own in values])

    def _allowed(self, before: Floats, wanted: Floats, slides: int = 0) -> Floats:
        """A step that leaves the region slides to its wall, is halved, and at last is dropped."""
        region, cut = self.layout.problem.region, self.layout.cut
        if region.flats.ever and cut:
            region.onto_flat(wanted, self._spreads)
        outside = np.flatnonzero(self._misses(wanted))
        for attempt in range(slides + HALVINGS):
            if not len(outside):
                break
            trials = wanted[outside]
            if attempt < slides:
                trials = slid_inside(region, trials, cut)
            else:
                trials[:, cut] = (trials[:, cut] + before[outside][:, cut]) / 2
            misses = self._misses(trials)
            wanted[outside], outside = trials, outside[misses > 0]
        wanted[outside[:, None], cut] = before[outside][:, cut]
        return wanted

    @cached_property
    def _limits(self) -> Floats:
        """See proposals.pxi. An unbounded factor goes no further than its outermost targets."""
        limits = np.zeros((4, self.n_moved))
        for column, j in enumerate(self._moved):
            factor, pool = self.layout.problem.kinds[j], self._pool[:, j]
            ends = self.layout.targets(j)[[0, -1]]
            low, high = np.where(np.isinf([factor.low, factor.high]), ends, [0, 1])
            step = 1.5 / factor.count if isinstance(factor, Discrete) else 0
            limits[:, column] = low, high, np.ptp(pool) or 1, step
        return limits

    @cached_property
    def _moved_pool(self) -> Floats:
        return self._moved_part(self._pool)

    def propose(self, keys: Floats, count: int, sizes: Floats, seed: int) -> Proposals:
        shares = PACKING_SHARES if self.targets is None else LATIN_SHARES
        moved, parents = _kernels.propose_points(
            self._moved_part(keys), self._moved_pool, self._limits, count, sizes, shares, seed
        )
        points = keys[parents]
        points[:, self._moved] = moved
        inside = self._misses(points) == 0
        ticks = OFFER_TICKS + TICKS_PER_CELL * points.size + self.layout.problem.region.ticks(count)
        return Proposals(points[inside], parents[inside], ticks)

    @cached_property
    def _scales(self) -> dict[int, Floats]:
        """A distribution's values at the knots. Other factors are modelled on their places."""
        kinds = self.layout.problem.kinds
        # The trace of the place keeps a discrete distribution's values rising.
        return {
            j: np.asarray(factor.values_of(KNOTS) + KNOTS * factor.has_masses, np.float64)
            for j in self._columns
            if isinstance(factor := kinds[j], Distribution)
        }

    def _scaled(self, j: int, places: Floats, applies: Mask | None) -> Floats:
        factor = self.layout.problem.kinds[j]
        if factor.when and applies is not None:
            places = np.where(applies, places, idle_position(factor))
        return np.interp(places, KNOTS, self._scales[j]) if j in self._scales else places

    def model_inputs(self, keys: Floats | None) -> Floats:
        problem = self.layout.problem
        if keys is None:
            olds = (problem.old.get(name) for name in problem.names)
            keys = np.column_stack([old.places if old else np.empty(0) for old in olds])
            applies = {name: old.applies for name, old in problem.old.items()}
        else:
            applies = problem.region.applies(keys) if problem.region.switched else {}
        own = (self._scaled(j, keys[:, j], applies.get(problem.names[j])) for j in self._columns)
        return np.column_stack(list(own))

    def target_inputs(self) -> Floats | None:
        if self.targets is None:
            return None
        own = zip(self._moved, self.targets, strict=True)
        return np.sort([self._scaled(j, aims - (aims > 1), aims > 1) for j, aims in own], axis=1)

    def project(self, keys: Floats, coordinates: Floats, used: float) -> tuple[Floats, Floats]:
        wanted = keys.copy()
        for j, own in zip(self._moved, coordinates.T, strict=False):
            wanted[:, j] = np.interp(own, self._scales[j], KNOTS) if j in self._scales else own
        points = self._allowed(keys, wanted.clip(0, 1))
        points = self._in_order(points) if used >= 1 else points
        return points, self.model_inputs(points)
