"""Point exchange: simulated annealing in which a move replaces a whole run by another point.

It serves problems in which swapping levels could break a constraint, and tables of candidates. The
domain proposes a batch of allowed points, and the compiled kernel accepts or rejects each. Between
batches, this module lowers the temperature and shortens the steps. The kernel's energy is described
in lhdcore/search/exchange/exchange.h. `exchange_points` is the only way in.
"""

import math
from dataclasses import replace

import numpy as np

from lhdcore import _kernels
from lhdcore._core.job import Job, best_of_parallel_restarts
from lhdcore._core.types import Floats, Singles
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._problem.domain import Domain, Points
from lhdcore._search.objective import Objective, PairTerms, TermKind
from lhdcore._search.repulsion import can_repel, repel
from lhdcore._search.swap.distance import block_closeness
from lhdcore._space.correlation import rank_correlations

# For distance, pairs are penalised under a target that is at first this share above the typical gap
# between neighbours. That share is called the excess, and it also sets the steps and temperatures.
FIRST_EXCESS = 0.25
# By the end, the excess has fallen by the square of this.
COOLING = 9
# From this share of the search on, the target follows the least gap, and not the typical one.
FINAL_PHASE = 0.75
# The first temperature for distance, over the energy of a pair at the typical gap.
DISTANCE_TEMPERATURE = 0.5
# The temperature for other objectives, over the excess times one run's share of the energy.
SUM_TEMPERATURE = 2
# Steps for distance, as multiples of the excess times the typical gap.
STEP_MULTIPLES = np.array([0.5, 1, 2, 4, 8, 16])
# The longest step for distance, in typical gaps.
MAX_STEP = 0.7
# In "l1", different categories are this many typical gaps apart. In "l2" they are one.
L1_CATEGORY_GAP = 0.7

# The error of a correlation that costs as much as one run's share of the energy, at first.
FIRST_TOLERANCE = 0.15
# The same at the end.
LAST_TOLERANCE = 0.007
# The tolerances are this much smaller where low correlations are the objective.
UNCORRELATED_TIGHTENING = 0.001 / LAST_TOLERANCE
# Errors of requested correlations that are this small do not decide between two results.
NEGLIGIBLE_ERROR = 0.008
# After each batch, the kernel's targets move by this share of the rank correlations' errors.
RETARGETING_RATE = 0.08
# They stay this near to the requested correlations.
MAX_RETARGETING = 0.1
# A region may correlate factors itself. Undoing more than this would put the runs on a few lines.
MAX_DECORRELATION = 0.2

# A batch has this many proposals for each run, if the budget pays for MIN_BATCHES of that size.
PROPOSALS_PER_RUN = 10
MIN_BATCHES = 40
MIN_BATCH_SIZE = 500
# Past this many batches for each value of the design, a restart gains more than a longer search.
BATCHES_PER_VALUE = 8
# The size of the reference sample from which a discrepancy is measured.
REFERENCE_PER_RUN = 40
MIN_REFERENCE = 1024
# The share of the budget for repulsion, where that applies.
REPULSION_SHARE = 0.5
# The search then starts this far into its schedule, since the hot part would undo the repulsion.
PROGRESS_AFTER_REPULSION = 0.55

BATCH_TICKS = 1e5
PROPOSAL_TICKS = 300
TICKS_PER_TERM = 0.1
TICKS_PER_RANK = 50

# The violation of the margins, the error of the correlations, and the objective. Lower is better.
Cost = tuple[float, float, float]


def _ordered_sum(terms: Singles | Floats) -> float:
    """A sum that rounds alike on every CPU."""
    return float(np.cumsum(terms, dtype=np.float64)[-1])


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

    The kernel's slack is a whole number of runs. So for a fractional tolerance each factor has two
    margins, one with its strata shifted down and one with them shifted up.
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
    """What the kernel's energy lacks to be n^2 / 2 times the squared discrepancy of all n runs."""
    constant = _ordered_sum(terms.means(reference, reference)) / len(reference) * n * n / 2
    if len(existing):
        constant += _ordered_sum(terms.means(existing, existing)) * len(existing) / 2
        constant -= _ordered_sum(terms.means(existing, reference)) * n
    return constant


