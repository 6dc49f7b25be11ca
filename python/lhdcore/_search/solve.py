"""Takes a problem through the searches that it needs, for any criterion."""

from lhdcore._core.job import Job, Solution
from lhdcore._core.types import Levels
from lhdcore._problem.coupled import CoupledDomain
from lhdcore._problem.domain import Domain, Points
from lhdcore._problem.layout import Layout, Runs
from lhdcore._problem.swap_problem import SwapProblem
from lhdcore._search.criterion import Criterion
from lhdcore._search.exchange import exchange_points
from lhdcore._search.objective import Objective, TermKind
from lhdcore._search.swap import correlation, distance, pair_sums
from lhdcore._search.thinning import thin_sample

DEALING_SHARE, LEAST_TIED_SHARE, START_SHARE = 0.08, 0.35, 0.2
# What is left for the correlations, after a search that heeds them and after one that does not.
SHARE_BEFORE_TOUCHING_UP, SHARE_BEFORE_CORRELATING = 0.9, 0.4


def _annealed(job: Job, slots: SwapProblem, energy: Objective) -> Levels:
    if energy.form is TermKind.DISTANCE:
        return distance.anneal(job, slots)
    return pair_sums.anneal(job, slots, energy.kernel, energy.form)


def spreading(criterion: Criterion) -> Criterion:
    """By its energy alone, as a start for refining."""
    return Criterion(criterion.name, criterion.value, criterion.energy, deals=True)


def arranged(
    job: Job, slots: SwapProblem, criterion: Criterion, is_searched: bool = True
) -> Solution:
    """Levels for the slots. Unless it `is_searched`, ties between levels are not heeded."""
    if criterion.shortcut and slots.is_plain and not (is_searched and slots.has_uneven_values):
        return criterion.shortcut(job)
    if slots.has_one_design:
        return Solution(slots.random_levels(job.seed))
    if criterion.swap:
        return Solution(criterion.swap(job, slots))
    return Solution(_annealed(job, slots, criterion.energy(job.k)))


def _moved(job: Job, domain: Domain, criterion: Criterion, start: Points | None = None) -> Points:
    if criterion.rules.drawn:
        return thin_sample(job, domain, criterion.energy(job.k))
    return exchange_points(job, domain, criterion.energy(job.k), start)


def _settle_first(job: Job, layout: Layout, criterion: Criterion, runs: Runs) -> list[int]:
    """Deal out categories, and then move the tied factors. Returns the factors that are settled."""
    settled = list(layout.planned)
    if layout.dealt and (layout.tied or not criterion.deals):
        slots = layout.slots(layout.dealt, settled, runs)
        share = DEALING_SHARE if layout.tied or layout.swapped else 1
        layout.put(runs, layout.dealt, distance.anneal(job.branch(0, share), slots))
        settled += layout.dealt
    if layout.tied:
        share = max(len(layout.tied) / len(layout.tied + layout.swapped), LEAST_TIED_SHARE)
        domain = CoupledDomain(layout, layout.tied, settled, runs.points)
        runs.points[:, layout.tied] = _moved(job.branch(1, share), domain, criterion)[
            :, layout.tied
        ]
        layout.snap(runs, layout.tied)
    return settled + layout.tied


def _searched(job: Job, layout: Layout, criterion: Criterion, runs: Runs) -> Solution | None:
    """Fills the runs. Returns what was found for the slots, if that is all of them."""
    held, moved = layout.planned + layout.dealt, layout.tied + layout.swapped
    if criterion.refine and moved and (held or layout.tied or layout.is_shaped):
        _searched(job.branch(0, START_SHARE), layout, spreading(criterion), runs)
        domain = CoupledDomain(layout, moved, held, runs.points)
        runs.points[:] = criterion.refine(job.branch(1), domain, runs.points)
        layout.snap(runs, moved)
        return None
    settled = _settle_first(job, layout, criterion, runs)
    if not (rest := [j for j in range(job.k) if j not in settled]):
        return None
    slots = layout.slots(rest, settled, runs)
    found = arranged(job.branch(2) if settled else job, slots, criterion, layout.is_searched)
    layout.put(runs, rest, found.levels)
    return None if settled else found


def solved(job: Job, layout: Layout, criterion: Criterion) -> tuple[Runs, Solution | None]:
    runs = layout.blank_runs()
    if not layout.problem.n:
        return runs, None
    if layout.problem.correlation is None:
        return runs, _searched(job, layout, criterion, runs)
    is_mapped = layout.problem.linked and not set(layout.problem.linked) & set(layout.tied)
    is_spoilt = is_mapped and not criterion.rules.on_average
    share = SHARE_BEFORE_CORRELATING if is_spoilt else SHARE_BEFORE_TOUCHING_UP
    _searched(job.branch(0, share), layout, criterion, runs)
    if is_mapped:
        correlation.map_through_copula(job.branch(2), layout, runs)
    if not criterion.rules.on_average:
        correlation.touch_up(job.branch(1), layout, runs)
    correlation.lock_perfect_pairs(layout, runs)
    return runs, None
