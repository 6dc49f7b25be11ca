"""Improves runs by offering allowed points in place of them. See lhdcore/search/replace/."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, least_of_restarts
from lhdcore._core.types import Floats, Levels, Singles
from lhdcore._problem.copula import rank_correlations
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._problem.domain import Domain, Points
from lhdcore._search.objective import Objective, PairTerms, RunTable, TermKind
from lhdcore._search.repulsion import can_repel, repelled
from lhdcore._search.swap.distance import block_closeness

# For distance, the target is a share above the runs' usual gap, which shrinks from the first figure
# by the second's square. Towards the end, the least gap takes the place of the usual one.
FIRST_EXCESS, EXCESS_FALL, LATE = 0.25, 9, 0.75
# The heat, over the squared shortfall of a pair at the usual gap; and over a run's share of a sum.
DISTANCE_HEAT, SUM_HEAT = 0.5, 2
# A step is from half that excess, as a share of the usual gap, to so many doublings of it.
DOUBLINGS, MOST_STEP, L1_CAP = 5, 0.7, 0.7
# An error of a correlation that costs as much as one run's share of the energy.
FIRST_TOLERANCE, LAST_TOLERANCE, UNCORRELATED_TOLERANCE, CLOSE_ENOUGH = 0.15, 0.007, 0.001, 0.008
AIMING_SHARE, MOST_AIMED = 0.08, 0.1
# Where a region itself ties factors, undoing more of that would put the runs on a few lines.
MOST_UNDONE = 0.2
OFFERS_PER_RUN, LEAST_OFFERS, FEWEST_ROUNDS, ROUNDS_PER_RESTART_AND_CELL = 10, 500, 40, 8
ROUND_TICKS, OFFER_TICKS, TICKS_PER_TERM = 1e5, 300, 0.1
REFERENCE_PER_RUN, LEAST_REFERENCE = 40, 1024
# Runs that have repelled each other skip the hot part of the search, which would melt them.
REPELLING_SHARE, SKIPPED = 0.5, 0.55


class State(NamedTuple):
    """See replace.h."""

    runs: RunTable
    reference: RunTable
    groups: Levels
    distinct: bool
    closeness: Singles
    places: Floats
    edges: Floats
    slack: int
    ends: Levels
    blocks: Levels
    by_rank: bool
    correlations: Floats


class Controls(NamedTuple):
    target: float = 0
    temperature: float = 0
    correlation_weight: float = 0


class Outcome(NamedTuple):
    taken: Levels
    gaps: Singles
    energy: float
    margins: float
    correlations: float


def _wanted_correlations(domain: Domain, energy: Objective) -> Floats:
    if domain.correlations is not None:
        return domain.correlations
    if not energy.uncorrelated:
        return np.empty((0, 0))
    natural = rank_correlations(np.transpose([axis.new for axis in domain.axes]))
    return np.asarray(natural - natural.clip(-MOST_UNDONE, MOST_UNDONE), np.float64)


def _edges(domain: Domain) -> Floats:
    """Where each run's cell ends. The kernel's slack is whole runs, so for a fraction less each
    factor is judged twice, with its cells moved down and then up."""
    if domain.targets is None:
        return np.empty((0, domain.n_new))
    shift, ranks = math.ceil(domain.tolerance) - domain.tolerance, np.arange(domain.n_new)
    ends = [ranks + 0.5 - shift, ranks + 0.5 + shift][: 2 if shift else 1]
    edges = np.array([np.interp(end, ranks, own) for end in ends for own in domain.targets])
    edges[:, -1] = math.inf
    return edges


def _total(terms: Singles | Floats) -> float:
    """Summed in order, and so alike on every CPU."""
    return float(np.cumsum(terms, dtype=np.float64)[-1])


class Search:
    """One run of the search, from `keys`."""

    def __init__(self, job: Job, domain: Domain, energy: Objective, keys: Points) -> None:
        self.job, self.domain, self.energy, self.keys = job, domain, energy, keys.copy()
        self.is_distance = energy.form is TermKind.DISTANCE
        self.reference = _reference(domain, energy)
        self._begin(1)
        if self.is_distance and not all(axis.is_ordered for axis in domain.axes):
            # If unlike categories were over a usual gap apart, each would take the same places.
            self._begin(min(self._usual_gap() * (L1_CAP if job.power == 1 else 1), 1))
        # What the kernel's sum lacks to be a squared discrepancy.
        self.constant = 0.0
        if len(self.reference):
            means, n = self.terms.means(self.reference, self.reference), self.state.runs.n
            self.constant = _total(means) / len(means) * n * n / 2
            if len(old := np.transpose([axis.existing for axis in domain.axes])):
                self.constant += _total(self.terms.means(old, old)) * len(old) / 2
                self.constant -= _total(self.terms.means(old, self.reference)) * n
            job.budget.spend(TICKS_PER_TERM * len(means) * self.reference.size)

    def _begin(self, cap: float) -> None:
        domain, n, power, self._cap = self.domain, self.domain.n_new, self.job.power, cap
        self.terms, positions = (
            PairTerms(self.energy, domain.axes, power, cap),
            domain.scale(self.keys),
        )
        runs = self.terms.table(
            np.vstack([np.transpose([a.existing for a in domain.axes]), positions])
        )
        edges, blocks = _edges(domain), domain.blocks
        self._columns = np.arange(len(edges)) % max(domain.n_moved, 1)
        closeness = block_closeness(runs.n, len(domain.axes), power, blocks)
        self.state = State(
            runs,
            self.terms.table(self.reference),
            domain.groups.astype(np.int32),
            domain.forbids_repeats,
            np.pad(closeness, [(0, 0), (0, runs.x.shape[1] - runs.n)], constant_values=1),
            self._places(self.keys),
            edges,
            math.ceil(domain.tolerance) - 1,
            np.array(blocks.ends if blocks else [n], np.int32),
            blocks.of_run if blocks else np.zeros(n, np.int32),
            domain.correlations is not None and len(edges) > 0,
            _wanted_correlations(domain, self.energy).copy(),
        )
        self._kernel = _kernels.Replacer(self.state)
        self._offer(self.keys[:0], np.empty(0, np.int32), Controls(), 0)

    def _places(self, keys: Points) -> Floats:
        return self.domain.quantiles(keys).take(self._columns, axis=1)

    def _offer(self, keys: Points, parents: Levels, controls: Controls, seed: int) -> None:
        domain, state = self.domain, self.state
        # With no margins to keep, an offer is best used in place of whichever run costs most.
        is_free = not len(state.edges) and not len(state.correlations)
        self.outcome = Outcome(
            *self._kernel.offer(
                self.terms.numbers(domain.scale(keys)),
                self._places(keys),
                state.groups[parents],
                np.full_like(parents, -1) if is_free else parents,
                controls,
                seed,
                self.job.budget,
            )
        )
        taken = self.outcome.taken
        self.keys[taken >= 0] = keys[taken[taken >= 0]]

    def _usual_distance(self) -> float:
        gaps = self.outcome.gaps
        return min(float(np.sort(gaps)[len(gaps) // 2]), len(self.domain.axes)) or 1 / len(gaps)

    def _usual_gap(self) -> float:
        return math.sqrt(self._usual_distance()) if self.job.power == 2 else self._usual_distance()

    def _plan(self, used: float) -> tuple[Controls, Floats]:
        """The kernel's controls, and the sizes of steps."""
        ease, n = 1 / (1 + (EXCESS_FALL - 1) * used * used), self.state.runs.n
        excess, target = FIRST_EXCESS * ease * ease, 0.0
        if self.is_distance:
            usual = self._usual_distance()
            gap = usual if used < LATE else min(float(self.outcome.gaps.min()), usual) or usual
            depth = gap * excess * self.job.power
            target, unit, heat = gap + depth, depth * depth, DISTANCE_HEAT * (1 - used)
            shares = np.minimum(excess / 2 * 2.0 ** np.arange(DOUBLINGS + 1), MOST_STEP)
            sizes = self._usual_gap() * shares
        else:
            unit, heat = max(self.outcome.energy + self.constant, 0) / n, SUM_HEAT * excess
            sizes = np.ldexp(1.0, -np.arange(1 + int(2 * used), n.bit_length() + 3))
        tolerance = LAST_TOLERANCE + (FIRST_TOLERANCE - LAST_TOLERANCE) * ease * (1 - used)
        tolerance *= UNCORRELATED_TOLERANCE / LAST_TOLERANCE if self.energy.uncorrelated else 1
        # Runs that press against the target gain from any correlation that gives them more room.
        weight = max(unit / tolerance**2, n * target * math.sqrt(unit) / tolerance)
        return Controls(target, heat * unit, weight), sizes

    def _correlation_error(self) -> float:
        """The kernel correlates the runs' cells, which are not quite their ranks. So this also
        moves its targets, by a share of what the true correlations lack."""
        if not self.state.by_rank:
            return self.outcome.correlations
        wanted, aims = self.domain.correlations, self.state.correlations
        assert wanted is not None
        lack = wanted - rank_correlations(self.domain.scale(self.keys)[:, : len(wanted)])
        aims[:] = (aims + AIMING_SHARE * lack).clip(wanted - MOST_AIMED, wanted + MOST_AIMED)
        self.job.budget.spend(ROUND_TICKS + 50 * self.domain.n_new * len(wanted))
        return _total(lack * lack) / 2

    def _merit(self) -> tuple[float, ...]:
        (_, gaps, energy, margins, _), correlations = self.outcome, self._correlation_error()
        pairs = math.comb(len(self.state.correlations), 2) * (not self.energy.uncorrelated)
        value = -float(gaps.min()) if self.is_distance else energy
        return margins, max(correlations - pairs * CLOSE_ENOUGH**2, 0), value

    def repel(self, domain: CoupledDomain) -> None:
        part = self.job.branch(0, REPELLING_SHARE)
        self.keys = repelled(part, domain, self.keys, self.terms, self.state.closeness)
        self.job = self.job.branch(1)
        self._begin(self._cap)

    def run(self, offers: int, skipped: float) -> tuple[tuple[float, ...], Points]:
        budget, rounds = self.job.budget, 0
        best = self._merit(), self.keys.copy()
        while budget.spend() and self.state.runs.n > 1:
            controls, sizes = self._plan(skipped + (1 - skipped) * budget.used)
            rounds += 1
            seed = _kernels.mix(self.job.seed, rounds)
            offer = self.domain.propose(self.keys, offers, sizes, seed)
            self._offer(offer.points, offer.parents, controls, _kernels.mix(seed, 0))
            budget.spend(ROUND_TICKS + offer.ticks)
            if (merit := self._merit()) < best[0]:
                best = merit, self.keys.copy()
        return best


