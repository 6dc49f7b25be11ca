"""Point exchange: simulated annealing in which a move replaces a whole run by another point.

It serves problems in which swapping levels could break a constraint, and tables of candidates. The
domain proposes a batch of allowed points, and the compiled code accepts or rejects each. Between
batches, this module lowers the temperature and shortens the steps. The energy is described in
lhdcore/search/exchange/exchange.h. `exchange_points` is the only way in.

Keeping the *margins* means keeping each factor's values spread over its strata, as in a Latin
design. The *spacing* is the median length from a run to its nearest neighbour. Costs are in ticks,
which are counted work of about a nanosecond each.
"""

import math
from dataclasses import replace

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, best_of_parallel_restarts
from lhdcore._core.types import Floats
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._problem.domain import Domain, Points
from lhdcore._search.objective import Objective, PairTerms, TermKind, ordered_sum
from lhdcore._search.repulsion import block_tables, can_repel, existing_runs, repel
from lhdcore._space.correlation import rank_correlations

# For distance, a pair is penalised if it is closer than a target, which lies a share above the
# spacing. That share, the excess, falls during the search. For every objective, the temperature
# falls with it.
FIRST_EXCESS = 0.25
# The last excess is the first divided by the square of this.
COOLING = 9
# After this share of the search, the target lies above the least distance instead of the median.
FINAL_PHASE = 0.75
# For distance, the first temperature is this times the energy of a pair at the spacing.
DISTANCE_TEMPERATURE = 0.5
# For other objectives, the temperature is this * excess * energy / n.
SUM_TEMPERATURE = 2
# For distance, the step sizes are these multiples of excess * spacing.
STEP_MULTIPLES = np.array([0.5, 1, 2, 4, 8, 16])
# For distance, no step is longer than this times the spacing.
MAX_STEP = 0.7
# In "l1", different categories are this times the spacing apart. In "l2" the multiple is 1.
L1_CATEGORY_GAP = 0.7

# An error of this size in a correlation costs as much as one run's share of the energy. It shrinks
# from the first value to the last during the search.
FIRST_TOLERANCE = 0.15
LAST_TOLERANCE = 0.007
# Multiplies those tolerances if low correlations are the objective, so that they end at 0.001.
UNCORRELATED_TIGHTENING = 0.001 / LAST_TOLERANCE
# Errors of requested correlations that are this small do not decide between two results.
NEGLIGIBLE_ERROR = 0.008
# After each batch, the correlations that are aimed for move by this share of the remaining errors.
RETARGETING_RATE = 0.08
# They never move further than this from the requested correlations.
MAX_RETARGETING = 0.1
# A region may correlate factors itself. Undoing more than this would put the runs on a few lines.
MAX_DECORRELATION = 0.2

# A batch has this many proposals for each run, if the budget pays for MIN_BATCHES of that size.
PROPOSALS_PER_RUN = 10
MIN_BATCHES = 40
MIN_BATCH_SIZE = 500
# After this * n * k batches, a fresh start gains more than going on.
BATCHES_PER_VALUE = 8
# In that product, n * k counts as at least this.
MIN_COUNTED_VALUES = 30
# A discrepancy is measured from a reference sample of this * n points, and at least MIN_REFERENCE.
REFERENCE_PER_RUN = 40
MIN_REFERENCE = 1024
# The share of the budget for repulsion, where that applies.
REPULSION_SHARE = 0.5
# The search then starts this far into its schedule, since the hot part would undo the repulsion.
PROGRESS_AFTER_REPULSION = 0.55

BATCH_TICKS = 1e5  # The fixed cost of a batch's Python.
PROPOSAL_TICKS = 300  # The fixed cost of a proposal.
TICKS_PER_TERM = 0.1  # The cost of one factor's part in one pair's term.
TICKS_PER_RANK = 50  # The cost of ranking one value.

# The violation of the margins, the error of the correlations, and the objective. Lower is better.
Cost = tuple[float, float, float]


def _target_correlations(domain: Domain, objective: Objective) -> Floats:
    """A new matrix of the correlations to aim for. It is empty if they do not matter."""
    if domain.correlations is not None:
        return domain.correlations.copy()
    if not objective.uncorrelated:
        return np.empty((0, 0))
    natural = rank_correlations(np.transpose([axis.new for axis in domain.axes]))
    return np.asarray(natural - natural.clip(-MAX_DECORRELATION, MAX_DECORRELATION), np.float64)


def _stratum_edges(domain: Domain) -> Floats:
    """[margin][rank]: the quantile at which each stratum ends.

    The compiled code lets a margin be off by a whole number of runs. To allow a fraction, each
    factor gets two margins, one with its strata shifted down and one with them shifted up.
    """
    if domain.targets is None:
        return np.empty((0, domain.n_new))
    shift = math.ceil(domain.tolerance) - domain.tolerance
    ranks = np.arange(domain.n_new)
    edges = np.array(
        [
            np.interp(ranks + 0.5 + offset, ranks, targets)
            for offset in sorted({-shift, shift})
            for targets in domain.targets
        ]
    )
    edges[:, -1] = math.inf
    return edges


