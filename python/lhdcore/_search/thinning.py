"""Unbiased runs from a pool: it is split into two like halves, and a fair coin keeps one.

Every point is then as likely to stay as any other, however the halves were found. This is the idea
of kernel thinning (Dwivedi and Mackey, 2021).
"""

import numpy as np

from lhdcore import _kernels
from lhdcore._core.blocks import block_slices
from lhdcore._core.job import Job
from lhdcore._core.types import Floats, Integers
from lhdcore._problem.domain import Domain, Points
from lhdcore._search.objective import Objective, PairTerms, TermKind

FEWEST_HALVINGS, MOST_HALVINGS, MOST_AT_ONCE, PASSES = 3, 6, 1024, 8
TICKS_PER_PAIR, TICKS_PER_TERM, PART_TICKS = 4, 0.25, 1e5
# Each factor's own margin counts so many times more than the kernel would have it.
MARGIN_WEIGHT = 3


def _parts(positions: Floats, rows: Integers) -> list[Integers]:
    """Compact parts of even sizes, each small enough for a table of its pairs."""
    if len(rows) <= MOST_AT_ONCE:
        return [rows]
    own = positions[rows]
    rising = rows[own[:, np.ptp(own, axis=0).argmax()].argsort(kind="stable")]
    middle = len(rows) // 4 * 2
    return _parts(positions, rising[:middle]) + _parts(positions, rising[middle:])


def thin_sample(job: Job, domain: Domain, energy: Objective) -> Points:
    """The runs are drawn without a look at old runs or held factors, which would bias them."""
    rng, k = np.random.default_rng(job.seed), len(domain.axes)
    pool, joint = domain.reference_sample(rng), PairTerms(energy, domain.axes, job.power)
    margins = PairTerms(energy._replace(form=TermKind.ADDITIVE), domain.axes, job.power)
    pair_ticks = TICKS_PER_PAIR + TICKS_PER_TERM * k

    def kept_half(positions: Floats, rows: Integers) -> Integers:
        if job.budget.stopped or not job.budget.seconds_left:
            return rows[rng.integers(2) :: 2]
        own = positions[rows]
        terms = joint.between(own) + np.float32(MARGIN_WEIGHT) * margins.between(own)
        job.budget.spend(PART_TICKS + pair_ticks * terms.size)
        return np.asarray(rows[_kernels.even_halves(terms, PASSES)[rng.integers(2)]], np.int64)

    affordable = max(int(job.work / pair_ticks / MOST_AT_ONCE / 2 / domain.n_new), 1)
    halvings = min(max(affordable.bit_length() - 1, FEWEST_HALVINGS), MOST_HALVINGS)
    halvings = min(halvings, max((len(pool) // domain.n_new).bit_length() - 1, 0))
    stretch = (rng.integers(len(pool)) + np.arange(domain.n_new << halvings)) % len(pool)
    chosen = []
    for block in block_slices(domain.blocks, domain.n_new):
        keys = pool[stretch[block.start << halvings : block.stop << halvings]]
        positions, rows = domain.scale(keys), np.arange(len(keys))
        for _ in range(halvings):
            rows = np.concatenate([kept_half(positions, part) for part in _parts(positions, rows)])
        chosen.append(keys[rng.permutation(rows)])
    return np.concatenate(chosen)