def _reference(domain: Domain, energy: Objective) -> Floats:
    runs = domain.n_new + len(domain.axes[0].existing)
    count = max(REFERENCE_PER_RUN * runs, LEAST_REFERENCE) * energy.has_kernel
    return np.transpose([axis.new[:count] for axis in domain.axes])


def exchange_points(
    job: Job, domain: Domain, energy: Objective, start: Points | None = None
) -> Points:
    n, k = domain.n_new, len(domain.axes)
    if domain.is_serial:
        # Half the work takes one thread as long as all of it takes two.
        job = replace(job.branch(0, 1 if job.timed else 0.5), workers=1)
    terms = (n + len(domain.axes[0].existing) + len(_reference(domain, energy))) * (k + 2)
    ticks = OFFER_TICKS + TICKS_PER_TERM * terms
    offers = max(int(min(OFFERS_PER_RUN * n, job.work / FEWEST_ROUNDS / ticks)), LEAST_OFFERS)

    def run(part: Job) -> tuple[tuple[float, ...], Points]:
        rng = np.random.default_rng(part.seed)
        if isinstance(domain, CoupledDomain) and can_repel(
            domain, energy, REPELLING_SHARE * part.work
        ):
            search = Search(part, domain, energy, domain.drawn_start(rng))
            search.repel(domain)
            return search.run(offers, SKIPPED)
        keys = domain.start(rng) if start is None else start
        return Search(part, domain, energy, keys).run(offers, 0)

    enough = ROUNDS_PER_RESTART_AND_CELL * max(n * k, 30) * (2 * ROUND_TICKS + offers * ticks)
    return least_of_restarts(job, run, enough, enough * domain.is_serial)