def _discrepancy_constant(terms: PairTerms, n: int, existing: Floats, reference: Floats) -> float:
    """The constant that turns the energy into n^2 / 2 times all n runs' squared discrepancy."""
    constant = ordered_sum(terms.means(reference, reference)) / len(reference) * n * n / 2
    if len(existing):
        constant += ordered_sum(terms.means(existing, existing)) * len(existing) / 2
        constant -= ordered_sum(terms.means(existing, reference)) * n
    return constant


class _Annealing:
    """One search, which starts with `points` as the new runs."""

    def __init__(
        self,
        job: Job,
        domain: Domain,
        objective: Objective,
        reference: Floats,
        points: Points,
        category_gap: float = 1,
    ) -> None:
        existing = existing_runs(domain)
        runs = np.vstack([existing, domain.scale(points)])
        edges = _stratum_edges(domain)
        terms = PairTerms(objective, domain.axes, job.power, category_gap)
        block_of_run, closeness = block_tables(domain, job.power)
        self.job = job
        self.n = len(runs)
        self.domain = domain
        self.objective = objective
        self.terms = terms
        self.points = points.copy()
        self.factor_of_margin = np.arange(len(edges)) % max(domain.n_moved, 1)
        # The compiled code keeps a view of this matrix, and so sees any change to it.
        self.target_correlations = _target_correlations(domain, objective)
        # With margins to keep, it correlates the runs' strata, and otherwise their values.
        self.correlates_strata = domain.correlations is not None and len(edges) > 0
        self.state = _kernels.PointExchange(
            terms.table(runs),
            terms.table(reference),
            groups=domain.groups.astype(np.int32),
            forbids_repeats=domain.forbids_repeats,
            block_of_run=block_of_run,
            closeness=closeness,
            quantiles=self._quantiles(points),
            edges=edges,
            slack=math.ceil(domain.tolerance) - 1,
            correlations=self.target_correlations,
            by_rank=self.correlates_strata,
        )
        self.state.measure(job.budget)
        self.energy_offset = 0.0
        if objective.has_kernel:
            self.energy_offset = _discrepancy_constant(terms, self.n, existing, reference)
            job.budget.spend(TICKS_PER_TERM * len(reference) * reference.size)

    def _quantiles(self, points: Points) -> Floats:
        """[point][margin]: the quantiles to compare with `_stratum_edges`."""
        return self.domain.quantiles(points).take(self.factor_of_margin, axis=1)

    def measure_spacing(self) -> tuple[float, float]:
        """The median distance from a run to its nearest, which "l2" squares, and the spacing."""
        nearest = np.sort(self.state.nearest)
        distance = min(float(nearest[len(nearest) // 2]), len(self.domain.axes)) or 1 / len(nearest)
        return distance, math.sqrt(distance) if self.job.power == 2 else distance

    def _schedule(self, progress: float) -> tuple[float, float, float, Floats]:
        """The target distance, temperature, weight of the correlations, and sizes of the steps."""
        n = self.n
        decay = 1 / (1 + (COOLING - 1) * progress * progress)
        excess = FIRST_EXCESS * decay * decay
        if self.objective.form is TermKind.DISTANCE:
            distance, spacing = self.measure_spacing()
            if progress >= FINAL_PHASE:
                distance = min(float(self.state.nearest.min()), distance) or distance
            shortfall = distance * excess * self.job.power
            target = distance + shortfall
            energy_per_run = shortfall * shortfall
            temperature = DISTANCE_TEMPERATURE * (1 - progress) * energy_per_run
            step_sizes = spacing * np.minimum(excess * STEP_MULTIPLES, MAX_STEP)
        else:
            target = 0
            energy_per_run = max(self.state.energy + self.energy_offset, 0) / n
            temperature = SUM_TEMPERATURE * excess * energy_per_run
            # The steps are 1/2, 1/4 and so on, to a fraction of 1/n. Halfway, 1/2 is dropped.
            step_sizes = np.ldexp(1.0, -np.arange(1 + int(2 * progress), n.bit_length() + 3))

        tolerance = LAST_TOLERANCE + (FIRST_TOLERANCE - LAST_TOLERANCE) * decay * (1 - progress)
        if self.objective.uncorrelated:
            tolerance *= UNCORRELATED_TIGHTENING
        # For distance, a wrong correlation can give all n runs more room. The second weight is
        # large enough to outweigh that gain.
        weight = max(
            energy_per_run / tolerance**2, n * target * math.sqrt(energy_per_run) / tolerance
        )
        return target, temperature, weight, step_sizes

    def _assess(self) -> Cost:
        """Find the cost of the current runs, and adjust the correlations that are aimed for.

        The adjustment is needed since the runs' strata are not quite their ranks.
        """
        state = self.state
        targets = self.target_correlations
        requested = self.domain.correlations
        error = state.correlation_error
        if requested is not None and self.correlates_strata:
            scaled = self.domain.scale(self.points)[:, : len(requested)]
            errors = requested - rank_correlations(scaled)
            error = ordered_sum(errors * errors) / 2
            targets += RETARGETING_RATE * errors
            targets.clip(requested - MAX_RETARGETING, requested + MAX_RETARGETING, out=targets)
            self.job.budget.spend(BATCH_TICKS + TICKS_PER_RANK * scaled.size)
        if not self.objective.uncorrelated:
            error = max(error - math.comb(len(targets), 2) * NEGLIGIBLE_ERROR**2, 0)
        if self.objective.form is TermKind.DISTANCE:
            return state.margin_violation, error, -float(state.nearest.min())
        return state.margin_violation, error, state.energy

    def anneal(self, batch_size: int, first_progress: float) -> tuple[Cost, Points]:
        """Follow the schedule from `first_progress`, and return the best runs after any batch."""
        budget = self.job.budget
        domain = self.domain
        points = self.points
        best_cost = self._assess()
        best_points = points.copy()
        batch = 0
        while budget.spend() and self.n > 1:
            batch += 1
            seed = _kernels.mix(self.job.seed, batch)
            progress = first_progress + (1 - first_progress) * budget.used
            target, temperature, correlation_weight, step_sizes = self._schedule(progress)
            # A proposal's parent is the run that it was derived from.
            proposals, parents, ticks = domain.propose(points, batch_size, step_sizes, seed)
            accepted = self.state.consider(
                self.terms.features(domain.scale(proposals)),
                self._quantiles(proposals),
                parents,
                target,
                temperature,
                correlation_weight,
                _kernels.mix(seed, 0),
                budget,
            )
            is_replaced = accepted >= 0
            points[is_replaced] = proposals[accepted[is_replaced]]
            budget.spend(BATCH_TICKS + ticks)
            cost = self._assess()
            if cost < best_cost:
                best_cost = cost
                best_points = points.copy()
        return best_cost, best_points


def exchange_points(
    job: Job, domain: Domain, objective: Objective, start: Points | None = None
) -> Points:
    """Find new runs in the domain that minimise the objective.

    The search begins at `start` if that is given, and otherwise at random runs, which repulsion
    may spread first.
    """
    n_new = domain.n_new
    axes = domain.axes
    n = n_new + len(axes[0].existing)
    k = len(axes)
    if domain.is_serial:
        # Only one thread can search. It gets half of the ticks, to take as long as two would.
        job = replace(job.branch(0, 1 if job.timed else 0.5), workers=1)
    n_reference = max(REFERENCE_PER_RUN * n, MIN_REFERENCE) if objective.has_kernel else 0
    reference = np.transpose([axis.new[:n_reference] for axis in axes])
    proposal_ticks = PROPOSAL_TICKS + TICKS_PER_TERM * ((n + len(reference)) * (k + 2))
    affordable = job.work / MIN_BATCHES / proposal_ticks
    batch_size = max(int(min(PROPOSALS_PER_RUN * n_new, affordable)), MIN_BATCH_SIZE)

    def begin(restart: Job, points: Points) -> tuple[_Annealing, float]:
        """A search from these runs, and how far apart it puts different categories."""
        search = _Annealing(restart, domain, objective, reference, points)
        if objective.form is not TermKind.DISTANCE or all(axis.is_ordered for axis in axes):
            return search, 1
        # Categories that are further apart than the spacing would not repel each other's runs, so
        # all could end with the same values in the other factors.
        _, spacing = search.measure_spacing()
        gap = min(spacing * L1_CATEGORY_GAP if job.power == 1 else spacing, 1)
        return _Annealing(restart, domain, objective, reference, points, gap), gap

    def search_once(restart: Job) -> tuple[Cost, Points]:
        rng = np.random.default_rng(restart.seed)
        ticks = REPULSION_SHARE * restart.work
        if isinstance(domain, CoupledDomain) and can_repel(domain, objective, ticks):
            points = domain.random_start(rng)
            search, gap = begin(restart, points)
            points = repel(restart.branch(0, REPULSION_SHARE), domain, points, search.terms)
            search = _Annealing(restart.branch(1), domain, objective, reference, points, gap)
            return search.anneal(batch_size, PROGRESS_AFTER_REPULSION)
        search, _ = begin(restart, domain.start(rng) if start is None else start)
        return search.anneal(batch_size, first_progress=0)

    batch_ticks = 2 * BATCH_TICKS + batch_size * proposal_ticks
    enough_ticks = BATCHES_PER_VALUE * max(n_new * k, MIN_COUNTED_VALUES) * batch_ticks
    return best_of_parallel_restarts(
        job, search_once, enough_ticks, enough_ticks if domain.is_serial else 0
    )