class _Annealing:
    """One run of the search, from the new runs `points`."""

    def __init__(
        self,
        job: Job,
        domain: Domain,
        objective: Objective,
        reference: Floats,
        points: Points,
        category_gap: float = 1,
    ) -> None:
        existing = np.transpose([axis.existing for axis in domain.axes])
        runs = np.vstack([existing, domain.scale(points)])
        edges = _stratum_edges(domain)
        terms = PairTerms(objective, domain.axes, job.power, category_gap)
        self.job = job
        self.n = len(runs)
        self.domain = domain
        self.objective = objective
        self.terms = terms
        self.points = points.copy()
        self.factor_of_margin = np.arange(len(edges)) % max(domain.n_moved, 1)
        self.correlations = _target_correlations(domain, objective)
        self.by_rank = domain.correlations is not None and len(edges) > 0
        self.kernel = _kernels.PointExchange(
            terms.table(runs),
            terms.table(reference),
            groups=domain.groups.astype(np.int32),
            forbids_repeats=domain.forbids_repeats,
            block_of_run=domain.blocks.of_run if domain.blocks else np.zeros(len(points), np.int32),
            closeness=block_closeness(len(runs), len(domain.axes), job.power, domain.blocks),
            quantiles=self._quantiles(points),
            edges=edges,
            slack=math.ceil(domain.tolerance) - 1,
            correlations=self.correlations,
            by_rank=self.by_rank,
        )
        self.kernel.measure(job.budget)
        self.constant = 0.0
        if objective.has_kernel:
            self.constant = _discrepancy_constant(terms, self.n, existing, reference)
            job.budget.spend(TICKS_PER_TERM * len(reference) * reference.size)

    def _quantiles(self, points: Points) -> Floats:
        return self.domain.quantiles(points).take(self.factor_of_margin, axis=1)

    def typical_spacing(self) -> tuple[float, float]:
        """The median distance of a run to its nearest, and that as a length: the typical gap."""
        nearest = np.sort(self.kernel.nearest)
        distance = min(float(nearest[len(nearest) // 2]), len(self.domain.axes)) or 1 / len(nearest)
        return distance, math.sqrt(distance) if self.job.power == 2 else distance

    def _schedule(self, progress: float) -> tuple[float, float, float, Floats]:
        """The target distance, temperature, weight of the correlations, and sizes of the steps."""
        n = self.n
        decay = 1 / (1 + (COOLING - 1) * progress * progress)
        excess = FIRST_EXCESS * decay * decay
        if self.objective.form is TermKind.DISTANCE:
            distance, gap = self.typical_spacing()
            if progress >= FINAL_PHASE:
                distance = min(float(self.kernel.nearest.min()), distance) or distance
            shortfall = distance * excess * self.job.power
            target = distance + shortfall
            run_energy = shortfall * shortfall
            temperature = DISTANCE_TEMPERATURE * (1 - progress) * run_energy
            step_sizes = gap * np.minimum(excess * STEP_MULTIPLES, MAX_STEP)
        else:
            target = 0
            run_energy = max(self.kernel.energy + self.constant, 0) / n
            temperature = SUM_TEMPERATURE * excess * run_energy
            # Powers of a half, down to a fraction of a stratum. The longest drop out on the way.
            step_sizes = np.ldexp(1.0, -np.arange(1 + int(2 * progress), n.bit_length() + 3))

        tolerance = LAST_TOLERANCE + (FIRST_TOLERANCE - LAST_TOLERANCE) * decay * (1 - progress)
        if self.objective.uncorrelated:
            tolerance *= UNCORRELATED_TIGHTENING
        # Runs that press against the target gain from any correlation that gives them more room.
        weight = max(run_energy / tolerance**2, n * target * math.sqrt(run_energy) / tolerance)
        return target, temperature, weight, step_sizes

    def _assess(self) -> Cost:
        """Find the cost of the current runs, and correct the kernel's targets for correlations.

        The kernel correlates the runs' strata, which are not quite their ranks.
        """
        kernel = self.kernel
        requested = self.domain.correlations
        error = kernel.correlation_error
        if requested is not None and self.by_rank:
            scaled = self.domain.scale(self.points)[:, : len(requested)]
            errors = requested - rank_correlations(scaled)
            error = _ordered_sum(errors * errors) / 2
            self.correlations[:] = (self.correlations + RETARGETING_RATE * errors).clip(
                requested - MAX_RETARGETING, requested + MAX_RETARGETING
            )
            self.job.budget.spend(BATCH_TICKS + TICKS_PER_RANK * scaled.size)
        if not self.objective.uncorrelated:
            error = max(error - math.comb(len(self.correlations), 2) * NEGLIGIBLE_ERROR**2, 0)
        if self.objective.form is TermKind.DISTANCE:
            return kernel.margin_violation, error, -float(kernel.nearest.min())
        return kernel.margin_violation, error, kernel.energy

    def run(self, batch_size: int, first_progress: float) -> tuple[Cost, Points]:
        """Anneal until the budget ends, and return the best runs after any batch."""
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
            proposals, parents, ticks = domain.propose(points, batch_size, step_sizes, seed)
            accepted = self.kernel.consider(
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
    """Find new runs in the domain that minimise the objective, from `start` or from random runs."""
    n_new = domain.n_new
    n = n_new + len(domain.axes[0].existing)
    k = len(domain.axes)
    if domain.is_serial:
        # Half the work takes one thread as long as all of it takes two.
        job = replace(job.branch(0, 1 if job.timed else 0.5), workers=1)
    n_reference = max(REFERENCE_PER_RUN * n, MIN_REFERENCE) if objective.has_kernel else 0
    reference = np.transpose([axis.new[:n_reference] for axis in domain.axes])
    proposal_ticks = PROPOSAL_TICKS + TICKS_PER_TERM * ((n + len(reference)) * (k + 2))
    affordable = job.work / MIN_BATCHES / proposal_ticks
    batch_size = max(int(min(PROPOSALS_PER_RUN * n_new, affordable)), MIN_BATCH_SIZE)

    def begin(part: Job, points: Points) -> tuple[_Annealing, float]:
        """A search from these runs, and how far apart it puts different categories."""
        search = _Annealing(part, domain, objective, reference, points)
        if objective.form is not TermKind.DISTANCE or all(axis.is_ordered for axis in domain.axes):
            return search, 1
        # If categories were over a typical gap apart, each would repeat the same design.
        _, gap = search.typical_spacing()
        gap = min(gap * L1_CATEGORY_GAP if job.power == 1 else gap, 1)
        return _Annealing(part, domain, objective, reference, points, gap), gap

    def search_once(part: Job) -> tuple[Cost, Points]:
        rng = np.random.default_rng(part.seed)
        ticks = REPULSION_SHARE * part.work
        if isinstance(domain, CoupledDomain) and can_repel(domain, objective, ticks):
            points = domain.random_start(rng)
            search, category_gap = begin(part, points)
            points = repel(part.branch(0, REPULSION_SHARE), domain, points, search.terms)
            search = _Annealing(part.branch(1), domain, objective, reference, points, category_gap)
            return search.run(batch_size, PROGRESS_AFTER_REPULSION)
        search, _ = begin(part, domain.start(rng) if start is None else start)
        return search.run(batch_size, 0)

    batch_ticks = 2 * BATCH_TICKS + batch_size * proposal_ticks
    enough_ticks = BATCHES_PER_VALUE * max(n_new * k, 30) * batch_ticks
    return best_of_parallel_restarts(
        job, search_once, enough_ticks, enough_ticks if domain.is_serial else 0
    )
