"""Takes a problem through the searches that it needs, for any criterion."""

import numpy as np

from lhdcore._core.checks import Integers, Levels
from lhdcore._core.job import Found, Job
from lhdcore._problem.domain import Domain, Keys
from lhdcore._problem.layout import Layout, Runs
from lhdcore._problem.slots import Slots
from lhdcore._problem.table import Table
from lhdcore._problem.tied import Tied
from lhdcore._search.candidates import greedy_start
from lhdcore._search.criterion import Criterion
from lhdcore._search.energy import Energy, Form
from lhdcore._search.halve import halved
from lhdcore._search.replace import replaced
from lhdcore._search.swap import correlation, distance, pair_sums

DEALING_SHARE, LEAST_TIED_SHARE, START_SHARE = 0.08, 0.35, 0.2
# What is left for the correlations, after a search that heeds them and after one that does not.
SHARE_BEFORE_TOUCHING_UP, SHARE_BEFORE_CORRELATING = 0.9, 0.4


def _annealed(job: Job, slots: Slots, energy: Energy) -> Levels:
    if energy.form is Form.DISTANCE:
        return distance.anneal(job, slots)
    return pair_sums.anneal(job, slots, energy.kernel, energy.form)


def spreading(criterion: Criterion) -> Criterion:
    """By its energy alone, as a start for refining."""
    return Criterion(criterion.name, criterion.value, criterion.energy, deals=True)


def arranged(job: Job, slots: Slots, criterion: Criterion, is_searched: bool = True) -> Found:
    """Levels for the slots. Unless it `is_searched`, ties between levels are not heeded."""
    if criterion.shortcut and slots.is_plain and not (is_searched and slots.needs_values):
        return criterion.shortcut(job)
    if slots.has_one_design:
        return Found(slots.start(job.seed))
    if criterion.swap:
        return Found(criterion.swap(job, slots))
    return Found(_annealed(job, slots, criterion.energy(job.k)))


def _moved(job: Job, domain: Domain, criterion: Criterion, start: Keys | None = None) -> Keys:
    if criterion.rules.drawn:
        return halved(job, domain, criterion.energy(job.k))
    return replaced(job, domain, criterion.energy(job.k), start)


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
        domain = Tied(layout, layout.tied, settled, runs.points)
        runs.points[:, layout.tied] = _moved(job.branch(1, share), domain, criterion)[
            :, layout.tied
        ]
        layout.snap(runs, layout.tied)
    return settled + layout.tied


def _searched(job: Job, layout: Layout, criterion: Criterion, runs: Runs) -> Found | None:
    """Fills the runs. Returns what was found for the slots, if that is all of them."""
    held, moved = layout.planned + layout.dealt, layout.tied + layout.swapped
    if criterion.refine and moved and (held or layout.tied or layout.is_shaped):
        _searched(job.branch(0, START_SHARE), layout, spreading(criterion), runs)
        domain = Tied(layout, moved, held, runs.points)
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


def solved(job: Job, layout: Layout, criterion: Criterion) -> tuple[Runs, Found | None]:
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


def chosen_rows(job: Job, table: Table, criterion: Criterion) -> Integers:
    if table.n in (0, len(table.open)):
        return table.open[: table.n]
    table.balance(criterion.rules, job.budget.part(DEALING_SHARE))
    energy = criterion.energy(job.k)
    start = greedy_start(job, table, energy) if energy.form is Form.DISTANCE else None
    if not (criterion.refine and table.moved):
        return np.asarray(_moved(job.branch(0), table, criterion, start), np.int64)
    start = _moved(job.branch(0, START_SHARE), table, criterion, start)
    return np.asarray(criterion.refine(job.branch(1), table, start), np.int64)
