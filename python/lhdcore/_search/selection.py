"""A greedy start for far-apart rows of a table, and the rows likeliest to improve on it."""

from collections.abc import Sequence

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import Blocks
from lhdcore._core.job import Job
from lhdcore._core.types import Floats, Integers, Singles
from lhdcore._kernels import Budget
from lhdcore._problem.balance import Menu, planned
from lhdcore._problem.candidate_table import Rows
from lhdcore._problem.domain import Proposals
from lhdcore._problem.rules import Rules
from lhdcore._problem.survey import MOST_COMBINATIONS, MOST_VALUES
from lhdcore._problem.swap_problem import Axis
from lhdcore._search.criterion import Criterion
from lhdcore._search.exchange import exchange_points
from lhdcore._search.objective import Objective, PairTerms, TermKind
from lhdcore._search.thinning import thin_sample

MOST_REFERENCE_ROWS, TICKS_PER_OFFER, FAVOURED_SHARE = 8192, 600, 0.75
# Rows tried for the nearest one, as a share of all work: while runs move, and when they stop.
NEAREST_CELLS, LAST_NEAREST_CELLS = 3e5, 1e8


class CandidateDomain:
    """Of the allowed rows n are chosen, to go with the `kept` ones. See `Domain` for the rest."""

    blocks: Blocks | None = None
    targets: Floats | None = None
    correlations: Floats | None = None
    tolerance = 1.0
    forbids_repeats = is_serial = False

    def __init__(self, rows: Rows, kept: Integers, n: int, seed: int) -> None:
        self.rows, ordered, moved, allowed = rows
        self.n_moved, self.kept, self.n_new = moved, kept, n
        self._rng = np.random.default_rng(seed)
        self.open = np.setdiff1d(allowed, kept, assume_unique=True)
        some = self._rng.choice(allowed, min(len(allowed), MOST_REFERENCE_ROWS), replace=False)
        self.axes: Sequence[Axis] = [
            Axis(
                old, new, 2 * len(np.unique(new)) <= len(new) or j >= moved, j >= moved, ordered[j]
            )
            for j, (old, new) in enumerate(zip(*map(self._columns, (kept, some)), strict=True))
        ]
        # Each run may take the rows of its own group, and some rows may be favoured in offers.
        self.members, self.groups = [self.open], np.zeros(n, np.int64)
        self._group_of = np.zeros(len(self.rows), np.int64)
        self.favoured = np.empty(0, np.int64)

    def _columns(self, keys: Integers) -> Floats:
        return self.scale(keys).T

    def balance(self, rules: Rules, budget: Budget) -> None:
        """Plan how many rows each combination of categories gives."""
        rows = self.rows[np.concatenate([self.open, self.kept]), self.n_moved :]
        codes = [np.unique(column, return_inverse=True)[1] for column in rows.T]
        codes = [own for own in codes if own.max() < MOST_VALUES]
        if rules.for_means or not codes:
            return
        values, old = np.split(np.transpose(codes), [len(self.open)])
        seen, which, room = np.unique(values, axis=0, return_inverse=True, return_counts=True)
        some = np.sort(self._rng.permutation(len(seen))[: max(MOST_COMBINATIONS, self.n_new)])
        shares = [np.full(own.max() + 1, 1 / (own.max() + 1)) for own in codes]
        menu = Menu(seen[some], room[some], shares, old)
        self.groups = some[planned(menu, self.n_new, None, self._rng, budget)]
        self._group_of[self.open] = which.ravel()
        self.members = np.split(self.open[which.ravel().argsort(kind="stable")], room.cumsum())

    def scale(self, keys: Integers) -> Floats:
        return self.rows.take(keys, axis=0).astype(np.float64)

    def quantiles(self, keys: Integers) -> Floats:
        return np.empty((len(keys), 0))

    def reference_sample(self, rng: np.random.Generator) -> Integers:
        return rng.permutation(self.open)

    def start(self, rng: np.random.Generator) -> Integers:
        keys = np.empty(self.n_new, np.int64)
        for group in np.unique(self.groups):
            runs = self.groups == group
            keys[runs] = rng.choice(self.members[group], runs.sum(), replace=False)
        return keys

    def propose(self, keys: Integers, count: int, sizes: Floats, seed: int) -> Proposals:
        rng, count = np.random.default_rng(seed), min(count, 2 * len(self.open))
        picks = self.open[rng.integers(len(self.open), size=count)]
        if likely := int(FAVOURED_SHARE * count) * bool(len(self.favoured)):
            picks[:likely] = self.favoured[rng.integers(len(self.favoured), size=likely)]
        # No row may be taken twice. Of equal rows, one that is taken sorts first.
        both = np.sort(np.concatenate([2 * keys, 2 * picks + 1]))
        is_first = np.diff(both >> 1, prepend=-1) > 0
        picks = rng.permutation(both[is_first & (both & 1 == 1)] >> 1)
        parent_of = np.full(len(self.members), -1, np.int32)
        parent_of[self.groups] = np.arange(self.n_new)
        parents = parent_of[self._group_of[picks]]
        return Proposals(picks[parents >= 0], parents[parents >= 0], TICKS_PER_OFFER * count)

    def model_inputs(self, keys: Integers | None) -> Floats:
        return self.scale(self.kept if keys is None else keys)

    def target_inputs(self) -> None:
        return None

    def project(self, keys: Integers, coordinates: Floats, used: float) -> tuple[Integers, Floats]:
        """Runs move freely at first, and are drawn ever more firmly to their nearest rows."""
        cells = LAST_NEAREST_CELLS if used >= 1 else NEAREST_CELLS
        count, keys = int(cells / coordinates.size) + 1, keys.copy()
        rng = np.random.default_rng(_kernels.mix(int(keys.sum()), int(used * 2**20)))
        for group in np.unique(self.groups):
            runs, members = np.flatnonzero(self.groups == group), self.members[group]
            tried = members if len(members) <= count else rng.choice(members, count)
            tried = np.union1d(tried, keys[runs])
            points, taken = self.rows[tried].T, np.zeros(len(tried))
            for run in runs:
                gaps = ((points - coordinates[run, :, None].astype(np.float32)) ** 2).sum(axis=0)
                nearest = (gaps + taken).argmin()
                keys[run], taken[nearest] = tried[nearest], np.inf
        grip = used * used
        return keys, coordinates + grip * grip * (self.scale(keys) - coordinates)


# Those are the rows that lie far from the greedy choice, or from the centre.
PROMISING_PER_RUN = 60
BALANCING_SHARE = 0.08
START_SHARE = 0.2


def _greatest(values: Singles, rows: Integers, count: int) -> Integers:
    count = min(count, len(rows))
    return rows.compress(values[rows] >= np.partition(values[rows], -count)[-count])


def greedy_start(job: Job, table: CandidateDomain, energy: Objective) -> Integers:
    """Each row in turn is the farthest of its group from those before it."""
    terms, rng = PairTerms(energy, table.axes, job.power), np.random.default_rng(job.seed)
    all_rows, gaps = terms.table(table.rows), np.full(len(table.rows), np.inf, np.float32)

    def distances(point: Singles) -> Singles:
        return _kernels.terms_with(all_rows, terms.numbers(point[None])).ravel()

    def is_late() -> bool:
        return job.budget.stopped or not job.budget.seconds_left

    for row in table.kept:
        gaps = gaps if is_late() else np.minimum(gaps, distances(table.rows[row]))
    farthest = gaps if len(table.kept) else distances(table.rows[rng.choice(table.open)])
    keys = np.full(table.n_new, -1)
    for run, group in enumerate(table.groups):
        if is_late():
            break
        members = table.members[group]
        is_all = len(members) == len(gaps)
        keys[run] = farthest.argmax() if is_all else members[farthest[members].argmax()]
        farthest = np.minimum(gaps, distances(table.rows[keys[run]]), out=gaps)
        gaps[keys[run]] = -1
    for group in np.unique(table.groups[keys < 0]):
        runs, members = (table.groups == group) & (keys < 0), table.members[group]
        keys[runs] = _greatest(gaps, members, runs.sum())[: runs.sum()]
    radii, count = (
        distances(np.full(len(table.axes), 0.5, np.float32)),
        PROMISING_PER_RUN * table.n_new,
    )
    table.favoured = np.concatenate([_greatest(own, table.open, count) for own in (gaps, radii)])
    return keys


def select(job: Job, table: CandidateDomain, criterion: Criterion) -> Integers:
    if table.n_new in (0, len(table.open)):
        return table.open[: table.n_new]
    table.balance(criterion.rules, job.budget.part(BALANCING_SHARE))
    energy = criterion.energy(job.k)
    if criterion.rules.drawn:
        return thin_sample(job.branch(0), table, energy)
    start = greedy_start(job, table, energy) if energy.form is TermKind.DISTANCE else None
    if not (criterion.refine and table.n_moved):
        return exchange_points(job.branch(0), table, energy, start)
    start = exchange_points(job.branch(0, START_SHARE), table, energy, start)
    return criterion.refine(job.branch(1), table, start)
